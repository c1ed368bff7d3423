#include "cli/large.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <filesystem>
#include <list>

#include "cli/arrangement.hpp"
#include "cli/data/binary.hpp"
#include "cli/data/file_parts.hpp"
#include "cli/data/npy_file.hpp"
#include "cli/files.hpp"
#include "cli/memory.hpp"
#include "cli/mpi_world.hpp"
#include "cli/progress.hpp"
#include "cli/run_data.hpp"
#include "compiler/formula/print.hpp"
#include "planner/large/distributed.hpp"
#include "planner/large/out_of_core.hpp"
#include "planner/planner.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

using large::Range;

Size memory_budget(const std::string& text) {
  constexpr double kLeast = 64 << 10;
  constexpr double kMost = 0x1p50;
  double number = 0;
  const char* const end = std::from_chars(text.data(), text.data() + text.size(), number).ptr;
  std::string unit;
  for (const char letter : std::string_view(end)) {
    unit += letter == ' ' ? "" : std::string(1, static_cast<char>(std::toupper(letter)));
  }
  int shift = 0;
  for (const std::string letter : {"", "K", "M", "G", "T"}) {
    if (number > 0 && (unit == letter || unit == letter + "B" || unit == letter + "IB")) {
      const double bytes = std::ldexp(number, shift);
      if (bytes < kLeast) {
        throw Error(fmt::format("--memory takes at least 64K, not {}", text));
      }
      return static_cast<Size>(std::min(bytes, kMost));
    }
    shift += 10;
  }
  throw Error(fmt::format("--memory takes a size such as 128M or 1.5G, not `{}`", text));
}

Size rank_count(const std::string& text) {
  int count = 0;
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (failure != std::errc() || *end != '\0' || count < 1) {
    throw Error(fmt::format("--ranks takes a whole number from 1 up, not `{}`", text));
  }
  return count;
}

bool holds_npy(const std::string& path) {
  std::error_code unreadable;  // opening a named pipe would wait for its writer
  const std::optional<Magic> magic = std::filesystem::is_regular_file(path, unreadable)
                                         ? find_magic(InputFile(path, path).first_bytes())
                                         : std::nullopt;
  return magic && magic->format == kNpyFormat.name;
}

// Returns the input's path, unless the request asks for what only plain `run` does.
const std::string& npy_input(const Request& request) {
  const char* const option = request.mpi ? "--mpi" : "--memory";
  const Format input =
      request.input_format.value_or(format_of_path(request.input).value_or(kNpyFormat));
  if ((input.kind == FormatKind::Sound || input.kind == FormatKind::Raw) &&
      (request.input_format || !holds_npy(request.input))) {
    throw Error(fmt::format(
        "{} reads only .npy files; without it, sound and raw data are read a few frames at a time",
        option));
  }
  if (request.hop) {
    throw Error(fmt::format("{} and --hop do not combine", option));
  }
  if (const Format output = named_output_format(request).value_or(kNpyFormat);
      output.kind != FormatKind::Npy) {
    throw Error(fmt::format("{} writes only .npy files, not {}", option, output.name));
  }
  if (request.columns) {
    refuse_columns(request.input, kNpyFormat);
  }
  return request.input;
}

// A formula and the .npy file that it is to be applied to.
class FileJob {
 public:
  explicit FileJob(const Request& request)
      : options_(request.options),
        formula_(load_formula(request.formula, request)),
        paths_(parameter_paths(request, settle_types(formula_, options_.complex_data).types)),
        input_(npy_input(request)),
        contents_{request.input,
                  input_.header().shape,
                  input_.header().count,
                  input_.header().complex,
                  {},
                  {}} {
    arrangement_ = arrange(request, formula_, contents_);
    if (arrangement_.stride > 1) {
      formula_ = tensor({formula_, identity(static_cast<Size>(arrangement_.stride))});
    }
    options_.complex_data |= contents_.complex;
    options_.split_layout = false;  // a file has the same values either way
    types_ = settle_types(formula_, options_.complex_data).types;
  }

