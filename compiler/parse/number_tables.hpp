// Turns the h of h[j] into a table, where j is not known yet.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "compiler/parse/value.hpp"

namespace spl::parse {

// Each list is converted once, however many terms of a Sum take items from it.
class NumberTables {
 public:
  // Throws Error unless the list holds numbers, in equally long lists as deep as there are indices.
  Expression item(const Value& list, std::vector<Expression> indices, Budget& budget);

 private:
  struct Converted {
    Value list;  // keeps its address from being used again
    std::shared_ptr<const NumberTable> table;
  };

  std::map<const Value::List*, Converted> known_;
};

}  // namespace spl::parse
