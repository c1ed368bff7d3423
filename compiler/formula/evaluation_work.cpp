#include "compiler/formula/evaluation_work.hpp"

#include <algorithm>
#include <cmath>

#include "support/error.hpp"
#include "support/stack.hpp"
#include "support/work.hpp"

namespace spl {
namespace {

constexpr double kMostEvaluatedOperations = 0x1p34;
constexpr Size kWorkOfAnOperation = 4;

double operations_of(const Formula& formula) {
  require_stack();
  const auto length = [](const Formula& part) {
    return static_cast<double>(std::max(part.rows(), part.cols()));
  };
  const double n = length(formula);
  const Kind kind = formula.kind();
  if (kind == Kind::Matrix) {
    return static_cast<double>(formula.scalars().size());
  }
  if (kind == Kind::Czt) {
    return static_cast<double>(formula.rows()) * static_cast<double>(formula.cols());
  }
  const bool transforms = kind == Kind::Dft || kind == Kind::MultiDft || kind == Kind::Wht ||
                          kind == Kind::Spectrum || (kind >= Kind::Rdft && kind <= Kind::Dht);
  double total = 0;
  if (transforms) {
    total = n * (1 + std::log2(n));
  } else if (formula.children().empty() && kind != Kind::Identity) {
    total = n;
  }
  for (const Formula& child : formula.children()) {
    total += operations_of(child) * (kind == Kind::Tensor ? n / length(child) : 1);
    total += kind == Kind::Sum || kind == Kind::Scale ? n : 0;
  }
  return total + (kind == Kind::Conjugate ? operations_of(formula.child(1)) : 0);
}

}  // namespace

void spend_on_evaluating(const Formula& formula) {
  const double operations = operations_of(formula);
  if (operations > kMostEvaluatedOperations) {
    throw Error("this formula is too large to evaluate: the limit is 2^34 operations");
  }
  spend_work(kWorkOfAnOperation * static_cast<Size>(operations));
}

}  // namespace spl