  [[nodiscard]] const Formula& formula() const { return formula_; }
  void print_notes() const {
    std::ranges::for_each(input_.header().notes, note);
    std::ranges::for_each(arrangement_.notes, note);
  }
  [[nodiscard]] Size vectors() const {
    return static_cast<Size>(contents_.count) / formula_.cols();
  }
  [[nodiscard]] bool is_row_major() const { return column_major_axes().size() < 2; }

  [[nodiscard]] large::Task one_vector() const {
    return {formula_, options_.precision, options_.complex_data};
  }

  // The order of a column-major file is one more permutation in the formula.
  [[nodiscard]] large::Task whole_file() const {
    large::Task task = one_vector();
    if (vectors() > 1) {
      task.formula = tensor({identity(vectors()), task.formula});
    }
    if (vectors() > 0 && !is_row_major()) {
      task.formula = product({task.formula, mixed_reversal(column_major_axes())});
    }
    return task;
  }

  [[nodiscard]] std::string output_header() const {
    return write_npy_header(arrangement_.output_shape, types_.complex_output, options_.precision);
  }

  [[nodiscard]] Size output_bytes(Size elements) const {
    return elements * bytes_per_real(options_.precision) * (types_.complex_output ? 2 : 1);
  }

  [[nodiscard]] Size output_file_bytes() const {
    return std::ssize(output_header()) + output_bytes(vectors() * formula_.rows());
  }

  void read(Range elements, std::byte* to) const {
    input_.read(elements.first, elements.size(), options_.precision, types_.complex_input, to);
  }

  // It refers to this job.
  large::Compiler compiler() {
    runtime::Signature signature;
    signature.precision = options_.precision;
    for (const Parameter& parameter : types_.parameters) {
      const Array array = read_parameter(paths_.at(parameter.name), parameter, formula_);
      Vector values(signature, parameter.length, parameter.complex);
      load(values, array);
      parameters_.emplace(parameter.name, std::move(values));
    }
    return {[this](const Formula& block, bool complex, int threads) {
              return compile(block, complex, threads);
            },
            [this](const std::string& name) { return parameters_.at(name).data(); },
            options_.threads};
  }

 private:
  [[nodiscard]] std::vector<Size> column_major_axes() const {
    std::vector<Size> axes(contents_.shape.begin(), contents_.shape.end());
    std::erase_if(axes, [&](Size axis) { return axis == 1 || !input_.header().fortran_order; });
    return axes;
  }

  [[nodiscard]] large::Code compile(const Formula& block, bool complex, int threads) const {
    driver::Options options = options_;
    options.complex_data = complex;
    options.threads = threads;
    const auto executable =
        std::make_shared<runtime::Executable>(planner::make_executable(block, options));
    large::Code code{{}, [executable](void* y, const void* x, const void* const* values) {
                       executable->run(y, x, nullptr, nullptr, values);
                     }};
    for (const Parameter& parameter : executable->signature().parameters) {
      code.parameters.push_back(parameter.name);
    }
    return code;
  }

  driver::Options options_;
  Formula formula_;
  std::map<std::string, std::string> paths_;
  NpyReader input_;
  Contents contents_;
  Arrangement arrangement_;
  Types types_;
  std::map<std::string, Vector> parameters_;
};

large::StoredVector vector_in(const Descriptor& file, Size offset) {
  return {[&file, offset](Range elements, Size bytes, std::byte* to) {
            read_at(file, offset + elements.first * bytes, to, elements.size() * bytes);
          },
          [&file, offset](Range elements, Size bytes, const std::byte* from) {
            write_at(file, offset + elements.first * bytes, from, elements.size() * bytes);
          }};
}

// Shows nothing for a job that ends within a moment.
class PassProgress {
 public:
  PassProgress(Size passes, Size repeats) : passes_(passes), repeats_(repeats) {}

