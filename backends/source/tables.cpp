#include "backends/source/tables.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <iterator>

#include "backends/isa/isa.hpp"
#include "backends/source/entries.hpp"
#include "backends/source/lists.hpp"
#include "compiler/program/fill.hpp"

namespace spl::source {
namespace {

// With no more reals to compute than this, all tables are spelt out, and there is nothing to set
// up.
constexpr Size kMostLiteralReals = 1024;

constexpr std::string_view kFillOnceWithAtomics = R"(#if defined(__ATOMIC_ACQUIRE)
static int state; /* 0: empty; 1: being filled; 2: ready */
if (__atomic_load_n(&state, __ATOMIC_ACQUIRE) != 2) {{
int empty = 0;
if (__atomic_compare_exchange_n(&state, &empty, 1, 0, __ATOMIC_ACQUIRE, __ATOMIC_ACQUIRE)) {{
{0}_fill();
__atomic_store_n(&state, 2, __ATOMIC_RELEASE);
}}
while (__atomic_load_n(&state, __ATOMIC_ACQUIRE) != 2) {{
}}
}}
#elif defined(__cplusplus)
static const bool filled = ({0}_fill(), true);
(void)filled;)";

// C99 has no lock. None is needed where filling stores nothing but final values, and the processor
// shows stores to other threads in order. A compiler cannot move them out of an unknown function.
constexpr std::string_view kFillWithoutLock =
    R"(#elif defined(__x86_64__) || defined(__i386__) || defined(_M_X64) || defined(_M_IX86)
/* Threads that race store the same values, and x86 keeps their order. */
static void (*volatile fill)(void) = {0}_fill;
static const {1} *volatile filled;
if (filled == NULL) {{
fill();
filled = {0}_table;
}}
table = filled;)";

// A spectrum is computed in static arrays, and so by one thread alone. That takes a lock.
constexpr std::string_view kFillUnderX86Lock =
    R"(#elif (defined(__TINYC__) || defined(__PCC__)) && (defined(__x86_64__) || defined(__i386__))
static volatile int taken, filled;
if (!filled) {{
int was_taken = 1;
__asm__ volatile("xchgl %0, %1" : "+r"(was_taken), "+m"(taken) : : "memory");
if (!was_taken) {{
{0}_fill();
filled = 1;
}}
while (!filled) {{
}}
}})";

void write_fill_once(Writer& out, bool computes_spectra) {
  out.line("static const {1} *{0}_tables(void) {{\nconst {1} *table = {0}_table;", out.name(),
           out.real());
  out.line(kFillOnceWithAtomics, out.name());
  if (computes_spectra) {
    out.line(kFillUnderX86Lock, out.name());
  } else {
    out.line(kFillWithoutLock, out.name(), out.real());
  }
  out.append(
      "#else\n#error \"filling these tables needs GCC's atomics or C++; `splc gen --freestanding` "
      "needs neither\"\n#endif\nreturn table;\n}\n");
}

std::vector<std::string> literals(const std::vector<long double>& reals, Precision precision) {
  std::vector<std::string> texts(reals.size());
  std::ranges::transform(reals, texts.begin(),
                         [&](long double real) { return isa::c_literal(real, precision); });
  return texts;
}

void write_copied_tables(Writer& out, const std::vector<program::WeightTable>& tables,
                         const SetUpCode& set_up) {
  const auto entries = program::table_entries(tables, out.precision(), set_up.transforms());
  for (std::size_t i = 0; i < entries.size(); ++i) {
    out.line("{{\nstatic const {} listed[] = {{", out.real());
    out.list(literals(entries[i], out.precision()));
    out.append("};");
    out.line("memcpy({}_table + {}, listed, sizeof listed);\n}}", out.name(), tables[i].offset);
  }
}

// Whether the set-up code computes the table, rather than the source spelling it out.
bool is_computed_table(const program::WeightTable& table) {
  return !table.weight.roots.empty() ||
         std::ranges::any_of(table.weight.listed, [](const loops::ListedFactor& one) {
           return is_computed(*one.values) || has_entry_function(*one.values);
         });
}

// Prints the loops of compiler/program/fill.hpp. A weight is computed into w[0] and w[1].
class LoopPrinter {
 public:
  LoopPrinter(Writer& out, Lists& lists) : out_(out), lists_(lists) {}

  static loops::Weight prepare(const loops::Weight& weight) { return weight; }

  template <class Body>
  void repeat(const std::vector<loops::Var>& loops, const Body& body) {
    for (const loops::Var& loop : loops) {
      out_.open_loop(loop);
    }
    body();
    for (std::size_t open = loops.size(); open > 0; --open) {
      out_.append("}");
    }
  }

 protected:
  [[nodiscard]] Writer& out() const { return out_; }
  void write_weight(const loops::Weight& weight) { lists_.write_weight(weight); }

 private:
  Writer& out_;
  Lists& lists_;
};

class SpectrumPrinter : public LoopPrinter {
 public:
  SpectrumPrinter(Writer& out, Lists& lists, const loops::ValueList& spectrum)
      : LoopPrinter(out, lists),
        spectrum_(spectrum),
        array_(lists.array_of(spectrum)),
        precision_(program::spectrum_precision(out.precision(), spectrum.size())) {}

