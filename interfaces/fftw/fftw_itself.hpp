// The FFTW that lies behind a preloaded drop-in.
//
// FFTW's MPI library does not plan through the public functions, but in FFTW's own planner. Where
// that library is loaded, the program's time limit, threads and wisdom must reach that planner too.
#pragma once

#include <functional>
#include <string>

namespace spl::fftw {

// Null if no FFTW is loaded. `name` has its prefix, such as fftwf_.
void* symbol_of_fftw(const char* name, bool single);

// The same, but null unless FFTW's MPI library is loaded in this precision.
void* symbol_for_mpi(const char* name, bool single);

bool has_mpi_library(bool single);

// All the wisdom there is: splc's, and under MPI FFTW's before it.
std::string export_all_wisdom(bool single);

// Takes either kind, or what `export_all_wisdom` gave. `next_character` returns EOF at the end.
bool import_any_wisdom(const std::function<int()>& next_character, bool single);

}  // namespace spl::fftw
