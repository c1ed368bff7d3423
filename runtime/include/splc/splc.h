/* The C interface of splc: compile a formula into a plan, then apply it to arrays.
 *
 * Every function may be called from any thread, and one plan may run on many threads at once. */
#ifndef SPLC_SPLC_H
#define SPLC_SPLC_H

#include <stddef.h>

#if defined(__GNUC__)
#define SPLC_API __attribute__((visibility("default")))
#else
#define SPLC_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef struct splc_plan splc_plan;

/* Compiles `formula`, such as "DFT(1024)". `options` is NULL or text such as
 * "precision=f32 threads=2"; quote a value that has spaces. Returns NULL on failure. */
SPLC_API splc_plan* splc_plan_create(const char* formula, const char* options);

/* Does nothing for NULL. No thread may still be running the plan. */
SPLC_API void splc_plan_destroy(splc_plan* plan);

/* Computes y = M x on doubles, or floats for precision=f32; complex data is re, im pairs.
 * x is left unchanged unless y == x, and then that buffer holds the larger of input and output.
 * Returns 0 on success; on failure nothing is written. */
SPLC_API int splc_execute(const splc_plan* plan, void* y, const void* x);

/* The same for a plan with layout=split. The imaginary pointers of real data are ignored. */
SPLC_API int splc_execute_split(const splc_plan* plan, void* y_re, void* y_im, const void* x_re,
                                const void* x_im);

/* The size of x and of y; for split data, of both parts together. 0 for a NULL plan. */
SPLC_API size_t splc_input_bytes(const splc_plan* plan);
SPLC_API size_t splc_output_bytes(const splc_plan* plan);

/* 1 where x, or y, is complex; 0 where it is real, or for a NULL plan. */
SPLC_API int splc_input_is_complex(const splc_plan* plan);
SPLC_API int splc_output_is_complex(const splc_plan* plan);

/* 1 where a search chose the plan's code, now or earlier; 0 where the cost model did. */
SPLC_API int splc_plan_is_tuned(const splc_plan* plan);

/* Why the calling thread's last failed call failed, in UTF-8; "" if none has. The text stays
 * until the next failure on that thread. */
SPLC_API const char* splc_last_error(void);

#ifdef __cplusplus
}
#endif

#endif
