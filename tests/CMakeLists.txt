find_package(GTest REQUIRED)

add_subdirectory(fuzz)

# How every test is compiled. Optimising them would cost more build time than it saves.
add_compile_options(-O0)
add_compile_definitions(SPLC_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

# Tests keep out of the user's cache, and verify the compiler's work after each of its passes.
set(splc_test_environment SPLC_CACHE=off SPLC_VERIFY=1
  POCL_CACHE_DIR=${PROJECT_BINARY_DIR}/pocl-cache)

# The folders of tests mirror those of the source. This builds the tests in `path` into one program,
# named after the last folder and linked with the libraries that follow.
function(splc_add_tests path)
  cmake_path(GET path FILENAME folder)
  file(GLOB sources CONFIGURE_DEPENDS ${path}/*.cpp)
  add_executable(${folder}_tests ${sources})
  target_link_libraries(${folder}_tests PRIVATE ${ARGN} GTest::gtest_main)
  splc_warnings(${folder}_tests)
  splc_unify(${folder}_tests)
  # The first program's precompiled headers serve all that have its flags.
  if(folder STREQUAL "formula")
    splc_precompile(formula_tests <gtest/gtest.h> <fstream> <random>)
  elseif(splc_precompiles AND NOT "splc::splc" IN_LIST ARGN)
    target_precompile_headers(${folder}_tests REUSE_FROM formula_tests)
  endif()
  add_test(NAME ${folder} COMMAND ${folder}_tests)
  set_tests_properties(${folder} PROPERTIES ENVIRONMENT "${splc_test_environment}")
endfunction()

splc_add_tests(compiler/formula spl_compiler)
splc_add_tests(support spl_compiler)
splc_add_tests(compiler/parse spl_compiler)
splc_add_tests(compiler/check spl_compiler)

splc_add_tests(compiler/rewrite spl_rules)
splc_add_tests(rules spl_rules)

splc_add_tests(compiler/loops spl_compiler)
splc_add_tests(compiler/kernel spl_compiler)
splc_add_tests(gpu/mapping spl_planner)
splc_add_tests(compiler/stream spl_driver)
splc_add_tests(backends spl_planner ${CMAKE_DL_LIBS})

splc_add_tests(gpu spl_planner splc::splc ${CMAKE_DL_LIBS})

splc_add_tests(runtime spl_planner)
splc_add_tests(runtime/instant spl_planner)
splc_add_tests(planner spl_planner)
splc_add_tests(planner/large spl_planner)

splc_add_tests(compiler/show spl_compiler)
splc_add_tests(interfaces/c/api splc::splc)
splc_add_tests(interfaces/c/embedding splc::splc)
# A real-time test cannot bind a symbol on its first use.
target_link_options(embedding_tests PRIVATE LINKER:-z,now)

# The command and the installed tree are tested from outside, with NumPy and SciPy as the
# reference. The first python3 on the path need not be the one that has them.
find_program(SPLC_PYTHON python3 HINTS /usr/bin DOC "A Python 3.11 or later with NumPy and SciPy")
set(splc_run_python ${CMAKE_COMMAND} -E env ${splc_test_environment}
  SPLC_COMMAND=$<TARGET_FILE:splc_command> SPLC_BUILD_DIR=${PROJECT_BINARY_DIR} ${SPLC_PYTHON} -B)
function(splc_add_python_tests name folder)
  add_test(NAME ${name} COMMAND ${splc_run_python}
    -m unittest discover -s ${CMAKE_CURRENT_SOURCE_DIR}/${folder} ${ARGN})
endfunction()

# For a test that runs part of a suite. The other arguments are those of the script.
function(splc_check_filter name)
  add_test(NAME filter-of-${name}
    COMMAND ${splc_run_python} ${CMAKE_CURRENT_SOURCE_DIR}/support/check_filter.py ${ARGN})
endfunction()

splc_add_python_tests(layers layers)
splc_add_python_tests(cli cli)
splc_add_python_tests(install install)
splc_add_python_tests(docs docs)
splc_add_python_tests(loading interfaces/c/embedding)
splc_add_python_tests(transforms interfaces/c/transforms)
splc_add_python_tests(fftw interfaces/fftw)

if(TARGET splc::mpi AND MPIEXEC_EXECUTABLE)
  execute_process(COMMAND ${MPIEXEC_EXECUTABLE} --version OUTPUT_VARIABLE launcher ERROR_QUIET)
endif()
if(launcher MATCHES "Open ?(MPI|RTE)")
  add_executable(mpi_ranks interfaces/mpi/ranks.c)
  target_link_libraries(mpi_ranks PRIVATE splc::mpi m)
  splc_warnings(mpi_ranks)
  splc_add_python_tests(mpi interfaces/mpi)
  # Open MPI's options, which keep the ranks on this machine whatever its network.
  string(JOIN " " mpirun ${MPIEXEC_EXECUTABLE} --allow-run-as-root --oversubscribe
    --mca btl self,vader --mca oob_tcp_if_include lo)
  set_tests_properties(mpi PROPERTIES ENVIRONMENT "SPLC_MPIRUN=${mpirun}")
endif()

include(Avx512.cmake)
include(WithoutLlvm.cmake)
