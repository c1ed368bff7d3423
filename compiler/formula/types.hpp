// Settles which data is real and which is complex, once, on the formula as it was written.
#pragma once

#include <string>
#include <vector>

#include "compiler/formula/formula.hpp"

namespace spl {

struct Parameter {
  std::string name;
  Size length = 0;
  bool complex = false;

  bool operator==(const Parameter&) const = default;
};

struct Types {
  bool complex_input = false;
  bool complex_output = false;
  std::vector<Parameter> parameters;  // in the order in which the text first names them

  bool operator==(const Types&) const = default;
};

struct TypedFormula {
  Formula formula;  // with the `complex` flag of each Param set
  Types types;
};

// Throws Error where complex data flows into a real transform, or a Param's uses disagree.
TypedFormula settle_types(const Formula& formula, bool complex_data);

}  // namespace spl
