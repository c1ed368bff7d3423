// Calls `entries` for a test in another process, so that they can run under an emulator.
//
// A request on standard input is an entry's number, a count of arguments, and for each a Pages and
// their content. The reply is the entry's result, and then the pages that it may have written.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

extern int (*entries[])(void**);

enum { kMostArguments = 64 };

struct Pages {
  int64_t same_as;  // an earlier argument, or -1
  int64_t bytes;    // 0 for a null pointer
  int64_t offset;   // of the argument in them
  int64_t writable;
};

static void require(int condition) {
  if (!condition) {
    exit(1);
  }
}

int main(void) {
  const int64_t page = sysconf(_SC_PAGESIZE);
  int64_t request[2];
  while (fread(request, sizeof request, 1, stdin) == 1) {
    struct Pages pages[kMostArguments];
    char* starts[kMostArguments] = {0};
    void* arguments[kMostArguments] = {0};
    require(request[1] <= kMostArguments);
    for (int i = 0; i < request[1]; ++i) {
      require(fread(&pages[i], sizeof pages[i], 1, stdin) == 1);
      const int64_t bytes = pages[i].bytes;
      if (pages[i].same_as >= 0) {
        arguments[i] = arguments[pages[i].same_as];
      } else if (bytes > 0) {
        // Between two pages that may be neither read nor written.
        void* room = mmap(NULL, bytes + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        require(room != MAP_FAILED);
        starts[i] = (char*)room + page;
        require(mprotect(starts[i], bytes, PROT_READ | PROT_WRITE) == 0);
        require(fread(starts[i], bytes, 1, stdin) == 1);
        require(pages[i].writable || mprotect(starts[i], bytes, PROT_READ) == 0);
        arguments[i] = starts[i] + pages[i].offset;
      }
    }
    const int result = entries[request[0]](arguments);
    require(fwrite(&result, sizeof result, 1, stdout) == 1);
    for (int i = 0; i < request[1]; ++i) {
      if (starts[i] != NULL) {
        require(!pages[i].writable || fwrite(starts[i], pages[i].bytes, 1, stdout) == 1);
        munmap(starts[i] - page, pages[i].bytes + 2 * page);
      }
    }
    require(fflush(stdout) == 0);
  }
  return 0;
}
