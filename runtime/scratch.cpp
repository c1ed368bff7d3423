#include "runtime/scratch.hpp"

#include <pthread.h>

#include "runtime/shared_tables.hpp"
#include "support/aligned.hpp"

namespace spl::runtime {
namespace {

struct Block {
  std::byte* memory = nullptr;
  std::size_t size = 0;

  void release() {
    FreeBytes()(memory);
    *this = {};
  }
};

// With a destructor, these would die before the globals and thread-locals that may still run a
// plan. A key's destructor comes after those, and again if another key's destructor runs a plan.
constinit thread_local Block scratch;
constinit thread_local Block buffers;

void release(void*) {
  scratch.release();
  buffers.release();
}

void release_when_thread_ends() {
  // A static's own guard would stay locked in a child that is forked meanwhile.
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  static pthread_key_t key;
  static bool has_key;
  pthread_once(&once, [] { has_key = pthread_key_create(&key, release) == 0; });
  if (has_key) {
    pthread_setspecific(key, &scratch);
  }
}

std::byte* reserve(Block& block, std::size_t size) {
  if (size > block.size) {
    block.release();
    block = {allocate_for_plan(size).release(), size};
    release_when_thread_ends();
  }
  return block.memory;
}

}  // namespace

std::byte* thread_scratch(std::size_t size) { return reserve(scratch, size); }

std::byte* thread_buffers(std::size_t size) { return reserve(buffers, size); }

void trim_thread_scratch(std::size_t kept_bytes) {
  while (scratch.size + buffers.size > kept_bytes) {
    (scratch.size > buffers.size ? scratch : buffers).release();
  }
}

void release_memory() {
  trim_thread_scratch(0);
  release_idle_tables();
}

}  // namespace spl::runtime
