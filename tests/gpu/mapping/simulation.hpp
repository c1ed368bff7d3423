// Runs a GPU program on the CPU, one instruction at a time for all items of a group.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "compiler/formula/types.hpp"
#include "compiler/gpu/program.hpp"
#include "compiler/program/filler.hpp"
#include "driver/gpu.hpp"
#include "planner/compiled/tables.hpp"
#include "tests/support/run.hpp"

namespace spl::gpu {

// Every access is checked against its array, and all that was never written is not a number.
template <class Real>
class Simulation {
 public:
  using Reals = std::vector<Real>;

  Simulation(const GpuProgram& program, std::vector<Reals> parameters)
      : program_(program), tables_(program.low.table_reals), parameters_(std::move(parameters)) {
    program::fill_tables(program.low, planner::kSpectrumTransforms,
                         reinterpret_cast<std::byte*>(tables_.data()));
  }

  Reals run(Reals x, bool in_place) {
    const Size count = std::ssize(x) / program_.low.input_reals;
    x_ = std::move(x);
    y_.assign(count * program_.low.output_reals, kUnwritten);
    scratch_.assign(count * program_.scratch_reals, kUnwritten);
    in_place_ = in_place;
    for (const Launch& launch : program_.launches) {
      for (first_vector_ = 0; first_vector_ < count; first_vector_ += launch.vectors) {
        variables_[kVectors] = std::min(launch.vectors, count - first_vector_);
        for (variables_[kGroup] = 0; variables_[kGroup] < launch.groups; ++variables_[kGroup]) {
          run_group(launch);
        }
      }
    }
    return in_place ? x_ : y_;
  }

 private:
  static constexpr Real kUnwritten = std::numeric_limits<Real>::quiet_NaN();
  using Value = std::array<Real, 2>;

  void run_group(const Launch& launch) {
    const std::vector<Instruction>& code = launch.instructions;
    local_.assign(launch.local_reals, kUnwritten);
    values_.assign(launch.items * code.size(), {});
    for (std::size_t at = 0, loop = 0; at < code.size(); ++at) {
      if (code[at].code == Code::Loop) {
        loop = at;
        variables_[kTerm] = 0;
      } else if (code[at].code == Code::EndLoop) {
        at = ++variables_[kTerm] < code[loop].terms ? loop : at;
      } else if (code[at].code != Code::Barrier) {
        for (Size item = 0; item < launch.items; ++item) {
          variables_[kItem] = item;
          Value* const own = values_.data() + item * code.size();
          own[at] = result_of(code[at], own);
        }
      }
    }
  }

  Value result_of(const Instruction& instruction, Value* own) {
    const auto operand = [&](int i) { return own[instruction.operands[i]][0]; };
    switch (instruction.code) {
      case Code::Load:
      case Code::Store: {
        Value loaded{};
        for (int i = 0; i < instruction.access.reals && passes(instruction); ++i) {
          Real& real = real_at(instruction.access, i);
          real = instruction.code == Code::Store ? operand(i) : real;
          loaded[i] = real;
        }
        return loaded;
      }
      case Code::Part:
        return {own[instruction.operands[0]][instruction.part]};
      case Code::Constant:
        return {static_cast<Real>(instruction.constant)};
      case Code::Add:
        return {operand(0) + operand(1)};
      case Code::Subtract:
        return {operand(0) - operand(1)};
      case Code::Multiply:
        return {operand(0) * operand(1)};
      case Code::Divide:
        return {operand(0) / operand(1)};
      case Code::Negate:
        return {-operand(0)};
      case Code::MultiplyAdd:
        return {std::fma(instruction.negate_product ? -operand(0) : operand(0), operand(1),
                         instruction.negate_addend ? -operand(2) : operand(2))};
      case Code::Keep:
        return {passes(instruction) ? operand(0) : 0};
      case Code::Update:
        return own[instruction.operands[0]] = {operand(1)};
      default:
        return {};
    }
  }

