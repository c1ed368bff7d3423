// The runner's device: the first that OpenCL lists.
#pragma once

#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>

#include "runner.hpp"

struct OpenCl {
  OpenCl() {
    cl_platform_id platform = nullptr;
    cl_int status = clGetPlatformIDs(1, &platform, nullptr);
    require(status == 0, "clGetPlatformIDs", status);
    status = clGetDeviceIDs(platform, CL_DEVICE_TYPE_ALL, 1, &device, nullptr);
    require(status == 0, "clGetDeviceIDs", status);
    context = clCreateContext(nullptr, 1, &device, nullptr, nullptr, &status);
    require(status == 0, "clCreateContext", status);
    queue = clCreateCommandQueue(context, device, 0, &status);
    require(status == 0, "clCreateCommandQueue", status);
  }

  cl_device_id device = nullptr;
  cl_context context = nullptr;
  cl_command_queue queue = nullptr;
};

inline OpenCl opencl;

inline void* to_device(const std::vector<char>& bytes) {
  cl_int status = 0;
  cl_mem buffer = clCreateBuffer(opencl.context, CL_MEM_READ_WRITE | CL_MEM_COPY_HOST_PTR,
                                 bytes.size(), const_cast<char*>(bytes.data()), &status);
  require(status == 0, "clCreateBuffer", status);
  return buffer;
}

inline void from_device_and_free(void* buffer, std::vector<char>& bytes) {
  const cl_int status = clEnqueueReadBuffer(opencl.queue, static_cast<cl_mem>(buffer), CL_TRUE, 0,
                                            bytes.size(), bytes.data(), 0, nullptr, nullptr);
  require(status == 0, "clEnqueueReadBuffer", status);
  clReleaseMemObject(static_cast<cl_mem>(buffer));
}

// Runs the kernel `user` of the text, which takes so many of the arrays.
inline int run_users_kernel(const char* text, void* const* arrays, cl_uint array_count,
                            std::size_t groups, std::size_t items) {
  cl_int status = 0;
  cl_program program = clCreateProgramWithSource(opencl.context, 1, &text, nullptr, &status);
  status = status != 0 ? status : clBuildProgram(program, 0, nullptr, "-Werror", nullptr, nullptr);
  cl_kernel kernel = status != 0 ? nullptr : clCreateKernel(program, "user", &status);
  for (cl_uint i = 0; i < array_count && status == 0; ++i) {
    status = clSetKernelArg(kernel, i, sizeof(cl_mem), &arrays[i]);
  }
  const std::size_t all_items = groups * items;
  return status != 0 ? status
                     : clEnqueueNDRangeKernel(opencl.queue, kernel, 1, nullptr, &all_items, &items,
                                              0, nullptr, nullptr);
}
