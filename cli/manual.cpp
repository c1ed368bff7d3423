// Writes the man page, from the same descriptions as --help.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <sstream>

#include "cli/usage.hpp"

namespace spl::cli {
namespace {

constexpr std::string_view kOpening = R"roff(.SH NAME
splc \- compile matrix formulas, such as FFTs, to fast code
.SH SYNOPSIS
.B splc
.I COMMAND
.RI [ ARGUMENTS ]
.RI [ OPTIONS ]
.br
.B splc
.RI [ COMMAND ]
.B \-\-help
.br
.B splc \-\-version
.SH DESCRIPTION
splc rewrites a formula with matrix identities into vectorised, threaded code.
It writes that code as one C or C++ file, or runs it at once.
With \-\-target it writes CUDA, OpenCL, or a streaming core in Verilog.
.PP
A FORMULA is formula text, the path of a file, or \- for standard input.
It is made of transforms such as DFT(1024), DFT([64, 64]), RDFT(1000) and DCT2(8),
and of matrices such as I(n), L(N, m), T(N, m) and Param(h, n).
The operators are * for a product, (x) for a tensor product and (+) for a direct sum.
)roff";

constexpr std::string_view kClosing = R"roff(.SH DATA FILES
The ending of a file tells run its format, unless \-\-input\-format or \-\-output\-format does.
.TP
.B .npy .csv .txt
NumPy arrays, and tables of text.
.TP
.B .wav .flac .ogg .opus .mp3 .aiff .au .caf .w64 .rf64
Sound, through libsndfile. Each channel is a signal, and integers are scaled to the range \-1 to 1.
WAV is written with floating-point samples, or with 16 bits by \-\-output\-format wav16.
.TP
.B .f32 .f64 .cf32 .cf64 .cs16 .cu8
Raw little-endian samples; c means re, im pairs.
cs16 is divided by 32768, and cu8 becomes (v \- 127.5) / 127.5.
.TP
.B .png
A plot of the result's magnitude in dB, through cairo: a curve, or an image for frames.
.PP
With \-\-target verilog nothing is scaled, and the input must hold whole numbers.
Sound and raw data may be of any length, and raw data and WAV in a pipe are transformed as they arrive.
A failed or interrupted command leaves an existing output file as it was.
.SH EXIT STATUS
.TP
.B 0
Done.
.TP
.B 1
check found a difference.
.TP
.B 2
Bad input or usage.
.TP
.B 3
A failure of the system, such as a full disk.
.SH ENVIRONMENT
.TP
.B SPLC_CACHE
The folder for tuned plans and machine code, or off.
The default is $XDG_CACHE_HOME/splc, or else \(ti/.cache/splc.
.TP
.B SPLC_OPENCL_DEVICE
A part of the name of the device for the target opencl.
The default is the first GPU, or else the first device of any kind.
.TP
.B TMPDIR
The folder for data that must wait on its way from or to a pipe. The default is /tmp.
.SH SEE ALSO
The manual, in share/doc/splc below the prefix where splc is installed.
)roff";

// So that a command can be copied from the page.
std::string roff_text(std::string_view text) {
  std::string escaped = "\\&";  // a line may then start with a full stop
  for (const char letter : text) {
    switch (letter) {
      case '\\':
        escaped += "\\e";
        break;
      case '-':
        escaped += "\\-";
        break;
      case '\'':
        escaped += "\\(aq";
        break;
      case '^':
        escaped += "\\(ha";
        break;
      default:
        escaped += letter;
    }
  }
  return escaped;
}

std::string roff_argument(const ArgumentUsage& argument) {
  std::string heading = argument.positional ? argument.name : fmt::format("--{}", argument.name);
  if (!argument.letter.empty()) {
    heading = fmt::format("-{}, {}", argument.letter, heading);
  }
  std::string entry = fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}.\n", roff_text(heading),
                                  roff_text(argument.placeholder), roff_text(argument.help));
  const auto is_told = [&](const std::string& word) {
    return (argument.help + argument.placeholder).find(word) != std::string::npos;
  };
  if (!std::ranges::all_of(argument.words, is_told)) {
    entry += roff_text(fmt::format("Values: {}.\n", fmt::join(argument.words, ", ")));
  }
  return entry;
}

std::string roff_command(const CommandUsage& command) {
  std::string section = fmt::format(".SS splc {}\n{}.\n.PP\n.EX\n", roff_text(command.name),
                                    roff_text(command.summary));
  std::istringstream examples(command.examples);
  for (std::string line; std::getline(examples, line);) {
    section += fmt::format("{}\n", roff_text(line));
  }
  section += ".EE\n";
  for (const ArgumentUsage& argument : command.arguments) {
    section += argument.shared ? "" : roff_argument(argument);
  }
  return section;
}

}  // namespace

std::string manual_page(const Usage& usage) {
  std::string page = fmt::format(".TH SPLC 1 \"\" \"splc {}\"\n.nh\n.ad l\n{}.SH COMMANDS\n",
                                 usage.version, kOpening);
  for (const CommandUsage& command : usage.commands) {
    page += roff_command(command);
  }
  page += ".SH OPTIONS OF THE COMPILER\nEvery command that takes a formula has these.\n";
  for (const ArgumentUsage& argument : usage.commands.front().arguments) {
    page += argument.shared ? roff_argument(argument) : "";
  }
  return page.append(kClosing);
}

}  // namespace spl::cli
