// The races, each of which prints one Markdown table.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace race {

struct Settings {
  std::vector<std::string> isas;
  std::vector<std::string> precisions = {"f64", "f32"};
  std::vector<int> sizes;  // empty: each suite's own
  int rounds = 25;
  std::string options;  // added to every plan's
  std::string csv;      // where `speed` writes its figures for the plot, or empty
};

struct Suite {
  std::string_view name;
  std::string_view title;
  void (*run)(const Settings&);
};

std::span<const Suite> suites();

// The child process of the planning suite. Prints the seconds that a first plan takes, and the
// peak of resident bytes beyond its two arrays.
void plan_once(const std::string& formula, const std::string& options);

}  // namespace race