  void show(Size repeat, double passes_done) {
    constexpr double kQuietSeconds = 0.5;
    const double seconds = std::chrono::duration<double>(Clock::now() - start_).count();
    const double done = (static_cast<double>(repeat * passes_) + passes_done) /
                        static_cast<double>(repeats_ * passes_);
    if (seconds >= kQuietSeconds && done > 0) {
      const std::string vector =
          repeats_ > 1 ? fmt::format("vector {} of {}, ", repeat + 1, repeats_) : "";
      bar_.show(
          seconds, seconds * (1 - done) / done,
          fmt::format("{}pass {} of {}", vector, static_cast<Size>(passes_done) + 1, passes_));
    }
  }

 private:
  using Clock = std::chrono::steady_clock;

  Size passes_;
  Size repeats_;
  Clock::time_point start_ = Clock::now();
  ProgressBar bar_;
};

void note_unshared_work(const large::Task& task) {
  constexpr Size kWorthSharing = Size{1} << 16;
  for (const large::Sweep& sweep : large::make_schedule(task).sweeps) {
    if (sweep.rows == 1 && task.ranks > 1 && sweep.kernel.cols() >= kWorthSharing) {
      note(fmt::format("no rule splits {:.200}, so one rank does all of that",
                       to_string(sweep.kernel)));
    }
  }
}

// Says whether the file system has locks. Closing the file ends this one.
bool lock_range(const Descriptor& file, std::size_t offset, std::size_t bytes) {
  struct flock range{};
  range.l_type = F_WRLCK;
  range.l_whence = SEEK_SET;
  range.l_start = static_cast<off_t>(offset);
  range.l_len = static_cast<off_t>(bytes);
  return fcntl(file.number(), F_SETLK, &range) == 0;
}

// The first rank makes the file, all write their shares to it, and the first puts it in place.
//
// Neighbouring shares meet within a page. An NFS client may write back the whole of a page, with
// zeros or stale bytes for the neighbour's part, if it takes the file to end there or holds no lock
// on just its own part. So the file has its size on the server before any other rank opens it, and
// each rank locks its share. Ranks that get no lock write afterwards, one at a time, and rely on
// what NFS does promise: that opening a file shows all that was written before it was last closed.
void write_shares(large::Network& world, const FileJob& job, const std::string& path,
                  const large::Share& share, const std::byte* data) {
  std::optional<StagedFile> output;
  const std::string header = job.output_header();
  together(world, [&] {
    if (world.rank() == 0) {
      output.emplace(path, true).reserve(job.output_file_bytes());
      write_at(output->file(), 0, header.data(), header.size());
      output->file().require(fsync(output->file().number()) == 0);
    }
  });
  std::string shared = output ? output->shared_path() : "";
  world.broadcast(shared, 0);
  const std::size_t offset = header.size() + job.output_bytes(share.elements.first);
  bool is_written = share.bytes() == 0;
  constexpr int kAllRanks = -1;
  for (int turn = kAllRanks; turn < world.ranks();
       turn = world.least(is_written ? world.ranks() : world.rank())) {
    together(world, [&] {
      if (is_written || (turn != kAllRanks && turn != world.rank())) {
        return;
      }
      const Descriptor file(open(shared.c_str(), O_WRONLY | O_CLOEXEC), "write", path);
      if (turn == world.rank() || lock_range(file, offset, share.bytes())) {
        write_at(file, offset, data, share.bytes());
        file.require(fsync(file.number()) == 0);
        is_written = true;
      }
    });
  }
  together(world, [&] {
    if (output) {
      output->commit();
    }
  });
}

