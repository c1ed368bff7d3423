// The functions with which generated source fills its tables on the first call: roots of unity, and
// the DFTs of its spectra. The versions in portable source share them.
#pragma once

#include <functional>
#include <set>
#include <string>
#include <vector>

#include "backends/isa/compilation.hpp"
#include "backends/source/writer.hpp"
#include "compiler/program/filler.hpp"

namespace spl::source {

// What spectra need from the layers above this one.
struct SpectrumTools {
  // For spectra that the source holds as constants.
  program::SpectrumTransforms transforms;
  // For those that it computes: DFT(n) as scalar code for one thread.
  std::function<isa::Compilation(Size n, Precision precision)> compile_dft;
};

// Each `require` defines a function unless that is done, and returns its name.
class SetUpCode {
 public:
  SetUpCode(std::string name, SpectrumTools tools)
      : name_(std::move(name)), tools_(std::move(tools)) {}

  // Any function that `write` writes, under a name that ends in `suffix`.
  std::string require(const std::string& suffix,
                      const std::function<void(Writer& out, const std::string& name)>& write);
  // (long double *z, long long j) multiplies z by entry j of a diagonal; see entries.hpp.
  std::string require_entries(const Formula& diagonal);
  // (long double *z, long double re, long double im) multiplies z by re + i·im.
  std::string require_multiply();
  // (long double *z, long long n, long long a, long long b) multiplies z by W(n, a·b).
  std::string require_rotate();
  // (T *y, const T *x) transforms n complex numbers. The arrays are distinct. Only one thread
  // may call it.
  std::string require_dft(Size n, Precision precision);

  // Notes a static array that is filled at run time. Throws Error once those that one architecture
  // compiles are more than a program can address.
  void count_static_array(Size reals, Precision precision);
  // What follows is compiled in place of the code so far, but for the shared functions.
  void begin_architecture() { static_bytes_ = shared_bytes_; }

  [[nodiscard]] const program::SpectrumTransforms& transforms() const { return tools_.transforms; }
  // These go before all code that uses them.
  [[nodiscard]] const std::string& definitions() const { return definitions_; }

 private:
  std::string name_;
  SpectrumTools tools_;
  std::set<std::string> defined_;
  std::vector<Formula> diagonals_;
  std::string definitions_;
  Size static_bytes_ = 0;
  Size shared_bytes_ = 0;  // the part of them in `definitions_`
};

}  // namespace spl::source
