// What all nodes of one plan are made from: the kernels of an instruction set, and tables.
#pragma once

#include <array>
#include <complex>
#include <functional>
#include <initializer_list>
#include <span>
#include <string_view>
#include <type_traits>
#include <vector>

#include "prebuilt/kernel.hpp"
#include "runtime/instant/node.hpp"
#include "runtime/shared_tables.hpp"
#include "support/precision.hpp"
#include "support/root_grid.hpp"
#include "support/roots.hpp"

namespace spl::instant {

using prebuilt::Call;
using prebuilt::Family;
using prebuilt::Kernel;

// The sign in the exponent of a DFT.
enum class Sign { Forward = -1, Backward = 1 };

// The widest instruction set that every processor of this architecture has.
std::string_view baseline_isa();

class Kit {
 public:
  enum class Purpose {
    Run,
    Print,   // it needs no tables, and gets null for each
    Refine,  // for a result that is rounded to the next precision down, so quicker roots will do
  };
  using Fill = std::function<void(std::byte*)>;

  Kit(std::string_view isa, Precision precision, Purpose purpose);

  // The static name of the instruction set.
  [[nodiscard]] std::string_view isa() const { return isa_; }
  [[nodiscard]] Precision precision() const { return precision_; }
  [[nodiscard]] Purpose purpose() const { return purpose_; }
  [[nodiscard]] int registers() const { return registers_; }
  [[nodiscard]] Size real_bytes() const { return bytes_per_real(precision_); }
  [[nodiscard]] Size complex_bytes() const { return 2 * real_bytes(); }
  [[nodiscard]] Vector reals(Size n) const { return {n, real_bytes()}; }
  [[nodiscard]] Vector complexes(Size n) const { return {n, complex_bytes()}; }
  [[nodiscard]] Vector vector(Size n, bool complex) const {
    return complex ? complexes(n) : reals(n);
  }
  [[nodiscard]] bool is_complex(Vector vector) const { return vector.element_bytes > real_bytes(); }

  // The widest kernel, which need not exist.
  [[nodiscard]] Kernel kernel(Family family, Size size) const {
    return sets_.front()(family, size);
  }
  // The widest that `count` items fill, which saves the calls of those that they would not.
  [[nodiscard]] Kernel kernel_for(Family family, Size size, Size count) const;

  // The name, the numbers and the precision must determine the contents.
  const std::byte* table(std::string_view name, std::initializer_list<Size> numbers, Size bytes,
                         const Fill& fill);
  // Likewise, for a table that serves one size alone. Sharing a short one would cost more than it
  // saves.
  const std::byte* rarely_shared_table(std::string_view name, std::initializer_list<Size> numbers,
                                       Size bytes, const Fill& fill);
  // The same for what only planning reads. Every kit fills it, and none keeps it.
  [[nodiscard]] runtime::SharedTable note(std::string_view name,
                                          std::initializer_list<Size> numbers, Size bytes,
                                          const Fill& fill) const;
  const std::byte* private_table(Size bytes, const Fill& fill);
  // One complex number, whose first half also serves as a real one.
  const std::byte* constant(Complex value);
  // Entry j is scale · W(order, first + j·step). The scale is a power of two, and so exact.
  const std::byte* ramp(Size count, Size order, Size first, Size step, double scale);

  // A node that plans share like a table. `build` must make all of it with the kit that it is
  // given.
  NodePointer shared_node(std::string_view name, std::initializer_list<Size> numbers,
                          const std::function<NodePointer(Kit&)>& build);

  // A kit that only prints tells what the tables would take.
  [[nodiscard]] std::size_t table_bytes() const;
  // Whoever keeps the nodes must keep these too.
  [[nodiscard]] std::vector<runtime::SharedTable> take_tables() { return std::move(tables_); }

  // Calls write(entries), with `bytes` as a pointer to this precision's complex numbers.
  template <class Write>
  void as_complex(std::byte* bytes, const Write& write) const {
    with_real_type(precision_, [&](auto zero) {
      write(reinterpret_cast<std::complex<decltype(zero)>*>(bytes));
      return 0;
    });
  }

  // Calls write(entries, root), where root(k) is W(order, k) for 0 ≤ k < order, as an entry. It
  // will ask for about `count` of them.
  template <class Write>
  void with_roots(std::byte* bytes, Size order, Size count, const Write& write) const {
    constexpr Size kFewestForAGrid = 128;
    as_complex(bytes, [&]<class Entry>(Entry* entries) {
      if constexpr (std::is_same_v<Entry, Complex>) {
        write(entries, [&, roots = FastRoots(order)](Size k) {
          if (purpose_ != Purpose::Refine) {
            return root_of_unity(order, k);
          }
          const auto [large, small] = roots.as_sum(k);
          return Entry(large) + Entry(small);
        });
      } else if (count >= kFewestForAGrid && count / 16 >= order / count) {
        const RootGrid grid(order);
        write(entries, [roots = grid.reader()](Size k) { return Entry(roots(k)); });
      } else {
        write(entries, [roots = FastRoots(order)](Size k) { return Entry(roots(k)); });
      }
    });
  }

 private:
  const std::byte* keep(runtime::SharedTable table);
  const std::byte* omit(Size bytes);

  std::string_view isa_;
  Precision precision_;
  Purpose purpose_;
  int registers_ = 0;
  std::array<prebuilt::KernelSet, 4> sets_ =
      {};  // each narrower than the one before, down to scalar
  std::vector<runtime::SharedTable> tables_;
  std::size_t omitted_bytes_ = 0;
};

}  // namespace spl::instant
