cmake_minimum_required(VERSION 3.21)
project(splc VERSION 0.1.0 DESCRIPTION "A compiler for fast transforms" LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

# Inside another project, the cache and the tests are that project's.
if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_INSTALL_LIBDIR lib CACHE STRING "Where libraries are installed, below the prefix")
  option(BUILD_TESTING "Build the tests, the examples and the race" ON)
else()
  set(BUILD_TESTING OFF)
  # With no build type, planning would take ten times as long.
  add_compile_options("$<$<CONFIG:>:-O2;-DNDEBUG>")
endif()
# Speed lives in generated code, so -O3 would only slow the build.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")

option(SPLC_WERROR "Treat warnings as errors" OFF)
option(SPLC_UNITY "Compile each folder as one file: quicker from scratch, slower after an edit" ON)
option(SPLC_PYTHON_PACKAGE "Build the Python package, which needs nanobind" OFF)

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/Layers.cmake)
include(cmake/AddTransform.cmake)

add_subdirectory(compiler)
add_subdirectory(rules)
add_subdirectory(backends)
add_subdirectory(runtime)
add_subdirectory(cli)
include(cmake/Install.cmake)

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/Package.cmake)
endif()

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
  add_subdirectory(examples)
endif()

if(SPLC_PYTHON_PACKAGE)
  add_subdirectory(runtime/python)
endif()
