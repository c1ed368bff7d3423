// A plan's code takes one packed vector. Vectors that lie packed are given to it where they are.
// Any others are copied through a buffer, several at a time.
//
// Take DFT(512) on the columns of a 512×512 matrix of complex doubles. Copying one column would use
// 16 bytes of each cache line that it fetches. So a block of neighbouring columns is gathered into
// packed vectors, each is transformed into a second buffer, and the block is scattered back.
// Threads share out the vectors, and each has buffers of its own.
#include "runtime/arrays/batch.hpp"

#include <bit>
#include <cstdint>
#include <utility>

#include "runtime/arrays/copier.hpp"
#include "runtime/pool.hpp"
#include "runtime/scratch.hpp"
#include "support/divide.hpp"
#include "support/machine.hpp"

namespace spl::runtime {
namespace {

constexpr Size kLine = kCacheLineBytes;

// A block of vectors spans this much of an interleaved array; processors fetch lines in pairs.
// Twice that saves walks of the page table, if the buffers stay in cache or are small beside the
// array.
constexpr Size kBlockWidthBytes = 2 * kLine;
constexpr Size kCachedBuffersBytes = Size{2} * kSecondCacheBytes;
// Short vectors go in larger blocks, which spread the cost of setting up a copy.
constexpr Size kSmallBlockBytes = Size{8} << 10;
// The buffers of all threads take no more than the larger of these, unless one vector does.
constexpr Size kModestBuffersBytes = Size{4} << 20;
constexpr Size kArrayBytesABufferByte = 20;
// Less than this is done before a sleeping worker wakes.
constexpr Size kLeastBytesAThread = Size{64} << 10;
// Less than this is copied before the kernels that transpose are found.
constexpr Size kLeastBytesForKernels = Size{2} << 10;

// The vectors that are worth prefetching. A longer one would wait for its own prefetches.
constexpr Size kShortestPrefetchedVector = 8 * kLine;
constexpr Size kLongestPrefetchedVector = Size{4} << 10;

// An odd number of cache lines, so that the vectors of a block fall into different cache sets.
Size padded(Size bytes) { return (((bytes + kLine - 1) / kLine) | 1) * kLine; }

using Planes = std::array<std::byte*, 2>;

Planes moved(const Planes& planes, Size bytes) {
  return {planes[0] + bytes, planes[1] == nullptr ? nullptr : planes[1] + bytes};
}

// Some neighbouring vectors.
struct VectorBlock {
  Planes first{};
  Size distance = 0;  // in bytes, from one to the next

  [[nodiscard]] Planes at(Size vector) const { return moved(first, vector * distance); }
};

// The input or the output: used where it lies, or through a packed copy.
struct Operand {
  Operand(const StridedArray& array, bool is_copied)
      : array(array), is_copied(is_copied), copier(array.element_bytes) {}

  [[nodiscard]] Size plane_bytes() const { return array.length * array.element_bytes; }
  [[nodiscard]] Size planes() const { return std::ssize(array.used_planes()); }
  [[nodiscard]] Size pitch() const { return padded(plane_bytes()); }

  // How many vectors, `distance` bytes apart, are best copied together.
  [[nodiscard]] Size best_block(Size distance) const {
    return !is_copied || distance == 0 ? 1 : kBlockWidthBytes / std::abs(distance);
  }

  [[nodiscard]] VectorBlock in_buffer(std::byte* buffer, Size count) const {
    return {{buffer, planes() == 2 ? buffer + count * pitch() : nullptr}, pitch()};
  }

  // GCC drops the calls of a function that only prefetches, unless it is inlined first.
  [[gnu::always_inline]] void prefetch(const Planes& vector) const {
    for (Size plane = 0; plane < planes(); ++plane) {
      for (Size byte = 0; byte < plane_bytes(); byte += kLine) {
        __builtin_prefetch(vector[plane] + byte);
      }
    }
  }

