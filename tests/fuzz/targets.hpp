// What the fuzzer does with each kind of input. A target may throw Error, which is how splc refuses
// an input. Any other exception is a finding.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

namespace spl::fuzz {

inline void require(bool holds, std::string_view promise) {
  if (!holds) {
    throw std::logic_error("broken promise: " + std::string(promise));
  }
}

void native_formula(std::string_view bytes);
void spiral_formula(std::string_view bytes);
void s_expression(std::string_view bytes);
void compilation(std::string_view bytes);
void rule_file(std::string_view bytes);
void option_text(std::string_view bytes);

void npy_file(std::string_view bytes);
void csv_file(std::string_view bytes);
void sound_header(std::string_view bytes);

void stored_plan(std::string_view bytes);
void cache_entry(std::string_view bytes);

}  // namespace spl::fuzz
