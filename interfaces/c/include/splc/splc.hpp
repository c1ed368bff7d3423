// The C++ interface of splc: a thin, checked layer over the C one. It needs C++17.
#ifndef SPLC_SPLC_HPP
#define SPLC_SPLC_HPP

#include <splc/splc.h>

#include <algorithm>
#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace splc {

class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

enum class Isa { Native, Scalar, Sse2, Avx2, Avx512, Neon };
enum class Effort { Auto, Quick, Measure, Patient, Instant };
enum class Data { Inferred, Complex };
enum class Layout { Interleaved, Split };
enum class Dialect { Native, Spiral };
enum class Target { Cpu, OpenCl };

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
  Target target = Target::Cpu;
  std::int64_t local_memory = 0;  // in bytes; for these two limits of a GPU, 0 is the default
  int work_group = 0;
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
  constexpr const char* kIsas[] = {"native", "scalar", "sse2", "avx2", "avx512", "neon"};
  constexpr const char* kEfforts[] = {"auto", "quick", "measure", "patient", "instant"};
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
  add("target", options.target == Target::OpenCl ? "opencl" : "");
  add("local-memory", options.local_memory == 0 ? "" : std::to_string(options.local_memory));
  add("work-group", options.work_group == 0 ? "" : std::to_string(options.work_group));
  return text;
}

template <class Range>
using Element =
    std::remove_cv_t<std::remove_pointer_t<decltype(std::data(std::declval<Range&>()))>>;

template <class Value>
constexpr splc_type type_of() {
  constexpr bool kReal = std::is_same_v<Value, float> || std::is_same_v<Value, double>;
  constexpr bool kComplex =
      std::is_same_v<Value, std::complex<float>> || std::is_same_v<Value, std::complex<double>>;
  static_assert(kReal || kComplex, "an array holds float, double, or std::complex of them");
  if (kReal) {
    return std::is_same_v<Value, float> ? SPLC_REAL_F32 : SPLC_REAL_F64;
  }
  return std::is_same_v<Value, std::complex<float>> ? SPLC_COMPLEX_F32 : SPLC_COMPLEX_F64;
}

inline void throw_unless(bool succeeded) {
  if (!succeeded) {
    throw Error(splc_last_error());
  }
}

// `Void` is const for an array that is only read.
template <class Void>
class View {
  // A list of numbers: written in braces, or any contiguous range of std::int64_t.
  struct Numbers {
    Numbers(std::initializer_list<std::int64_t> list = {})
        : Numbers(list.begin(), list.size(), nullptr) {}
    template <class Range, class = Element<const Range>>
    Numbers(const Range& range) : Numbers(std::data(range), std::size(range), nullptr) {}
    Numbers(const std::int64_t* start, std::size_t length, std::nullptr_t)
        : first(start), size(length) {}

    const std::int64_t* first;
    std::size_t size;
  };

 public:
  static constexpr std::size_t kLargestRank = 8;

  // A contiguous range.
  template <class Range, class Value = Element<Range>>
  View(Range&& range) : data_(std::data(range)), type_(type_of<Value>()) {
    shape_[0] = static_cast<std::int64_t>(std::size(range));
  }

  // Strides count elements. Without them the array is packed, in row-major order.
  template <class Value>
  View(Value* data, Numbers shape, Numbers strides = {})
      : data_(data), type_(type_of<std::remove_const_t<Value>>()) {
    set_axes(shape, strides);
  }

  // Complex data as real and imaginary parts, for Layout::Split.
  template <class Real, class = std::enable_if_t<std::is_floating_point_v<Real>>>
  View(Real* re, Real* im, Numbers shape, Numbers strides = {})
      : data_(re), imag_(im), type_(type_of<std::complex<std::remove_const_t<Real>>>()) {
    set_axes(shape, strides);
  }

  // What may be written may be read.
  template <class Other, class = std::enable_if_t<std::is_convertible_v<Other*, Void*>>>
  View(const View<Other>& other) : data_(other.data_), imag_(other.imag_), type_(other.type_) {
    set_axes({other.shape_.data(), other.rank_, nullptr},
             {other.strides_.data(), other.packed_ ? 0 : other.rank_, nullptr});
  }

  // For the C interface. The result points into this view.
  [[nodiscard]] splc_array get() const {
    const std::int64_t* const strides = packed_ ? nullptr : strides_.data();
    return {data_, imag_, type_, static_cast<int>(rank_), shape_.data(), strides};
  }

 private:
  template <class>
  friend class View;

  void set_axes(Numbers shape, Numbers strides) {
    if (shape.size > kLargestRank) {
      throw Error("a view has at most " + std::to_string(kLargestRank) + " axes");
    }
    if (strides.size != 0 && strides.size != shape.size) {
      throw Error("a view with " + std::to_string(shape.size) +
                  " axes needs as many strides, not " + std::to_string(strides.size));
    }
    rank_ = shape.size;
    packed_ = strides.size == 0;
    std::copy_n(shape.first, shape.size, shape_.begin());
    std::copy_n(strides.first, strides.size, strides_.begin());
  }

  Void* data_;
  Void* imag_ = nullptr;
  splc_type type_;
  std::size_t rank_ = 1;
  bool packed_ = true;
  std::array<std::int64_t, kLargestRank> shape_{};
  std::array<std::int64_t, kLargestRank> strides_{};
};

}  // namespace detail

// Arrays that the caller owns, for Plan::execute.
using View = detail::View<void>;
using ConstView = detail::View<const void>;

struct Param {
  std::string name;
  std::size_t size = 0;  // in elements, real or complex
  bool complex = false;
};

