// What every suite works with: the user's settings, the peers, and the record of figures.
#pragma once

#include <string_view>

#include "bench/cases.hpp"
#include "bench/track.hpp"

namespace race {

using Names = std::vector<std::string>;

struct Settings {
  Names isas;
  Names precisions = {"f64", "f32"};
  Names efforts = {"quick"};
  Names peers = {"mkl", "ipp", "ducc", "openblas"};
  Names families;              // empty: all
  std::vector<Problem> cases;  // in place of each suite's own
  std::size_t smallest = 1;    // in points, of a whole batch
  std::size_t largest = 0;     // 0: each suite's own limit
  int every = 1;
  int rounds = 11;
  unsigned seed = 1;    // of the sizes of `first_result`
  std::string options;  // added to every plan's
  std::string figures;  // the file that records are added to, or empty
};

// One problem in one precision.
struct Case {
  std::string family;
  Problem problem;
  std::string label = formula_of(problem);
};

class Session {
 public:
  // `isa` is the one that peers are held to.
  Session(const Settings& settings, std::string isa);

  const Settings& settings;
  std::string isa;
  std::string_view suite;
  std::vector<Peer> peers;  // FFTW first
  bool failed = false;

  [[nodiscard]] std::string options(const Problem& problem, const std::string& effort) const;

  // Runs `action` on those cases that the settings select, in each precision. One that fails is
  // reported, and the others still run.
  void for_each(std::span<const Family> usual, const std::function<void(const Case&)>& action,
                std::size_t usual_largest = SIZE_MAX);

  // Adds a line of JSON to the figures, and prints the case with `remark`.
  void record(const Case& raced, const std::vector<Figure>& figures,
              const std::string& remark) const;

  void record_machine() const;

 private:
  void append(const std::string& fields) const;
};

}  // namespace race
