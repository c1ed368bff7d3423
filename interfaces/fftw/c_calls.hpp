// FFTW's C functions in one precision. exports.cpp includes this once for each, after defining
// FFTW, which adds the prefix to a name, and Real.

using Complex = FFTW(complex);
using Handle = FFTW(plan);
using Kind = FFTW(r2r_kind);

constexpr bool kSingle = sizeof(Real) == sizeof(float);

inline Planner& planner() { return Planner::of(kSingle); }

template <class Axes>
Handle make(Problem problem, const Axes& axes, unsigned flags, const Kind* kinds = nullptr) {
  problem.single = kSingle;
  return static_cast<Handle>(plan_or_null(problem, axes, kinds, flags));
}

extern "C" {

Handle FFTW(plan_dft_1d)(int n, Complex* in, Complex* out, int sign, unsigned flags) {
  return FFTW(plan_dft)(1, &n, in, out, sign, flags);
}
Handle FFTW(plan_dft_2d)(int n0, int n1, Complex* in, Complex* out, int sign, unsigned flags) {
  return FFTW(plan_dft)(2, std::array{n0, n1}.data(), in, out, sign, flags);
}
Handle FFTW(plan_dft_3d)(int n0, int n1, int n2, Complex* in, Complex* out, int sign,
                         unsigned flags) {
  return FFTW(plan_dft)(3, std::array{n0, n1, n2}.data(), in, out, sign, flags);
}
Handle FFTW(plan_dft)(int rank, const int* n, Complex* in, Complex* out, int sign, unsigned flags) {
  return make(dft(in, out, sign), RowMajorAxes{rank, n}, flags);
}

Handle FFTW(plan_dft_r2c_1d)(int n, Real* in, Complex* out, unsigned flags) {
  return FFTW(plan_dft_r2c)(1, &n, in, out, flags);
}
Handle FFTW(plan_dft_r2c_2d)(int n0, int n1, Real* in, Complex* out, unsigned flags) {
  return FFTW(plan_dft_r2c)(2, std::array{n0, n1}.data(), in, out, flags);
}
Handle FFTW(plan_dft_r2c_3d)(int n0, int n1, int n2, Real* in, Complex* out, unsigned flags) {
  return FFTW(plan_dft_r2c)(3, std::array{n0, n1, n2}.data(), in, out, flags);
}
Handle FFTW(plan_dft_r2c)(int rank, const int* n, Real* in, Complex* out, unsigned flags) {
  return make(r2c(in, out), RowMajorAxes{rank, n}, flags);
}

Handle FFTW(plan_dft_c2r_1d)(int n, Complex* in, Real* out, unsigned flags) {
  return FFTW(plan_dft_c2r)(1, &n, in, out, flags);
}
Handle FFTW(plan_dft_c2r_2d)(int n0, int n1, Complex* in, Real* out, unsigned flags) {
  return FFTW(plan_dft_c2r)(2, std::array{n0, n1}.data(), in, out, flags);
}
Handle FFTW(plan_dft_c2r_3d)(int n0, int n1, int n2, Complex* in, Real* out, unsigned flags) {
  return FFTW(plan_dft_c2r)(3, std::array{n0, n1, n2}.data(), in, out, flags);
}
Handle FFTW(plan_dft_c2r)(int rank, const int* n, Complex* in, Real* out, unsigned flags) {
  return make(c2r(in, out), RowMajorAxes{rank, n}, flags);
}

Handle FFTW(plan_r2r_1d)(int n, Real* in, Real* out, Kind kind, unsigned flags) {
  return FFTW(plan_r2r)(1, &n, in, out, &kind, flags);
}
Handle FFTW(plan_r2r_2d)(int n0, int n1, Real* in, Real* out, Kind kind0, Kind kind1,
                         unsigned flags) {
  return FFTW(plan_r2r)(2, std::array{n0, n1}.data(), in, out, std::array{kind0, kind1}.data(),
                        flags);
}
Handle FFTW(plan_r2r_3d)(int n0, int n1, int n2, Real* in, Real* out, Kind kind0, Kind kind1,
                         Kind kind2, unsigned flags) {
  return FFTW(plan_r2r)(3, std::array{n0, n1, n2}.data(), in, out,
                        std::array{kind0, kind1, kind2}.data(), flags);
}
Handle FFTW(plan_r2r)(int rank, const int* n, Real* in, Real* out, const Kind* kinds,
                      unsigned flags) {
  return make(r2r(in, out), RowMajorAxes{rank, n}, flags, kinds);
}

// The advanced planners share all but their last parameters.
#define MANY(In, Out)                                                                            \
  int rank, const int *n, int count, In in, const int *in_shape, int in_stride, int in_distance, \
      Out out, const int *out_shape, int out_stride, int out_distance
#define MANY_AXES                                                                               \
  RowMajorAxes {                                                                                \
    rank, n, count, {in_shape, in_stride, in_distance}, { out_shape, out_stride, out_distance } \
  }

Handle FFTW(plan_many_dft)(MANY(Complex*, Complex*), int sign, unsigned flags) {
  return make(dft(in, out, sign), MANY_AXES, flags);
}
Handle FFTW(plan_many_dft_r2c)(MANY(Real*, Complex*), unsigned flags) {
  return make(r2c(in, out), MANY_AXES, flags);
}
Handle FFTW(plan_many_dft_c2r)(MANY(Complex*, Real*), unsigned flags) {
  return make(c2r(in, out), MANY_AXES, flags);
}
Handle FFTW(plan_many_r2r)(MANY(Real*, Real*), const Kind* kinds, unsigned flags) {
  return make(r2r(in, out), MANY_AXES, flags, kinds);
}

#undef MANY
#undef MANY_AXES

// The guru planners share their first parameters. `bits` is empty or 64.
#define GURU(bits) \
  int rank, const FFTW(iodim##bits) * dimensions, int batch_rank, const FFTW(iodim##bits) * batch
#define GURU_AXES \
  GuruAxes { rank, dimensions, batch_rank, batch }

Handle FFTW(plan_guru_dft)(GURU(), Complex* in, Complex* out, int sign, unsigned flags) {
  return make(dft(in, out, sign), GURU_AXES, flags);
}
Handle FFTW(plan_guru64_dft)(GURU(64), Complex* in, Complex* out, int sign, unsigned flags) {
  return make(dft(in, out, sign), GURU_AXES, flags);
}
Handle FFTW(plan_guru_dft_r2c)(GURU(), Real* in, Complex* out, unsigned flags) {
  return make(r2c(in, out), GURU_AXES, flags);
}
Handle FFTW(plan_guru64_dft_r2c)(GURU(64), Real* in, Complex* out, unsigned flags) {
  return make(r2c(in, out), GURU_AXES, flags);
}
Handle FFTW(plan_guru_dft_c2r)(GURU(), Complex* in, Real* out, unsigned flags) {
  return make(c2r(in, out), GURU_AXES, flags);
}
Handle FFTW(plan_guru64_dft_c2r)(GURU(64), Complex* in, Real* out, unsigned flags) {
  return make(c2r(in, out), GURU_AXES, flags);
}
Handle FFTW(plan_guru_r2r)(GURU(), Real* in, Real* out, const Kind* kinds, unsigned flags) {
  return make(r2r(in, out), GURU_AXES, flags, kinds);
}
Handle FFTW(plan_guru64_r2r)(GURU(64), Real* in, Real* out, const Kind* kinds, unsigned flags) {
  return make(r2r(in, out), GURU_AXES, flags, kinds);
}
Handle FFTW(plan_guru_split_dft)(GURU(), Real* in, Real* in_imag, Real* out, Real* out_imag,
                                 unsigned flags) {
  return make(split(Transform::Forward, {in, out, in_imag, out_imag}), GURU_AXES, flags);
}
Handle FFTW(plan_guru64_split_dft)(GURU(64), Real* in, Real* in_imag, Real* out, Real* out_imag,
                                   unsigned flags) {
  return make(split(Transform::Forward, {in, out, in_imag, out_imag}), GURU_AXES, flags);
}
Handle FFTW(plan_guru_split_dft_r2c)(GURU(), Real* in, Real* out, Real* out_imag, unsigned flags) {
  return make(split(Transform::RealToComplex, {in, out, nullptr, out_imag}), GURU_AXES, flags);
}
Handle FFTW(plan_guru64_split_dft_r2c)(GURU(64), Real* in, Real* out, Real* out_imag,
                                       unsigned flags) {
  return make(split(Transform::RealToComplex, {in, out, nullptr, out_imag}), GURU_AXES, flags);
}
Handle FFTW(plan_guru_split_dft_c2r)(GURU(), Real* in, Real* in_imag, Real* out, unsigned flags) {
  return make(split(Transform::ComplexToReal, {in, out, in_imag}), GURU_AXES, flags);
}
Handle FFTW(plan_guru64_split_dft_c2r)(GURU(64), Real* in, Real* in_imag, Real* out,
                                       unsigned flags) {
  return make(split(Transform::ComplexToReal, {in, out, in_imag}), GURU_AXES, flags);
}

#undef GURU
#undef GURU_AXES

// Calls FFTW's own function of this name, for a plan that is not splc's.
#define FORWARD(name, ...) forward_call(FFTW(name), QUOTED(FFTW(name)), kSingle, __VA_ARGS__)
#define FORWARD_RUN(name, ...) forward_run(FFTW(name), QUOTED(FFTW(name)), kSingle, __VA_ARGS__)

void FFTW(execute)(Handle handle) {
  const Plan* const plan = Plan::from(handle);
  plan != nullptr ? plan->run() : FORWARD_RUN(execute, handle);
}
void FFTW(execute_dft)(Handle handle, Complex* in, Complex* out) {
  const Plan* const plan = Plan::from(handle);
  plan != nullptr ? plan->run(in, out) : FORWARD_RUN(execute_dft, handle, in, out);
}
void FFTW(execute_dft_r2c)(Handle handle, Real* in, Complex* out) {
  const Plan* const plan = Plan::from(handle);
  plan != nullptr ? plan->run(in, out) : FORWARD_RUN(execute_dft_r2c, handle, in, out);
}
void FFTW(execute_dft_c2r)(Handle handle, Complex* in, Real* out) {
  const Plan* const plan = Plan::from(handle);
  plan != nullptr ? plan->run(in, out) : FORWARD_RUN(execute_dft_c2r, handle, in, out);
}
void FFTW(execute_r2r)(Handle handle, Real* in, Real* out) {
  const Plan* const plan = Plan::from(handle);
  plan != nullptr ? plan->run(in, out) : FORWARD_RUN(execute_r2r, handle, in, out);
}
void FFTW(execute_split_dft)(Handle handle, Real* in, Real* in_imag, Real* out, Real* out_imag) {
  const Plan* const plan = Plan::from(handle);
  plan != nullptr ? plan->run({in, out, in_imag, out_imag})
                  : FORWARD_RUN(execute_split_dft, handle, in, in_imag, out, out_imag);
}
void FFTW(execute_split_dft_r2c)(Handle handle, Real* in, Real* out, Real* out_imag) {
  const Plan* const plan = Plan::from(handle);
  plan != nullptr ? plan->run({in, out, nullptr, out_imag})
                  : FORWARD_RUN(execute_split_dft_r2c, handle, in, out, out_imag);
}
void FFTW(execute_split_dft_c2r)(Handle handle, Real* in, Real* in_imag, Real* out) {
  const Plan* const plan = Plan::from(handle);
  plan != nullptr ? plan->run({in, out, in_imag})
                  : FORWARD_RUN(execute_split_dft_c2r, handle, in, in_imag, out);
}

Handle FFTW(copy_plan)(Handle handle) {
  const Plan* const plan = Plan::from(handle);
  return plan != nullptr ? or_zero([&] { return reinterpret_cast<Handle>(new Plan(*plan)); })
                         : FORWARD(copy_plan, handle);
}
void FFTW(destroy_plan)(Handle handle) {
  if (const Plan* const plan = Plan::from(handle)) {
    delete plan;
  } else {
    FORWARD(destroy_plan, handle);
  }
}

void FFTW(print_plan)(Handle handle) { FFTW(fprint_plan)(handle, stdout); }
void FFTW(fprint_plan)(Handle handle, FILE* file) {
  if (const Plan* const plan = Plan::from(handle)) {
    std::fputs(plan->description().c_str(), file);
  } else {
    FORWARD(fprint_plan, handle, file);
  }
}
char* FFTW(sprint_plan)(Handle handle) {
  const Plan* const plan = Plan::from(handle);
  return plan != nullptr ? strdup(plan->description().c_str()) : FORWARD(sprint_plan, handle);
}

// A radix-2 butterfly has six additions and four multiplications.
void FFTW(flops)(Handle handle, double* additions, double* multiplications, double* fused) {
  if (const Plan* const plan = Plan::from(handle)) {
    *additions = plan->flops() * 6 / 10;
    *multiplications = plan->flops() * 4 / 10;
    *fused = 0;
  } else {
    FORWARD(flops, handle, additions, multiplications, fused);
  }
}
double FFTW(cost)(Handle handle) {
  const Plan* const plan = Plan::from(handle);
  return plan != nullptr ? plan->flops() : FORWARD(cost, handle);
}
double FFTW(estimate_cost)(Handle handle) {
  const Plan* const plan = Plan::from(handle);
  return plan != nullptr ? plan->flops() : FORWARD(estimate_cost, handle);
}

#undef FORWARD
#undef FORWARD_RUN

// Calls FFTW's own function of this name too, for the sake of its MPI library. That comes first,
// since FFTW's functions for threads may call fftw_cleanup.
#define TELL_FFTW(name, ...) \
  tell_fftw(FFTW(name), QUOTED(FFTW(name)), kSingle __VA_OPT__(, ) __VA_ARGS__)

void FFTW(set_timelimit)(double seconds) {
  TELL_FFTW(set_timelimit, seconds);
  planner().set_time_limit(seconds);
}
void FFTW(plan_with_nthreads)(int count) {
  TELL_FFTW(plan_with_nthreads, count);
  planner().set_threads(count);
}
int FFTW(planner_nthreads)() { return planner().threads(); }
void FFTW(cleanup)() {
  TELL_FFTW(cleanup);
  planner().clean_up();
}
void FFTW(cleanup_threads)() {
  TELL_FFTW(cleanup_threads);
  FFTW(cleanup)();
}

// splc's planner is always safe from any thread, and its own pool starts when it is needed.
int FFTW(init_threads)() {
  TELL_FFTW(init_threads);
  return 1;
}
void FFTW(make_planner_thread_safe)() { TELL_FFTW(make_planner_thread_safe); }
void FFTW(threads_set_callback)(void (*loop)(void* (*)(char*), char*, size_t, int, void*),
                                void* data) {
  TELL_FFTW(threads_set_callback, loop, data);
}

char* FFTW(export_wisdom_to_string)() {
  return or_zero([] { return strdup(export_all_wisdom(kSingle).c_str()); });
}
void FFTW(export_wisdom)(FFTW(write_char_func) write, void* data) {
  for (const char character : or_zero([] { return export_all_wisdom(kSingle); })) {
    write(character, data);
  }
}
void FFTW(export_wisdom_to_file)(FILE* file) {
  std::fputs(or_zero([] { return export_all_wisdom(kSingle); }).c_str(), file);
}
int FFTW(export_wisdom_to_filename)(const char* path) {
  return or_zero([&] { return save_wisdom(path, kSingle) ? 1 : 0; });
}

int FFTW(import_wisdom)(FFTW(read_char_func) read, void* data) {
  return or_zero([&] { return import_any_wisdom([&] { return read(data); }, kSingle) ? 1 : 0; });
}
int FFTW(import_wisdom_from_file)(FILE* file) {
  const auto read = [](void* from) { return std::fgetc(static_cast<FILE*>(from)); };
  return file != nullptr ? FFTW(import_wisdom)(read, file) : 0;
}
int FFTW(import_wisdom_from_filename)(const char* path) {
  const File file = open_file(path, "re");
  return FFTW(import_wisdom_from_file)(file.get());
}
int FFTW(import_wisdom_from_string)(const char* text) {
  const auto read = [](void* from) {
    const char*& next = *static_cast<const char**>(from);
    return *next == '\0' ? EOF : static_cast<unsigned char>(*next++);
  };
  return text != nullptr ? FFTW(import_wisdom)(read, &text) : 0;
}
// What lies in /etc/fftw is FFTW's own.
int FFTW(import_system_wisdom)() { return TELL_FFTW(import_system_wisdom); }
void FFTW(forget_wisdom)() {
  TELL_FFTW(forget_wisdom);
  planner().forget_wisdom();
}

#undef TELL_FFTW

void* FFTW(malloc)(size_t bytes) { return allocate(bytes, 1); }
Real* FFTW(alloc_real)(size_t n) { return static_cast<Real*>(allocate(n, sizeof(Real))); }
Complex* FFTW(alloc_complex)(size_t n) {
  return static_cast<Complex*>(allocate(n, sizeof(Complex)));
}
void FFTW(free)(void* memory) { std::free(memory); }

// Any alignment will do, but programs compare this with what FFTW's vectors need.
int FFTW(alignment_of)(Real* array) {
  return static_cast<int>(reinterpret_cast<std::uintptr_t>(array) % 16);
}

// A program that names one of these has room for FFTW's text, so they must be no longer.
extern const char FFTW(version)[] = "fftw-3.3.10-splc";
extern const char FFTW(cc)[] = "splc";
extern const char FFTW(codelet_optim)[] = "";

}  // extern "C"
