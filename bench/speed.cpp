// The suites in which contenders take turns on the clock.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "bench/contenders.hpp"
#include "bench/suites.hpp"
#include "bench/vectors.hpp"

namespace race {
namespace {

// FFTW, as the reference, and as many more peers as asked for and able.
std::vector<Lap> peer_laps(const Session& session, const Problem& problem, Track& track,
                           std::size_t count = SIZE_MAX) {
  std::vector<Lap> laps;
  for (const Peer& peer : std::span(session.peers).first(std::min(count, session.peers.size()))) {
    try {
      for (const Contender& way : peer.plan(problem)) {
        laps.push_back(track.enter(peer.name, way));
      }
    } catch (const std::runtime_error& error) {
      if (laps.empty()) {
        throw;
      }
      fmt::print(stderr, "{} sits out {}: {}\n", peer.name, formula_of(problem), error.what());
    }
  }
  return laps;
}

// Races splc against the others, and keeps the ratios for their geometric means.
class Scoreboard {
 public:
  explicit Scoreboard(Session& session) : session_(session) {}

  // splc goes last in `laps`, once for each effort.
  void add_splc(std::vector<Lap>& laps, Track& track, const Problem& problem) const {
    for (const std::string& effort : session_.settings.efforts) {
      laps.push_back(track.enter(
          effort, splc_jit(problem, formula_of(problem), session_.options(problem, effort))));
    }
  }

  // The last lap is the one that is printed beside the others.
  void race(const Case& raced, const std::vector<Lap>& laps, Schedule schedule) {
    std::vector<Figure> figures = best_times(laps, schedule);
    const double own = figures.back().value;
    std::string remark = fmt::format("{:10.3f} µs {:6.1f} Gflop/s", own * 1e6,
                                     nominal_flops(raced.problem) / own * 1e-9);
    for (const auto& [name, seconds] : std::span(figures).first(figures.size() - 1)) {
      if (name != "copy") {
        remark += fmt::format("  {} {:.2f}×", name, seconds / own);
        logarithms_[name].push_back(std::log(seconds / own));
      }
    }
    session_.record(raced, figures, remark);
  }

  void race(const Case& raced, const std::vector<Lap>& laps) {
    race(raced, laps, {session_.settings.rounds});
  }

  void print_means() const {
    std::string means;
    for (const auto& [name, values] : logarithms_) {
      const double sum = std::accumulate(values.begin(), values.end(), 0.0);
      if (values.size() > 1) {
        means +=
            fmt::format("  {} {:.2f}×", name, std::exp(sum / static_cast<double>(values.size())));
      }
    }
    if (!means.empty()) {
      fmt::print("{:24} {:6}{}\n", "geometric mean", session_.isa, means);
    }
  }