  [[nodiscard]] bool passes(const Instruction& instruction) const {
    return instruction.guards.empty() || loops::hold_at(instruction.guards, variables_);
  }

  Real& real_at(const Access& access, int part) {
    const Size address = access.address.at(variables_) + part;
    switch (access.array) {
      case Array::Input:
        return x_.at(first_vector_ * program_.low.input_reals + address);
      case Array::Output:
        return (in_place_ ? x_ : y_).at(first_vector_ * program_.low.output_reals + address);
      case Array::Scratch:
        return scratch_.at(first_vector_ * program_.scratch_reals + address);
      case Array::Local:
        return local_.at(address);
      case Array::Tables:
        return tables_.at(address);
      default:
        return parameters_.at(access.parameter).at(address);
    }
  }

  const GpuProgram& program_;
  Reals tables_;
  std::vector<Reals> parameters_;
  Reals x_;
  Reals y_;
  Reals scratch_;
  Reals local_;
  bool in_place_ = false;
  Size first_vector_ = 0;
  std::vector<Size> variables_ = std::vector<Size>(kTerm + 1);
  std::vector<Value> values_;  // by item and instruction
};

template <class Real>
std::vector<Real> reals_of(const std::vector<Complex>& values, bool complex,
                           long double scale = 1) {
  std::vector<Real> reals;
  for (const Complex& value : values) {
    reals.push_back(static_cast<Real>(value.real() * scale));
    if (complex) {
      reals.push_back(static_cast<Real>(value.imag() * scale));
    }
  }
  return reals;
}

// The vectors of the call are the sample's input times 1, -2, 4, and so on, and the last batch is
// short wherever a group takes several.
template <class Real>
void expect_simulation_right(const GpuProgram& program, const Sample& sample) {
  const loops::DataFormat& format = program.low.format;
  std::vector<std::vector<Real>> parameters;
  for (const Parameter& parameter : format.parameters) {
    parameters.push_back(reals_of<Real>(sample.parameters.at(parameter.name), parameter.complex));
  }
  const Size count = program.low.input_reals > 2048 ? 1 : program.launches[0].vectors % 16 + 2;
  const auto scale_of = [](Size vector) { return std::pow(-2.0L, vector); };
  std::vector<Real> x;
  for (Size vector = 0; vector < count; ++vector) {
    std::ranges::copy(reals_of<Real>(sample.input, format.complex_input, scale_of(vector)),
                      std::back_inserter(x));
  }
  const bool in_place =
      program.tolerates_aliasing && program.low.input_reals == program.low.output_reals;
  std::vector<Real> y = Simulation<Real>(program, parameters).run(x, in_place);
  for (Size vector = 0; vector < count; ++vector) {
    const std::span own(y.data() + vector * program.low.output_reals, program.low.output_reals);
    std::ranges::for_each(own, [&](Real& real) { real /= static_cast<Real>(scale_of(vector)); });
    expect_close<Real>(own.data(), nullptr, format.complex_output, sample.expected,
                       sample.condition);
  }
}

inline GpuProgram compiled(const std::string& text, const std::string& options = "precision=f32",
                           const Limits& limits = {}) {
  const driver::Options parsed = driver::parse_options(options);
  return driver::compile_for_gpu({driver::parse_text(text, parsed), parsed}, limits);
}

inline void expect_mapped_right(const Formula& formula, const std::string& options,
                                const Limits& limits = {}) {
  SCOPED_TRACE(describe_case(formula, fmt::format("{}, {} bytes, {} items", options,
                                                  limits.local_bytes, limits.group_items)));
  const driver::Problem problem(formula, driver::parse_options(options));
  const GpuProgram program = driver::compile_for_gpu(problem, limits);
  const Sample sample = telling_sample(problem.formula(), problem.format());
  if (problem.options().precision == Precision::F32) {
    expect_simulation_right<float>(program, sample);
  } else {
    expect_simulation_right<double>(program, sample);
  }
}

}  // namespace spl::gpu
