// The host code of CUDA and OpenCL source. Both print the steps of compiler/gpu/call.hpp.
#pragma once

#include <string>
#include <vector>

#include "backends/gpu/dialect.hpp"
#include "backends/source/set_up.hpp"

namespace spl::source {

// Each is valid in C and in C++, with the headers that it needs.
std::string cuda_declarations(const Dialect& dialect);
std::string opencl_declarations(const Dialect& dialect);

// The tables, the kernels and the entry points.
std::string cuda_definitions(const Dialect& dialect, const SpectrumTools& tools);
std::string opencl_definitions(const Dialect& dialect, const SpectrumTools& tools);

// The rest is what the two have in common.

// Puts declarations in an extern "C" block.
std::string with_c_linkage(const std::string& declarations);
// Says for a comment which calls use their scratch.
std::string describe_scratch(const gpu::Call& call);
// The work-groups of a launch, as a C expression over the variable that counts the vectors.
std::string groups_of(const gpu::Launch& launch, const std::string& count);

class HostWriter {
 public:
  explicit HostWriter(const Dialect& dialect);

 protected:
  // A plane of x, and where its copy starts in scratch. Both numbers are for each vector.
  struct CopiedPlane {
    std::string name;
    Size reals;
    Size offset;
  };

  [[nodiscard]] Size bytes(Size reals) const { return reals * bytes_per_real(out_.precision()); }
  // The bytes to which one of the caller's arrays must be aligned.
  [[nodiscard]] Size alignment_of(gpu::Operand operand) const;
  [[nodiscard]] bool has_scratch() const { return call_.scratch_reals + call_.copied_reals > 0; }
  // What a call in place copies first, if anything.
  [[nodiscard]] std::vector<CopiedPlane> copied_planes() const;
  // The C expression that tells a call in place.
  [[nodiscard]] const char* in_place_condition() const;

  // Defines NAME_scratch_bytes, with so many bytes to spare unless it is 0.
  void write_scratch_bytes(Size spare_bytes);
  // Returns `status` if an array that the call writes is passed twice, other than as y and x.
  void write_alias_check(const char* status);
  // Opens a loop over the chunks of `count` vectors, which ends at the first `error`. Its body sees
  // `n` vectors from number `first` on.
  void open_chunk_loop();

  const Dialect& dialect_;
  const gpu::GpuProgram& program_;
  gpu::Call call_;
  const std::string& name_;
  Writer out_;
};

}  // namespace spl::source
