// Linux keeps a set of processors for each thread, and none for a process. What `taskset` or a job
// scheduler gave is the set with which the process began, and a thread that pins itself loses it.
// So this unites the traces that remain: the sets of the calling thread and the main thread, the
// set when splc was loaded, and the places of OpenMP, which may pin the main thread even earlier.
#include "runtime/processors.hpp"

#include <dlfcn.h>
#include <link.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <cstdlib>
#include <span>
#include <string_view>

#include "support/kept_errno.hpp"

namespace spl::runtime {
namespace {

cpu_set_t processors_of(pid_t thread) noexcept {
  const KeptErrno kept;
  cpu_set_t found{};
  return sched_getaffinity(thread, sizeof found, &found) == 0 ? found : cpu_set_t{};
}

const cpu_set_t processors_on_loading = processors_of(0);

template <class Signature>
Signature* host_function(void* library, const char* name) {
  return reinterpret_cast<Signature*>(dlsym(library, name));
}

void add_places_of(void* library, cpu_set_t& allowed) {
  const auto count_places = host_function<int()>(library, "omp_get_num_places");
  const auto count_members = host_function<int(int)>(library, "omp_get_place_num_procs");
  const auto list_members = host_function<void(int, int*)>(library, "omp_get_place_proc_ids");
  if (count_places == nullptr || count_members == nullptr || list_members == nullptr) {
    return;
  }
  std::array<int, CPU_SETSIZE> members{};
  for (int place = count_places() - 1; place >= 0; --place) {
    if (const int count = count_members(place); count > 0 && count <= CPU_SETSIZE) {
      list_members(place, members.data());
      for (const int processor : std::span(members).first(count)) {
        CPU_SET(processor, &allowed);
      }
    }
  }
}

// The path of the first loaded library that is named like a runtime of OpenMP, or an empty one.
std::array<char, PATH_MAX> openmp_library() {
  std::array<char, PATH_MAX> path{};
  const auto copy_if_openmp = [](dl_phdr_info* library, std::size_t, void* to) {
    const std::string_view name = library->dlpi_name;
    const auto is_named = [&](const char* file) { return name.find(file) != name.npos; };
    if (!is_named("/libgomp") && !is_named("/libomp.") && !is_named("/libomp-") &&
        !is_named("/libiomp")) {
      return 0;
    }
    name.copy(static_cast<char*>(to), PATH_MAX - 1);
    return 1;
  };
  dl_iterate_phdr(copy_if_openmp, path.data());
  return path;
}

void add_openmp_places(cpu_set_t& allowed) {
  // A question may start an OpenMP runtime, so one that has no order to pin is left alone.
  if (std::getenv("OMP_PROC_BIND") == nullptr && std::getenv("OMP_PLACES") == nullptr &&
      std::getenv("GOMP_CPU_AFFINITY") == nullptr && std::getenv("KMP_AFFINITY") == nullptr) {
    return;
  }
  const KeptErrno kept;
  add_places_of(RTLD_DEFAULT, allowed);
  // The runtime that a Python module brings is not in the global scope.
  const auto path = openmp_library();
  if (void* const library = path[0] == 0 ? nullptr : dlopen(path.data(), RTLD_LAZY | RTLD_NOLOAD)) {
    add_places_of(library, allowed);
    dlclose(library);
  }
}

}  // namespace

cpu_set_t allowed_processors() {
  cpu_set_t allowed = processors_on_loading;
  for (const cpu_set_t& more : {processors_of(0), processors_of(getpid())}) {
    CPU_OR(&allowed, &allowed, &more);
  }
  add_openmp_places(allowed);
  return allowed;
}

}  // namespace spl::runtime
