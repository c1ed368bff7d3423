// The part of OpenCL 1.2 that plans use. It is declared here and loaded on first use, so that splc
// needs neither its headers nor its library.
#pragma once

#include <cstddef>
#include <cstdint>

namespace spl::opencl {

using Status = std::int32_t;
using Count = std::uint32_t;
using Query = std::uint32_t;
using Flags = std::uint64_t;
using Handle = void*;  // of any object

inline constexpr Status kDeviceNotFound = -1;
inline constexpr Status kPlatformNotFound = -1001;

inline constexpr Flags kGpuDevice = 1 << 2;
inline constexpr Flags kAllDevices = 0xffffffff;
inline constexpr Flags kReadWrite = 1 << 0;
inline constexpr Flags kReadOnly = 1 << 2;
inline constexpr Flags kCopyHostPointer = 1 << 5;

inline constexpr Query kDeviceType = 0x1000;
inline constexpr Query kDeviceMostGroupItems = 0x1004;
inline constexpr Query kDeviceLocalBytes = 0x1023;
inline constexpr Query kDeviceName = 0x102b;
inline constexpr Query kDeviceDoubles = 0x1032;
inline constexpr Query kProgramBuildLog = 0x1183;

// Each stands for the function of the same name in the standard's spelling, as clGetPlatformIDs.
struct Library {
  Status (*get_platform_ids)(Count room, Handle* platforms, Count* found);
  Status (*get_device_ids)(Handle platform, Flags type, Count room, Handle* devices, Count* found);
  Status (*get_device_info)(Handle device, Query what, std::size_t room, void* value,
                            std::size_t* size);
  Handle (*create_context)(const std::intptr_t* properties, Count count, const Handle* devices,
                           void* callback, void* data, Status* status);
  Handle (*create_command_queue)(Handle context, Handle device, Flags properties, Status* status);
  Handle (*create_buffer)(Handle context, Flags flags, std::size_t bytes, const void* host,
                          Status* status);
  Handle (*create_program_with_source)(Handle context, Count count, const char** texts,
                                       const std::size_t* lengths, Status* status);
  Status (*build_program)(Handle program, Count count, const Handle* devices, const char* options,
                          void* callback, void* data);
  Status (*get_program_build_info)(Handle program, Handle device, Query what, std::size_t room,
                                   void* value, std::size_t* size);
  Handle (*create_kernel)(Handle program, const char* name, Status* status);
  Status (*set_kernel_arg)(Handle kernel, Count number, std::size_t bytes, const void* value);
  Status (*enqueue_nd_range_kernel)(Handle queue, Handle kernel, Count rank,
                                    const std::size_t* offset, const std::size_t* all_items,
                                    const std::size_t* group_items, Count waits,
                                    const Handle* events, Handle* event);
  Status (*enqueue_write_buffer)(Handle queue, Handle buffer, Count blocks, std::size_t offset,
                                 std::size_t bytes, const void* host, Count waits,
                                 const Handle* events, Handle* event);
  Status (*enqueue_read_buffer)(Handle queue, Handle buffer, Count blocks, std::size_t offset,
                                std::size_t bytes, void* host, Count waits, const Handle* events,
                                Handle* event);
  Status (*finish)(Handle queue);
  Status (*release_command_queue)(Handle queue);
  Status (*release_mem_object)(Handle buffer);
  Status (*release_program)(Handle program);
  Status (*release_kernel)(Handle kernel);
};

// Throws a failure of the system if OpenCL is not installed, or if this process is a fork of one
// that has used it. The driver's threads are missing there, and a call would wait for ever.
const Library& library();

// Whether `library` would return what it has returned before.
bool is_usable();

// Throws a failure of the system, which names the call and the status, unless that is 0.
void check(Status status, const char* call);

}  // namespace spl::opencl