void transform_shares(large::Network& world, const Request& request) {
  std::unique_ptr<FileJob> job;
  large::Task task;
  large::Compiler compiler;
  together(world, [&] {
    const auto is_standard_input = [](const std::string& given) { return given.ends_with("=-"); };
    if (request.formula == "-" || std::ranges::any_of(request.parameters, is_standard_input)) {
      throw Error("under --mpi only one rank has standard input; name a file");
    }
    refuse_replacing_sources(request);
    job = std::make_unique<FileJob>(request);
    task = job->whole_file();
    task.ranks = world.ranks();
    compiler = job->compiler();
    if (world.rank() == 0) {
      StagedFile(request.output, false).require_space(job->output_file_bytes());
      job->print_notes();
      note_unshared_work(task);
    }
  });
  if (job->vectors() == 0) {
    write_shares(world, *job, request.output, {}, nullptr);
    return;
  }
  large::DistributedPlan plan(task, compiler, world);
  AlignedBytes data;
  together(world, [&] {
    const Size bytes = std::max(plan.input().bytes(), plan.output().bytes());
    require_memory(static_cast<double>(bytes + plan.costs().temporary_bytes), "one rank's share of",
                   task.formula);
    data = allocate_for_plan(bytes);
    job->read(plan.input().elements, data.get());
  });
  plan.run(data.get(), data.get());
  write_shares(world, *job, request.output, plan.output(), data.get());
}

}  // namespace

Status run_out_of_core(const Request& request) {
  const Size budget = memory_budget(request.memory.value_or(""));
  FileJob job(request);
  job.print_notes();
  if (job.vectors() == 0) {
    write_outputs({{request.output, job.output_header()}});
    return Status::Done;
  }
  const auto plan_for = [&](large::Task task) {
    task.budget = budget;
    return large::OutOfCorePlan(task, request.options.threads);
  };
  // Vectors that each take several passes go one by one, which needs less room on the disk.
  const bool one_by_one = job.is_row_major() && plan_for(job.one_vector()).passes() > 1;
  large::OutOfCorePlan plan = plan_for(one_by_one ? job.one_vector() : job.whole_file());
  const Size repeats = one_by_one ? job.vectors() : 1;
  require_memory(static_cast<double>(plan.block_bytes()), "with this --memory, applying",
                 job.formula());

  StagedFile output(request.output, false);
  const std::array<Size, 2> temporary_bytes = plan.temporary_bytes();
  output.require_space(job.output_file_bytes() + temporary_bytes[0] + temporary_bytes[1]);
  output.reserve(job.output_file_bytes());
  std::list<StagedFile> temporaries;
  std::array<large::StoredVector, 3> vectors;
  for (std::size_t i = 0; i < temporary_bytes.size() && temporary_bytes.at(i) > 0; ++i) {
    temporaries.emplace_back(request.output, false).reserve(temporary_bytes.at(i));
    vectors.at(i + 1) = vector_in(temporaries.back().file(), 0);
  }
  const std::string header = job.output_header();
  write_at(output.file(), 0, header.data(), header.size());

  plan.compile(job.compiler());
  PassProgress progress(plan.passes(), repeats);
  for (Size i = 0; i < repeats; ++i) {
    const Size first = i * job.formula().cols();
    const auto read = [&](Range elements, Size, std::byte* to) {
      job.read({first + elements.first, first + elements.end}, to);
    };
    vectors[0] =
        vector_in(output.file(), std::ssize(header) + job.output_bytes(i * job.formula().rows()));
    plan.run(vectors, {read, nullptr}, [&](double passes) { progress.show(i, passes); });
  }
  output.commit();
  return Status::Done;
}

Status run_on_ranks(const Request& request) {
  const std::unique_ptr<large::Network> world = join_mpi_world();
  try {
    transform_shares(*world, request);
    return Status::Done;
  } catch (const Error& error) {
    // This must come before MPI ends: mpirun kills all ranks once one of them has failed.
    return report(error, world->rank() == 0);
  }
}

std::optional<large::Task> task_to_derive(const Request& request, const Formula& formula) {
  const bool is_tagged = formula.is(Kind::Dist);
  if (request.ranks && request.memory) {
    throw Error("--ranks and --memory do not combine");
  }
  if (!is_tagged && !request.ranks && !request.memory) {
    return std::nullopt;
  }
  driver::require_cpu_target(request.options, "a transform across ranks or in blocks");
  large::Task task{is_tagged ? formula.child() : formula, request.options.precision,
                   request.options.complex_data};
  if (request.memory) {
    task.budget = memory_budget(*request.memory);
  } else {
    task.ranks = request.ranks ? rank_count(*request.ranks) : formula.arg(0);
  }
  return task;
}

}  // namespace spl::cli
