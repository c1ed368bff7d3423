/* A stand-in for libOpenCL that computes nothing, and whose calls can be made to fail.
 *
 *   MOCK_DEVICE         none, no-f64, or small for one with low limits
 *   MOCK_FAILING_CALL   the number of the call that fails with CL_OUT_OF_RESOURCES, from 1.
 * Releases are not counted
 *
 * As the process ends it prints its counts, among them the objects that were never released. */
#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int calls;
static int live_objects;
static size_t most_items;
static unsigned long long vectors_launched;
static cl_uint last_count;

static int is_device(const char* kind) {
  const char* const chosen = getenv("MOCK_DEVICE");
  return chosen != NULL && strcmp(chosen, kind) == 0;
}

static cl_int next_status(void) {
  const char* const failing = getenv("MOCK_FAILING_CALL");
  ++calls;
  return failing != NULL && strtol(failing, NULL, 10) == calls ? CL_OUT_OF_RESOURCES : CL_SUCCESS;
}

static void* create(cl_int* status) {
  *status = next_status();
  live_objects += *status == CL_SUCCESS;
  return *status == CL_SUCCESS ? &calls : NULL;
}

static cl_int release(void) {
  --live_objects;
  return CL_SUCCESS;
}

static cl_int answer(const void* value, size_t bytes, void* to, size_t* size) {
  if (to != NULL) {
    memcpy(to, value, bytes);
  }
  if (size != NULL) {
    *size = bytes;
  }
  return next_status();
}

static cl_int list_one(void* to, cl_uint* found) {
  const void* const handle = &calls;
  if (found != NULL) {
    *found = 1;
  }
  return answer((const void*)&handle, sizeof handle, to, NULL);
}

__attribute__((destructor)) static void report(void) {
  fprintf(stderr, "mock: calls=%d leaked=%d most_items=%zu vectors=%llu\n", calls, live_objects,
          most_items, vectors_launched);
}

/* NOLINTBEGIN: the names are OpenCL's, and most arguments do not matter here */
cl_int clGetPlatformIDs(cl_uint room, cl_platform_id* platforms, cl_uint* found) {
  return list_one(platforms, found);
}

cl_int clGetDeviceIDs(cl_platform_id platform, cl_device_type type, cl_uint room,
                      cl_device_id* devices, cl_uint* found) {
  return is_device("none") ? CL_DEVICE_NOT_FOUND : list_one(devices, found);
}

cl_int clGetDeviceInfo(cl_device_id device, cl_device_info what, size_t room, void* to,
                       size_t* size) {
  const cl_ulong value = what == CL_DEVICE_TYPE               ? CL_DEVICE_TYPE_GPU
                         : what == CL_DEVICE_DOUBLE_FP_CONFIG ? !is_device("no-f64")
                         : what == CL_DEVICE_LOCAL_MEM_SIZE   ? (is_device("small") ? 1024 : 65536)
                                                              : (is_device("small") ? 16 : 1024);
  return what == CL_DEVICE_NAME ? answer("Mock GPU", 9, to, size)
                                : answer(&value, sizeof value, to, size);
}

cl_int clGetCommandQueueInfo(cl_command_queue queue, cl_command_queue_info what, size_t room,
                             void* to, size_t* size) {
  const cl_command_queue_properties none = 0;
  return answer(&none, sizeof none, to, size);
}

/* Every buffer is as large as can be, and its handle is its host pointer. */
cl_int clGetMemObjectInfo(cl_mem buffer, cl_mem_info what, size_t room, void* to, size_t* size) {
  const size_t bytes = (size_t)-1;
  return what == CL_MEM_HOST_PTR ? answer(&buffer, sizeof buffer, to, size)
                                 : answer(&bytes, sizeof bytes, to, size);
}

cl_int clGetProgramBuildInfo(cl_program program, cl_device_id device, cl_program_build_info what,
                             size_t room, void* to, size_t* size) {
  return answer("the mock's log", 15, to, size);
}

/* A context lasts as long as the process, so it is not counted as live. */
cl_context clCreateContext(const cl_context_properties* properties, cl_uint count,
                           const cl_device_id* devices,
                           void (*callback)(const char*, const void*, size_t, void*), void* data,
                           cl_int* status) {
  *status = next_status();
  return (cl_context)&calls;
}

cl_command_queue clCreateCommandQueue(cl_context context, cl_device_id device,
                                      cl_command_queue_properties properties, cl_int* status) {
  return create(status);
}

cl_mem clCreateBuffer(cl_context context, cl_mem_flags flags, size_t bytes, void* host,
                      cl_int* status) {
  return create(status);
}

cl_program clCreateProgramWithSource(cl_context context, cl_uint count, const char** texts,
                                     const size_t* lengths, cl_int* status) {
  return create(status);
}

cl_kernel clCreateKernel(cl_program program, const char* name, cl_int* status) {
  return create(status);
}

cl_int clBuildProgram(cl_program program, cl_uint count, const cl_device_id* devices,
                      const char* options, void (*callback)(cl_program, void*), void* data) {
  return next_status();
}

cl_int clSetKernelArg(cl_kernel kernel, cl_uint number, size_t bytes, const void* value) {
  if (bytes == sizeof last_count) {
    memcpy(&last_count, value, bytes);
  }
  return next_status();
}

cl_int clEnqueueNDRangeKernel(cl_command_queue queue, cl_kernel kernel, cl_uint rank,
                              const size_t* offset, const size_t* all_items, const size_t* items,
                              cl_uint waits, const cl_event* events, cl_event* event) {
  most_items = *all_items > most_items ? *all_items : most_items;
  vectors_launched += last_count;
  return *items > (is_device("small") ? 16 : 1024) ? CL_INVALID_WORK_GROUP_SIZE : next_status();
}

cl_int clEnqueueWriteBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocks, size_t offset,
                            size_t bytes, const void* host, cl_uint waits, const cl_event* events,
                            cl_event* event) {
  return next_status();
}

cl_int clEnqueueReadBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocks, size_t offset,
                           size_t bytes, void* host, cl_uint waits, const cl_event* events,
                           cl_event* event) {
  memset(host, 0, bytes);
  return next_status();
}

cl_int clEnqueueCopyBuffer(cl_command_queue queue, cl_mem from, cl_mem to, size_t from_offset,
                           size_t to_offset, size_t bytes, cl_uint waits, const cl_event* events,
                           cl_event* event) {
  return next_status();
}

cl_int clFinish(cl_command_queue queue) { return next_status(); }
cl_int clReleaseCommandQueue(cl_command_queue queue) { return release(); }
cl_int clReleaseMemObject(cl_mem buffer) { return release(); }
cl_int clReleaseProgram(cl_program program) { return release(); }
cl_int clReleaseKernel(cl_kernel kernel) { return release(); }
/* NOLINTEND */
