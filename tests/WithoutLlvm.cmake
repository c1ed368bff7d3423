# Most suites compile formulas here and there. In a build without LLVM, CTest ignores those, and
# runs their parts that need no JIT under names such as cli-without-llvm. Every build checks that
# the filters still name tests.

function(splc_add_part_of_suite name filter)
  splc_check_filter(${name}-without-llvm gtest $<TARGET_FILE:${name}_tests> ${filter})
  if(NOT SPLC_HAS_LLVM)
    add_test(NAME ${name}-without-llvm COMMAND ${name}_tests --gtest_filter=${filter})
    set_tests_properties(${name}-without-llvm PROPERTIES ENVIRONMENT "${splc_test_environment}")
  endif()
endfunction()

function(splc_add_part_of_python_tests name folder)
  splc_check_filter(${name}-without-llvm unittest ${CMAKE_CURRENT_SOURCE_DIR}/${folder} ${ARGN})
  if(NOT SPLC_HAS_LLVM)
    list(TRANSFORM ARGN PREPEND -k OUTPUT_VARIABLE options)
    splc_add_python_tests(${name}-without-llvm ${folder} ${options})
  endif()
endfunction()

splc_add_part_of_suite(backends
  "-Jit.*:Random.*:Arm.MachineCode:Diagonals.Compile*:Sums.*:Twiddles.Give*")
splc_add_part_of_suite(mapping "-Tags.OfAUserChangeNoResult")
splc_add_part_of_suite(runtime "-Executable.*")
splc_add_part_of_suite(planner "Derive.*:Kernels.*:Search.*")
splc_add_part_of_suite(embedding "*Instant*:ReleaseMemory.*-Faults.*:Lasting.EightThreads*")

splc_add_part_of_python_tests(cli cli test_without_llvm test_gen test_openmp test_usage
  test_reports.Check test_reports.Derive test_run.RealTransforms)
splc_add_part_of_python_tests(transforms interfaces/c/transforms
  test_instant_plans.Sizes test_instant_plans.Results test_instant_plans.Memory
  test_strided_plans)
splc_add_part_of_python_tests(fftw interfaces/fftw
  test_estimate test_programs test_results test_planner.Wisdom)

set(ignored "")
if(NOT SPLC_HAS_LLVM)
  set(ignored api backends cli docs embedding fftw fit install lesson-05-fir lesson-10-own-algorithm
    lesson-12-mel-filter-bank lesson-13-mdct-codec lesson-14-channeliser
    loading mapping mpi planner python race runtime transforms)
endif()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/CTestCustom.cmake
  CONTENT "set(CTEST_CUSTOM_TESTS_IGNORE @ignored@)\n" @ONLY)
