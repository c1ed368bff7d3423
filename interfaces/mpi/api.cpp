// The C interface of libsplc_mpi. It compiles the local blocks through libsplc, which has the JIT.
#include <fmt/format.h>
#include <splc/splc_mpi.h>

#include <array>
#include <cfenv>
#include <memory>
#include <optional>

#include "compiler/formula/print.hpp"
#include "compiler/formula/types.hpp"
#include "driver/options.hpp"
#include "interfaces/c/last_error.hpp"
#include "interfaces/mpi/communicator.hpp"
#include "planner/large/distributed.hpp"
#include "support/error.hpp"

namespace spl::large {
namespace {

int type_of(bool complex, Precision precision) {
  return precision == Precision::F32 ? (complex ? SPLC_COMPLEX_F32 : SPLC_REAL_F32)
                                     : (complex ? SPLC_COMPLEX_F64 : SPLC_REAL_F64);
}

// One local block. Its parameters are twiddles, of which there are at most two.
class Block {
 public:
  Block(const Formula& formula, const std::string& options, Precision precision)
      : plan_(splc_plan_create(to_string(formula).c_str(), options.c_str()), splc_plan_destroy),
        precision_(precision),
        rows_(formula.rows()),
        columns_(formula.cols()) {
    if (!plan_) {
      throw Error(splc_last_error());
    }
    for (std::size_t i = 0; i < splc_param_count(plan_.get()); ++i) {
      names_.emplace_back(splc_param_name(plan_.get(), i));
      lengths_.at(i) = static_cast<Size>(splc_param_length(plan_.get(), i));
    }
  }

  [[nodiscard]] const std::vector<std::string>& parameters() const { return names_; }

  void operator()(void* y, const void* x, const void* const* values) const {
    const auto vector = [&](const void* data, bool complex, const Size& length) {
      return splc_array{data, nullptr, type_of(complex, precision_), 1, &length, nullptr};
    };
    const splc_array output = vector(y, splc_output_is_complex(plan_.get()) != 0, rows_);
    const splc_array input = vector(x, splc_input_is_complex(plan_.get()) != 0, columns_);
    std::array<splc_array, 2> params{};
    for (std::size_t i = 0; i < names_.size(); ++i) {
      params.at(i) = vector(values[i], true, lengths_.at(i));
    }
    if (splc_execute_arrays(plan_.get(), &output, &input, params.data(), names_.size()) != 0) {
      throw Error(splc_last_error(), Fault::System);
    }
  }

 private:
  std::shared_ptr<splc_plan> plan_;
  Precision precision_;
  Size rows_;
  Size columns_;
  std::vector<std::string> names_;
  std::array<Size, 2> lengths_{};
};

Compiler through_libsplc(const std::string& text, const driver::Options& options) {
  const auto compile = [text, precision = options.precision](const Formula& formula, bool complex,
                                                             int threads) {
    const Block block(formula,
                      fmt::format("{} dialect=native data={} threads={}", text,
                                  complex ? "complex" : "inferred", threads),
                      precision);
    return Code{block.parameters(), block};
  };
  return {compile, nullptr, options.threads};
}

Task task_of(const char* formula, const driver::Options& options, unsigned flags) {
  if (formula == nullptr) {
    throw Error("the formula is NULL");
  }
  if ((flags & ~unsigned{SPLC_MPI_TRANSPOSED_INPUT | SPLC_MPI_TRANSPOSED_OUTPUT}) != 0) {
    throw Error(fmt::format("unknown flags in {}", flags));
  }
  driver::require_cpu_target(options, "a transform over MPI");
  if (options.split_layout) {
    throw Error("a distributed plan takes interleaved data, not layout=split");
  }
  parse::ParseOptions parsing;
  parsing.dialect = options.dialect.value_or(parse::Dialect::Native);
  Task task{parse::parse_formula(formula, parsing), options.precision, options.complex_data};
  task.transposed_input = (flags & SPLC_MPI_TRANSPOSED_INPUT) != 0;
  task.transposed_output = (flags & SPLC_MPI_TRANSPOSED_OUTPUT) != 0;
  if (!settle_types(task.formula, task.complex_data).types.parameters.empty()) {
    throw Error("a distributed plan takes no Param; weigh each rank's share between two plans");
  }
  return task;
}

// Constants and tables must not depend on the caller's rounding mode.
class DefaultArithmetic {
 public:
  DefaultArithmetic() {
    std::fegetenv(&callers_);
    std::fesetenv(FE_DFL_ENV);
  }
  ~DefaultArithmetic() { std::fesetenv(&callers_); }
  DefaultArithmetic(const DefaultArithmetic&) = delete;
  DefaultArithmetic& operator=(const DefaultArithmetic&) = delete;

 private:
  std::fenv_t callers_{};
};

splc_mpi_share exported(const Share& share, Size total, Precision precision) {
  return {share.elements.first,
          share.elements.size(),
          total,
          share.transposed_rows,
          static_cast<std::size_t>(share.bytes()),
          type_of(share.complex, precision)};
}

}  // namespace
}  // namespace spl::large

using namespace spl;
using namespace spl::large;

struct splc_mpi_plan {
  splc_mpi_plan(const char* formula, const char* options, MPI_Comm communicator, unsigned flags)
      : network(communicator) {
    Task task;
    Compiler compiler;
    together(network, [&] {
      const std::string text = options == nullptr ? "" : options;
      const driver::Options chosen = driver::parse_options(text);
      task = task_of(formula, chosen, flags);
      task.ranks = network.ranks();
      compiler = through_libsplc(text, chosen);
    });
    plan = std::make_unique<DistributedPlan>(task, compiler, network);
    input = exported(plan->input(), task.formula.cols(), task.precision);
    output = exported(plan->output(), task.formula.rows(), task.precision);
  }

  Communicator network;
  std::unique_ptr<DistributedPlan> plan;
  splc_mpi_share input{};
  splc_mpi_share output{};
};

splc_mpi_plan* splc_mpi_plan_create(const char* formula, const char* options, MPI_Comm communicator,
                                    unsigned flags) {
  const DefaultArithmetic arithmetic;
  splc_mpi_plan* plan = nullptr;
  api::guarded([&] { plan = new splc_mpi_plan(formula, options, communicator, flags); });
  return plan;
}

void splc_mpi_plan_destroy(splc_mpi_plan* plan) { delete plan; }

splc_mpi_share splc_mpi_input_share(const splc_mpi_plan* plan) {
  return plan == nullptr ? splc_mpi_share{} : plan->input;
}

splc_mpi_share splc_mpi_output_share(const splc_mpi_plan* plan) {
  return plan == nullptr ? splc_mpi_share{} : plan->output;
}

int splc_mpi_execute(splc_mpi_plan* plan, void* y, const void* x) {
  return api::guarded([&] {
    if (plan == nullptr) {
      throw Error("the plan is NULL");
    }
    plan->plan->run(y, x);
  });
}

const char* splc_mpi_last_error() { return api::last_error.data(); }
