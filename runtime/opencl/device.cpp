#include "runtime/opencl/device.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <vector>

#include "support/error.hpp"

namespace spl::opencl {
namespace {

// Calls one of the two functions that list objects, first for their number.
template <class Lister>
std::vector<Handle> listed(const Lister& list, const char* call, Status none) {
  Count count = 0;
  const Status status = list(0, nullptr, &count);
  if (status == none || (status == 0 && count == 0)) {
    return {};
  }
  check(status, call);
  std::vector<Handle> handles(count);
  check(list(count, handles.data(), nullptr), call);
  return handles;
}

template <class Value>
Value property(Handle device, Query what) {
  Value value{};
  check(library().get_device_info(device, what, sizeof value, &value, nullptr), "clGetDeviceInfo");
  return value;
}

Device describe(Handle id) {
  std::size_t length = 0;
  check(library().get_device_info(id, kDeviceName, 0, nullptr, &length), "clGetDeviceInfo");
  std::string name(length, '\0');
  check(library().get_device_info(id, kDeviceName, length, name.data(), nullptr),
        "clGetDeviceInfo");
  name.resize(std::strlen(name.c_str()));
  return {.id = id,
          .name = name,
          .is_gpu = (property<Flags>(id, kDeviceType) & kGpuDevice) != 0,
          .has_doubles = property<Flags>(id, kDeviceDoubles) != 0,
          .limits = {property<Size>(id, kDeviceLocalBytes),
                     static_cast<Size>(property<std::size_t>(id, kDeviceMostGroupItems))}};
}

// GPUs come first.
std::vector<Device> find_devices() {
  std::vector<Device> devices;
  for (Handle platform :
       listed(library().get_platform_ids, "clGetPlatformIDs", kPlatformNotFound)) {
    const auto list = [platform](Count room, Handle* ids, Count* found) {
      return library().get_device_ids(platform, kAllDevices, room, ids, found);
    };
    for (Handle id : listed(list, "clGetDeviceIDs", kDeviceNotFound)) {
      const Device device = describe(id);
      devices.insert(
          device.is_gpu ? std::ranges::find(devices, false, &Device::is_gpu) : devices.end(),
          device);
    }
  }
  if (devices.empty()) {
    throw Error(
        "there is no OpenCL device; install your GPU's driver, or pocl-opencl-icd to run on the "
        "CPU",
        Fault::System);
  }
  return devices;
}

}  // namespace

const Device& choose_device(Precision precision) {
  const Library& calls = library();
  // Never destroyed, since a driver may be gone by the time that the process's statics are.
  static auto& devices = *new std::vector<Device>(find_devices());
  const char* const variable = secure_getenv("SPLC_OPENCL_DEVICE");
  const std::string_view wanted = variable == nullptr ? "" : variable;
  std::vector<std::string_view> others;
  std::vector<std::string_view> without_doubles;
  for (Device& device : devices) {
    if (device.name.find(wanted) == std::string::npos) {
      others.push_back(device.name);
    } else if (precision != Precision::F32 && !device.has_doubles) {
      without_doubles.push_back(device.name);
    } else {
      static std::mutex lock;
      const std::scoped_lock held(lock);
      if (device.context == nullptr) {
        Status status = 0;
        Handle context = calls.create_context(nullptr, 1, &device.id, nullptr, nullptr, &status);
        check(status, "clCreateContext");
        device.context = context;
      }
      return device;
    }
  }
  throw Error(without_doubles.empty()
                  ? fmt::format("no OpenCL device has `{}`, from SPLC_OPENCL_DEVICE, in its name; "
                                "there is {}",
                                wanted, fmt::join(others, ", "))
                  : fmt::format("there is no f64 on the OpenCL device {}; use precision=f32",
                                fmt::join(without_doubles, ", nor on ")),
              Fault::System);
}

}  // namespace spl::opencl
