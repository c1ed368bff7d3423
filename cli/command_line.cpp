// Reads the command line, runs one command, and turns its failure into a message and a status.
#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <csignal>
#include <cstdio>

#include "backends/llvm/availability.hpp"
#include "cli/commands.hpp"
#include "cli/define.hpp"
#include "cli/files.hpp"
#include "cli/option_values.hpp"
#include "cli/usage.hpp"
#include "compiler/parse/elaborate.hpp"
#include "planner/views.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

constexpr const char* kOverview = R"(splc compiles matrix formulas, such as FFTs, to fast code.

  splc bench 'DFT(1024)'                               check it and time it
  splc gen 'DFT(1024)' -o fft.c --name fft             write its source
  splc run 'DFT(1024)' -i signal.npy -o spectrum.npy   apply it to a file
  splc derive 'DFT(8)' --algorithm pease --radix 2     derive an algorithm

FORMULA is formula text, the path of a file, or - for standard input.
`splc COMMAND --help` lists a command's options.
)";

constexpr const char* kCompilerGroup = "Options of the compiler";

// Later versions of CLI11 reflow a description by default, which would spoil its examples.
template <class Formatter>
void keep_descriptions_as_written(Formatter& formatter) {
  if constexpr (requires { formatter.enable_description_formatting(false); }) {
    formatter.enable_description_formatting(false);
  }
}

struct SharedOption {
  const char* name;
  const char* values;
  const char* help;
};

constexpr SharedOption kSharedOptions[] = {
    {"precision", "f64|f32", "The type to compute in"},
    {"isa", "NAME", "native, scalar, sse2, avx2, avx512, neon, or for source portable"},
    {"threads", "N", "How many threads share one transform"},
    {"effort", "NAME", "auto (a tuned plan, if stored), quick, measure, patient or instant"},
    {"algorithm", "NAME", "auto, dit, dif, pease, stockham, four-step, multicore, ..."},
    {"radix", "N[,N...]", "The algorithm's radix, or one for each stage, level or axis"},
    {"data", "complex", "Apply a real formula to complex data"},
    {"layout", "NAME", "interleaved, or split into real and imaginary arrays"},
    {"dialect", "NAME", "native or spiral; .g files are spiral by default"},
    {"rules", "FILE", "Your own rewrite rules"},
    {"cache", "FOLDER|off", "Where tuned plans and machine code are kept"},
    {"target", "NAME", "cpu, opencl, verilog, or for source cuda"},
    {"local-memory", "BYTES", "The local memory of a GPU's work-group; 48K by default"},
    {"work-group", "N", "The most work-items in a GPU's work-group; 256 by default"},
    {"width", "W", "Samples a clock in a Verilog core: a power of two; 1 by default"},
    {"bits", "B", "Bits of each part of a core's input; 16 by default"},
    {"output-bits", "B", "Bits of each part of its output; as many by default"},
    {"shift", "S", "A core gives M x / 2^S; by default 2^S just covers M's row sums"},
    {"reuse", "NAME", "stream builds every stage of a core; iterate loops through one"},
};

// No argument can hold this character, so it can hide a formula's minus sign from CLI11.
constexpr char kFormulaMark = '\0';

// Every formula has a bracket, and no option's name has one.
bool is_negated_formula(const std::string& argument) {
  const std::size_t bracket = argument.find('(');
  const bool has_value = argument.starts_with("-o") || argument.find('=') < bracket;
  return argument.starts_with('-') && bracket != std::string::npos && !has_value;
}

std::string unmarked(std::string argument) {
  std::erase(argument, kFormulaMark);
  return argument;
}

class CommandLine {
 public:
  CommandLine();
  Status run(std::vector<std::string> arguments);

 private:
  CLI::App& command(const char* name, Status (*action)(const Request&), const char* summary,
                    const char* examples);
  CLI::App& bare_command(const char* name, Status (*action)(const Request&), const char* summary,
                         const char* examples);
  void add_formula(CLI::App& command);
  void add_name(CLI::App& command);
  void add_output(CLI::App& command);
  void add_run();
  void add_tune();
  void refuse_strays() const;
  [[nodiscard]] Usage usage() const;