  void print(SetUpCode& set_up) {
    const Size n = spectrum_.size();
    set_up.count_static_array(2 * n, precision_);
    out().append("{");
    out().align_next();
    out().line("static {} samples[{}];", isa::c_type(precision_), 2 * n);
    program::fill_samples(n, terms_of(spectrum_), *this);
    out().line("{}({}, samples);\n}}", set_up.require_dft(n, precision_), array_);
  }

  template <class Body>
  void where(const loops::Guards& guards, const Body& body) {
    std::vector<std::string> conditions;
    for (const loops::Index& guard : guards) {
      conditions.push_back(out().index(guard) + " >= 0");
    }
    out().append(guards.empty() ? "{" : fmt::format("if ({}) {{", fmt::join(conditions, " && ")));
    body();
    out().append("}");
  }

  void add_to_sample(const loops::Weight& weight) {
    out().append("long double w[2];");
    write_weight(weight);
    out().line("samples[2 * position] += ({0})w[0];\nsamples[2 * position + 1] += ({0})w[1];",
               isa::c_type(precision_));
  }

 private:
  const loops::ValueList& spectrum_;
  std::string array_;
  Precision precision_;
};

// The held reals are the array z.
class TablePrinter : public LoopPrinter {
 public:
  TablePrinter(Writer& out, Lists& lists, const program::WeightTable& table)
      : LoopPrinter(out, lists), table_(table) {}

  void print() {
    out().append("{");
    if (table_.weight.uses(loops::kPoint)) {
      define_array("points", table_.points);
    }
    define_array("slots", program::picks_of(table_));
    out().line("{} *next = {}_table + {};", out().real(), out().name(), table_.offset);
    program::fill_table(table_, *this);
    out().append("}");
  }

  template <class Body>
  void at_points(const std::vector<Size>& points, const Body& body) {
    out().line("for (int p = 0; p < {}; ++p) {{", points.size());
    if (table_.weight.uses(loops::kPoint)) {
      out().append("const long long point = points[p];");
    }
    out().line("long double z[{}], *w = z;", program::held_reals(table_));
    body();
    out().append("}");
  }

  void hold(const loops::Weight& weight) {
    write_weight(weight);
    out().line("w[2] = -w[1];\nw += {};", program::kComponents);
  }

  void append(const std::vector<Size>& picks) {
    out().line("for (int s = 0; s < {}; ++s) {{", picks.size());
    out().line("*next++ = ({})z[slots[s]];\n}}", out().real());
  }

 private:
  void define_array(const char* name, const std::vector<Size>& entries) {
    std::vector<std::string> texts(entries.size());
    std::ranges::transform(entries, texts.begin(), [](Size one) { return std::to_string(one); });
    out().line("static const int {}[] = {{", name);
    out().list(texts);
    out().append("};");
  }

  const program::WeightTable& table_;
};

void write_computed_tables(Writer& out, const program::LowProgram& program, SetUpCode& set_up) {
  set_up.count_static_array(program.table_reals, out.precision());
  out.align_next();
  out.line("static {} {}_table[{}];\n", out.real(), out.name(), program.table_reals);
  std::vector<program::WeightTable> computed;
  std::vector<program::WeightTable> copied;
  std::ranges::partition_copy(program.tables, std::back_inserter(computed),
                              std::back_inserter(copied), is_computed_table);
  Lists lists(out, set_up);
  for (const program::WeightTable& table : computed) {
    lists.define(table.weight);
  }
  out.never_inline_next();
  out.line("static void {}_fill(void) {{", out.name());
  for (const loops::ValueList* const spectrum : lists.computed()) {
    SpectrumPrinter(out, lists, *spectrum).print(set_up);
  }
  for (const program::WeightTable& table : computed) {
    TablePrinter(out, lists, table).print();
  }
  write_copied_tables(out, copied, set_up);
  out.append("}\n");
  write_fill_once(out, !lists.computed().empty());
}

}  // namespace

void write_constant_tables(Writer& out, const program::LowProgram& program,
                           const program::SpectrumTransforms& transforms) {
  if (program.tables.empty()) {
    return;
  }
  const auto entries = program::table_entries(program.tables, out.precision(), transforms);
  std::vector<std::string> all(program.table_reals, "0");
  for (std::size_t i = 0; i < entries.size(); ++i) {
    if (out.is_freestanding()) {
      std::ranges::for_each(entries[i], require_finite);
    }
    std::ranges::move(literals(entries[i], out.precision()),
                      all.begin() + program.tables[i].offset);
  }
  out.align_next();
  out.line("static const {} {}_table[] = {{", out.real(), out.name());
  out.list(all);
  out.append("};\n");
  out.line("static const {0} *{1}_tables(void) {{ return {1}_table; }}\n", out.real(), out.name());
}

Size computed_table_reals(const program::LowProgram& program) {
  Size reals = 0;
  for (const program::WeightTable& table : program.tables) {
    reals += is_computed_table(table) ? table.size() : 0;
  }
  return reals;
}

void write_tables(Writer& out, const program::LowProgram& program, SetUpCode& set_up) {
  if (computed_table_reals(program) > kMostLiteralReals) {
    write_computed_tables(out, program, set_up);
  } else {
    write_constant_tables(out, program, set_up.transforms());
  }
}

}  // namespace spl::source
