#include "runtime/instant/kit.hpp"

#include <algorithm>
#include <bit>

#include "backends/isa/isa.hpp"
#include "support/error.hpp"

// The files that prebuilt/CMakeLists.txt generates define these.
#define SPL_DECLARE_SET(name)                    \
  namespace spl::prebuilt::name {                \
  Kernel find(Family family, std::int64_t size); \
  }
#define SPL_DECLARE_SETS(isa) SPL_DECLARE_SET(isa##_f32) SPL_DECLARE_SET(isa##_f64)

SPL_DECLARE_SETS(avx512)
SPL_DECLARE_SETS(avx2)
SPL_DECLARE_SETS(sse2)
SPL_DECLARE_SETS(neon)
SPL_DECLARE_SETS(scalar)
SPL_DECLARE_SET(scalar_extended)

namespace spl::instant {
namespace {

struct BuiltSets {
  std::string_view isa;
  prebuilt::KernelSet f32;
  prebuilt::KernelSet f64;
};

constexpr BuiltSets kBuiltSets[] = {
    {"avx512", prebuilt::avx512_f32::find, prebuilt::avx512_f64::find},
    {"avx2", prebuilt::avx2_f32::find, prebuilt::avx2_f64::find},
    {"sse2", prebuilt::sse2_f32::find, prebuilt::sse2_f64::find},
    {"neon", prebuilt::neon_f32::find, prebuilt::neon_f64::find},
    {"scalar", prebuilt::scalar_f32::find, prebuilt::scalar_f64::find},
};

// The instruction set is part of it, since that decides the order of twiddles and the rounding of
// spectra.
class Key {
 public:
  Key(const Kit& kit, std::string_view name, std::initializer_list<Size> numbers) {
    const char kinds[] = {static_cast<char>(kit.precision()), static_cast<char>(kit.purpose())};
    append(name);
    append(kit.isa());
    append({kinds, std::size(kinds)});
    append({reinterpret_cast<const char*>(numbers.begin()), numbers.size() * sizeof(Size)});
  }

  [[nodiscard]] std::string_view text() const { return {bytes_.data(), size_}; }

 private:
  void append(std::string_view part) {
    if (part.size() > bytes_.size() - size_) {
      throw internal_error("the key of a table is too long");
    }
    size_ += part.copy(bytes_.data() + size_, part.size());
  }

  std::array<char, 96> bytes_{};
  std::size_t size_ = 0;
};

struct SharedNode {
  NodePointer node;
  std::vector<runtime::SharedTable> tables;
};

}  // namespace

std::string_view baseline_isa() {
  return std::ranges::find(isa::instruction_sets(), &isa::host_architecture(),
                           &isa::Isa::architecture)
      ->name;
}

Kit::Kit(std::string_view isa, Precision precision, Purpose purpose)
    : precision_(precision), purpose_(purpose) {
  const isa::Isa& widest = isa::find_isa(isa);
  isa_ = widest.name;
  registers_ = widest.machine(precision).registers;
  if (precision == Precision::Extended) {
    sets_ = {prebuilt::scalar_extended::find};
    return;
  }
  std::size_t count = 0;
  for (const isa::Isa* twin = &widest; twin != nullptr; twin = isa::narrower_than(*twin)) {
    const BuiltSets& sets = *std::ranges::find(kBuiltSets, twin->name, &BuiltSets::isa);
    sets_.at(count++) = precision == Precision::F32 ? sets.f32 : sets.f64;
  }
}

Kernel Kit::kernel_for(Family family, Size size, Size count) const {
  Kernel found;
  for (const prebuilt::KernelSet find : sets_) {
    found = find(family, size);
    if (found.lanes <= std::max<Size>(count, 1)) {
      break;
    }
  }
  return found;
}

std::size_t Kit::table_bytes() const {
  std::size_t bytes = omitted_bytes_;
  for (const runtime::SharedTable& table : tables_) {
    bytes += table.size();
  }
  return bytes;
}

const std::byte* Kit::keep(runtime::SharedTable table) {
  const std::byte* const data = table.data();
  if (std::ranges::find(tables_, data, &runtime::SharedTable::data) == tables_.end()) {
    tables_.push_back(std::move(table));
  }
  return data;
}

const std::byte* Kit::omit(Size bytes) {
  omitted_bytes_ += bytes;
  return nullptr;
}

const std::byte* Kit::table(std::string_view name, std::initializer_list<Size> numbers, Size bytes,
                            const Fill& fill) {
  return purpose_ == Purpose::Print ? omit(bytes) : keep(note(name, numbers, bytes, fill));
}

runtime::SharedTable Kit::note(std::string_view name, std::initializer_list<Size> numbers,
                               Size bytes, const Fill& fill) const {
  return runtime::shared_table(Key(*this, name, numbers).text(), bytes, fill);
}

const std::byte* Kit::rarely_shared_table(std::string_view name,
                                          std::initializer_list<Size> numbers, Size bytes,
                                          const Fill& fill) {
  constexpr Size kShortestSharedBytes = 16 << 10;
  return bytes < kShortestSharedBytes ? private_table(bytes, fill)
                                      : table(name, numbers, bytes, fill);
}

NodePointer Kit::shared_node(std::string_view name, std::initializer_list<Size> numbers,
                             const std::function<NodePointer(Kit&)>& build) {
  if (purpose_ == Purpose::Print) {
    return build(*this);
  }
  const Key key(*this, name, numbers);
  std::optional<runtime::SharedTable> shared = runtime::find_table(key.text());
  if (!shared) {
    constexpr std::size_t kNodeBytes = 1 << 10;
    Kit own(isa_, precision_, purpose_);
    NodePointer node = build(own);
    const std::size_t bytes = own.table_bytes() + kNodeBytes;
    shared = runtime::share_table(
        key.text(), {nullptr, bytes,
                     std::make_shared<SharedNode>(SharedNode{std::move(node), own.take_tables()})});
  }
  return static_cast<const SharedNode*>(tables_.emplace_back(std::move(*shared)).object())->node;
}

const std::byte* Kit::private_table(Size bytes, const Fill& fill) {
  return purpose_ == Purpose::Print
             ? omit(bytes)
             : tables_.emplace_back(runtime::private_table(bytes, fill)).data();
}

const std::byte* Kit::constant(Complex value) {
  return private_table(complex_bytes(), [&](std::byte* bytes) {
    as_complex(bytes, [&]<class Entry>(Entry* entry) { *entry = Entry(value); });
  });
}

const std::byte* Kit::ramp(Size count, Size order, Size first, Size step, double scale) {
  const auto fill = [&](std::byte* bytes) {
    with_roots(bytes, order, count, [&]<class Entry>(Entry* entries, const auto& root) {
      const Size turn = multiply_mod(step, 1, order);
      Size k = multiply_mod(first, 1, order);
      for (Size j = 0; j < count; ++j) {
        entries[j] = root(k) * static_cast<typename Entry::value_type>(scale);
        k += k < order - turn ? turn : turn - order;
      }
    });
  };
  return rarely_shared_table("ramp", {count, order, first, step, std::bit_cast<Size>(scale)},
                             count * complex_bytes(), fill);
}

}  // namespace spl::instant
