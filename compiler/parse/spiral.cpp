// The names of SPIRAL's notation.
#include "compiler/parse/vocabulary.hpp"

namespace spl {

const Environment& spiral_environment() {
  static const Environment* const environment = [] {
    auto* names = new Environment;
    define_common_names(*names);
    return names;
  }();
  return *environment;
}

}  // namespace spl
