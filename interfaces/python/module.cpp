#include "interfaces/python/module.hpp"

#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>

#include <algorithm>

#include "compiler/check/check.hpp"
#include "compiler/formula/fast_length.hpp"
#include "compiler/formula/print.hpp"
#include "compiler/parse/parse.hpp"
#include "compiler/parse/syntax.hpp"
#include "compiler/show/latex.hpp"
#include "compiler/show/text.hpp"
#include "interfaces/python/interpreter.hpp"
#include "interfaces/python/plan.hpp"
#include "interfaces/python/scipy_backend.hpp"
#include "planner/pipeline.hpp"
#include "planner/views.hpp"
#include "runtime/scratch.hpp"

namespace spl::python {
namespace {

// Paths and the content of files come as bytes, since they need not be UTF-8.
std::string text_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

// Each is a name, a shape, whether it is complex, and its values as the bytes of a complex128
// array.
std::vector<parse::DefinedList> defined_lists(const nb::list& given) {
  std::vector<parse::DefinedList> lists;
  for (const nb::handle item : given) {
    parse::DefinedList& list = lists.emplace_back();
    list.name = nb::cast<std::string>(item[0]);
    for (const nb::handle length : item[1]) {
      list.shape.push_back(nb::cast<Size>(length));
    }
    list.is_complex = nb::cast<bool>(item[2]);
    const auto values = nb::cast<nb::bytes>(item[3]);
    list.values.resize(values.size() / sizeof(std::complex<double>));
    std::copy_n(values.c_str(), list.values.size() * sizeof(std::complex<double>),
                reinterpret_cast<char*>(list.values.data()));
  }
  return lists;
}

nb::object parse(const nb::bytes& source, const std::string& file_name,
                 const driver::Options& options, const nb::list& defined) {
  // Longer text may take long enough to be worth a thread that Ctrl-C can leave behind.
  constexpr std::size_t kLongestBriefText = 256;
  const auto read = [file_name, options, text = text_of(source), lists = defined_lists(defined)] {
    std::vector<std::string> notes;
    std::string name = "transform";
    Formula parsed = parse::parse_formula(
        text,
        {file_name, options.dialect.value_or(parse::Dialect::Native), &notes, &name, {}, lists});
    std::ranges::for_each(notes, options.note);
    return std::pair(std::move(parsed), name);
  };
  const auto [formula, function_name] = source.size() <= kLongestBriefText && defined.size() == 0
                                            ? briefly(read)
                                            : interruptibly(read);
  return nb::make_tuple(formula, function_name);
}

nb::object derive_steps(const Formula& formula, const driver::Options& options, bool whole) {
  const auto [derivation, text] = interruptibly([=] {
    const rewrite::Derivation found = planner::derive(formula, options);
    return std::pair(planner::for_reading(found, options),
                     planner::render_derivation(found, options, whole));
  });
  nb::list steps;
  for (const rewrite::Step& step : derivation.steps) {
    steps.append(nb::make_tuple(step.rule, show::justification(step), step.formula));
  }
  return nb::make_tuple(derivation.start, steps, text);
}

nb::object compare(const Formula& left, const Formula& right) {
  const check::Verdict verdict = interruptibly([=] { return check::check(left, right); });
  const nb::object place = verdict.difference
                               ? nb::make_tuple(verdict.difference->row, verdict.difference->column)
                               : nb::object(nb::none());
  return nb::make_tuple(verdict.equal, verdict.exact, place, verdict.explanation);
}

nb::object generate_source(const Formula& formula, const driver::Options& options,
                           const std::string& name, const std::string& command, bool freestanding,
                           bool device_function) {
  const planner::GeneratedSource code = interruptibly([=] {
    return planner::generate(formula, options, {name, command, freestanding, device_function});
  });
  return nb::make_tuple(code.source, code.header);
}

std::string show_view(const Formula& formula, const driver::Options& options,
                      const std::string& view) {
  driver::require_one_of("view", view, planner::kViews);
  return interruptibly([=] { return planner::render_view(formula, options, view); });
}

}  // namespace

void define_module(nb::module_& module) {
  nb::set_leak_warnings(false);  // a plan may well live until the process ends
  module.attr("version") = SPLC_VERSION;
  module.attr("longest_text") = parse::kMaxSourceBytes;
  define_errors(module);
  nb::class_<driver::Options>(module, "Options")
      .def("__init__",
           [](driver::Options* options) { new (options) driver::Options(python_defaults()); })
      .def("set", [](driver::Options& options, const std::string& name, const nb::bytes& value) {
        driver::set_option(options, name, text_of(value));
      });
  nb::class_<Formula>(module, "Tree")
      .def_prop_ro("rows", &Formula::rows)
      .def_prop_ro("columns", &Formula::cols)
      .def("text",
           [](const Formula& tree) { return interruptibly([=] { return to_program(tree); }); })
      .def("math", [](const Formula& tree) {
        return interruptibly([=] { return show::formula_math(tree); });
      });
  define_plan(module);
  define_scipy_backend(module);
  module.def("parse", parse)
      .def("derive", derive_steps)
      .def("check", compare)
      .def("generate", generate_source)
      .def("show", show_view)
      .def("release_memory", runtime::release_memory)
      .def("next_fast_length", next_fast_length);
}

}  // namespace spl::python
