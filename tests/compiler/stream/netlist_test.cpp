// The verifier finds each broken invariant of a netlist, and the model a value that wraps.
#include "compiler/stream/netlist.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "compiler/stream/model.hpp"
#include "driver/hardware.hpp"
#include "tests/support/internal_error.hpp"

namespace spl::stream {
namespace {

Netlist core(std::string_view formula, const std::string& options = "") {
  const driver::Options parsed = driver::parse_options("target=verilog " + options);
  Netlist netlist = driver::compile_for_hardware({driver::parse_text(formula, parsed), parsed});
  verify_netlist(netlist);
  return netlist;
}

template <class Part>
Part& last_of(Netlist& netlist) {
  return std::get<Part>(
      std::find_if(netlist.blocks.rbegin(), netlist.blocks.rend(), [](const Block& block) {
        return std::holds_alternative<Part>(block.part);
      })->part);
}

Cell& first_cell(Netlist& netlist, Op op) {
  for (Block& block : netlist.blocks) {
    if (auto* const path = std::get_if<Datapath>(&block.part)) {
      if (const auto found = std::ranges::find(path->cells, op, &Cell::op);
          found != path->cells.end()) {
        return *found;
      }
    }
  }
  throw Error("the core has no such cell");
}

template <class Damage>
void expect_caught(Netlist netlist, const std::string& flaw, const Damage& damage) {
  damage(netlist);
  expect_internal_error(flaw, [&] { verify_netlist(netlist); });
}

TEST(Netlist, FlawsOfAPipelineAreCaught) {
  const Netlist fft = core("DFT(16)");
  expect_caught(fft, "may wrap", [](Netlist& n) { first_cell(n, Op::Add).range.high /= 2; });
  expect_caught(fft, "another clock", [](Netlist& n) { ++first_cell(n, Op::Multiply).time; });
  expect_caught(fft, "different clocks", [](Netlist& n) { ++last_of<Datapath>(n).latency; });
  expect_caught(fft, "with gaps", [](Netlist& n) { n.blocks.erase(n.blocks.begin()); });
  expect_caught(fft, "ahead of a gap", [](Netlist& n) { --last_of<Memory>(n).start; });
  expect_caught(fft, "before it is read",
                [](Netlist& n) { last_of<Memory>(n).writes[1] = {natural_order(4)}; });
  expect_caught(core("J(16)"), "another order", [](Netlist& n) {
    Memory& memory = last_of<Memory>(n);
    memory.writes.push_back(memory.writes[0]);
    memory.reads.push_back(memory.writes[0]);
  });
}

TEST(Netlist, ALoopWaitsNoLongerThanItMust) {
  const Netlist pease = core("DFT(256)", "width=2 reuse=iterate");
  expect_caught(pease, "overwrites the one before", [](Netlist& n) { --n.period; });
  expect_caught(pease, "two passes meet", [](Netlist& n) { --last_of<Memory>(n).start; });
  expect_caught(pease, "before it is written", [](Netlist& n) { last_of<Memory>(n).start = 0; });
}

TEST(Netlist, TheModelCatchesAValueBeyondItsStream) {
  Netlist wht = core("WHT(2)", "width=2 bits=4 shift=0 output-bits=5");
  const std::vector<Size> frame = {7, 6};
  EXPECT_EQ(run_model(wht, frame), (std::vector<Size>{13, 1}));
  wht.blocks[0].output.range.high = 12;
  expect_internal_error("wraps", [&] { run_model(wht, frame); });
}

}  // namespace
}  // namespace spl::stream