  CLI::App app_{kOverview, "splc"};
  Request request_;
  Status (*action_)(const Request&) = nullptr;
  std::map<const CLI::App*, std::string> examples_;
};

template <class Text>
CLI::Option* add_text(CLI::App& command, const char* flag, const char* placeholder, Text& text,
                      const char* help) {
  const auto set = [&text](const std::string& value) { text = unmarked(value); };
  return command.add_option_function<std::string>(flag, set, help)->type_name(placeholder);
}

template <class Value>
CLI::Option* add_parsed(CLI::App& command, const char* flag, const char* placeholder,
                        std::optional<Value>& value, Value (*parse)(const std::string&),
                        const char* help) {
  const auto set = [&value, parse](const std::string& text) { value = parse(unmarked(text)); };
  return command.add_option_function<std::string>(flag, set, help)->type_name(placeholder);
}

// The values of an option, where they can be listed.
std::vector<std::string> words_of(const std::string& option) {
  return option == "as"              ? planner::kViews
         : option == "format"        ? kFormats
         : option == "input-format"  ? input_format_names()
         : option == "output-format" ? output_format_names()
                                     : driver::option_words(option);
}

CLI::App& CommandLine::bare_command(const char* name, Status (*action)(const Request&),
                                    const char* summary, const char* examples) {
  CLI::App& command = *app_.add_subcommand(name, summary)->group("Commands");
  command.callback([this, action] { action_ = action; });
  examples_[&command] = examples;
  return command;
}

CLI::App& CommandLine::command(const char* name, Status (*action)(const Request&),
                               const char* summary, const char* examples) {
  CLI::App& command = bare_command(name, action, summary, examples);
  for (const SharedOption& option : kSharedOptions) {
    const auto set = [this, &option](const std::string& value) {
      driver::set_option(request_.options, option.name, unmarked(value));
    };
    command.add_option_function<std::string>(std::string("--") + option.name, set, option.help)
        ->type_name(option.values)
        ->group(kCompilerGroup);
  }
  command
      .add_option("--define", request_.definitions,
                  "Name the list, or list of rows, in a data file")
      ->type_name("NAME=FILE")
      ->allow_extra_args(false)
      ->take_all()
      ->group(kCompilerGroup);
  return command;
}

void CommandLine::add_formula(CLI::App& command) {
  add_text(command, "FORMULA", "", request_.formula,
           "Formula text, a file, or - for standard input")
      ->required();
  add_name(command);
}

void CommandLine::add_name(CLI::App& command) {
  add_text(command, "--name", "NAME", request_.name,
           "Of several formulas in a file, the one with this #subname");
}

void CommandLine::add_output(CLI::App& command) {
  add_text(command, "-o,--output", "FILE", request_.output, "In place of standard output");
}

