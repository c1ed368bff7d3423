// A call copies its vectors to the device a chunk at a time, runs the launches, and copies the
// results back. There x and y are always apart, so no program has to work in place.
#include "runtime/opencl/code.hpp"

#include <algorithm>
#include <cstring>
#include <map>
#include <mutex>

#include "compiler/gpu/call.hpp"
#include "support/error.hpp"

namespace spl::opencl {
namespace {

// The device keeps so much for the x and y of a plan, unless one vector takes more.
constexpr Size kMostBytesOfAChunk = Size{64} << 20;

// Nothing can be done about a release that fails, and a fork must leave the objects alone.
struct Release {
  Status (*Library::*call)(Handle) = nullptr;

  void operator()(Handle object) const {
    if (is_usable()) {
      (library().*call)(object);
    }
  }
};

using Object = std::unique_ptr<void, Release>;

// `create` takes the place of the status.
template <class Create>
Object created(const char* call, Release release, const Create& create) {
  Status status = 0;
  Handle object = create(&status);
  check(status, call);
  return {object, release};
}

Object make_buffer(const Device& device, Size bytes, const void* contents = nullptr) {
  return created("clCreateBuffer", {&Library::release_mem_object}, [&](Status* status) {
    const Flags flags = contents == nullptr ? kReadWrite : kReadOnly | kCopyHostPointer;
    return library().create_buffer(device.context, flags, bytes, contents, status);
  });
}

// Empty if the driver gives none.
std::string build_log(const Device& device, Handle program) {
  const auto ask = [&](std::size_t room, void* text, std::size_t* length) {
    return library().get_program_build_info(program, device.id, kProgramBuildLog, room, text,
                                            length) == 0;
  };
  std::size_t length = 0;
  std::string log(ask(0, nullptr, &length) ? length : 0, '\0');
  return !log.empty() && ask(length, log.data(), nullptr) ? log.substr(0, log.find('\0')) : "";
}

Object build(const Device& device, const std::string& source) {
  Object program =
      created("clCreateProgramWithSource", {&Library::release_program}, [&](Status* status) {
        const char* text = source.c_str();
        return library().create_program_with_source(device.context, 1, &text, nullptr, status);
      });
  try {
    check(library().build_program(program.get(), 1, &device.id, nullptr, nullptr, nullptr),
          "clBuildProgram");
  } catch (const Error& error) {
    const std::string log = build_log(device, program.get());
    throw Error(error.what() + (log.empty() ? "" : ":\n" + log), Fault::System);
  }
  return program;
}

class DeviceCode final : public runtime::Code {
 public:
  DeviceCode(const Device& device, const gpu::GpuProgram& program, const Kernels& kernels,
             runtime::Signature signature)
      : Code({.signature = std::move(signature), .isa = "scalar", .device = device.name}),
        device_(device),
        queue_(created("clCreateCommandQueue", {&Library::release_command_queue},
                       [&](Status* status) {
                         return library().create_command_queue(device.context, device.id, 0,
                                                               status);
                       })),
        program_(build(device, kernels.source)) {
    const Size real_bytes = program.low.machine.real_bytes();
    for (std::size_t i = 0; i < program.launches.size(); ++i) {
      const gpu::Launch& launch = program.launches[i];
      launches_.push_back({created("clCreateKernel", {&Library::release_kernel},
                                   [&](Status* status) {
                                     return library().create_kernel(
                                         program_.get(), kernels.names[i].c_str(), status);
                                   }),
                           gpu::operands_of(launch, program), launch.vectors, launch.groups,
                           launch.items});
    }
    for (const gpu::Operand operand : gpu::callers_operands(program)) {
      arrays_[operand].bytes = gpu::reals_of(operand, program) * real_bytes;
    }
    if (program.scratch_reals > 0) {
      arrays_[{gpu::Array::Scratch}].bytes = program.scratch_reals * real_bytes;
    }
    if (!kernels.tables.empty()) {
      arrays_[{gpu::Array::Tables}].buffer =
          make_buffer(device, std::ssize(kernels.tables), kernels.tables.data());
    }
    if (!kernels.orders.empty()) {
      orders_ = make_buffer(device, std::ssize(kernels.orders), kernels.orders.data());
    }
    const Size vector_bytes = (program.low.input_reals + program.low.output_reals) * real_bytes;
    chunk_ = std::clamp<Size>(kMostBytesOfAChunk / vector_bytes, 1, gpu::plan_call(program).chunk);
  }

  void run(std::byte* scratch, const runtime::Arguments& arguments,
           runtime::Workers workers) const override {
    run_many(scratch, arguments, {}, workers);
  }

