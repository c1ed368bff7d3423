#include "planner/hardware.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "backends/verilog/core.hpp"
#include "backends/verilog/testbench.hpp"
#include "backends/verilog/text.hpp"
#include "compiler/formula/print.hpp"
#include "compiler/stream/model.hpp"
#include "compiler/stream/summary.hpp"
#include "driver/hardware.hpp"
#include "support/error.hpp"

namespace spl::planner {
namespace {

runtime::CodeTraits traits_of_model(const stream::Netlist& netlist) {
  const Types types{netlist.input.is_complex(), netlist.output().is_complex(), {}};
  return {{types, netlist.size, netlist.size}, "verilog"};
}

class ModelCode final : public runtime::Code {
 public:
  explicit ModelCode(stream::Netlist netlist)
      : Code(traits_of_model(netlist)), netlist_(std::move(netlist)) {}

  void run(std::byte* /*scratch*/, const runtime::Arguments& arguments,
           runtime::Workers /*workers*/) const override {
    const auto* const x = static_cast<const double*>(arguments.x);
    const std::vector<Size> frame(x, x + netlist_.size * netlist_.input.parts);
    std::ranges::copy(run_model(netlist_, frame), static_cast<double*>(arguments.y));
  }

 private:
  stream::Netlist netlist_;
};

}  // namespace

GeneratedSource generate_for_hardware(const Formula& formula, const driver::Options& options,
                                      const SourceRequest& request) {
  verilog::check_module_name(request.name);
  const stream::Netlist netlist = driver::compile_for_hardware({formula, options});
  const verilog::Naming naming{request.name, request.file, to_program(formula), request.command};
  return {verilog::write_core(netlist, naming), "",
          request.testbench ? verilog::write_testbench(netlist, naming) : ""};
}

std::string show_hardware_stage(const driver::Problem& problem, Stage stage) {
  if (stage == Stage::Llvm || stage == Stage::Assembly) {
    throw Error("a core has no machine code; `splc gen` writes its Verilog");
  }
  const stream::Netlist netlist = driver::compile_for_hardware(problem);
  return stage == Stage::Loops ? describe_blocks(netlist) : describe_resources(netlist);
}

runtime::Executable make_model(stream::Netlist netlist) {
  return runtime::Executable(std::make_unique<ModelCode>(std::move(netlist)));
}

}  // namespace spl::planner