void CommandLine::add_run() {
  CLI::App& run =
      command("run", run_command, "Compile a formula and apply it to a data file",
              "  splc run 'DFT(1024)' -i signal.npy -o spectrum.npy\n"
              "  splc run 'RDFT(1024) * Hann(1024)' -i speech.wav --hop 256 -o speech.png\n"
              "  splc run 'DFT(4096)' -i - --input-format cu8 -o - --output-format cf32\n"
              "  splc run 'RDFT(1024)' -i scope.csv --columns volts -o spectrum.csv\n"
              "  splc run 'IDFT(8) / 8' -i spectrum.csv -o -\n"
              "  splc run 'RDFT(256) * Param(w, 256)' -i x.npy --param w=w.npy -o y.npy\n");
  add_formula(run);
  add_text(run, "-i,--input", "FILE", request_.input,
           "A .npy, .csv, sound or raw file, or - for standard input")
      ->required();
  add_text(run, "-o,--output", "FILE", request_.output,
           "The same, or .png for a plot in dB, or - for CSV on standard output")
      ->required();
  add_parsed(run, "--input-format", "NAME", request_.input_format, parse_input_format,
             "Where the name does not tell: npy, csv, wav, f32, f64, cf32, cf64, cs16, cu8");
  add_parsed(run, "--output-format", "NAME", request_.output_format, parse_output_format,
             "Likewise; also png, flac, ogg and other kinds of sound");
  run.add_option("--param", request_.parameters, "A data file with a Param's values")
      ->type_name("NAME=FILE")
      ->allow_extra_args(false)
      ->take_all();
  add_parsed(run, "--hop", "H", request_.hop, parse_hop,
             "Apply the formula to frames that start every H samples");
  add_parsed(run, "--rate", "HZ", request_.rate, parse_rate,
             "The sample rate, as in 48000 or 2.4M, for plots and for writing sound");
  CLI::Option* const axis =
      add_text(run, "--axis", "K", request_.axis,
               "Transform along axis K of the input; negative K counts from the end");
  CLI::Option* const columns =
      add_text(run, "--columns", "A,B", request_.columns,
               "Take these CSV columns or sound channels, by name or by number from 1")
          ->excludes(axis);
  run.add_flag("--flat", request_.flat, "Read the values row by row, whatever their shape")
      ->excludes(axis)
      ->excludes(columns);
  add_text(run, "--memory", "SIZE", request_.memory,
           "Work through .npy files in blocks, within this much memory, as in 128M");
  run.add_flag("--mpi", request_.mpi, "Share .npy files among the ranks that mpirun started");
}

void CommandLine::add_tune() {
  CLI::App& tune =
      command("tune", tune_command, "Search for the fastest code, and store the winners",
              "  splc tune 'DFT(1024)' 'DFT([64, 64])' --precision f32\n"
              "  splc tune 'DFT(2^20)' --threads 2 --effort patient --time 2m\n"
              "  splc tune --export plans.txt\n");
  TuneRequest& request = request_.tune;
  const auto set = [&request](const std::vector<std::string>& formulas) {
    std::ranges::transform(formulas, std::back_inserter(request.formulas), unmarked);
  };
  tune.add_option_function<std::vector<std::string>>("FORMULA", set, "Formula text, a file, or -")
      ->type_name("")
      ->take_all();
  add_name(tune);
  add_text(tune, "--time", "TIME", request.time,
           "Search this long in all, as in 30s or 5m, even where a plan is stored");
  tune.add_flag("--list", request.list, "List the stored plans, or those of the formulas");
  add_text(tune, "--export", "FILE", request.export_to, "Write those plans to a file");
  add_text(tune, "--import", "FILE", request.import_from, "Store the plans of an exported file");
  tune.add_flag("--forget", request.forget, "Remove the formulas' plans for the given options");
}

