// Scopes of names, and suggestions for a name that none of them has.
#include <algorithm>
#include <cstddef>
#include <iterator>
#include <utility>

#include "compiler/parse/elaborate.hpp"

namespace spl::parse {
namespace {

char lower(char letter) {
  return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
}

// Counts insertions, deletions, changes and swaps of neighbours. Case is free.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::vector<std::size_t>> cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      const std::size_t change = lower(a[i - 1]) == lower(b[j - 1]) ? 0 : 1;
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + change});
      if (i > 1 && j > 1 && lower(a[i - 1]) == lower(b[j - 2]) &&
          lower(a[i - 2]) == lower(b[j - 1])) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost[a.size()][b.size()];
}

}  // namespace

void Environment::bind(std::string name, Value value) {
  variables_.insert_or_assign(std::move(name), std::move(value));
}

void Environment::define(std::string name, Function function) {
  functions_.insert_or_assign(std::move(name), std::move(function));
}

void Environment::define(Definition definition) {
  std::string name = definition.head.name;
  if (definition.head.kind == SyntaxKind::Name) {
    bind(std::move(name), elaborate(definition.body, *this));
  } else {
    functions_.insert_or_assign(std::move(name), std::move(definition));
  }
}

void Environment::refuse(std::string name, std::string message) {
  refusals_.insert_or_assign(std::move(name), std::move(message));
}

const Value* Environment::variable(std::string_view name) const {
  for (const Environment* scope = this; scope != nullptr; scope = scope->parent_) {
    if (const auto found = scope->variables_.find(name); found != scope->variables_.end()) {
      return &found->second;
    }
  }
  return nullptr;
}

const Environment::Callable* Environment::function(std::string_view name,
                                                   const Environment** home) const {
  for (const Environment* scope = this; scope != nullptr; scope = scope->parent_) {
    if (const auto found = scope->functions_.find(name); found != scope->functions_.end()) {
      if (home != nullptr) {
        *home = scope;
      }
      return &found->second;
    }
    if (scope->lender_ != nullptr) {
      return scope->lender_().function(name, home);
    }
  }
  return nullptr;
}

const std::string* Environment::refusal(std::string_view name) const {
  for (const Environment* scope = this; scope != nullptr; scope = scope->parent_) {
    if (const auto found = scope->refusals_.find(name); found != scope->refusals_.end()) {
      return &found->second;
    }
  }
  return nullptr;
}

std::vector<std::string> Environment::names() const {
  std::vector<std::string> all;
  for (const Environment* scope = this; scope != nullptr; scope = scope->parent_) {
    for (const auto& entry : scope->variables_) {
      all.push_back(entry.first);
    }
    for (const auto& entry : scope->functions_) {
      all.push_back(entry.first);
    }
    if (scope->lender_ != nullptr) {
      std::ranges::copy(scope->lender_().names(), std::back_inserter(all));
    }
  }
  return all;
}

std::string did_you_mean(std::string_view name, const std::vector<std::string>& candidates) {
  constexpr std::size_t kLongest = 40;
  const std::size_t allowed = std::min<std::size_t>(name.size() / 3, 3);
  const std::string* nearest = nullptr;
  std::size_t best = 2 * allowed + 2;
  for (const std::string& candidate : candidates) {
    if (name.size() > kLongest || candidate.size() > name.size() + allowed || candidate == name) {
      continue;
    }
    // Of two that are equally near, the one of the same length wins.
    const std::size_t score =
        2 * edit_distance(name, candidate) + (candidate.size() == name.size() ? 0 : 1);
    if (score < best) {
      best = score;
      nearest = &candidate;
    }
  }
  return nearest != nullptr ? "did you mean `" + *nearest + "`?" : "";
}

}  // namespace spl::parse
