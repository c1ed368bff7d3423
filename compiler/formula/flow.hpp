// How real and complex data flow through a formula. Each node holds this, derived from its parts.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "compiler/formula/formula.hpp"

namespace spl {

// The furthest that anything in a formula strays from being a complex matrix. A RealForm hides what
// is inside it, since it is a real matrix.
enum class Linearity : std::uint8_t {
  Linear,
  Opaque,       // ComplexForm, which may be linear or not
  Conjugating,  // keeps the type
  Retyping,     // between real and complex data
  RealDft,      // RDFT and IRDFT, which the language gives no ^T or ^-1
};

struct Flow {
  bool needs_complex = false;
  bool needs_real = false;  // complex input would reach something that takes real data
  std::array<bool, 2> gives_complex = {false, true};  // for real input, and for complex
  Linearity linearity = Linearity::Linear;
  bool has_parameters = false;
};

// Throws Error, located where it can be, if no input makes the node well typed.
Flow derive_flow(Kind kind, std::span<const Size> args, std::span<const Formula> children,
                 std::span<const Scalar> scalars);

const Flow& flow_of(const Formula& a);
inline bool has_parameters(const Formula& a) { return flow_of(a).has_parameters; }
inline bool changes_type(const Formula& a) { return flow_of(a).linearity >= Linearity::Retyping; }
// Whether its input is complex when it stands alone.
inline bool takes_complex(const Formula& a) { return needs_complex(a) && !needs_real(a); }

// Whether `after` can stand wherever `before` does: it takes each type of data that may come, and
// gives complex data only where `before` would. `complex` is that type, where it is known.
bool keeps_types(const Formula& before, const Formula& after, std::optional<bool> complex);

// For a formula that needs real data: throws an Error at the leaf in it that does.
[[noreturn]] void fail_complex_input(const Formula& a, std::string_view why);
// Throws such an Error unless the formula can stand alone, with this setting of `data`.
void require_input_type(const Formula& a, bool complex_data);

}  // namespace spl
