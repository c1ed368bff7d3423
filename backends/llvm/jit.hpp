// Loads a program's machine code into this process, with ORC.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "backends/isa/isa.hpp"
#include "compiler/program.hpp"

namespace spl {

using PhaseFunction = void (*)(void* y, const void* x, void* work, void* scratch,
                               const void* tables, std::int64_t task, void* y_imag,
                               const void* x_imag, void* work_imag);

// Each has an ORC session of its own, so plans share no lock, and all memory returns with the plan.
class MachineCode {
 public:
  MachineCode(const LowProgram& program, const Isa& isa);
  ~MachineCode();
  MachineCode(const MachineCode&) = delete;
  MachineCode& operator=(const MachineCode&) = delete;

  [[nodiscard]] PhaseFunction phase(std::size_t number) const { return phases_[number]; }

 private:
  struct Session;
  std::unique_ptr<Session> session_;
  std::vector<PhaseFunction> phases_;
};

}  // namespace spl
