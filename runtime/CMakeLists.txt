find_package(Threads REQUIRED)

# What needs no LLVM, and also serves libsplc_mpi.
set(basics fast_length.cpp options.cpp pool.cpp)
list(TRANSFORM basics PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
add_library(spl_basics STATIC ${basics})
target_link_libraries(spl_basics PUBLIC spl_compiler Threads::Threads)
splc_warnings(spl_basics)
splc_unify(spl_basics)

# api/ stays out: it belongs to the shared library alone.
file(GLOB sources CONFIGURE_DEPENDS *.cpp cache/*.cpp tuning/*.cpp)
list(REMOVE_ITEM sources ${basics})
add_library(spl_runtime STATIC ${sources})
target_link_libraries(spl_runtime PUBLIC spl_basics spl_rules spl_backends)
# Cached machine code is keyed on the build ID of the program or library that made it.
target_link_options(spl_runtime INTERFACE LINKER:--build-id=sha1)
# That check reads a signature in front of each function that is called, and compiled code has none.
target_compile_options(spl_runtime PUBLIC $<$<CXX_COMPILER_ID:Clang>:-fno-sanitize=function>)
splc_warnings(spl_runtime)
splc_unify(spl_runtime)
splc_precompile(spl_runtime <fmt/format.h>)

# Separate memories. It takes its compiler from its user, and so links without LLVM.
file(GLOB large_sources CONFIGURE_DEPENDS large/*.cpp)
add_library(spl_large STATIC ${large_sources})
target_link_libraries(spl_large PUBLIC spl_basics spl_rules)
splc_warnings(spl_large)
splc_unify(spl_large)

file(GLOB api_sources CONFIGURE_DEPENDS api/*.cpp)
add_library(splc SHARED ${api_sources})
add_library(splc::splc ALIAS splc)
target_include_directories(splc PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(splc PRIVATE spl_runtime)
splc_warnings(splc)
splc_unify(splc)

# The version script hides LLVM from a host that has its own. nodelete keeps the code of the
# pool's threads mapped after dlclose, now keeps the loader out of a real-time call, and wrap serves
# api/no_teardown.cpp.
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/api/exports.map)
target_link_options(splc PRIVATE
  LINKER:--version-script=${exports} LINKER:--gc-sections LINKER:-z,nodelete LINKER:-z,now
  LINKER:--wrap=__cxa_atexit)
set_target_properties(splc PROPERTIES
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib
  LINK_DEPENDS ${exports})

add_subdirectory(fftw)
add_subdirectory(mpi)