  enum class Towards { Copy, Array };
  void move(const VectorBlock& copy, const VectorBlock& own, Size count, Towards towards) const {
    JointAxes axes;
    const auto add = [&](Size length, Size in_copy, Size in_array) {
      axes.push_back(towards == Towards::Copy ? JointAxis{length, in_copy, in_array}
                                              : JointAxis{length, in_array, in_copy});
    };
    Size packed_stride = array.element_bytes;
    for (const Axis& axis : array.vector) {
      add(axis.length, packed_stride, axis.stride);
      packed_stride *= axis.length;
    }
    if (count > 1) {
      add(count, copy.distance, own.distance);
    }
    for (Size plane = 0; plane < planes(); ++plane) {
      copier.copy((towards == Towards::Copy ? copy : own).first[plane],
                  (towards == Towards::Copy ? own : copy).first[plane], axes);
    }
  }

  const StridedArray& array;
  bool is_copied;
  Copier copier;
};

// Compiled code can work in place only where each output starts at its input.
bool start_together(const StridedArray& y, const StridedArray& x) {
  return y.planes == x.planes &&
         std::ranges::equal(y.batch, x.batch, {}, &Axis::stride, &Axis::stride);
}

// How the vectors of two arrays are run. It depends on their strides, and not on where they start.
class Batch {
 public:
  // What one call adds to that.
  struct Run {
    Planes y;
    Planes x;
    const void* const* parameters;
    std::byte* memory;  // for each thread, buffers and then scratch
    bool has_scratch;   // if not, the code finds its own
    Workers workers;
    const Batch* batch = nullptr;
  };

  Batch(const Executable& executable, int threads, const StridedArray& y, const StridedArray& x,
        bool overlapping, bool together)
      : executable_(executable),
        y_(y, !y.has_packed_vectors()),
        x_(x, !x.has_packed_vectors() || (overlapping && !y_.is_copied && !together)),
        gathers_into_y_(!overlapping && is_better_in_output()),
        in_place_(gathers_into_y_ || (overlapping && !y_.is_copied && !x_.is_copied)) {
    order_axes();
    threads_ = useful_threads(threads);
    choose_block();
    choose_prefetching();
    for (Operand* const operand : {&y_, &x_}) {
      if (operand->is_copied && count_ * operand->plane_bytes() >= kLeastBytesForKernels) {
        operand->copier.use_vectors(executable.isa(), executable.signature().precision);
      }
    }
  }

  // Leaves room to buffer only one vector.
  void use_least_memory() { block_ = y_.is_copied || x_.is_copied ? 1 : block_; }

  [[nodiscard]] int threads() const { return threads_; }
  [[nodiscard]] Size buffer_bytes() const { return block_ * (y_buffer_bytes() + x_buffer_bytes()); }
  [[nodiscard]] Size share_bytes() const {
    return buffer_bytes() +
           instant::whole_lines(static_cast<Size>(executable_.scratch_bytes(in_place_)));
  }

  void run(Run run) const {
    if (threads_ == 1 || run.workers == Workers::None) {
      return run_vectors(run, 0, count_);
    }
    run.batch = this;
    Team(threads_).run(run_share, &run);
  }

 private:
  // Of one vector.
  [[nodiscard]] Size y_buffer_bytes() const { return y_.is_copied ? y_.pitch() * y_.planes() : 0; }
  [[nodiscard]] Size x_buffer_bytes() const {
    return x_.is_copied && !gathers_into_y_ ? x_.pitch() * x_.planes() : 0;
  }

  // A long input needs no buffer if it fits its output, and the code can work there.
  [[nodiscard]] bool is_better_in_output() const {
    return x_.is_copied && !y_.is_copied && x_.plane_bytes() > kModestBuffersBytes &&
           x_.planes() == y_.planes() && x_.plane_bytes() <= y_.plane_bytes() &&
           static_cast<Size>(executable_.scratch_bytes(true)) < x_.plane_bytes() / 2;
  }

  // The order of a batch is free. Blocks lie along the axis that is densest in what is copied.
  void order_axes() {
    for (std::size_t i = 0; i < y_.array.batch.size(); ++i) {
      const Axis& axis = y_.array.batch[i];
      axes_.push_back({axis.length, axis.stride, x_.array.batch[i].stride});
      count_ *= axis.length;
    }
    if (axes_.empty()) {
      axes_.push_back({1, 0, 0});
    }
    std::ranges::sort(axes_, {}, [&](const JointAxis& axis) {
      const Size y = std::abs(axis.y_stride);
      const Size x = std::abs(axis.x_stride);
      return std::pair((y_.is_copied ? y : 0) + (x_.is_copied ? x : 0), y + x);
    });
  }