  void run_many(std::byte* /*scratch*/, const runtime::Arguments& first,
                const runtime::Repetition& many, runtime::Workers workers) const override {
    if (workers == runtime::Workers::None) {
      throw Error("a plan with target=opencl calls the driver, so it cannot run in real time");
    }
    const Library& calls = library();
    const std::scoped_lock held(lock_);
    try {
      reserve(std::min(many.count, chunk_));
      // The map has the planes of the Params in the order of their pointers.
      for (const void* const* next = first.parameters; const auto& [operand, array] : arrays_) {
        if (operand.array == gpu::Array::Parameter) {
          upload(array, *next++, 1, 0);
        }
      }
      for (Size done = 0; done < many.count; done += chunk_) {
        run_chunk(many.at(first, done),
                  {std::min(chunk_, many.count - done), many.y_distance, many.x_distance});
      }
    } catch (...) {
      calls.finish(queue_.get());  // the first error is the one to report
      throw;
    }
  }

 private:
  struct DeviceLaunch {
    Object kernel;
    std::vector<gpu::Operand> operands;
    Size vectors;
    Size groups;
    Size items;
  };

  struct DeviceArray {
    Object buffer;
    Size bytes = 0;  // of one vector, or of a Param; 0 for the tables
    Size room = 0;   // for so many of those
  };

  void reserve(Size count) const {
    for (auto& [operand, array] : arrays_) {
      const Size wanted = operand.array == gpu::Array::Parameter ? 1 : count;
      if (array.bytes > 0 && array.room < wanted) {
        array.room = 0;
        array.buffer.reset();
        array.buffer = make_buffer(device_, wanted * array.bytes);
        array.room = wanted;
      }
    }
  }

  void run_chunk(const runtime::Arguments& first, const runtime::Repetition& many) const {
    for (const auto& [operand, array] : arrays_) {
      if (operand.array == gpu::Array::Input) {
        upload(array, operand.imaginary ? first.x_imag : first.x, many.count, many.x_distance);
      }
    }
    for (const DeviceLaunch& launch : launches_) {
      enqueue(launch, many.count);
    }
    // A kernel's failure must be known before anything is written.
    check(library().finish(queue_.get()), "clFinish");
    for (const auto& [operand, array] : arrays_) {
      if (operand.array == gpu::Array::Output) {
        download(array, operand.imaginary ? first.y_imag : first.y, many.count, many.y_distance);
      }
    }
  }

  // Vectors that are not neighbours go through `packed_`, since each transfer is slow to start.
  void upload(const DeviceArray& array, const void* from, Size count, Size distance) const {
    if (count > 1 && distance != array.bytes) {
      packed_.resize(count * array.bytes);
      for (Size i = 0; i < count; ++i) {
        std::memcpy(&packed_[i * array.bytes], static_cast<const std::byte*>(from) + i * distance,
                    array.bytes);
      }
      from = packed_.data();
    }
    check(library().enqueue_write_buffer(queue_.get(), array.buffer.get(), 1, 0,
                                         count * array.bytes, from, 0, nullptr, nullptr),
          "clEnqueueWriteBuffer");
  }

  void download(const DeviceArray& array, void* to, Size count, Size distance) const {
    const bool unpacks = count > 1 && distance != array.bytes;
    if (unpacks) {
      packed_.resize(count * array.bytes);
    }
    check(library().enqueue_read_buffer(queue_.get(), array.buffer.get(), 1, 0, count * array.bytes,
                                        unpacks ? packed_.data() : to, 0, nullptr, nullptr),
          "clEnqueueReadBuffer");
    for (Size i = 0; unpacks && i < count; ++i) {
      std::memcpy(static_cast<std::byte*>(to) + i * distance, &packed_[i * array.bytes],
                  array.bytes);
    }
  }

  void enqueue(const DeviceLaunch& launch, Size count) const {
    const Library& calls = library();
    Count next = 0;
    const auto pass = [&]<class Value>(const Value value) {
      check(calls.set_kernel_arg(launch.kernel.get(), next++, sizeof(Value), &value),
            "clSetKernelArg");
    };
    for (const gpu::Operand operand : launch.operands) {
      pass(arrays_.at(operand).buffer.get());
      pass(std::uint64_t{0});
    }
    if (orders_) {
      pass(orders_.get());
    }
    pass(static_cast<Count>(count));
    const std::size_t items = launch.items;
    const std::size_t all_items =
        (count + launch.vectors - 1) / launch.vectors * launch.groups * items;
    check(calls.enqueue_nd_range_kernel(queue_.get(), launch.kernel.get(), 1, nullptr, &all_items,
                                        &items, 0, nullptr, nullptr),
          "clEnqueueNDRangeKernel");
  }

  const Device& device_;
  Object queue_;
  Object program_;
  Object orders_;
  std::vector<DeviceLaunch> launches_;
  Size chunk_ = 1;
  // It guards the kernels' arguments, and these two.
  mutable std::mutex lock_;
  mutable std::map<gpu::Operand, DeviceArray> arrays_;
  mutable std::vector<std::byte> packed_;
};

}  // namespace

std::unique_ptr<const runtime::Code> make_code(const Device& device, const gpu::GpuProgram& program,
                                               const Kernels& kernels,
                                               runtime::Signature signature) {
  return std::make_unique<DeviceCode>(device, program, kernels, std::move(signature));
}

}  // namespace spl::opencl
