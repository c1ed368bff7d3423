#include "compiler/parse/mistakes.hpp"

#include <fmt/format.h>

#include <string>
#include <vector>

namespace spl::parse {

void fail_unknown(const Syntax& syntax, const Environment& scope) {
  const std::string& name = syntax.name;
  const bool called = syntax.kind == SyntaxKind::Call;
  const Span span = syntax.bracketed || name.front() == '.' || syntax.span.text().starts_with('(')
                        ? syntax.span
                        : syntax.span.part(0, name.size());
  if (const Value* value = scope.variable(name)) {
    fail_at(span, fmt::format("`{}` is {}, and takes no arguments\na product needs its `*`", name,
                              describe(*value)));
  }
  if (const auto* callable = scope.function(name)) {
    const auto* function = std::get_if<Function>(callable);
    fail_at(span,
            fmt::format("`{}` needs arguments, as in {}", name,
                        function != nullptr ? function->usage
                                            : std::get<Definition>(*callable).head.span.text()));
  }
  if (const std::string* refusal = scope.refusal(name)) {
    fail_at(span, *refusal);
  }
  std::vector<std::string> names = scope.names();
  std::erase_if(
      names, [&](const std::string& other) { return called && scope.function(other) == nullptr; });
  std::string cure = did_you_mean(name, names);
  if (!called && (name == "i" || name == "j")) {
    cure = "the imaginary unit is written `1i`";
  }
  fail_at(span,
          fmt::format("unknown name `{}`{}{}", name.substr(0, 80), cure.empty() ? "" : "; ", cure));
}

void require_count(const Syntax& call, std::string_view usage, std::size_t least,
                   std::size_t most) {
  const std::size_t count = call.children.size();
  if (count >= least && count <= most) {
    return;
  }
  std::string wanted = std::to_string(count < least ? least : most);
  const bool one = wanted == "1";
  if (least != most) {
    wanted = (count < least ? "at least " : "at most ") + wanted;
  }
  fail_at(call.span, fmt::format("`{}` takes {} argument{}, but has {} here\nit is written {}",
                                 call.name, wanted, one ? "" : "s", count, usage));
}

void require_free(const Syntax& name, const Environment& scope) {
  if (name.name == "x" && scope.refusal(name.name) != nullptr) {
    fail_at(name.span, *scope.refusal(name.name));
  }
}

}  // namespace spl::parse