// The least length from n up with no prime factor above 7; for real data, even too, unless n is 1.
inline std::int64_t next_fast_length(std::int64_t n, bool real = false) {
  const std::int64_t length = splc_next_fast_length(n, real ? 1 : 0);
  detail::throw_unless(length != 0);
  return length;
}

// Frees the calling thread's scratch, and the shared tables that no plan uses.
inline void release_memory() { splc_release_memory(); }

// A planned formula. Copies share its code, and any number of threads may call one plan.
// Arrays are contiguous ranges of Real or std::complex<Real>: vectors, spans, arrays. Every
// failure throws Error, with nothing written.
template <class Real>
class Plan {
  static_assert(std::is_same_v<Real, float> || std::is_same_v<Real, double>,
                "a plan computes in float or double");

 public:
  explicit Plan(std::string_view formula, const Options& options = {}) {
    create(splc_plan_create, formula, options);
  }

  // For `execute` on arrays like these alone, whose strides go into the code. It reads neither.
  Plan(std::string_view formula, const View& y, const ConstView& x, const Options& options = {}) {
    const splc_array output = y.get();
    const splc_array input = x.get();
    create(splc_plan_create_strided, formula, options, &output, &input);
  }

  // In elements, real or complex.
  [[nodiscard]] std::size_t input_size() const { return input_.size; }
  [[nodiscard]] std::size_t output_size() const { return output_.size; }
  [[nodiscard]] bool complex_input() const { return input_.complex; }
  [[nodiscard]] bool complex_output() const { return output_.complex; }

  // Whether a search chose the code, now or earlier.
  [[nodiscard]] bool is_tuned() const { return splc_plan_is_tuned(get()) != 0; }

  // In the order in which the formula first names them.
  [[nodiscard]] std::vector<Param> params() const {
    std::vector<Param> all;
    for (std::size_t i = 0; i < splc_param_count(get()); ++i) {
      all.push_back({splc_param_name(get(), i), splc_param_length(get(), i),
                     splc_param_is_complex(get(), i) != 0});
    }
    return all;
  }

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
    detail::throw_unless(splc_execute(get(), std::data(y), std::data(x)) == 0);
  }

  // In place. The array is the larger of input and output, and has that one's type.
  template <class Array>
  void operator()(Array&& data) const {
    const auto room = [](Side array) { return std::pair(array.reals(), array.complex); };
    check("the array", data, room(input_) < room(output_) ? output_ : input_);
    detail::throw_unless(splc_execute(get(), std::data(data), std::data(data)) == 0);
  }

  // For Layout::Split: complex data as separate real and imaginary parts.
  template <class YRe, class YIm, class XRe, class XIm>
  void operator()(YRe&& y_re, YIm&& y_im, const XRe& x_re, const XIm& x_im) const {
    check("y_re", y_re, {output_.size, false});
    check("y_im", y_im, {output_.complex ? output_.size : 0, false});
    check("x_re", x_re, {input_.size, false});
    check("x_im", x_im, {input_.complex ? input_.size : 0, false});
    detail::throw_unless(splc_execute_split(get(), std::data(y_re), std::data(y_im),
                                            std::data(x_re), std::data(x_im)) == 0);
  }

  // With batches, strides and parameters. The last axes of x hold one input, and those of y one
  // output. Any axes before them are a batch.
  void execute(const View& y, const ConstView& x,
               std::initializer_list<ConstView> params = {}) const {
    call(splc_execute_arrays, y, x, params);
  }

  // The same for real-time threads: on the calling thread alone, and with no allocation, lock or
  // system call unless it throws. `scratch` is a contiguous range of at least scratch_bytes().
  template <class Scratch>
  void execute_with_scratch(const View& y, const ConstView& x, Scratch&& scratch,
                            std::initializer_list<ConstView> params = {}) const {
    call(splc_execute_with_scratch, y, x, params, std::data(scratch),
         std::size(scratch) * sizeof(detail::Element<Scratch>));
  }
  [[nodiscard]] std::size_t scratch_bytes() const { return splc_scratch_bytes(get()); }

 private:
  struct Side {
    std::size_t size = 0;
    bool complex = false;

    [[nodiscard]] std::size_t reals() const { return complex ? 2 * size : size; }
  };

  template <class Function, class... Rest>
  void create(Function* function, std::string_view formula, const Options& options, Rest... rest) {
    if (formula.find('\0') != std::string_view::npos) {
      throw Error("the formula contains a NUL character");
    }
    const std::string text = detail::option_text(options, std::is_same_v<Real, float>);
    plan_.reset(function(std::string(formula).c_str(), text.c_str(), rest...), splc_plan_destroy);
    detail::throw_unless(plan_ != nullptr);
    input_ = side(splc_input_bytes(get()), splc_input_is_complex(get()) != 0);
    output_ = side(splc_output_bytes(get()), splc_output_is_complex(get()) != 0);
  }

  template <class Function, class... Rest>
  void call(Function* function, const View& y, const ConstView& x,
            std::initializer_list<ConstView> params, Rest... rest) const {
    // On the stack, since a call must not allocate.
    auto* const arrays =
        static_cast<splc_array*>(__builtin_alloca((2 + params.size()) * sizeof(splc_array)));
    arrays[0] = y.get();
    arrays[1] = x.get();
    std::transform(params.begin(), params.end(), arrays + 2, [](auto& view) { return view.get(); });
    detail::throw_unless(function(get(), arrays, arrays + 1, arrays + 2, params.size(), rest...) ==
                         0);
  }

  static Side side(std::size_t bytes, bool complex) {
    return {bytes / sizeof(Real) / (complex ? 2 : 1), complex};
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
