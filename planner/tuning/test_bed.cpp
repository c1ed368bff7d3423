#include "planner/tuning/test_bed.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

#include "compiler/program/program.hpp"
#include "support/interruption.hpp"
#include "support/physical_memory.hpp"

namespace spl::planner {
namespace {

constexpr std::size_t kSketchLength = 1024;
constexpr double kToleratedRoundings = 500;
// Beyond this, a call in place could take as much memory again for its scratch.
constexpr std::size_t kLargestInPlaceBytes = 16 << 20;

// A linear congruential generator, whose high bits are good enough here and cost one multiply.
std::uint64_t next(std::uint64_t& state) {
  return state = state * 6364136223846793005U + 1442695040888963407U;
}

// Calls `action` with the bytes as a span of floats or doubles.
template <class Action>
void with_reals(Precision precision, std::byte* bytes, std::size_t size, const Action& action) {
  if (precision == Precision::F32) {
    action(std::span(reinterpret_cast<float*>(bytes), size / sizeof(float)));
  } else {
    action(std::span(reinterpret_cast<double*>(bytes), size / sizeof(double)));
  }
}

// Magnitudes from 1/2 to 1, so that neither products nor reciprocals come near the denormals.
AlignedBytes random_array(std::size_t size, Precision precision, std::uint64_t state) {
  AlignedBytes array = allocate_aligned(size);
  with_reals(precision, array.get(), size, [&]<class Real>(std::span<Real> reals) {
    for (Real& real : reals) {
      const double half = static_cast<double>(static_cast<std::int64_t>(next(state))) * 0x1p-64;
      real = static_cast<Real>(half + std::copysign(0.5, half));
    }
  });
  return array;
}

void require_memory(std::size_t bytes) {
  require_physical_memory(static_cast<double>(bytes), "timing this formula");
}

std::byte* part_at(const AlignedBytes& array, std::size_t offset) {
  return offset == 0 ? nullptr : array.get() + offset;
}

}  // namespace

TestBed::TestBed(const runtime::Executable& reference) : signature_(reference.signature()) {
  const std::size_t input = signature_.input_bytes();
  const std::size_t output = signature_.output_bytes();
  const Precision precision = signature_.precision;
  // In place, each half of y has room for a whole array.
  const std::size_t longer = std::max(input, output);
  const std::size_t room = longer <= kLargestInPlaceBytes ? 2 * longer : output;
  require_memory(input + room + reference.scratch_bytes(false));
  x_ = random_array(input, precision, 1);
  y_ = allocate_aligned(room);
  x_imag_ = signature_.split_layout && signature_.complex_input ? input / 2 : 0;
  y_imag_ = signature_.split_layout && signature_.complex_output ? room / 2 : 0;
  for (const Parameter& parameter : signature_.parameters) {
    const std::size_t parts = parameter.complex ? 2 : 1;
    const std::size_t arrays = signature_.split_layout ? parts : 1;
    for (std::size_t i = 0; i < arrays; ++i) {
      const std::size_t size = parameter.length * bytes_per_real(precision) * parts / arrays;
      parameter_arrays_.push_back(random_array(size, precision, 2 + parameters_.size()));
      parameters_.push_back(parameter_arrays_.back().get());
    }
  }
  expected_ = result_of(reference, false);
}

std::byte* TestBed::scratch_for(const runtime::Executable& candidate, bool in_place) {
  if (const std::size_t size = candidate.scratch_bytes(in_place); size > scratch_bytes_) {
    require_memory(signature_.input_bytes() + signature_.output_bytes() + size);
    scratch_bytes_ = 0;
    scratch_.reset();
    scratch_ = allocate_for_plan(size);
    scratch_bytes_ = size;
  }
  return scratch_.get();
}

TestBed::Sketch TestBed::result_of(const runtime::Executable& candidate, bool in_place) {
  stop_if_interrupted();
  const std::size_t input = signature_.input_bytes();
  const std::size_t plane = signature_.output_bytes() / (y_imag_ == 0 ? 1 : 2);
  // These bytes are NaNs, which show any output that is left unwritten.
  std::memset(y_.get(), 0xFF, y_imag_ + plane);
  const std::byte* x = x_.get();
  const std::byte* x_imag = part_at(x_, x_imag_);
  if (in_place) {
    x = static_cast<std::byte*>(std::memcpy(y_.get(), x, input - x_imag_));
    if (x_imag != nullptr && y_imag_ != 0) {
      x_imag = static_cast<std::byte*>(std::memcpy(part_at(y_, y_imag_), x_imag, x_imag_));
    }
  }
  candidate.run_on(scratch_for(candidate, in_place), y_.get(), x, part_at(y_, y_imag_), x_imag,
                   parameters_.data());
  Sketch sketch(kSketchLength);
  std::uint64_t state = 0;
  const auto add = [&](auto reals) {
    for (const double real : reals) {
      const std::uint64_t bits = next(state);
      const auto sign = static_cast<double>(static_cast<int>(bits >> 63) * 2 - 1);
      sketch[(bits >> 40) % kSketchLength] += sign * real;
    }
  };
  with_reals(signature_.precision, y_.get(), plane, add);
  if (y_imag_ != 0) {
    with_reals(signature_.precision, part_at(y_, y_imag_), plane, add);
  }
  return sketch;
}

bool TestBed::agrees(const runtime::Executable& candidate) {
  const double epsilon = signature_.precision == Precision::F32
                             ? std::numeric_limits<float>::epsilon()
                             : std::numeric_limits<double>::epsilon();
  const auto is_expected = [&](const Sketch& sketch) {
    long double error = 0;
    long double size = 0;
    for (std::size_t i = 0; i < kSketchLength; ++i) {
      const long double expected = expected_[i];
      error += (sketch[i] - expected) * (sketch[i] - expected);
      size += expected * expected;
    }
    return std::sqrt(error) <= kToleratedRoundings * epsilon * std::sqrt(size);
  };
  const bool is_large =
      std::max(signature_.input_bytes(), signature_.output_bytes()) > kLargestInPlaceBytes;
  return is_expected(result_of(candidate, false)) &&
         (is_large || is_expected(result_of(candidate, true)));
}

void TestBed::run(const runtime::Executable& candidate, Size repeats) {
  std::byte* const y_imag = part_at(y_, y_imag_);
  const std::byte* const x_imag = part_at(x_, x_imag_);
  if (candidate.scratch_bytes(false) > program::kLargestStackScratchBytes) {
    std::byte* const scratch = scratch_for(candidate, false);
    for (Size i = 0; i < repeats; ++i) {
      candidate.run_on(scratch, y_.get(), x_.get(), y_imag, x_imag, parameters_.data());
    }
  } else {
    for (Size i = 0; i < repeats; ++i) {
      candidate.run(y_.get(), x_.get(), y_imag, x_imag, parameters_.data());
    }
  }
}

}  // namespace spl::planner