CommandLine::CommandLine() {
  request_.options = driver::user_defaults();
  request_.options.note = note;
  keep_descriptions_as_written(*app_.get_formatter());
  app_.set_version_flag("--version",
                        jit::is_built_with_llvm() ? "splc " SPLC_VERSION
                                                  : "splc " SPLC_VERSION " (built without LLVM)",
                        "Print the version and exit");
  app_.require_subcommand(0, 1);
  app_.allow_extras();  // for refuse_strays, which can suggest a cure
  app_.option_defaults()->take_last();

  CLI::App& gen =
      command("gen", gen_command, "Write a formula as C++, C, CUDA, OpenCL or Verilog",
              "  splc gen 'DFT(1024)' -o fft.cpp --name fft --header fft.h\n"
              "  splc gen 'I(8) (x) DFT(64)' -o batch.c --precision f32 --isa avx2\n"
              "  splc gen 'RDFT(1024)' -o fft.c --precision f32 --freestanding\n"
              "  splc gen 'DFT(4096)' -o fft.cu --precision f32 --target cuda\n"
              "  splc gen 'DFT(1024)' -o fft.v --name fft --target verilog --width 2\n");
  add_formula(gen);
  add_text(gen, "-o,--output", "FILE", request_.output,
           "C99 if it ends in .c, else C++17; standard output by default");
  gen.get_option("--name")->description(
      "The function's name, transform by default; also picks a formula by its #subname");
  add_text(gen, "--header", "FILE", request_.header, "Also write a header that declares it");
  gen.add_flag("--freestanding", request_.freestanding,
               "For firmware and WebAssembly: ISO C99 with const tables, and no library");
  gen.add_flag("--device-function", request_.device_function,
               "For a GPU: a function that the threads of a group call from your own kernel");
  add_text(gen, "--testbench", "FILE", request_.testbench,
           "For Verilog: also write a self-checking test bench");

  add_run();

  add_formula(command("bench", bench_command, "Check a formula's compiled code, and time it",
                      "  splc bench 'DFT(1024)'\n"
                      "  splc bench 'DFT(2^18)' --precision f32 --threads 2\n"
                      "  splc bench 'I(256) (x) DFT(1024)' --target opencl\n"));

  CLI::App& check = command("check", check_command, "Say whether two formulas are the same matrix",
                            "  splc check 'L(6, 2)^-1' 'L(6, 3)'\n"
                            "  splc check 'DFT(64)' my-algorithm.spl\n");
  add_text(check, "A", "", request_.formula, "Formula text, a file, or -")->required();
  add_text(check, "B", "", request_.other_formula, "Likewise")->required();
  add_name(check);

  CLI::App& derive =
      command("derive", derive_command, "Print each rewrite step with its rule",
              "  splc derive 'DFT(8)' --algorithm stockham --radix 2\n"
              "  splc derive 'DFT(1024)' --whole\n"
              "  splc derive 'DFT(16)' --algorithm four-step --format latex -o four-step.tex\n");
  add_formula(derive);
  add_text(derive, "--format", "NAME", request_.format, "text, latex or json");
  derive.add_flag("--whole", request_.whole,
                  "Give every step, with the whole formula on one line, as latex and json do");
  add_text(derive, "--ranks", "N", request_.ranks, "Derive what `run --mpi` does on N ranks");
  add_text(derive, "--memory", "SIZE", request_.memory, "Derive what `run --memory` does");
  add_output(derive);

  CLI::App& show =
      command("show", show_command, "Show a formula, or one stage of its compilation",
              "  splc show 'DFT(16)' --algorithm pease --radix 2 --as svg -o pease.svg\n"
              "  splc show 'DFT(64)' --isa avx2 --as loops\n");
  add_formula(show);
  add_text(show, "--as", "VIEW", request_.view,
           "formula, matrix, latex, svg, loops, ops, llvm or asm");
  add_output(show);

  add_tune();

  command("rules", rules_command, "List the rewrite rules",
          "  splc rules\n  splc rules --rules my-rules.spl\n");

  CLI::App& fast =
      bare_command("next-fast-length", next_fast_length_command,
                   "Print the least length from N up with no prime factor above 7",
                   "  splc next-fast-length 1009\n  splc next-fast-length 1025 --real\n");
  add_text(fast, "N", "", request_.length, "A whole number, at least 1")->required();
  fast.add_flag("--real", request_.real, "For real data: an even length, unless N is 1");
}

void CommandLine::refuse_strays() const {
  const CLI::App& chosen = app_.get_subcommands().empty() ? app_ : *app_.get_subcommands()[0];
  std::vector<std::string> strays = app_.remaining(true);
  std::erase(strays, "--");
  if (strays.empty()) {
    return;
  }
  std::string stray = strays.front();
  std::string message = "unexpected argument `" + unmarked(stray) + "`";
  std::vector<std::string> known;
  if (stray.starts_with('-')) {
    stray = stray.substr(0, stray.find('='));
    message = "unknown option `" + stray + "`";
    if (&chosen != &app_ && !app_.remaining().empty()) {
      throw Error("`" + stray + "` stands before the command; options come after it");
    }
    for (const CLI::Option* option : chosen.get_options()) {
      known.push_back(option->get_name());
    }
  } else if (&chosen != &app_) {
    throw Error(message + "; a formula needs quotes around it, as in 'DFT(2) (x) I(4)'");
  } else {
    message = "unknown command `" + unmarked(stray) + "`";
    for (const auto& [command, examples] : examples_) {
      known.push_back(command->get_name());
    }
  }
  const std::string cure = parse::did_you_mean(stray, known);
  throw Error(message + "; " + (cure.empty() ? "--help lists the known ones" : cure));
}

