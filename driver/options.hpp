// The options that every way into splc shares.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/parse/parse.hpp"
#include "compiler/stream/settings.hpp"
#include "support/precision.hpp"

namespace spl::driver {

enum class Effort {
  Auto,
  Quick,
  Measure,
  Patient,
  Instant,
  // A stored tuned plan if there is one, else an instant plan. This is the default of the drop-in
  // and of the SciPy backend, and has no word among the options.
  StoredOrInstant,
};

// The values of the option `target`.
enum class Backend { Cpu, OpenCl, Cuda, Verilog };

// What the user has said about a core, for the target verilog.
struct CoreOptions {
  std::optional<Size> width;
  std::optional<int> bits;
  std::optional<int> output_bits;
  std::optional<int> shift;
  std::optional<stream::Reuse> reuse;
};

struct Options {
  Precision precision = Precision::F64;
  std::string isa = "native";
  int threads = 1;
  Effort effort = Effort::Auto;
  std::string algorithm = "auto";
  std::vector<Size> radix;
  bool complex_data = false;
  bool split_layout = false;
  std::optional<parse::Dialect> dialect;     // unset: by the file's name, else native
  std::string rules;                         // a path, or empty
  std::string cache;                         // a folder, or empty for none; see `cache_folder`
  std::string home;                          // $HOME, where `cache` is the default folder in it
  void (*note)(std::string_view) = nullptr;  // receives remarks that are no errors
  bool small_machine = false;                // see Machine::is_small; freestanding source sets it
  Backend target = Backend::Cpu;
  std::optional<Size> local_memory;  // in bytes; these two are the limits of a GPU's work-group
  std::optional<Size> work_group;
  CoreOptions core{};
};

// What the command and the library start from: the defaults, with the user's cache folder.
// It reads only the environment, since an instant plan must not touch the file system.
Options user_defaults();

// The cache folder that may be used, or "" for none. Under sudo, $HOME may be another user's, who
// would be locked out of a folder made there.
std::string cache_folder(const Options& options);

// The values of an option, default first. None for one that takes a number or a path.
std::vector<std::string> option_words(std::string_view name);

std::string_view name_of(Backend target);

// Both throw Error for an unknown name or value.
void set_option(Options& options, std::string_view name, std::string_view value);
Options parse_options(std::string_view text, Options options = {});  // "precision=f32 threads=2"

// Throws Error, which says that `what` serves the CPU alone, under any other target.
void require_cpu_target(const Options& options, std::string_view what);

// Throws Error, with the nearest choice or all of them, unless `word` is known. `what` names it.
void require_one_of(std::string_view what, std::string_view word,
                    const std::vector<std::string>& known);

}  // namespace spl::driver
