// Each kernel becomes two loops around its tile, and a call of its narrower twin for what is left:
//
//     void Plain4(const Call& call, std::int64_t first) {
//       for (each repeat)
//         for (each tile from the item `first` on) { loads, arithmetic, stores; x += 32; y += 32; }
//       if (an item is left) sse2_f64::Plain4(call, call.count - 1);
//     }
#include "prebuilt/print.hpp"

#include <fmt/format.h>

#include <set>

#include "backends/source/statement.hpp"
#include "backends/source/writer.hpp"
#include "prebuilt/tile.hpp"

namespace spl::prebuilt {
namespace {

// Left alone, a compiler keeps the address of every row in a register or, soon, on the stack. It is
// faster to work them out in each tile: one pointer reaches four rows, as p, p + pitch, p + 2·pitch
// and p + triple. FRESH hides a value's origin, so that this is not moved out of the loop.
constexpr Size kRowsAPointer = 4;
constexpr std::string_view kPreamble = R"(#include "prebuilt/kernel.hpp"

#define FRESH(value) __asm__ volatile("" : "+r"(value))
)";

std::string function_name(const Entry& entry) {
  return fmt::format("{}{}", entry.name, entry.size);
}

// The rows of the input or of the output, and the statements that reach them.
class SidePrinter {
 public:
  SidePrinter(source::Writer& out, bool is_input, TileSide side, Size row_bytes, int lanes)
      : out_(out),
        side_(side),
        row_bytes_(row_bytes),
        lanes_(lanes),
        array_(is_input ? "x" : "y"),
        spacing_(is_input ? "in" : "out"),
        type_(is_input ? "const std::byte*" : "std::byte*") {}

  void before_loops() {
    out_.line("[[maybe_unused]] std::int64_t {0}_pitch = call.{1}.pitch;", array_, spacing_);
    out_.line("[[maybe_unused]] const std::int64_t {0}_second = call.{1}.second;", array_,
              spacing_);
    if (rows_in_groups() >= kRowsAPointer) {
      out_.line("std::int64_t {0}_triple = 3 * {0}_pitch;", array_);
    }
  }

  void before_repeat() {
    out_.line("{0} {1} = call.{1} + repeat * call.{2}.jump;", type_, array_, spacing_);
    if (side_.rows == Rows::Meeting) {
      out_.line("{0} {1}_back = {1} + {1}_second;", type_, array_);
    } else if (side_.rows == Rows::Placed) {
      out_.append("const std::uint32_t* places = call.places;");
    }
  }

  void before_tile() {
    if (rows_in_groups() >= kRowsAPointer) {
      out_.line("FRESH({0});\nFRESH({0}_pitch);\nFRESH({0}_triple);", array_);
    }
  }

  // Declares what the address needs, the first time.
  std::string address_of(Size row) {
    if (side_.rows == Rows::Backward || (side_.rows == Rows::Meeting && row == 1)) {
      return fmt::format("{}{} - {}", array_, row == 1 ? "_back" : "", row_bytes_);
    }
    if (side_.rows == Rows::Placed) {
      if (declared_.insert(row).second) {
        out_.line("{0} {1}{2} = {1} + places[{2}] * {1}_pitch;", type_, array_, row);
      }
      return fmt::format("{}{}", array_, row);
    }
    if (side_.rows == Rows::Apart && row-- == 0) {
      return array_;
    }
    declare_group(row / kRowsAPointer);
    constexpr std::string_view kWithin[] = {"", " + {}_pitch", " + 2 * {}_pitch", " + {}_triple"};
    return fmt::format("{}{}", array_, row / kRowsAPointer) +
           fmt::format(fmt::runtime(kWithin[row % kRowsAPointer]), array_);
  }

  // `items` is a C expression.
  void advance(std::string_view items) {
    const Size item_bytes = row_bytes_ / lanes_;
    if (side_.rows == Rows::Placed) {
      out_.line("places += {};", items);
    } else if (side_.rows == Rows::Across) {
      out_.line("{0} += ({1}) * {0}_pitch;", array_, items);
    } else {
      out_.line("{} {}= ({}) * {};", array_, side_.rows == Rows::Backward ? '-' : '+', items,
                item_bytes);
    }
    if (side_.rows == Rows::Meeting) {
      out_.line("{}_back -= ({}) * {};", array_, items, item_bytes);
    }
  }

 private:
  [[nodiscard]] Size rows_in_groups() const {
    return side_.rows == Rows::Placed ? 0 : side_.count - (side_.rows == Rows::Apart ? 1 : 0);
  }

  void declare_group(Size group) {
    if (!declared_.insert(group).second) {
      return;
    }
    if (group == 0) {
      out_.line("{0} {1}0 = {1}{2};", type_, array_,
                side_.rows == Rows::Apart ? " + " + array_ + "_second" : "");
    } else {
      declare_group(group - 1);
      out_.line("{0} {1}{2} = {1}{3} + {4} * {1}_pitch;", type_, array_, group, group - 1,
                kRowsAPointer);
    }
    if (rows_in_groups() >= kRowsAPointer) {
      out_.line("FRESH({}{});", array_, group);
    }
  }

  source::Writer& out_;
  TileSide side_;
  Size row_bytes_;
  int lanes_;
  std::string array_;
  std::string spacing_;
  std::string type_;
  std::set<Size> declared_;
};

class KernelPrinter {
 public:
  KernelPrinter(source::Writer& out, const isa::Isa& isa, const Machine& machine,
                const Entry& entry, const Tile& tile)
      : out_(out),
        isa_(isa),
        machine_(machine),
        entry_(entry),
        tile_(tile),
        input_(out, true, entry.in, tile.input_row * machine.real_bytes(), entry.lanes),
        output_(out, false, entry.out, tile.output_row * machine.real_bytes(), entry.lanes) {}

