/* A fused convolution in OpenCL: a radar's matched filter.
 *
 * In CMakeLists.txt, splc_add_transform makes correlate.h and the code behind it from
 *
 *     IDFT(1024) * Param(h, 1024)^H * DFT(1024) * Pad(1024, 900) / 1024
 *
 * It pads a sweep of 900 samples, transforms it, multiplies by the conjugate of the pulse's
 * spectrum h, and transforms back. All that is one kernel, which reads each sample once and writes
 * each result once. The context, the queue and the buffers are this program's own.
 */
#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "correlate.h"

enum { kSweeps = 200, kSamples = 900, kLags = 1024, kPulse = 100 };

static float complex sweeps[kSweeps][kSamples];
static float complex spectrum[kLags];
static float complex lags[kSweeps][kLags];

static void check(cl_int status, const char* what) {
  if (status != CL_SUCCESS) {
    fprintf(stderr, "%s failed with OpenCL's status %d\n", what, status);
    exit(1);
  }
}

static cl_mem buffer_with(cl_context context, void* data, size_t bytes) {
  cl_int status = CL_SUCCESS;
  cl_mem buffer = clCreateBuffer(context, CL_MEM_COPY_HOST_PTR, bytes, data, &status);
  check(status, "clCreateBuffer");
  return buffer;
}

static double complex pulse(int t) { return cexp(I * acos(-1) * t * t / kPulse); }
static int delay_of(int sweep) { return 3 * sweep + 17; }

int main(void) {
  for (int t = 0; t < kPulse; ++t) {
    for (int sweep = 0; sweep < kSweeps; ++sweep) {
      sweeps[sweep][delay_of(sweep) + t] = pulse(t);
    }
    for (int k = 0; k < kLags; ++k) {
      spectrum[k] += pulse(t) * cexp(-2 * I * acos(-1) * k * t / kLags);
    }
  }

  cl_platform_id platform = NULL;
  cl_device_id device = NULL;
  if (clGetPlatformIDs(1, &platform, NULL) != CL_SUCCESS ||
      clGetDeviceIDs(platform, CL_DEVICE_TYPE_ALL, 1, &device, NULL) != CL_SUCCESS) {
    puts("Skipped: there is no OpenCL device.");
    return 77;
  }
  cl_int status = CL_SUCCESS;
  cl_context context = clCreateContext(NULL, 1, &device, NULL, NULL, &status);
  check(status, "clCreateContext");
  cl_command_queue queue = clCreateCommandQueue(context, device, 0, &status);
  check(status, "clCreateCommandQueue");
  cl_mem x = buffer_with(context, sweeps, sizeof sweeps);
  cl_mem h = buffer_with(context, spectrum, sizeof spectrum);
  cl_mem y = buffer_with(context, lags, sizeof lags);

  /* Build the kernel once, and then enqueue it as often as you like. It needs no scratch. */
  struct correlate_plan* plan = NULL;
  check(correlate_create(&plan, context, device), "correlate_create");
  check(correlate(plan, y, x, h, kSweeps, NULL, queue), "correlate");
  check(clEnqueueReadBuffer(queue, y, CL_TRUE, 0, sizeof lags, lags, 0, NULL, NULL), "reading");
  check(correlate_destroy(plan), "correlate_destroy");

  /* Each sweep must peak at its delay, with the energy of the pulse. */
  int found = 0;
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    int peak = 0;
    for (int lag = 0; lag < kLags; ++lag) {
      peak = cabsf(lags[sweep][lag]) > cabsf(lags[sweep][peak]) ? lag : peak;
    }
    found += peak == delay_of(sweep) && cabsf(lags[sweep][peak] - kPulse) < 1e-3F;
  }
  printf("Found the echo in %d of %d sweeps.\n", found, kSweeps);
  return found == kSweeps ? 0 : 1;
}
