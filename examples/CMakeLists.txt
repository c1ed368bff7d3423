# The lessons. Each checks its own answer, so each is a test too. With splc installed, this folder
# also builds by itself.
if(NOT TARGET splc::splc)
  cmake_minimum_required(VERSION 3.21)
  project(lessons C CXX)
  set(CMAKE_CXX_STANDARD 20)
  find_package(splc REQUIRED OPTIONAL_COMPONENTS mpi)
  enable_testing()
endif()

function(add_lesson source)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${ARGN} m)
  target_compile_options(${name} PRIVATE -Wall -Wextra $<$<BOOL:${SPLC_WERROR}>:-Werror>)
  add_test(NAME lesson-${name} COMMAND ${name})
endfunction()

add_lesson(01-first-plan.cpp splc::splc)

# A cross build can generate source only with a splc of the building machine.
if(NOT CMAKE_CROSSCOMPILING OR SPLC_EXECUTABLE)
  add_lesson(02-generated-source.c)
  splc_add_transform(02-generated-source NAME smooth
    FORMULA "IRDFT(64) * Pad(33, 8) * Crop(8, 33) * RDFT(64) / 64"
    OPTIONS cache=off)
endif()

add_lesson(03-dct8x8.c splc::splc)
add_lesson(04-spectrogram.cpp splc::splc)
add_lesson(05-fir.cpp splc::splc)
add_lesson(06-poisson.cpp splc::splc)
# This one runs under mpirun, so tests/interfaces/mpi starts it.
if(TARGET splc::mpi)
  add_executable(08-mpi 08-mpi.c)
  target_link_libraries(08-mpi PRIVATE splc::mpi m)
endif()

add_lesson(09-fftw-program.c splc::fftw3)

add_test(NAME lesson-10-own-algorithm COMMAND ${CMAKE_COMMAND} -E env
  PATH=$<TARGET_FILE_DIR:splc::command>:$ENV{PATH} ${CMAKE_CURRENT_SOURCE_DIR}/10-own-algorithm.sh)

add_test(NAME lesson-11-wav-spectrogram COMMAND ${CMAKE_COMMAND} -E env
  PATH=$<TARGET_FILE_DIR:splc::command>:$ENV{PATH} ${CMAKE_CURRENT_SOURCE_DIR}/11-wav-spectrogram.py)

add_test(NAME lesson-15-firmware COMMAND ${CMAKE_COMMAND} -E env
  PATH=$<TARGET_FILE_DIR:splc::command>:$ENV{PATH} ${CMAKE_CURRENT_SOURCE_DIR}/15-firmware/run.sh)
set_tests_properties(lesson-15-firmware PROPERTIES SKIP_REGULAR_EXPRESSION "^Skipped:")

add_lesson(13-mdct-codec.cpp splc::splc)

find_package(OpenCL QUIET)
if(OpenCL_FOUND AND (NOT CMAKE_CROSSCOMPILING OR SPLC_EXECUTABLE))
  add_lesson(16-opencl.c)
  splc_add_transform(16-opencl NAME correlate
    FORMULA "IDFT(1024) * Param(h, 1024)^H * DFT(1024) * Pad(1024, 900) / 1024"
    OPTIONS target=opencl precision=f32)
  set_tests_properties(lesson-16-opencl PROPERTIES SKIP_REGULAR_EXPRESSION "^Skipped:")
endif()

add_test(NAME lesson-17-cuda COMMAND ${CMAKE_COMMAND} -E env
  PATH=$<TARGET_FILE_DIR:splc::command>:$ENV{PATH} ${CMAKE_CURRENT_SOURCE_DIR}/17-cuda/run.sh)
set_tests_properties(lesson-17-cuda PROPERTIES SKIP_REGULAR_EXPRESSION "Skipped:")

add_test(NAME lesson-18-verilog COMMAND ${CMAKE_COMMAND} -E env
  PATH=$<TARGET_FILE_DIR:splc::command>:$ENV{PATH} ${CMAKE_CURRENT_SOURCE_DIR}/18-verilog.py)
set_tests_properties(lesson-18-verilog PROPERTIES SKIP_REGULAR_EXPRESSION "Skipped:")

get_directory_property(lessons TESTS)
set_tests_properties(${lessons} PROPERTIES ENVIRONMENT "SPLC_CACHE=off;SPLC_VERIFY=1;POCL_CACHE_DIR=${PROJECT_BINARY_DIR}/pocl-cache")
