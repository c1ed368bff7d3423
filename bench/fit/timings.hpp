// Timings of transforms under random orders of radices, and the text that keeps them.
#pragma once

#include <string>
#include <vector>

#include "rules/cost/target.hpp"

namespace fit {

// Of I(before) ⊗ DFT(n) ⊗ I(after), where n is the product of the radices, or of a real transform
// of twice that size.
struct Timing {
  std::string transform;  // DFT, RDFT or IRDFT
  std::string isa;
  std::string precision;
  spl::Size before = 1;
  spl::Size after = 1;
  spl::Size lanes = 1;
  double seconds = 0;
  spl::cost::Radices radices;

  [[nodiscard]] spl::Size n() const;
};

// Times `orders` orders for each of `transforms` seeded transforms on this machine. None is a case
// of the race.
std::vector<Timing> take_timings(const std::string& isa, int transforms, int orders);

// One line for each timing, with its fields in the order above.
std::string to_text(const std::vector<Timing>& timings);
std::vector<Timing> from_text(const std::string& text);

}  // namespace fit
