// Under MPI, wisdom is two lists with nothing between them:
//
//     (fftw-3.3.10 fftw_wisdom …
//     )(splc-wisdom 1 f64
//     )
//
// FFTW stops reading after the first, so the text still serves a run without the drop-in. And since
// FFTW ends its own text with a line feed, one character tells whether the second list follows.
#include "interfaces/fftw/fftw_itself.hpp"

#include <dlfcn.h>
#include <link.h>

#include <cctype>
#include <cstdio>
#include <cstring>
#include <string_view>

#include "interfaces/fftw/planner.hpp"

namespace spl::fftw {
namespace {

constexpr std::size_t kLongestWisdomOfFftw = std::size_t{256} << 20;

using Export = void (*)(void (*write)(char, void*), void* data);
using Import = int (*)(int (*read)(void*), void* data);

// From the first bracket to the one that closes it, or else as far as the text goes.
std::string read_list(const std::function<int()>& next_character) {
  int character = next_character();
  while (character != EOF && std::isspace(static_cast<unsigned char>(character)) != 0) {
    character = next_character();
  }
  std::string list;
  for (int depth = 0; character != EOF; character = next_character()) {
    list += static_cast<char>(character);
    depth += character == '(' ? 1 : character == ')' ? -1 : 0;
    if (depth <= 0 || list.size() == kLongestWisdomOfFftw) {
      break;
    }
  }
  return list;
}

// `rest` is a std::string_view.
int take_character(void* rest) {
  std::string_view& text = *static_cast<std::string_view*>(rest);
  const int character = text.empty() ? EOF : static_cast<unsigned char>(text.front());
  text.remove_prefix(text.empty() ? 0 : 1);
  return character;
}

}  // namespace

// FFTW is behind this library, or was opened apart from it, as by a Python module.
void* symbol_of_fftw(const char* name, bool single) {
  void* symbol = dlsym(RTLD_NEXT, name);
  const char* const file = single ? "libfftw3f.so.3" : "libfftw3.so.3";
  if (void* const fftw = symbol == nullptr ? dlopen(file, RTLD_LAZY | RTLD_NOLOAD) : nullptr) {
    symbol = dlsym(fftw, name);
    dlclose(fftw);
  }
  return symbol;
}

// Asking dlopen would search the disk for a library that is not loaded.
bool has_mpi_library(bool single) {
  const auto is_it = [](dl_phdr_info* library, std::size_t, void* single) {
    const char* const name = *static_cast<bool*>(single) ? "libfftw3f_mpi" : "libfftw3_mpi";
    return std::strstr(library->dlpi_name, name) != nullptr ? 1 : 0;
  };
  return dl_iterate_phdr(is_it, &single) != 0;
}

void* symbol_for_mpi(const char* name, bool single) {
  return has_mpi_library(single) ? symbol_of_fftw(name, single) : nullptr;
}

std::string export_all_wisdom(bool single) {
  std::string text;
  if (void* const symbol =
          symbol_for_mpi(single ? "fftwf_export_wisdom" : "fftw_export_wisdom", single)) {
    const auto append = [](char character, void* to) {
      *static_cast<std::string*>(to) += character;
    };
    reinterpret_cast<Export>(symbol)(append, &text);
    text.erase(text.rfind(')') + 1);
  }
  return text + Planner::of(single).export_wisdom();
}

bool import_any_wisdom(const std::function<int()>& next_character, bool single) {
  Planner& planner = Planner::of(single);
  void* const symbol =
      symbol_for_mpi(single ? "fftwf_import_wisdom" : "fftw_import_wisdom", single);
  if (symbol == nullptr) {
    return planner.import_wisdom(next_character);
  }
  std::string list = read_list(next_character);
  std::string_view rest = list;
  if (list.starts_with("(fftw-")) {
    if (reinterpret_cast<Import>(symbol)(take_character, &rest) == 0) {
      return false;
    }
    if (next_character() != '(') {
      return true;
    }
    rest = "(";
  }
  return planner.import_wisdom(
      [&] { return rest.empty() ? next_character() : take_character(&rest); });
}

}  // namespace spl::fftw
