# Most servers take the AVX-512 code, so it is tested on every host, through SIMDe.
find_path(SPLC_SIMDE simde/x86/avx512.h DOC "The headers of SIMDe, for the tests of AVX-512")
if(NOT SPLC_SIMDE)
  message(WARNING "Without SIMDe (libsimde-dev), AVX-512 is tested only if this processor has it.")
  return()
endif()

splc_add_tests(backends/avx512 spl_planner ${CMAKE_DL_LIBS})
target_compile_definitions(avx512_tests PRIVATE SPLC_SIMDE="${SPLC_SIMDE}")

# The linker takes these objects, and so leaves the library's kernels for AVX-512 where they are.
set(kernels ${PROJECT_BINARY_DIR}/prebuilt/avx512_f32.cpp
  ${PROJECT_BINARY_DIR}/prebuilt/avx512_f64.cpp)
set_source_files_properties(${kernels} PROPERTIES GENERATED ON)
add_library(emulated_kernels OBJECT EXCLUDE_FROM_ALL ${kernels})
add_dependencies(emulated_kernels spl_kernels)
target_include_directories(emulated_kernels
  PRIVATE ${CMAKE_CURRENT_LIST_DIR}/backends/avx512/emulation ${PROJECT_SOURCE_DIR})
target_include_directories(emulated_kernels SYSTEM PRIVATE ${SPLC_SIMDE})
target_compile_options(emulated_kernels PRIVATE -g0 -Wno-psabi)
set_target_properties(emulated_kernels PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
splc_add_tests(runtime/emulated emulated_kernels spl_planner)

# Those take a minute to compile, which is spared where the real ones can run.
file(STRINGS /proc/cpuinfo has_avx512 REGEX avx512vl LIMIT_COUNT 1)
option(SPLC_EMULATE_KERNELS "Test the emulated AVX-512 kernels even where the real ones run" OFF)
if(NOT CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64" OR (has_avx512 AND NOT SPLC_EMULATE_KERNELS))
  set_target_properties(emulated_tests PROPERTIES EXCLUDE_FROM_ALL ON)
  set_tests_properties(emulated PROPERTIES DISABLED ON)
  return()
endif()

# This shows that the emulation needs no AVX-512, also on a host that has it.
find_program(SPLC_QEMU qemu-x86_64)
if(SPLC_QEMU)
  set(sample EmulatedKernels.*/RDFT)
  add_test(NAME emulated-on-haswell
    COMMAND ${SPLC_QEMU} -cpu Haswell $<TARGET_FILE:emulated_tests> --gtest_filter=${sample})
  splc_check_filter(emulated-on-haswell gtest $<TARGET_FILE:emulated_tests> ${sample})
endif()
