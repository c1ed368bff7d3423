// FFTW's legacy Fortran subroutines in one precision. exports.cpp includes this after c_calls.hpp,
// with FORTRAN_NAME defined to add the prefix. They are needed even under LD_PRELOAD: FFTW's own
// would plan through the C functions, and then look inside the plan.
//
// Every argument comes by reference, and a result goes to the first. Arrays are column-major, so
// lists are reversed.

// Compilers add one underscore to the name, or two.
#define SUBROUTINE(name, ...)                                                             \
  [[gnu::alias(QUOTED(FORTRAN_NAME(name##_)))]] void FORTRAN_NAME(name##__)(__VA_ARGS__); \
  void FORTRAN_NAME(name##_)(__VA_ARGS__)

using Int = const int&;
using Ints = const int*;
using Flags = const unsigned&;

extern "C" {

SUBROUTINE(plan_dft_1d, Handle& plan, Int n, Complex* in, Complex* out, Int sign, Flags flags) {
  plan = FFTW(plan_dft_1d)(n, in, out, sign, flags);
}
SUBROUTINE(plan_dft_2d, Handle& plan, Int nx, Int ny, Complex* in, Complex* out, Int sign,
           Flags flags) {
  plan = FFTW(plan_dft_2d)(ny, nx, in, out, sign, flags);
}
SUBROUTINE(plan_dft_3d, Handle& plan, Int nx, Int ny, Int nz, Complex* in, Complex* out, Int sign,
           Flags flags) {
  plan = FFTW(plan_dft_3d)(nz, ny, nx, in, out, sign, flags);
}
SUBROUTINE(plan_dft, Handle& plan, Int rank, Ints n, Complex* in, Complex* out, Int sign,
           Flags flags) {
  plan = make(dft(in, out, sign), ColumnMajorAxes{{rank, n}}, flags);
}

SUBROUTINE(plan_dft_r2c_1d, Handle& plan, Int n, Real* in, Complex* out, Flags flags) {
  plan = FFTW(plan_dft_r2c_1d)(n, in, out, flags);
}
SUBROUTINE(plan_dft_r2c_2d, Handle& plan, Int nx, Int ny, Real* in, Complex* out, Flags flags) {
  plan = FFTW(plan_dft_r2c_2d)(ny, nx, in, out, flags);
}
SUBROUTINE(plan_dft_r2c_3d, Handle& plan, Int nx, Int ny, Int nz, Real* in, Complex* out,
           Flags flags) {
  plan = FFTW(plan_dft_r2c_3d)(nz, ny, nx, in, out, flags);
}
SUBROUTINE(plan_dft_r2c, Handle& plan, Int rank, Ints n, Real* in, Complex* out, Flags flags) {
  plan = make(r2c(in, out), ColumnMajorAxes{{rank, n}}, flags);
}

SUBROUTINE(plan_dft_c2r_1d, Handle& plan, Int n, Complex* in, Real* out, Flags flags) {
  plan = FFTW(plan_dft_c2r_1d)(n, in, out, flags);
}
SUBROUTINE(plan_dft_c2r_2d, Handle& plan, Int nx, Int ny, Complex* in, Real* out, Flags flags) {
  plan = FFTW(plan_dft_c2r_2d)(ny, nx, in, out, flags);
}
SUBROUTINE(plan_dft_c2r_3d, Handle& plan, Int nx, Int ny, Int nz, Complex* in, Real* out,
           Flags flags) {
  plan = FFTW(plan_dft_c2r_3d)(nz, ny, nx, in, out, flags);
}
SUBROUTINE(plan_dft_c2r, Handle& plan, Int rank, Ints n, Complex* in, Real* out, Flags flags) {
  plan = make(c2r(in, out), ColumnMajorAxes{{rank, n}}, flags);
}

SUBROUTINE(plan_r2r_1d, Handle& plan, Int n, Real* in, Real* out, const Kind& kind, Flags flags) {
  plan = FFTW(plan_r2r_1d)(n, in, out, kind, flags);
}
SUBROUTINE(plan_r2r_2d, Handle& plan, Int nx, Int ny, Real* in, Real* out, const Kind& kind_x,
           const Kind& kind_y, Flags flags) {
  plan = FFTW(plan_r2r_2d)(ny, nx, in, out, kind_y, kind_x, flags);
}
SUBROUTINE(plan_r2r_3d, Handle& plan, Int nx, Int ny, Int nz, Real* in, Real* out,
           const Kind& kind_x, const Kind& kind_y, const Kind& kind_z, Flags flags) {
  plan = FFTW(plan_r2r_3d)(nz, ny, nx, in, out, kind_z, kind_y, kind_x, flags);
}
SUBROUTINE(plan_r2r, Handle& plan, Int rank, Ints n, Real* in, Real* out, const Kind* kinds,
           Flags flags) {
  plan = make(r2r(in, out), ColumnMajorAxes{{rank, n}}, flags, kinds);
}

#define MANY(In, Out)                                                                              \
  Handle &plan, Int rank, Ints n, Int count, In in, Ints in_shape, Int in_stride, Int in_distance, \
      Out out, Ints out_shape, Int out_stride, Int out_distance
#define MANY_AXES                                                                                 \
  ColumnMajorAxes {                                                                               \
    {                                                                                             \
      rank, n, count, {in_shape, in_stride, in_distance}, { out_shape, out_stride, out_distance } \
    }                                                                                             \
  }

SUBROUTINE(plan_many_dft, MANY(Complex*, Complex*), Int sign, Flags flags) {
  plan = make(dft(in, out, sign), MANY_AXES, flags);
}
SUBROUTINE(plan_many_dft_r2c, MANY(Real*, Complex*), Flags flags) {
  plan = make(r2c(in, out), MANY_AXES, flags);
}
SUBROUTINE(plan_many_dft_c2r, MANY(Complex*, Real*), Flags flags) {
  plan = make(c2r(in, out), MANY_AXES, flags);
}
SUBROUTINE(plan_many_r2r, MANY(Real*, Real*), const Kind* kinds, Flags flags) {
  plan = make(r2r(in, out), MANY_AXES, flags, kinds);
}

#undef MANY
#undef MANY_AXES

#define GURU                                                                                      \
  Handle &plan, Int rank, Ints n, Ints in_strides, Ints out_strides, Int batch_rank, Ints counts, \
      Ints in_distances, Ints out_distances
#define GURU_AXES                                                                           \
  FortranGuruAxes {                                                                         \
    {rank, n, in_strides, out_strides}, { batch_rank, counts, in_distances, out_distances } \
  }

SUBROUTINE(plan_guru_dft, GURU, Complex* in, Complex* out, Int sign, Flags flags) {
  plan = make(dft(in, out, sign), GURU_AXES, flags);
}
SUBROUTINE(plan_guru_dft_r2c, GURU, Real* in, Complex* out, Flags flags) {
  plan = make(r2c(in, out), GURU_AXES, flags);
}
SUBROUTINE(plan_guru_dft_c2r, GURU, Complex* in, Real* out, Flags flags) {
  plan = make(c2r(in, out), GURU_AXES, flags);
}
SUBROUTINE(plan_guru_r2r, GURU, Real* in, Real* out, const Kind* kinds, Flags flags) {
  plan = make(r2r(in, out), GURU_AXES, flags, kinds);
}
SUBROUTINE(plan_guru_split_dft, GURU, Real* in, Real* in_imag, Real* out, Real* out_imag,
           Flags flags) {
  plan = make(split(Transform::Forward, {in, out, in_imag, out_imag}), GURU_AXES, flags);
}
SUBROUTINE(plan_guru_split_dft_r2c, GURU, Real* in, Real* out, Real* out_imag, Flags flags) {
  plan = make(split(Transform::RealToComplex, {in, out, nullptr, out_imag}), GURU_AXES, flags);
}
SUBROUTINE(plan_guru_split_dft_c2r, GURU, Real* in, Real* in_imag, Real* out, Flags flags) {
  plan = make(split(Transform::ComplexToReal, {in, out, in_imag}), GURU_AXES, flags);
}

#undef GURU
#undef GURU_AXES

SUBROUTINE(execute, const Handle& plan) { FFTW(execute)(plan); }
SUBROUTINE(execute_dft, const Handle& plan, Complex* in, Complex* out) {
  FFTW(execute_dft)(plan, in, out);
}
SUBROUTINE(execute_dft_r2c, const Handle& plan, Real* in, Complex* out) {
  FFTW(execute_dft_r2c)(plan, in, out);
}
SUBROUTINE(execute_dft_c2r, const Handle& plan, Complex* in, Real* out) {
  FFTW(execute_dft_c2r)(plan, in, out);
}
SUBROUTINE(execute_r2r, const Handle& plan, Real* in, Real* out) {
  FFTW(execute_r2r)(plan, in, out);
}
SUBROUTINE(execute_split_dft, const Handle& plan, Real* in, Real* in_imag, Real* out,
           Real* out_imag) {
  FFTW(execute_split_dft)(plan, in, in_imag, out, out_imag);
}
SUBROUTINE(execute_split_dft_r2c, const Handle& plan, Real* in, Real* out, Real* out_imag) {
  FFTW(execute_split_dft_r2c)(plan, in, out, out_imag);
}
SUBROUTINE(execute_split_dft_c2r, const Handle& plan, Real* in, Real* in_imag, Real* out) {
  FFTW(execute_split_dft_c2r)(plan, in, in_imag, out);
}

SUBROUTINE(copy_plan, Handle& copy, const Handle& plan) { copy = FFTW(copy_plan)(plan); }
SUBROUTINE(destroy_plan, const Handle& plan) { FFTW(destroy_plan)(plan); }
SUBROUTINE(print_plan, const Handle& plan) {
  FFTW(print_plan)(plan);
  std::fflush(stdout);  // Fortran has buffers of its own
}
SUBROUTINE(flops, const Handle& plan, double* additions, double* multiplications, double* fused) {
  FFTW(flops)(plan, additions, multiplications, fused);
}
SUBROUTINE(cost, double& cost, const Handle& plan) { cost = FFTW(cost)(plan); }
SUBROUTINE(estimate_cost, double& cost, const Handle& plan) { cost = FFTW(estimate_cost)(plan); }

SUBROUTINE(set_timelimit, const double& seconds) { FFTW(set_timelimit)(seconds); }
SUBROUTINE(init_threads, int& succeeded) { succeeded = FFTW(init_threads)(); }
SUBROUTINE(plan_with_nthreads, Int count) { FFTW(plan_with_nthreads)(count); }
SUBROUTINE(planner_nthreads, int& count) { count = FFTW(planner_nthreads)(); }
SUBROUTINE(cleanup, void) { FFTW(cleanup)(); }
SUBROUTINE(cleanup_threads, void) { FFTW(cleanup_threads)(); }

SUBROUTINE(export_wisdom, void (*write)(char*, void*), void* data) {
  for (char character : or_zero([] { return export_all_wisdom(kSingle); })) {
    write(&character, data);
  }
}
SUBROUTINE(import_wisdom, int& succeeded, void (*read)(int*, void*), void* data) {
  const auto next_character = [&] {
    int character = EOF;
    read(&character, data);
    return character;
  };
  succeeded = or_zero([&] { return import_any_wisdom(next_character, kSingle) ? 1 : 0; });
}
SUBROUTINE(import_system_wisdom, int& succeeded) { succeeded = FFTW(import_system_wisdom)(); }
SUBROUTINE(forget_wisdom, void) { FFTW(forget_wisdom)(); }

}  // extern "C"

#undef SUBROUTINE