  [[nodiscard]] int useful_threads(Size allowed) const {
    if (executable_.threads() > 1) {
      return 1;  // they already share each vector
    }
    const Size bytes = count_ * y_.plane_bytes();
    return static_cast<int>(std::clamp(std::min(count_, bytes / kLeastBytesAThread), {1}, allowed));
  }

  void choose_block() {
    const JointAxis& inner = axes_[0];
    const Size best = std::max(y_.best_block(inner.y_stride), x_.best_block(inner.x_stride));
    const Size bytes = y_buffer_bytes() + x_buffer_bytes();
    if (bytes == 0) {
      block_ = gathers_into_y_ ? std::clamp<Size>(best, 1, inner.length) : inner.length;
      return;
    }
    const Size small_part = count_ * y_.plane_bytes() * y_.planes() / kArrayBytesABufferByte;
    const Size room = std::max(kModestBuffersBytes, small_part);
    if (executable_.is_on_a_device()) {  // each block takes a trip there
      block_ = std::clamp(room / bytes, Size{1}, inner.length);
      return;
    }
    const bool may_be_wide =
        2 * best * bytes <=
        std::clamp(small_part / threads_, kCachedBuffersBytes, kModestBuffersBytes);
    const Size wanted =
        std::max(best > 1 && may_be_wide ? 2 * best : best,
                 static_cast<Size>(std::bit_floor<std::uint64_t>(kSmallBlockBytes / bytes)));
    block_ = std::clamp(std::min(wanted, room / threads_ / bytes), Size{1}, inner.length);
  }

  // The code of one vector cannot prefetch the next, so that is done between the calls.
  void choose_prefetching() {
    const Size bytes = std::max(y_.plane_bytes() * y_.planes(), x_.plane_bytes() * x_.planes());
    if (!y_.is_copied && !x_.is_copied && bytes >= kShortestPrefetchedVector &&
        bytes <= kLongestPrefetchedVector &&
        count_ * bytes >= instant::Lookahead::kLeastArrayBytes) {
      vectors_ahead_ = divide_up(kLongestPrefetchedVector, bytes);
    }
  }

  static void run_share(const void* context, int share, int shares) {
    Run run = *static_cast<const Run*>(context);
    const Batch& batch = *run.batch;
    const auto start = [&](int i) {
      return batch.count_ / shares * i + std::min<Size>(i, batch.count_ % shares);
    };
    run.memory += share * batch.share_bytes();
    run.workers = Workers::None;
    batch.run_vectors(run, start(share), start(share + 1));
  }

  void run_vectors(const Run& run, Size first, Size end) const {
    const JointAxis& inner = axes_[0];
    while (first < end) {
      VectorBlock y{run.y, inner.y_stride};
      VectorBlock x{run.x, inner.x_stride};
      Size left = inner.length;
      Size index = first;
      for (const JointAxis* axis = &inner; index > 0; index /= axis++->length) {
        const Size steps = index % axis->length;
        y.first = moved(y.first, steps * axis->y_stride);
        x.first = moved(x.first, steps * axis->x_stride);
        left -= axis == &inner ? steps : 0;
      }
      const Size count = std::min({block_, end - first, left});
      run_block(run, y, x, count);
      first += count;
    }
  }

  void run_block(const Run& run, const VectorBlock& y, const VectorBlock& x, Size count) const {
    const VectorBlock to = y_.is_copied ? y_.in_buffer(run.memory, count) : y;
    const VectorBlock from = gathers_into_y_ ? y
                             : x_.is_copied
                                 ? x_.in_buffer(run.memory + count * y_buffer_bytes(), count)
                                 : x;
    if (x_.is_copied) {
      x_.move(from, x, count, Operand::Towards::Copy);
    }
    run_packed(run, to, from, count);
    if (y_.is_copied) {
      y_.move(to, y, count, Operand::Towards::Array);
    }
  }

