#include "interfaces/fftw/plan.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>
#include <span>

#include "interfaces/c/private.hpp"
#include "interfaces/fftw/log.hpp"
#include "support/kept_errno.hpp"

namespace spl::fftw {
namespace {

using Buffer = std::unique_ptr<std::byte[]>;

// Elements with the shape and type of a layout, and strides of their own.
struct View {
  const Layout& layout;
  const Size* strides;
  void* data;
  void* imag;

  [[nodiscard]] splc_array array() const {
    splc_array array = layout.array(data, imag);
    array.strides = strides;
    return array;
  }
};

View input_view(const Translation& translation, const Arrays& arrays) {
  return {translation.in, translation.in.strides.data(), arrays.in, arrays.in_imag};
}

View output_view(const Translation& translation, const Arrays& arrays) {
  return {translation.out, translation.out.strides.data(), arrays.out, arrays.out_imag};
}

bool execute_on(const splc_plan* compiled, const View& out, const View& in) {
  const splc_array y = out.array();
  const splc_array x = in.array();
  return splc_execute_arrays(compiled, &y, &x, nullptr, 0) == 0;
}

// The axes of a layout from the densest outwards, and the strides that pack them in that order.
// It allocates nothing, so it also serves once memory has run out.
class Packing {
 public:
  explicit Packing(const Layout& layout) : layout_(layout) {
    const std::span order(order_.data(), layout.shape.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](int axis) { return std::abs(layout.strides[axis]); });
    for (const int axis : order) {
      strides_[axis] = elements_;
      elements_ *= layout.shape[axis];
    }
  }

  [[nodiscard]] Buffer allocate() const {
    return Buffer(new (std::nothrow) std::byte[part_bytes() * (layout_.split ? 2 : 1)]);
  }

  [[nodiscard]] View view(const Buffer& buffer) const {
    return {layout_, strides_.data(), buffer.get(), buffer.get() + part_bytes()};
  }

  void copy(const View& to, const View& from) const {
    copy_part(layout_.shape.size(), to, to.data, from, from.data);
    if (layout_.split) {
      copy_part(layout_.shape.size(), to, to.imag, from, from.imag);
    }
  }

 private:
  [[nodiscard]] Size part_bytes() const { return elements_ * layout_.element_bytes; }

  void copy_part(std::size_t rank, const View& to, void* target, const View& from,
                 const void* source) const {
    const Size bytes = layout_.element_bytes;
    if (rank == 0) {
      std::memcpy(target, source, bytes);
      return;
    }
    const int axis = order_[rank - 1];
    if (rank == 1 && to.strides[axis] == 1 && from.strides[axis] == 1) {
      std::memcpy(target, source, bytes * layout_.shape[axis]);
      return;
    }
    for (Size i = 0; i < layout_.shape[axis]; ++i) {
      copy_part(rank - 1, to, static_cast<std::byte*>(target) + i * to.strides[axis] * bytes, from,
                static_cast<const std::byte*>(source) + i * from.strides[axis] * bytes);
    }
  }

  const Layout& layout_;
  std::array<int, kMostAxes> order_{};
  std::array<Size, kMostAxes> strides_{};
  Size elements_ = 1;
};

// A run cannot report a failure, and old contents would pass for a result.
void fill_with_nan(const View& out) {
  std::array<unsigned char, 2 * sizeof(double)> nan{};
  nan.fill(std::numeric_limits<unsigned char>::max());  // a NaN in either precision
  const std::array<Size, kMostAxes> no_steps{};
  Packing(out.layout).copy(out, {out.layout, no_steps.data(), nan.data(), nan.data()});
}

bool is_missing(const View& view) {
  return view.data == nullptr || (view.layout.split && view.imag == nullptr);
}

// With little scratch, a run takes it from the stack, and so cannot be out of memory.
bool can_run_directly(const Problem& problem, const Translation& translation,
                      const splc_plan* compiled) {
  constexpr std::size_t kStackScratchBytes = std::size_t{32} << 10;
  const auto is_forward = [](const Layout& layout) {
    return std::ranges::all_of(layout.strides, [](Size stride) { return stride >= 0; });
  };
  const bool is_one_call =
      translation.is_whole ||
      (translation.plans_strides && is_forward(translation.in) && is_forward(translation.out));
  return is_one_call && !translation.is_empty && !problem.split &&
         splc_scratch_bytes(compiled) <= kStackScratchBytes;
}

// How far behind the start of an array another one may start.
std::size_t clearance(const Translation& translation, const Layout& layout) {
  if (translation.plans_strides && translation.in_place) {
    return std::numeric_limits<std::size_t>::max();
  }
  Size elements = 1;
  for (std::size_t axis = 0; axis < layout.shape.size(); ++axis) {
    elements += (layout.shape[axis] - 1) * layout.strides[axis];
  }
  return elements * layout.element_bytes;
}

}  // namespace

