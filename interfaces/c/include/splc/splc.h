/* The C interface of splc: compile a formula into a plan, then apply it to arrays.
 *
 * Every function may be called from any thread, and one plan may run on many threads at once. */
#ifndef SPLC_SPLC_H
#define SPLC_SPLC_H

#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__)
#define SPLC_API __attribute__((visibility("default")))
#else
#define SPLC_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef struct splc_plan splc_plan;

/* Plans `formula`, such as "DFT(1024)". `options` is NULL or text such as
 * "precision=f32 threads=2"; quote a value that has spaces. Returns NULL on failure.
 * With target=opencl, each call copies its arrays to a device and back. If that device fails, a
 * part of a batch may have been written. */
SPLC_API splc_plan* splc_plan_create(const char* formula, const char* options);

/* Does nothing for NULL. No thread may still be running the plan. */
SPLC_API void splc_plan_destroy(splc_plan* plan);

/* Frees the calling thread's scratch, and the shared tables that no plan uses. All plans still
 * work, but this thread's next run may allocate again. */
SPLC_API void splc_release_memory(void);

/* Computes y = M x on doubles, or floats for precision=f32; complex data is re, im pairs.
 * x is left unchanged unless y == x, and then that buffer holds the larger of input and output.
 * Returns 0 on success; on failure nothing is written. */
SPLC_API int splc_execute(const splc_plan* plan, void* y, const void* x);

/* The same for a plan with layout=split. The imaginary pointers of real data are ignored. */
SPLC_API int splc_execute_split(const splc_plan* plan, void* y_re, void* y_im, const void* x_re,
                                const void* x_im);

typedef enum splc_type {
  SPLC_REAL_F32 = 1,
  SPLC_REAL_F64 = 2,
  SPLC_COMPLEX_F32 = 3,
  SPLC_COMPLEX_F64 = 4
} splc_type;

/* An array of any shape, with any strides. Its elements count in row-major order. */
typedef struct splc_array {
  const void* data;       /* the first element, or its real part; y is written through it */
  const void* imag;       /* its imaginary part, for complex data under layout=split; else NULL */
  int type;               /* an splc_type */
  int rank;               /* at most 64 */
  const int64_t* shape;   /* the length of each axis */
  const int64_t* strides; /* in elements, or reals for split data; NULL where it is packed */
} splc_array;

/* The general call, with batches, strides and parameters. The last axes of x hold one input, and
 * those of y one output. Any axes before them are a batch, and are the same in both. An output may
 * overlap its own input, but no other. `params` has a packed array for each Param, in the order in
 * which the formula first names them. Returns 0 on success; on failure nothing is written. */
SPLC_API int splc_execute_arrays(const splc_plan* plan, const splc_array* y, const splc_array* x,
                                 const splc_array* params, size_t param_count);

/* Plans `formula` for arrays with the types, shapes and strides of y and x, which go into its code.
 * Their pointers may be NULL, and are only compared: y->data == x->data != NULL plans for calls in
 * place. Then y may also be x transposed. The plan runs through splc_execute_arrays and
 * splc_execute_with_scratch, on such arrays alone. Returns NULL on failure. */
SPLC_API splc_plan* splc_plan_create_strided(const char* formula, const char* options,
                                             const splc_array* y, const splc_array* x);

/* splc_execute_arrays for real-time threads: it runs on the calling thread alone, and unless it
 * fails it makes no allocation, lock or system call, even the first time. `scratch` has at least
 * splc_scratch_bytes(plan) bytes, at any alignment, and serves one call at a time. */
SPLC_API int splc_execute_with_scratch(const splc_plan* plan, const splc_array* y,
                                       const splc_array* x, const splc_array* params,
                                       size_t param_count, void* scratch, size_t scratch_bytes);
SPLC_API size_t splc_scratch_bytes(const splc_plan* plan);

/* The size of x and of y; for split data, of both parts together. 0 for a NULL plan. */
SPLC_API size_t splc_input_bytes(const splc_plan* plan);
SPLC_API size_t splc_output_bytes(const splc_plan* plan);

/* 1 where x, or y, is complex; 0 where it is real, or for a NULL plan. */
SPLC_API int splc_input_is_complex(const splc_plan* plan);
SPLC_API int splc_output_is_complex(const splc_plan* plan);

/* 1 where a search chose the plan's code, now or earlier; else 0. */
SPLC_API int splc_plan_is_tuned(const splc_plan* plan);

/* The formula's parameters. The name lives as long as the plan, and the length is in elements.
 * For a NULL plan or an index past the last, these fail and return 0 or NULL. */
SPLC_API size_t splc_param_count(const splc_plan* plan);
SPLC_API const char* splc_param_name(const splc_plan* plan, size_t index);
SPLC_API size_t splc_param_length(const splc_plan* plan, size_t index);
SPLC_API int splc_param_is_complex(const splc_plan* plan, size_t index);

/* The least length from n up with no prime factor above 7. Where `real` is not 0 it is also even,
 * unless n is 1. Returns 0 on failure: n is below 1, or the result does not fit. */
SPLC_API int64_t splc_next_fast_length(int64_t n, int real);

/* Why the calling thread's last failed call failed, in UTF-8; "" if none has. The text stays
 * until the next failure on that thread. */
SPLC_API const char* splc_last_error(void);

#ifdef __cplusplus
}
#endif

#endif
