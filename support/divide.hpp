// Division that rounds up.
#pragma once

#include <cstdint>

namespace spl {

// For a ≥ 0 and b > 0.
constexpr std::int64_t divide_up(std::int64_t a, std::int64_t b) { return (a + b - 1) / b; }

}  // namespace spl
