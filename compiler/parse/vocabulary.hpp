// What the notations share in defining their names.
#pragma once

#include <cstddef>
#include <functional>
#include <string_view>
#include <vector>

#include "compiler/parse/elaborate.hpp"

namespace spl {

// For what a short text expands to a table of: a matrix, a diagonal or a permutation.
inline constexpr std::size_t kMaxLiteralEntries = std::size_t{1} << 19U;

// The usage gives the name and the numbers of arguments: "W(n) or W(n, k)", "Tensor(A, B, …)".
void add(Environment& names, std::string_view usage, std::function<Value(const Arguments&)> body);

// The first argument, which is a size or a list of sizes.
std::vector<Size> axes_of(const Arguments& given);

// I, J, Z, L, Diag, Mat, Compose, Tensor and DirectSum, which mean the same in every notation.
void define_common_names(Environment& names);

const Environment& spiral_environment();

}  // namespace spl
