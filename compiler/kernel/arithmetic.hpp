// Applies a small formula to elements held in registers, which unrolls it into a graph.
#pragma once

#include <vector>

#include "compiler/formula/formula.hpp"
#include "compiler/kernel/dag.hpp"

namespace spl {

// One element of the data in each lane. Real and interleaved data use `real` alone.
struct Element {
  Scaled real;
  Scaled imaginary;
};

class Arithmetic {
 public:
  Arithmetic(Dag& dag, bool interleaved) : dag_(dag), interleaved_(interleaved) {}

  std::vector<Element> apply(const Formula& formula, std::vector<Element> x);

  Element times(const Element& x, Complex constant);
  // Times a number in registers, which is real if `imaginary` is kNone. For interleaved data each
  // part fills both lanes of a pair, and `signed_pairs` says that the imaginary one is (-b, b).
  Element times(const Element& x, int real, int imaginary, bool signed_pairs);

 private:
  Element add(const Element& a, const Element& b);
  Element times_i(const Element& x);
  Element combine(const std::vector<long double>& coefficients, const std::vector<Element>& x);
  std::vector<Element> apply_matrix(const Formula& formula, const std::vector<Element>& x);
  std::vector<Element> apply_tensor(const Formula& formula, std::vector<Element> x);
  std::vector<Element> apply_folded(const Formula& formula, const std::vector<Element>& x);

  Dag& dag_;
  bool interleaved_;
};

}  // namespace spl
