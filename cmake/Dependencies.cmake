# Finds what the compiler needs, and names all that is missing at once.

# Older compilers take -std=c++20, and then fail on ranges in the middle of the build.
if((CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 12)
    OR (CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 16))
  message(FATAL_ERROR "splc needs GCC 12, Clang 16 or a later one, but ${CMAKE_CXX_COMPILER} is "
    "version ${CMAKE_CXX_COMPILER_VERSION}. Choose another with -DCMAKE_CXX_COMPILER.")
endif()
include(CheckCXXSourceCompiles)
check_cxx_source_compiles("
  #include <version>
  #if defined(_GLIBCXX_RELEASE) && _GLIBCXX_RELEASE < 12
  #error too old
  #endif
  int main() {}" SPLC_HAS_RECENT_CXX_LIBRARY)
if(NOT SPLC_HAS_RECENT_CXX_LIBRARY)
  unset(SPLC_HAS_RECENT_CXX_LIBRARY CACHE)  # so that the next run looks again
  message(FATAL_ERROR "splc needs the C++ library of GCC 12 or later, which "
    "${CMAKE_CXX_COMPILER} does not find. On Debian or Ubuntu, install libstdc++-12-dev.")
endif()

set(SPLC_LLVM AUTO CACHE STRING "Build the JIT: ON, OFF, or AUTO for wherever LLVM is found")
set_property(CACHE SPLC_LLVM PROPERTY STRINGS AUTO ON OFF)
set(llvm_versions 19 20 21 22)
set(llvm_name "LLVM 19 to 22")

# LLVM's package accepts no range of versions, so the one that it finds is checked here. LLVM_DIR or
# LLVM_ROOT chooses among several.
set(SPLC_HAS_LLVM FALSE)
set(why_no_llvm "${llvm_name} was not found")
if(SPLC_LLVM)
  set(hints "")
  foreach(version IN LISTS llvm_versions)
    list(APPEND hints /usr/lib/llvm-${version} /usr/lib64/llvm${version} /usr/lib/llvm${version})
  endforeach()
  find_package(LLVM QUIET CONFIG HINTS ${hints})
  if(LLVM_FOUND AND NOT LLVM_VERSION_MAJOR IN_LIST llvm_versions)
    set(why_no_llvm "${LLVM_DIR} holds LLVM ${LLVM_PACKAGE_VERSION}, and splc needs ${llvm_name}")
    unset(LLVM_DIR CACHE)  # so that the next run looks again
  elseif(LLVM_FOUND AND CMAKE_CROSSCOMPILING
      AND NOT LLVM_HOST_TRIPLE MATCHES "^${CMAKE_SYSTEM_PROCESSOR}")
    set(why_no_llvm "${LLVM_DIR} holds an LLVM for ${LLVM_HOST_TRIPLE}")
    unset(LLVM_DIR CACHE)
  elseif(LLVM_FOUND AND NOT TARGET LLVMOrcJIT)  # some systems package them apart
    set(why_no_llvm "${LLVM_DIR} holds an LLVM without its static libraries")
    unset(LLVM_DIR CACHE)
  elseif(LLVM_FOUND)
    set(SPLC_HAS_LLVM TRUE)
  endif()
endif()

find_package(Boost 1.74 QUIET CONFIG)
find_package(fmt 9 QUIET CONFIG)
find_package(CLI11 2.1 QUIET CONFIG)
find_path(SPLC_XXHASH_INCLUDE_DIR xxhash.h)
find_package(Threads REQUIRED)

# xxHash seldom comes with a CMake package, so its version is read from the header.
set(xxhash_FOUND FALSE)
if(SPLC_XXHASH_INCLUDE_DIR)
  file(STRINGS ${SPLC_XXHASH_INCLUDE_DIR}/xxhash.h version REGEX "^#define XXH_VERSION_M(AJ|IN)OR")
  string(REGEX MATCHALL "[0-9]+" version "${version}")
  list(JOIN version . version)
  if(version VERSION_GREATER_EQUAL 0.8)  # before which XXH3 gave other checksums
    set(xxhash_FOUND TRUE)
  endif()
endif()

set(missing "")
set(packages "")
macro(splc_need found name)
  if(NOT ${found})
    list(APPEND missing "${name}")
    list(APPEND packages ${ARGN})
  endif()
endmacro()
if(SPLC_LLVM AND NOT SPLC_LLVM STREQUAL "AUTO")
  splc_need(SPLC_HAS_LLVM "LLVM (${why_no_llvm})" llvm-19-dev libzstd-dev zlib1g-dev)
endif()
# LLVM's package names these two as targets, and does not fail without them.
if(SPLC_HAS_LLVM AND LLVM_ENABLE_ZSTD)
  splc_need(zstd_FOUND zstd libzstd-dev)
endif()
if(SPLC_HAS_LLVM AND LLVM_ENABLE_ZLIB)
  splc_need(ZLIB_FOUND zlib zlib1g-dev)
endif()
splc_need(Boost_FOUND "Boost 1.74 or later" libboost-dev)
splc_need(fmt_FOUND "fmt 9 or later" libfmt-dev)
splc_need(CLI11_FOUND "CLI11 2.1 or later" libcli11-dev)
splc_need(xxhash_FOUND "xxHash 0.8 or later" libxxhash-dev)

if(missing)
  list(JOIN missing ", " missing)
  list(JOIN packages " " packages)
  message(FATAL_ERROR "To build splc, install the development files of: ${missing}.\n"
    "On Debian or Ubuntu:\n  sudo apt-get install ${packages}\n")
endif()

string(CONCAT without_jit "splc is built without its JIT: it writes source and makes instant "
  "plans, but compiles no formula while it runs")
if(SPLC_HAS_LLVM)
  message(STATUS "The JIT uses LLVM ${LLVM_PACKAGE_VERSION}")
elseif(SPLC_LLVM)
  message(WARNING "${why_no_llvm}, so ${without_jit}.\n"
    "To have the JIT, on Debian or Ubuntu:\n"
    "  sudo apt-get install llvm-19-dev libzstd-dev zlib1g-dev\n"
    "To do without it, and without this warning, configure with -DSPLC_LLVM=OFF.")
else()
  message(STATUS "With SPLC_LLVM off, ${without_jit}")
endif()

# The command loads libsndfile and cairo when a format first needs them, so only their headers are
# wanted here. Without those, it lacks just that format.
find_path(SPLC_SNDFILE_INCLUDE_DIR sndfile.h)
find_path(SPLC_CAIRO_INCLUDE_DIR cairo.h PATH_SUFFIXES cairo)
set(splc_format_includes "")
set(SPLC_HAS_SNDFILE FALSE)
set(SPLC_HAS_CAIRO FALSE)

set(sndfile_is_recent "")
if(SPLC_SNDFILE_INCLUDE_DIR)  # its header has no version, but 1.1 brought MP3
  file(STRINGS ${SPLC_SNDFILE_INCLUDE_DIR}/sndfile.h sndfile_is_recent REGEX SF_FORMAT_MPEG)
endif()
if(sndfile_is_recent)
  set(SPLC_HAS_SNDFILE TRUE)
  # Its folder is often /usr/include, which would mislead a compiler with a C library of its own.
  configure_file(${SPLC_SNDFILE_INCLUDE_DIR}/sndfile.h sndfile/sndfile.h COPYONLY)
  list(APPEND splc_format_includes ${PROJECT_BINARY_DIR}/sndfile)
else()
  message(STATUS "splc is built without sound files, which need libsndfile 1.1 (libsndfile1-dev)")
endif()

if(SPLC_CAIRO_INCLUDE_DIR)
  set(SPLC_HAS_CAIRO TRUE)
  list(APPEND splc_format_includes ${SPLC_CAIRO_INCLUDE_DIR})
else()
  message(STATUS "splc is built without plots, which need cairo (libcairo2-dev)")
endif()
