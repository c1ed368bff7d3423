// Seeded FFTW problems with strides, padding, transpositions and arrays in place.
#pragma once

#include <fftw3.h>

#include <string>
#include <vector>

namespace layouts {

enum class Transform { Dft, RealToComplex, ComplexToReal, RealToReal };

// As the guru interface takes it.
struct Case {
  std::string family;
  std::string layout;
  Transform transform = Transform::Dft;
  std::vector<fftw_iodim> axes;
  std::vector<fftw_iodim> batch;
  fftw_r2r_kind kind = FFTW_R2HC;  // of every axis
  bool in_place = false;

  [[nodiscard]] bool complex_input() const {
    return transform == Transform::Dft || transform == Transform::ComplexToReal;
  }
  [[nodiscard]] bool complex_output() const {
    return transform == Transform::Dft || transform == Transform::RealToComplex;
  }
  [[nodiscard]] std::string name() const;
};

// Every seed gives the same layouts, at other sizes.
std::vector<Case> seeded_cases(unsigned seed);

}  // namespace layouts
