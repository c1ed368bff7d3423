// Preloaded, this logs how a staged output is written, and plays an NFS server that has no
// fallocate and, unless HAS_LOCKS is 1, no locks.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static struct flock held;

static int is_staged(int file) {
  char link[64];
  char path[4096] = {0};
  snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  return readlink(link, path, sizeof path - 1) > 0 && strstr(path, "/.splc-") != NULL;
}

static void record(const char* event) {
  FILE* const log = fopen("writes", "a");
  fprintf(log, "%d %s\n", (int)getpid(), event);
  fclose(log);
}

int fallocate(int file, int mode, off_t offset, off_t bytes) {
  errno = EOPNOTSUPP;
  return is_staged(file) ? -1 : (int)syscall(SYS_fallocate, file, mode, offset, bytes);
}

int fcntl(int file, int command, ...) {
  va_list rest;
  va_start(rest, command);
  void* const argument = va_arg(rest, void*);
  va_end(rest);
  if ((command == F_SETLK || command == F_SETLKW) && is_staged(file)) {
    if (strcmp(getenv("HAS_LOCKS"), "1") != 0) {
      errno = ENOLCK;
      return -1;
    }
    held = *(struct flock*)argument;
  }
  return (int)syscall(SYS_fcntl, file, command, argument);
}

ssize_t pwrite(int file, const void* data, size_t bytes, off_t offset) {
  struct stat status;
  if (is_staged(file) && fstat(file, &status) == 0) {
    char event[64];
    snprintf(event, sizeof event, "write size=%ld locked=%d", (long)status.st_size,
             held.l_start == offset && held.l_len == (off_t)bytes);
    record(event);
    usleep(20000);  // so that ranks that do not wait for each other overlap
  }
  return syscall(SYS_pwrite64, file, data, bytes, offset);
}

int fsync(int file) {
  if (is_staged(file)) {
    record("sync");
  }
  return (int)syscall(SYS_fsync, file);
}
