#include "runtime/scratch.hpp"

#include <pthread.h>

#include "runtime/aligned.hpp"

namespace spl {
namespace {

// With a destructor, this would die before the globals and thread-locals that may still run a plan.
// A key's destructor comes after those, and again if another key's destructor runs a plan.
constinit thread_local struct {
  std::byte* memory = nullptr;
  std::size_t size = 0;
} block;

void release(void*) {
  FreeBytes()(block.memory);
  block = {};
}

void release_when_thread_ends() {
  static pthread_key_t key;
  static const bool has_key = pthread_key_create(&key, release) == 0;
  if (has_key) {
    pthread_setspecific(key, &block);
  }
}

}  // namespace

std::byte* thread_scratch(std::size_t size) {
  if (size > block.size) {
    release(nullptr);
    block = {allocate_aligned(size).release(), size};
    release_when_thread_ends();
  }
  return block.memory;
}

}  // namespace spl
