// The C++ interface of splc: a thin, checked layer over the C one. It needs C++17.
#ifndef SPLC_SPLC_HPP
#define SPLC_SPLC_HPP

#include <splc/splc.h>

#include <algorithm>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace splc {

class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

enum class Isa { Native, Scalar, Sse2, Avx2, Avx512 };
enum class Effort { Auto, Quick, Measure, Patient };
enum class Data { Inferred, Complex };
enum class Layout { Interleaved, Split };
enum class Dialect { Native, Spiral };

// The precision is the plan's template argument.
struct Options {
  Isa isa = Isa::Native;
  int threads = 1;
  Effort effort = Effort::Auto;
  std::string algorithm = "auto";
  std::vector<std::int64_t> radix = {};
  Data data = Data::Inferred;
  Layout layout = Layout::Interleaved;
  Dialect dialect = Dialect::Native;
  std::string rules = {};  // the path of a file
  std::string cache = {};
};

namespace detail {

inline std::string option_text(const Options& options, bool single_precision) {
  std::string text = single_precision ? "precision=f32" : "precision=f64";
  const auto add = [&text](std::string_view name, std::string_view value) {
    if (value.empty()) {
      return;
    }
    text.append(" ").append(name).append("=\"");
    for (const char letter : value) {
      text.append(letter == '"' ? 2 : 1, letter);
    }
    text += '"';
  };
  constexpr const char* kIsas[] = {"native", "scalar", "sse2", "avx2", "avx512"};
  constexpr const char* kEfforts[] = {"auto", "quick", "measure", "patient"};
  std::string radices;
  for (const std::int64_t radix : options.radix) {
    radices.append(radices.empty() ? "" : ",").append(std::to_string(radix));
  }
  add("isa", kIsas[static_cast<int>(options.isa)]);
  add("threads", std::to_string(options.threads));
  add("effort", kEfforts[static_cast<int>(options.effort)]);
  add("algorithm", options.algorithm);
  add("radix", radices);
  add("data", options.data == Data::Complex ? "complex" : "");
  add("layout", options.layout == Layout::Split ? "split" : "");
  add("dialect", options.dialect == Dialect::Spiral ? "spiral" : "");
  add("rules", options.rules);
  add("cache", options.cache);
  return text;
}

template <class Range>
using Element =
    std::remove_cv_t<std::remove_pointer_t<decltype(std::data(std::declval<Range&>()))>>;

}  // namespace detail

// A compiled formula. Copies share the compiled code, and any number of threads may call one plan.
// Arrays are contiguous ranges of Real or std::complex<Real>: vectors, spans, arrays. Every
// failure throws Error, with nothing written.
template <class Real>
class Plan {
  static_assert(std::is_same_v<Real, float> || std::is_same_v<Real, double>,
                "a plan computes in float or double");

 public:
  explicit Plan(std::string_view formula, const Options& options = {}) {
    if (formula.find('\0') != std::string_view::npos) {
      throw Error("the formula contains a NUL character");
    }
    const std::string text = detail::option_text(options, std::is_same_v<Real, float>);
    plan_.reset(splc_plan_create(std::string(formula).c_str(), text.c_str()), splc_plan_destroy);
    throw_unless(plan_ != nullptr);
    input_ = side(splc_input_bytes(get()), splc_input_is_complex(get()) != 0);
    output_ = side(splc_output_bytes(get()), splc_output_is_complex(get()) != 0);
  }

  // In elements, real or complex.
  [[nodiscard]] std::size_t input_size() const { return input_.size; }
  [[nodiscard]] std::size_t output_size() const { return output_.size; }
  [[nodiscard]] bool complex_input() const { return input_.complex; }
  [[nodiscard]] bool complex_output() const { return output_.complex; }

  // Whether a search chose the code, now or earlier.
  [[nodiscard]] bool is_tuned() const { return splc_plan_is_tuned(get()) != 0; }

  // For the C interface. The plan keeps ownership.
  [[nodiscard]] const splc_plan* get() const { return plan_.get(); }

  // y = M x.
  template <class Y, class X>
  void operator()(Y&& y, const X& x) const {
    if constexpr (std::is_same_v<detail::Element<Y>, detail::Element<const X>>) {
      if (std::data(y) == std::data(x) && std::size(y) == std::size(x)) {
        return (*this)(y);
      }
    }
    check("y", y, output_);
    check("x", x, input_);
    throw_unless(splc_execute(get(), std::data(y), std::data(x)) == 0);
  }

  // In place. The array is as long as the longer of input and output.
  template <class Array>
  void operator()(Array&& data) const {
    const std::size_t longer = std::max(input_.size, output_.size);
    check("the array", data, {longer, input_.complex});
    check("the array", data, {longer, output_.complex});
    throw_unless(splc_execute(get(), std::data(data), std::data(data)) == 0);
  }

  // For Layout::Split: complex data as separate real and imaginary parts.
  template <class YRe, class YIm, class XRe, class XIm>
  void operator()(YRe&& y_re, YIm&& y_im, const XRe& x_re, const XIm& x_im) const {
    check("y_re", y_re, {output_.size, false});
    check("y_im", y_im, {output_.complex ? output_.size : 0, false});
    check("x_re", x_re, {input_.size, false});
    check("x_im", x_im, {input_.complex ? input_.size : 0, false});
    throw_unless(splc_execute_split(get(), std::data(y_re), std::data(y_im), std::data(x_re),
                                    std::data(x_im)) == 0);
  }

 private:
  struct Side {
    std::size_t size = 0;
    bool complex = false;
  };

  static Side side(std::size_t bytes, bool complex) {
    return {bytes / sizeof(Real) / (complex ? 2 : 1), complex};
  }

  static void throw_unless(bool succeeded) {
    if (!succeeded) {
      throw Error(splc_last_error());
    }
  }

  template <class Range>
  static void check(const char* name, const Range& range, Side wanted) {
    using Element = detail::Element<const Range>;
    constexpr bool kComplex = std::is_same_v<Element, std::complex<Real>>;
    static_assert(kComplex || std::is_same_v<Element, Real>,
                  "the arrays of a Plan<Real> hold Real or std::complex<Real>");
    const auto size = static_cast<std::size_t>(std::size(range));
    if (kComplex != wanted.complex || size != wanted.size) {
      refuse(name, {size, kComplex}, wanted);
    }
  }

  [[noreturn]] static void refuse(const char* name, Side given, Side wanted) {
    const auto describe = [](Side array) {
      return std::to_string(array.size) + (array.complex ? " complex" : " real") + " values";
    };
    throw Error(
        std::string(name) + " has " + describe(given) + ", but the plan needs " + describe(wanted) +
        (given.complex && !wanted.complex ? "; Data::Complex makes a real formula complex" : ""));
  }

  std::shared_ptr<splc_plan> plan_;
  Side input_;
  Side output_;
};

}  // namespace splc

#endif
