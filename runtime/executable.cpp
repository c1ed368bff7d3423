#include "runtime/executable.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <new>

#include "backends/llvm/jit.hpp"
#include "compiler/error.hpp"
#include "runtime/compilation.hpp"
#include "runtime/pool.hpp"

namespace spl {
namespace {

// Memory that starts on a cache line.
class AlignedBytes {
 public:
  // Keeps what it has if that is enough. The contents do not survive growing.
  std::byte* reserve(std::size_t size) {
    if (size > size_) {
      memory_.reset();
      size_ = 0;
      const std::size_t lines = (size + kCacheLineBytes - 1) / kCacheLineBytes;
      memory_.reset(std::aligned_alloc(kCacheLineBytes, lines * kCacheLineBytes));
      if (!memory_) {
        throw std::bad_alloc();
      }
      size_ = size;
    }
    return static_cast<std::byte*>(memory_.get());
  }

 private:
  std::unique_ptr<void, decltype(&std::free)> memory_{nullptr, std::free};
  std::size_t size_ = 0;
};

// One block for each thread serves all plans, since a thread runs one at a time.
std::byte* thread_scratch(std::size_t size) {
  thread_local AlignedBytes scratch;
  return scratch.reserve(size);
}

struct Arrays {
  void* y;
  const void* x;
  void* y_imag;
  const void* x_imag;
  const void* const* parameters;
};

// One phase of one run, as the threads of a team see it.
struct Call {
  PhaseFunction function;
  Size tasks;
  Arrays arrays;
  void* work;
  void* scratch;
  const void* tables;
  const void* const* further;

  void operator()(Size task) const {
    function(arrays.y, arrays.x, work, scratch, tables, task, further);
  }
};

void run_share(const void* context, int share, int shares) {
  const Call& call = *static_cast<const Call*>(context);
  for (Size task = call.tasks * share / shares; task < call.tasks * (share + 1) / shares; ++task) {
    call(task);
  }
}

const Isa& runnable_isa(const Options& options) {
  const Isa& isa = find_isa(options.isa);
  if (!isa.runs_here()) {
    throw Error(fmt::format(
        "this processor cannot run {}; its widest instruction set is {}. `splc gen` takes any",
        isa.name, find_isa("native").name));
  }
  return isa;
}

}  // namespace

struct Executable::State {
  State(Compilation compilation, const Isa& host)
      : program(std::move(compilation.program)),
        isa(compilation.isa->name),
        threads(program.is_parallel() ? std::min(compilation.threads, available_processors()) : 1),
        code(program, host) {
    const DataFormat& format = program.format;
    signature = {format, program.input_reals / (format.complex_input ? 2 : 1),
                 program.output_reals / (format.complex_output ? 2 : 1), format.split,
                 program.machine.precision};
    for (const Parameter& parameter : format.parameters) {
      parameter_pointers += format.split && parameter.complex ? 2 : 1;
    }
    tables = table_memory.reserve(bytes(program.table_reals));
    fill_tables(program, tables);
    is_one_call = program.phases.size() == 1 && !program.is_parallel() &&
                  program.out_of_place_reals() == 0 && !format.split && parameter_pointers == 0;
    program.kernels = {};
    program.tables = {};
  }

  [[nodiscard]] std::size_t bytes(Size reals) const {
    return static_cast<std::size_t>(reals) * program.machine.real_bytes();
  }

  [[gnu::noinline]] void run(Arrays arrays, bool in_place) const {
    // Whatever the alignment, so that a thread's first call is the only one that allocates.
    const std::size_t size = bytes(in_place ? program.scratch_reals : program.out_of_place_reals());
    if (size > kLargestStackScratchBytes) {
      run(arrays, in_place, thread_scratch(size));
    } else {
      run(arrays, in_place,
          static_cast<std::byte*>(__builtin_alloca_with_align(size + 1, 8 * kCacheLineBytes)));
    }
  }

  void run(Arrays arrays, bool in_place, std::byte* scratch) const {
    if (in_place && program.copies_input) {
      const bool has_planes = program.format.split && program.format.complex_input;
      const std::size_t plane = bytes(program.input_reals) / (has_planes ? 2 : 1);
      std::byte* const staging = scratch + bytes(program.staging);
      arrays.x = std::memcpy(staging, arrays.x, plane);
      if (has_planes) {
        arrays.x_imag = std::memcpy(staging + plane, arrays.x_imag, plane);
      }
    }
    auto* const further =
        static_cast<const void**>(__builtin_alloca((3 + parameter_pointers) * sizeof(void*)));
    further[0] = further[2] = arrays.y_imag;
    further[1] = arrays.x_imag;
    std::copy_n(arrays.parameters, parameter_pointers, further + 3);
    Call call{nullptr, 1, arrays, arrays.y, scratch, tables, further};
    const bool misaligned = reinterpret_cast<std::uintptr_t>(arrays.y) % kCacheLineBytes != 0;
    if (program.uses_work && (in_place || (program.realigns && misaligned))) {
      call.work = scratch + bytes(program.work);
      further[2] = scratch + bytes(program.work + program.output_reals / 2);
    }
    Team team(threads);
    for (std::size_t i = 0; i < program.phases.size(); ++i) {
      call.function = code.phase(i);
      call.tasks = program.phases[i].tasks.value_or(Var{}).count;
      if (call.tasks == 1) {
        call(0);
      } else {
        team.run(run_share, &call);
      }
    }
  }

  LowProgram program;
  std::string_view isa;
  int threads;
  MachineCode code;
  Signature signature;
  AlignedBytes table_memory;
  std::byte* tables = nullptr;
  std::size_t parameter_pointers = 0;
  bool is_one_call = false;  // out of place, it needs neither scratch nor threads
};

Executable::Executable(const Formula& formula, const Options& options) {
  const Isa& isa = runnable_isa(options);
  state_ = std::make_unique<State>(compile(formula, options), isa);
}

Executable::Executable(Compilation compilation, const Isa& host)
    : state_(std::make_unique<State>(std::move(compilation), host)) {}

Executable::~Executable() = default;

const Signature& Executable::signature() const { return state_->signature; }

std::string_view Executable::isa() const { return state_->isa; }

void Executable::run(void* y, const void* x, void* y_imag, const void* x_imag,
                     const void* const* parameters) const {
  const State& state = *state_;
  const bool in_place = y == x || (y_imag != nullptr && y_imag == x_imag);
  if (state.is_one_call && !in_place) {
    state.code.phase(0)(y, x, y, nullptr, state.tables, 0, nullptr);
  } else {
    state.run({y, x, y_imag, x_imag, parameters}, in_place);
  }
}

}  // namespace spl
