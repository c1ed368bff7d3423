add_executable(drop_in_overhead drop_in/overhead.cpp)
target_include_directories(drop_in_overhead PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(drop_in_overhead PRIVATE splc::fftw3 splc::splc fmt::fmt)
splc_warnings(drop_in_overhead)

# It loads the drop-in and FFTW side by side, and so links neither.
add_executable(drop_in_layouts drop_in/layouts.cpp drop_in/layout_cases.cpp)
target_include_directories(drop_in_layouts PRIVATE ${PROJECT_SOURCE_DIR}
  ${PROJECT_SOURCE_DIR}/interfaces/fftw/include)
target_compile_definitions(drop_in_layouts PRIVATE SPLC_DROP_IN="$<TARGET_FILE:splc_fftw3>")
target_link_libraries(drop_in_layouts PRIVATE fmt::fmt ${CMAKE_DL_LIBS})
add_dependencies(drop_in_layouts splc_fftw3)
splc_warnings(drop_in_layouts)
splc_unify(drop_in_layouts)

# Fits the cost model. It times the compiler's own choices, so it links the planner.
add_executable(fit_costs fit/fit_costs.cpp fit/timings.cpp cases.cpp)
target_link_libraries(fit_costs PRIVATE spl_planner)
splc_warnings(fit_costs)
splc_unify(fit_costs)
add_executable(fit_instant fit/fit_instant.cpp)
target_link_libraries(fit_instant PRIVATE spl_runtime)
splc_warnings(fit_instant)
add_test(NAME fit COMMAND ${CMAKE_COMMAND} -E env FIT_COSTS=$<TARGET_FILE:fit_costs>
  FIT_INSTANT=$<TARGET_FILE:fit_instant>
  ${SPLC_PYTHON} -B -m unittest discover -s ${PROJECT_SOURCE_DIR}/tests/bench/fit)

find_path(FFTW_INCLUDE_DIR fftw3.h)
set(fftw_libraries "")
foreach(name fftw3_omp fftw3f_omp fftw3 fftw3f fftw3q)
  find_library(FFTW_${name} ${name})
  if(NOT (FFTW_INCLUDE_DIR AND FFTW_${name}))
    message(STATUS "FFTW's ${name} was not found, so the race is left out")
    return()
  endif()
  list(APPEND fftw_libraries ${FFTW_${name}})
endforeach()

# It checks every result against FFTW's, and no time can fail it.
add_test(NAME layouts COMMAND drop_in_layouts --only "stride [0-9]{1,2}:|matrix .[0-9]{1,2}:")
set_tests_properties(layouts PROPERTIES ENVIRONMENT SPLC_CACHE=off)

add_executable(idle_fftw_program drop_in/idle.c)
target_include_directories(idle_fftw_program PRIVATE ${FFTW_INCLUDE_DIR})
target_link_libraries(idle_fftw_program PRIVATE ${FFTW_fftw3})
splc_warnings(idle_fftw_program)

# The race meets splc as a user does: through the shared library and the command. peers/ stays
# out: scripts/race-peers builds those modules.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(race ${sources})
target_include_directories(race PRIVATE ${PROJECT_SOURCE_DIR} ${FFTW_INCLUDE_DIR})
target_compile_definitions(race PRIVATE
  SPLC_COMMAND="$<TARGET_FILE:splc_command>" SPLC_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  SPLC_DROP_IN="$<TARGET_FILE:splc_fftw3>" RACE_IDLE_PROGRAM="$<TARGET_FILE:idle_fftw_program>"
  RACE_FOLDER="${PROJECT_BINARY_DIR}/race")
target_link_libraries(race PRIVATE splc::splc ${fftw_libraries} fmt::fmt ${CMAKE_DL_LIBS})
add_dependencies(race splc_command splc_fftw3 idle_fftw_program)
splc_warnings(race)
splc_unify(race)
splc_precompile(race <fmt/format.h>)
set_source_files_properties(vectors.cpp PROPERTIES
  COMPILE_OPTIONS "-O3;-ffp-contract=fast"
  SKIP_PRECOMPILE_HEADERS ON)

# Keeps the race in working order. It checks every result, and no time can fail it.
add_test(NAME race COMMAND ${CMAKE_COMMAND} -E env RACE=$<TARGET_FILE:race>
  ${SPLC_PYTHON} -B -m unittest discover -s ${PROJECT_SOURCE_DIR}/tests/bench)

find_library(FFTW_fftw3_mpi fftw3_mpi)
if(TARGET splc::mpi AND FFTW_fftw3_mpi)
  add_executable(race_mpi mpi/race_mpi.cpp)
  target_include_directories(race_mpi PRIVATE ${FFTW_INCLUDE_DIR})
  target_link_libraries(race_mpi PRIVATE splc::mpi ${FFTW_fftw3_mpi} ${FFTW_fftw3} fmt::fmt)
  splc_warnings(race_mpi)
endif()