 private:
  Session& session_;
  std::map<std::string, std::vector<double>> logarithms_;
};

void record_peaks(Session& session) {
  for (const std::string& precision : session.settings.precisions) {
    const bool single = precision == "f32";
    const bool wide = session.isa == "avx512";
    const Lap lap = {"peak", [=](long repeats) { multiply_adds(repeats, single, wide); }};
    const double rate =
        multiply_adds(1, single, wide) / best_times({lap}, {session.settings.rounds})[0].value;
    session.record({"peak", {.axes = {1}, .single = single}, "multiply-adds"}, {{"peak", rate}},
                   fmt::format("{:20.1f} Gflop/s", rate * 1e-9));
  }
}

// These suites compare ways of using splc, so one column of the tables is enough for them.
Problem in_first_precision(const Session& session, std::string_view formula) {
  Problem problem = problem_of(formula);
  problem.single = session.settings.precisions.front() == "f32";
  return problem;
}

}  // namespace

void speed(Session& session) {
  constexpr std::size_t kBytesBeyondCache = 1 << 20;
  if (!session.settings.figures.empty()) {
    record_peaks(session);
  }
  Scoreboard scores(session);
  session.for_each(families(), [&](const Case& raced) {
    const Problem& problem = raced.problem;
    Track track(problem);
    std::vector<Lap> laps = peer_laps(session, problem, track);
    if (problem.output_reals() * problem.real_bytes() >= kBytesBeyondCache) {
      laps.push_back(track.copy());
    }
    scores.add_splc(laps, track, problem);
    scores.race(raced, laps);
  });
  scores.print_means();
}

void misaligned(Session& session) {
  const Family usual = family_of(
      "misaligned", "DFT(64) DFT(1024) DFT(2^14) DFT(2^18) DFT(1000) RDFT(1024) DFT([64,64])");
  Scoreboard scores(session);
  session.for_each({&usual, 1}, [&](const Case& raced) {
    Track track(raced.problem, 16);
    std::vector<Lap> laps = peer_laps(session, raced.problem, track, 1);
    scores.add_splc(laps, track, raced.problem);
    scores.race(raced, laps);
  });
  scores.print_means();
}

void threads(Session& session) {
  const Family usual = family_of("threads",
                                 "DFT(2^14) DFT(2^16) DFT(2^18) DFT(2^20) DFT(10^5) RDFT(2^14) "
                                 "RDFT(2^16) IRDFT(2^18) DFT([512,512])");
  // Idle workers spin for a while, and must have left the second core before the next turn.
  const Schedule schedule = {.rounds = (session.settings.rounds + 1) / 2,
                             .seconds_a_turn = 0.006,
                             .seconds_between_turns = 0.015};
  Scoreboard scores(session);
  session.for_each({&usual, 1}, [&](const Case& raced) {
    const Problem& alone = raced.problem;
    Problem shared = alone;
    shared.threads = 2;
    Track track(shared);
    std::vector<Lap> laps = peer_laps(session, shared, track, 1);
    const std::string options = session.options(alone, session.settings.efforts.back());
    laps.push_back(track.enter("one thread", splc_jit(alone, raced.label, options)));
    scores.add_splc(laps, track, shared);
    scores.race(raced, laps, schedule);
  });
  scores.print_means();
}

void formulas(Session& session) {
  const std::string definitions =
      output_of("cat " + shell_word(SPLC_SOURCE_DIR "/tests/data/algorithms.spl")) + '\n';
  const std::string& effort = session.settings.efforts.back();
  Scoreboard scores(session);
  for (const std::string& precision : session.settings.precisions) {
    const Problem plain = {.axes = {1024}, .single = precision == "f32"};
    const std::string options = session.options(plain, effort) + " data=complex";
    Track plain_track(plain);
    peer_laps(session, plain, plain_track, 1);
    const Lap dft = plain_track.enter("DFT(1024)", splc_jit(plain, "DFT(1024)", options));
    for (const std::string formula :
         {"Dit(16, 64)", "FourStep(32, 32)", "ShortVector(32, 32, 4)", "WHT(1024)"}) {
      Problem typed = plain;
      if (formula.starts_with("WHT")) {
        typed.axes = std::vector(10, 2);
      }
      Track track(typed);
      peer_laps(session, typed, track, 1);
      scores.race({"formulas", typed, formula},
                  {dft, track.enter(effort, splc_jit(typed, definitions + formula, options))});
    }
  }
}

void source(Session& session) {
  const Family usual = family_of("source", "DFT(64) DFT(1024) RDFT(6000)");
  const std::string& effort = session.settings.efforts.back();
  Scoreboard scores(session);
  session.for_each({&usual, 1}, [&](const Case& raced) {
    if (raced.problem.is(Transform::Convolution)) {
      throw std::runtime_error("this suite takes no parameters");
    }
    const std::string options = session.options(raced.problem, effort);
    Track track(raced.problem);
    peer_laps(session, raced.problem, track, 1);
    scores.race(raced, {track.enter("JIT", splc_jit(raced.problem, raced.label, options)),
                        track.enter(effort, splc_source(raced.label, options))});
  });
  scores.print_means();
}

void algorithms(Session& session) {
  if (session.isa != session.settings.isas.front()) {
    return;
  }
  const std::string& effort = session.settings.efforts.back();
  Scoreboard scores(session);
  const auto race_all = [&](const Names& names, const Names& formulas) {
    for (const std::string& formula : formulas) {
      const Problem problem = in_first_precision(session, formula);
      Track track(problem);
      const Lap fftw = peer_laps(session, problem, track, 1).front();
      for (const std::string& name : names) {
        const std::string options = session.options(problem, effort) + " algorithm=" + name;
        try {
          scores.race({"algorithms", problem, name + " " + formula},
                      {fftw, track.enter(effort, splc_jit(problem, formula, options))});
        } catch (const Refusal& refusal) {
          fmt::print(stderr, "{} does not apply to {}: {}\n", name, formula, refusal.what());
        }
      }
    }
  };
  race_all({"auto", "dit", "dif", "iterative-dit", "iterative-dif", "pease", "pease-transposed",
            "korn-lambiotte", "stockham", "stockham-transposed", "four-step", "six-step",
            "multicore", "short-vector", "short-vector-real", "vector-recursion", "split-radix"},
           {"DFT(256)", "DFT(4096)", "DFT(65536)"});
  race_all({"row-column", "vector-radix"}, {"DFT([16, 16])", "DFT([64, 64])", "DFT([256, 256])"});
  race_all({"prime-factor"}, {"DFT(240)", "DFT(5040)", "DFT(44100)"});
  race_all({"rader", "bluestein"}, {"DFT(257)", "DFT(4099)", "DFT(65537)"});
  race_all({"winograd"}, {"DFT(5)", "DFT(7)", "DFT(13)"});
}

}  // namespace race