  void run_packed(const Run& run, const VectorBlock& to, const VectorBlock& from,
                  Size count) const {
    std::byte* const scratch = run.memory + buffer_bytes();
    if (executable_.is_on_a_device()) {
      return executable_.run_many(
          scratch, {to.first[0], from.first[0], to.first[1], from.first[1], run.parameters},
          {count, to.distance, from.distance}, run.workers);
    }
    for (Size i = 0; i < count; ++i) {
      const auto [output, output_imag] = to.at(i);
      const auto [input, input_imag] = from.at(i);
      if (vectors_ahead_ > 0 && i + vectors_ahead_ < count) {
        x_.prefetch(from.at(i + vectors_ahead_));
        y_.prefetch(to.at(i + vectors_ahead_));
      }
      if (run.has_scratch) {
        executable_.run_on(scratch, {output, input, output_imag, input_imag, run.parameters},
                           run.workers);
      } else {
        executable_.run(output, input, output_imag, input_imag, run.parameters);
      }
    }
  }

  const Executable& executable_;
  Operand y_;
  Operand x_;
  bool gathers_into_y_;
  bool in_place_;   // as the code sees it
  JointAxes axes_;  // the innermost first
  Size count_ = 1;
  Size block_ = 1;
  Size vectors_ahead_ = 0;  // or 0, not to prefetch
  int threads_ = 1;
};

// What a Batch refers to.
struct BatchParts {
  Executable executable;
  StridedArray y;
  StridedArray x;
};

class BatchCode final : public Code {
 public:
  BatchCode(std::unique_ptr<const BatchParts> parts, const Batch& batch)
      : Code(traits_of(parts->executable.traits(), batch)),
        parts_(std::move(parts)),
        batch_(batch) {}

  void run(std::byte* scratch, const Arguments& arguments, Workers workers) const override {
    const auto bytes = [](const void* pointer) {
      return static_cast<std::byte*>(const_cast<void*>(pointer));
    };
    batch_.run({{bytes(arguments.y), bytes(arguments.y_imag)},
                {bytes(arguments.x), bytes(arguments.x_imag)},
                arguments.parameters,
                scratch,
                true,
                workers});
  }

 private:
  static CodeTraits traits_of(CodeTraits traits, const Batch& batch) {
    traits.threads = std::max(traits.threads, batch.threads());
    traits.scratch_in_place = traits.scratch_out_of_place = batch.threads() * batch.share_bytes();
    return traits;
  }

  std::unique_ptr<const BatchParts> parts_;
  Batch batch_;
};

}  // namespace

void run_batch(const Executable& executable, int threads, const StridedArray& y,
               const StridedArray& x, bool overlapping, const void* const* parameters) {
  const Batch batch(executable, threads, y, x, overlapping, start_together(y, x));
  // With workers, all memory is this thread's, so that none allocates, or fails once output is
  // written.
  const bool has_workers = batch.threads() > 1;
  std::byte* const memory =
      thread_buffers(has_workers ? batch.threads() * batch.share_bytes() : batch.buffer_bytes());
  batch.run({y.planes, x.planes, parameters, memory, has_workers, Workers::Allowed});
}

std::size_t batch_scratch_bytes(const Executable& executable) {
  constexpr std::size_t kPadding = 4 * (2 * kLine);  // of up to four planes
  const Signature& signature = executable.signature();
  return signature.input_bytes() + signature.output_bytes() + kPadding +
         std::max(executable.scratch_bytes(true), executable.scratch_bytes(false));
}

void run_batch_on(std::byte* scratch, const Executable& executable, const StridedArray& y,
                  const StridedArray& x, bool overlapping, const void* const* parameters) {
  Batch batch(executable, 1, y, x, overlapping, start_together(y, x));
  batch.use_least_memory();
  batch.run({y.planes, x.planes, parameters, scratch, true, Workers::None});
}

std::unique_ptr<const Code> make_batch_code(Executable executable, int threads,
                                            const StridedArray& y, const StridedArray& x,
                                            bool in_place) {
  auto parts = std::make_unique<const BatchParts>(BatchParts{std::move(executable), y, x});
  const Batch batch(parts->executable, threads, parts->y, parts->x, in_place, in_place);
  return std::make_unique<BatchCode>(std::move(parts), batch);
}

}  // namespace spl::runtime
