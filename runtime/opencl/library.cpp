#include "runtime/opencl/library.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <unistd.h>

#include <atomic>
#include <utility>

#include "support/error.hpp"

namespace spl::opencl {
namespace {

std::atomic<pid_t> loading_process = 0;

void* loaded(void* result) {
  if (result == nullptr) {
    throw Error(
        fmt::format("there is no OpenCL device, since OpenCL cannot be loaded ({}); install "
                    "your GPU's driver, or pocl-opencl-icd to run on the CPU",
                    dlerror()),
        Fault::System);
  }
  return result;
}

Library load() {
  void* const file = loaded(dlopen("libOpenCL.so.1", RTLD_NOW | RTLD_LOCAL));
  Library all{};
  const auto find = [file]<class Function>(Function& function, const char* name) {
    function = reinterpret_cast<Function>(loaded(dlsym(file, name)));
  };
  find(all.get_platform_ids, "clGetPlatformIDs");
  find(all.get_device_ids, "clGetDeviceIDs");
  find(all.get_device_info, "clGetDeviceInfo");
  find(all.create_context, "clCreateContext");
  find(all.create_command_queue, "clCreateCommandQueue");
  find(all.create_buffer, "clCreateBuffer");
  find(all.create_program_with_source, "clCreateProgramWithSource");
  find(all.build_program, "clBuildProgram");
  find(all.get_program_build_info, "clGetProgramBuildInfo");
  find(all.create_kernel, "clCreateKernel");
  find(all.set_kernel_arg, "clSetKernelArg");
  find(all.enqueue_nd_range_kernel, "clEnqueueNDRangeKernel");
  find(all.enqueue_write_buffer, "clEnqueueWriteBuffer");
  find(all.enqueue_read_buffer, "clEnqueueReadBuffer");
  find(all.finish, "clFinish");
  find(all.release_command_queue, "clReleaseCommandQueue");
  find(all.release_mem_object, "clReleaseMemObject");
  find(all.release_program, "clReleaseProgram");
  find(all.release_kernel, "clReleaseKernel");
  loading_process = getpid();
  return all;
}

// The statuses that a correct caller can meet.
std::string name_of(Status status) {
  constexpr std::pair<Status, const char*> kNames[] = {
      {-2, "CL_DEVICE_NOT_AVAILABLE"},
      {-3, "CL_COMPILER_NOT_AVAILABLE"},
      {-4, "CL_MEM_OBJECT_ALLOCATION_FAILURE"},
      {-5, "CL_OUT_OF_RESOURCES"},
      {-6, "CL_OUT_OF_HOST_MEMORY"},
      {-11, "CL_BUILD_PROGRAM_FAILURE"},
      {-54, "CL_INVALID_WORK_GROUP_SIZE; try a smaller work-group"},
      {-61, "CL_INVALID_BUFFER_SIZE; the device has no room for an array"}};
  for (const auto& [known, name] : kNames) {
    if (known == status) {
      return name;
    }
  }
  return fmt::format("status {}", status);
}

}  // namespace

const Library& library() {
  static const Library kLibrary = load();
  if (!is_usable()) {
    throw Error(
        "OpenCL does not work in a fork of a process that has used it; start a new program, as "
        "Python's multiprocessing does with `spawn`",
        Fault::System);
  }
  return kLibrary;
}

bool is_usable() { return loading_process == getpid(); }

void check(Status status, const char* call) {
  if (status != 0) {
    throw Error(fmt::format("OpenCL's {} failed with {}", call, name_of(status)), Fault::System);
  }
}

}  // namespace spl::opencl