  void print(const std::string& narrower_set) {
    if (!isa_.features.empty()) {
      out_.line("__attribute__((target(\"{}\")))", isa_.features);
    }
    const int lanes = entry_.lanes;
    const std::string twin = fmt::format("{}::{}", narrower_set, function_name(entry_));
    out_.line("void {}(const Call& call, std::int64_t first) {{", function_name(entry_));
    print_table();
    out_.append("const std::int64_t items = call.count - first;");
    out_.line("if (items < {}) return {};", lanes, lanes == 1 ? "" : twin + "(call, first)");
    input_.before_loops();
    output_.before_loops();
    out_.append("for (std::int64_t repeat = 0; repeat < call.repeats; ++repeat) {");
    input_.before_repeat();
    output_.before_repeat();
    out_.append("[[maybe_unused]] const std::byte* w = call.w;");
    out_.append("[[maybe_unused]] const std::byte* u = call.u + repeat * call.u_jump;");
    advance("first");
    out_.append("for (std::int64_t left = items;;) {");
    print_tile();
    advance(std::to_string(lanes));
    out_.line("if (__builtin_expect((left -= {0}) >= {0}, 1)) continue;", lanes);
    if (entry_.steps_back && lanes > 1) {
      out_.append("if (left == 0) break;");
      advance(fmt::format("left - {}", lanes));
      out_.line("left = {};\n}}\n}}", lanes);
    } else {
      out_.append("break;\n}\n}");
      if (lanes > 1) {
        out_.line("if (const std::int64_t left = items & {}) {}(call, call.count - left);",
                  lanes - 1, twin);
      }
    }
    out_.append("}\n");
  }

 private:
  void print_table() {
    if (tile_.table.empty()) {
      return;
    }
    std::vector<std::string> literals;
    literals.reserve(tile_.table.size());
    for (const long double real : tile_.table) {
      literals.push_back(isa::c_literal(real, machine_.precision));
    }
    out_.line("alignas({}) static constexpr {} t[] = {{", kCacheLineBytes, out_.real());
    out_.list(literals);
    out_.append("};");
  }

  void advance(std::string_view items) {
    input_.advance(items);
    output_.advance(items);
    if (tile_.sliding_weights > 0) {
      out_.line("w += ({}) * {};", items,
                tile_.sliding_weights * machine_.real_bytes() / entry_.lanes);
    }
  }

  std::string address_of(const Access& access) {
    const std::string row = access.array == 'x'   ? input_.address_of(access.row)
                            : access.array == 'y' ? output_.address_of(access.row)
                                                  : std::string(1, access.array);
    return fmt::format("({}{} *)({}) + {}", access.array == 'y' ? "" : "const ", out_.real(), row,
                       access.offset);
  }

  void print_tile() {
    input_.before_tile();
    output_.before_tile();
    for (std::size_t id = 0; id < tile_.kernel.ops.size(); ++id) {
      const bool touches_memory = tile_.kernel.ops[id].count > 0;
      const std::string address = touches_memory ? address_of(tile_.accesses[id]) : "";
      out_.append(source::c_statement(tile_.kernel, id, address, isa_, machine_));
    }
  }

  source::Writer& out_;
  const isa::Isa& isa_;
  const Machine& machine_;
  const Entry& entry_;
  const Tile& tile_;
  SidePrinter input_;
  SidePrinter output_;
};

}  // namespace

std::string print_kernel_set(const isa::Isa& isa, Precision precision, std::string_view suffix) {
  const Machine machine = isa.machine(precision);
  const std::vector<Entry> entries = catalogue(machine);
  const isa::Isa* const narrower = isa::narrower_than(isa);
  const std::string narrower_set =
      fmt::format("{}_{}", narrower != nullptr ? narrower->name : isa.name, suffix);
  source::Writer out(fmt::format("{}_{}", isa.name, suffix), precision);
  out.append("// Generated from prebuilt/catalogue.cpp.");
  out.append(kPreamble);
  // On another architecture only the facts remain, from which a plan's formula can be printed.
  out.line("#if {}", isa.architecture == nullptr ? "1" : isa.architecture->condition);
  if (isa.intrinsics != nullptr) {
    out.line("#include <{}>", isa.intrinsics->header);
  }
  out.line("namespace spl::prebuilt::{} {{", narrower_set);
  for (const Entry& entry : entries) {
    out.line("void {}(const Call& call, std::int64_t first);", function_name(entry));
  }
  out.line("}}\n\nnamespace spl::prebuilt::{} {{", out.name());

  constexpr int kSizesAFamily = 1000;
  std::string cases;
  for (const Entry& entry : entries) {
    if (const std::optional<Tile> tile = compile_tile(entry, isa, precision)) {
      KernelPrinter(out, isa, machine, entry, *tile).print(narrower_set);
      cases += fmt::format(
          "case static_cast<int>(Family::{}) * {} + {}: return {{CODE({}), {}, {}, {}}};\n",
          entry.name, kSizesAFamily, entry.size, function_name(entry), entry.lanes,
          entry.steps_back, tile->kernel.ops.size());
    }
  }
  out.append("}\n#define CODE(function) function\n#else\n#define CODE(function) nullptr\n#endif\n");
  out.line("namespace spl::prebuilt::{} {{", out.name());
  out.append("Kernel find(Family family, std::int64_t size) {");
  out.line("switch (size < {0} ? static_cast<int>(family) * {0} + size : -1) {{", kSizesAFamily);
  out.append(cases + "default: return {};\n}\n}\n}");
  return out.text();
}

}  // namespace spl::prebuilt