Usage CommandLine::usage() const {
  Usage usage{.version = SPLC_VERSION, .commands = {}};
  for (const CLI::App* command : app_.get_subcommands({})) {
    CommandUsage entry{command->get_name(), command->get_description(), examples_.at(command), {}};
    for (const CLI::Option* option : command->get_options()) {
      if (option == command->get_help_ptr() || option->get_group().empty()) {
        continue;
      }
      const std::string name = option->get_single_name();
      entry.arguments.push_back(
          {.name = name,
           .letter = option->get_snames().empty() ? "" : option->get_snames().front(),
           .placeholder = option->get_type_size_max() == 0 ? "" : option->get_type_name(),
           .help = option->get_description(),
           .words = words_of(name),
           .positional = option->get_positional(),
           .shared = option->get_group() == kCompilerGroup});
    }
    usage.commands.push_back(std::move(entry));
  }
  return usage;
}

Status CommandLine::run(std::vector<std::string> arguments) {
  // These two serve the completion scripts and the build, and are not for users.
  if (!arguments.empty() && arguments.front() == "__complete") {
    print(completions(usage(), std::span(arguments).subspan(1)));
    return Status::Done;
  }
  if (arguments.size() == 2 && arguments.front() == "__manual") {
    write_outputs({{arguments.back(), manual_page(usage())}});
    return Status::Done;
  }
  request_.arguments = arguments;
  if (!arguments.empty() && arguments.front() == "help") {
    arguments.erase(arguments.begin());
    arguments.emplace_back("--help");
  }
  for (std::string& argument : arguments) {
    if (is_negated_formula(argument)) {
      argument.insert(0, 1, kFormulaMark);
    }
  }
  std::ranges::reverse(arguments);  // as CLI11 takes them
  try {
    app_.parse(arguments);
  } catch (const CLI::CallForHelp&) {
    for (CLI::App* chosen : app_.get_subcommands()) {
      chosen->description(chosen->get_description() + ".\n\n" + examples_.at(chosen));
    }
    print(app_.help());
    return Status::Done;
  } catch (const CLI::CallForVersion& version) {
    print(version.what() + std::string("\n"));
    return Status::Done;
  } catch (const CLI::ParseError& error) {
    refuse_strays();
    throw Error(error.what() + std::string("; --help has examples"));
  }
  refuse_strays();
  if (action_ == nullptr) {
    std::fputs(app_.help().c_str(), stderr);
    return Status::BadInput;
  }
  if (!request_.mpi) {  // ranks check together, so that only one of them reports
    refuse_replacing_sources(request_);
  }
  request_.defined =
      read_defined_lists(request_.definitions, request_.options.target != driver::Backend::Verilog);
  return action_(request_);
}

Status report(const char* message, Status status, bool located = false) {
  std::fprintf(stderr, "%s%s\n", located ? "" : "splc: error: ", message);
  return status;
}

}  // namespace

Status report(const Error& error, bool prints) {
  const Status status = error.fault() == Fault::Input ? Status::BadInput : Status::SystemFailure;
  return prints ? report(printable(error.what()).c_str(), status, error.located()) : status;
}

Status run_command_line(const std::vector<std::string>& arguments) {
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file sizes is then a write error like any other
  try {
    return CommandLine().run(arguments);
  } catch (const Error& error) {
    return report(error);
  } catch (const std::bad_alloc&) {
    return report("out of memory", Status::SystemFailure);
  } catch (const std::exception& error) {
    return report(error.what(), Status::SystemFailure);
  }
}

}  // namespace spl::cli