Plan::Plan(const Problem& problem, Translation translation, Code code, std::string description)
    : compiled_(code.get()),
      arrays_(problem.arrays),
      execute_(translation.plans_strides ? api::splc_private_execute_strided : splc_execute),
      in_bytes_(clearance(translation, translation.in)),
      out_bytes_(clearance(translation, translation.out)),
      may_coincide_(!translation.plans_strides || translation.in_place),
      indirect_bits_(can_run_directly(problem, translation, compiled_) ? problem.real_bytes() - 1
                                                                       : ~std::uintptr_t{0}),
      code_(std::move(code)),
      translation_(std::move(translation)),
      description_(std::move(description)),
      flops_(nominal_flops(problem)) {}

Plan::Plan(const Plan& other)
    : compiled_(other.compiled_),
      arrays_(other.arrays_),
      execute_(other.execute_),
      in_bytes_(other.in_bytes_),
      out_bytes_(other.out_bytes_),
      may_coincide_(other.may_coincide_),
      indirect_bits_(other.indirect_bits_),
      code_(other.code_),
      translation_(other.translation_),
      description_(other.description_),
      flops_(other.flops_) {}

Plan::~Plan() {
  delete[] spare_.load();
  splc_plan_destroy(fallback_.load());
}

void Plan::run(const Arrays& arrays) const noexcept {
  const KeptErrno kept;
  if (translation_.is_empty) {
    return;
  }
  if (!needs_copies_.load(std::memory_order_relaxed) && try_where_they_lie(arrays)) {
    return;
  }
  const View out = output_view(translation_, arrays);
  if (is_missing(out) || is_missing(input_view(translation_, arrays))) {
    log("failed, with a NULL array:", description_.c_str());
  } else if (try_through_copies(arrays)) {
    needs_copies_.store(true, std::memory_order_relaxed);
  } else {
    log("failed, out of memory:", description_.c_str());
    fill_with_nan(out);
  }
}

const splc_plan* Plan::code_for_any_strides() const {
  if (!translation_.plans_strides) {
    return compiled_;
  }
  if (fallback_.load() == nullptr) {
    try {
      splc_plan* const made = splc_plan_create(translation_.formula.c_str(),
                                               (translation_.options + " effort=instant").c_str());
      if (splc_plan* none = nullptr; !fallback_.compare_exchange_strong(none, made)) {
        splc_plan_destroy(made);
      }
    } catch (const std::bad_alloc&) {
      return nullptr;
    }
  }
  return fallback_.load();
}

bool Plan::try_where_they_lie(const Arrays& arrays) const {
  const bool split = translation_.in.split || translation_.out.split;
  const View out = output_view(translation_, arrays);
  const View in = input_view(translation_, arrays);
  if (translation_.plans_strides) {
    return execute_on(compiled_, out, in) || execute_on(code_for_any_strides(), out, in);
  }
  if (translation_.is_whole) {
    return (split ? splc_execute_split(compiled_, arrays.out, arrays.out_imag, arrays.in,
                                       arrays.in_imag)
                  : splc_execute(compiled_, arrays.out, arrays.in)) == 0;
  }
  return execute_on(compiled_, out, in);
}

// FFTW lets an output overwrite the input of another transform, as a transposition in place does.
// libsplc does not, so it gets a copy of the input. It also refuses an output that it cannot prove
// free of overlaps, which is then written from a copy too.
bool Plan::try_through_copies(const Arrays& arrays) const {
  const Packing in_packing(translation_.in);
  Buffer input(spare_.exchange(nullptr));
  if (!input && !(input = in_packing.allocate())) {
    return false;
  }
  const View in = in_packing.view(input);
  const View out = output_view(translation_, arrays);
  in_packing.copy(in, input_view(translation_, arrays));
  const splc_plan* const code = code_for_any_strides();
  if (!execute_on(code, out, in)) {
    const Packing out_packing(translation_.out);
    const Buffer output = out_packing.allocate();
    if (!output || !execute_on(code, out_packing.view(output), in)) {
      return false;
    }
    out_packing.copy(out, out_packing.view(output));
  }
  delete[] spare_.exchange(input.release());
  return true;
}

}  // namespace spl::fftw
