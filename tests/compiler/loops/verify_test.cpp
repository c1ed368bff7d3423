// Each verifier of the loop stage passes what the compiler makes, and names the invariant that a
// damaged copy breaks.
#include "compiler/loops/verify.hpp"

#include <cstdlib>

#include "compiler/loops/arrange.hpp"
#include "compiler/loops/lower.hpp"
#include "compiler/loops/terminal.hpp"
#include "compiler/parse/parse.hpp"
#include "support/verify.hpp"
#include "tests/support/internal_error.hpp"

namespace spl::loops {
namespace {

constexpr Machine kFourReals{.vector_bytes = 32};

// The second pass works in place, in the output.
constexpr const char* kTwoPasses =
    "simd(2, DFT(4) ⊗ I(8)) * T(32, 8) * simd(1, I(4) ⊗ DFT(8)) * L(32, 4)";

LoopProgram lowered(const std::string& terminal, Storage storage = Storage::InPlace) {
  return lower(parse::parse_formula(terminal), {{true, true, {}}, false}, storage, kFourReals);
}

LoopProgram arranged(const std::string& terminal, Storage storage = Storage::InPlace) {
  LoopProgram program = lowered(terminal, storage);
  arrange(program, {}, kFourReals);
  return program;
}

Index& address_of(Port& port) { return port.branches.at(0).index; }

template <class Form>
struct Damage {
  const char* words;  // of the error
  std::function<void(Form&)> apply;
};

template <class Form, class Verifier>
void expect_each_caught(const Form& sound, const Verifier& verify,
                        const std::vector<Damage<Form>>& damages) {
  EXPECT_NO_THROW(verify(sound));
  for (const Damage<Form>& damage : damages) {
    Form damaged = sound;
    damage.apply(damaged);
    expect_internal_error(damage.words, [&] { verify(damaged); });
  }
}

void verify_placed(const LoopProgram& program) { verify_passes(program, Progress::Placed); }

TEST(VerifyTerminal, NamesThePartThatTheRulesLeft) {
  EXPECT_NO_THROW(verify_terminal(parse::parse_formula(kTwoPasses), kFourReals));
  for (const auto& [text, words] :
       {std::pair("L(8, 2) * DFT(8)", "DFT(8) neither folds nor lies in a simd tag"),
        {"simd(8, DFT(2) ⊗ I(8))", "more lanes than a register"},
        {"simd(1, DFT(2)) ⊗ simd(1, DFT(3))", "no identity to loop over"},
        {"simd(2, simd(1, DFT(2)) ⊗ I(2))", "cannot be part of a kernel"},
        {"I(3) ⊗ simd(1, DFT(4) * Param(w, 4))", "cannot be part of a kernel"}}) {
    const Formula formula = parse::parse_formula(text);
    expect_internal_error(words, [&] { verify_terminal(formula, kFourReals); });
  }
}

TEST(Lowering, BlamesTheCompilerForAFormulaThatIsNotTerminal) {
  expect_internal_error("not terminal", [] { lowered("DFT(8)"); });
}

TEST(VerifyPasses, CatchesAMalformedPass) {
  expect_each_caught<LoopProgram>(
      lowered(kTwoPasses), verify_placed,
      {{"pass 1 has no kernel", [](auto& p) { p.passes[1].stages.clear(); }},
       {"sizes do not match", [](auto& p) { p.passes[0].stages.push_back(p.passes[1].stages[0]); }},
       {"points that its kernel lacks",
        [](auto& p) { p.passes[0].scatter.branches[0].first_point = 1; }},
       {"no variable of the program", [](auto& p) { p.variables = kFirstLoop; }},
       {"two loops over one variable", [](auto& p) { p.passes[0].outer = p.passes[0].loops; }},
       {"not in scope", [](auto& p) { p.passes[0].loops.clear(); }},
       {"4 values, not 5", [](auto& p) { ++p.passes[0].loops[0].count; }},
       {"no loop that can supply its lanes", [](auto& p) { p.passes[1].lanes = 16; }},
       {"vector that does not exist", [](auto& p) { p.vectors.pop_back(); }},
       {"buffer that does not exist",
        [](auto& p) { p.passes[0].scatter.buffer = kFirstTemporary; }},
       {"wrong buffer", [](auto& p) { p.passes[0].scatter.buffer = kOutputBuffer; }},
       {"writes the input", [](auto& p) { p.passes[0].scatter = p.passes[0].gather(); }},
       {"reads the output", [](auto& p) { p.passes[1].gather() = p.passes[1].scatter; }}});
}

TEST(VerifyPasses, CatchesLanesThatWereNotCut) {
  expect_internal_error("pass 1 has lanes that are not cut",
                        [] { verify_passes(lowered(kTwoPasses), Progress::LanesCut); });
}

TEST(VerifyPasses, CatchesDataThatGoesAstray) {
  const auto shift = [](Port& port) { address_of(port) = address_of(port) + 1; };
  expect_each_caught<LoopProgram>(
      lowered(kTwoPasses), verify_placed,
      {{"after it was read", [](auto& p) { std::swap(p.passes[0], p.passes[1]); }},
       {"pass 0 reaches real 64 of only 64", [&](auto& p) { shift(p.passes[0].gather()); }},
       {"which nothing has written",
        [](auto& p) { p.passes[0].substitute(p.passes[0].loops[0].id, 0); }},
       // In place, the first iteration then overwrites what the last one has yet to read.
       {"but it holds vector 1",
        [](auto& p) { address_of(p.passes[1].scatter) = 63 - address_of(p.passes[1].scatter); }},
       {"write 0 of the output's 64 reals", [](auto& p) { p.passes.pop_back(); }}});
}

struct Nested {
  LoopProgram program;
  std::vector<Phase> phases;
  ScratchLayout scratch;
};

Nested nested(const std::string& terminal, Storage storage = Storage::InPlace) {
  Nested result{arranged(terminal, storage), {}, {}};
  result.phases = nest_loops(result.program, Traversal::PassByPass, kFourReals);
  result.scratch = place_temporaries(result.program, result.phases, kFourReals);
  return result;
}

void verify_nests(const Nested& form) { verify_phases(form.program, form.phases); }

TEST(VerifyPhases, CatchesNestsThatDoNotMatchThePasses) {
  expect_each_caught<Nested>(
      nested(kTwoPasses), verify_nests,
      {{"pass 1 out of turn", [](auto& n) { std::swap(n.phases[0].body[0], n.phases[0].body[1]); }},
       {"no nest runs pass 1", [](auto& n) { n.phases[0].body.pop_back(); }},
       {"loops around pass 0 are not its own", [](auto& n) { --n.phases[0].body[0].loop.count; }}});
}

TEST(VerifyPhases, CatchesAMissingBarrier) {
  const auto join_phases = [](Nested& form) {
    const Var tasks = form.phases.at(0).tasks.value_or(Var{});
    Pass& second = form.program.passes.at(1);
    second.substitute(second.tasks.value_or(Var{}).id, Index(tasks));
    second.tasks = tasks;
    form.phases[0].body.push_back(form.phases.at(1).body.at(0));
    form.phases.pop_back();
  };
  constexpr const char* kRows = "smp(2, 4, I(2) ⊗ simd(1, I(2) ⊗ DFT(4)))";
  expect_each_caught<Nested>(nested(fmt::format("{0} * L(16, 4) * {0}", kRows)), verify_nests,
                             {{"in pass 1, two tasks race", join_phases}});
}

TEST(VerifyScratch, CatchesTemporariesThatCollide) {
  constexpr const char* kRows = "simd(1, I(4) ⊗ DFT(4))";
  const Nested sound =
      nested(fmt::format("{0} * L(16, 4) * {0} * L(16, 4) * {0}", kRows), Storage::AsWritten);
  ASSERT_EQ(sound.scratch.offsets.size(), 2U);
  expect_each_caught<Nested>(
      sound, [](const Nested& n) { verify_scratch(n.program, n.phases, n.scratch, kFourReals); },
      {{"for other temporaries", [](auto& n) { --n.scratch.sizes[0]; }},
       {"lies outside scratch", [](auto& n) { --n.scratch.size; }},
       {"does not start on a cache line", [](auto& n) { n.scratch.offsets[0] = 1; }},
       {"overlap while both hold data", [](auto& n) { n.scratch.offsets = {0, 0}; }}});
}

TEST(VerifyUnrolled, CatchesLoopsThatAreLeftOver) {
  const LoopProgram program = arranged(kTwoPasses);
  const Unrolled sound = unroll_if_small(program, {}, kFourReals).value_or(Unrolled{});
  ASSERT_EQ(sound.runs.size(), 8U);
  expect_each_caught<Unrolled>(
      sound, [&](const Unrolled& unrolled) { verify_unrolled(program, unrolled); },
      {{"more than kernel 0", [](auto& u) { u.phase.body.push_back({{}, {}, 1}); }},
       {"run 0 has other loops", [&](auto& u) { u.runs[0] = program.passes[0]; }}});
}

class VerifySwitch : public testing::Test {
 protected:
  void TearDown() override { setenv("SPLC_VERIFY", was_on_ ? "1" : "0", 1); }

 private:
  bool was_on_ = verifies_stages();
};

TEST_F(VerifySwitch, DecidesWhetherAPassIsBlamed) {
  const auto arrange_damaged = [] {
    LoopProgram program = lowered(kTwoPasses);
    program.passes.pop_back();
    arrange(program, {}, kFourReals);
  };
  setenv("SPLC_VERIFY", "1", 1);
  expect_internal_error("found after move_scaling_into_a_table", arrange_damaged);
  unsetenv("SPLC_VERIFY");
  EXPECT_NO_THROW(arrange_damaged());
}

}  // namespace
}  // namespace spl::loops
