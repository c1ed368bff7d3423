find_path(FFTW_INCLUDE_DIR fftw3.h)
find_library(FFTW_DOUBLE fftw3)
find_library(FFTW_FLOAT fftw3f)
find_library(FFTW_LONG_DOUBLE fftw3l)
if(NOT (FFTW_INCLUDE_DIR AND FFTW_DOUBLE AND FFTW_FLOAT AND FFTW_LONG_DOUBLE))
  message(STATUS "FFTW was not found, so the race is left out")
  return()
endif()
find_package(fmt REQUIRED)
find_package(Threads REQUIRED)

# The race meets splc as a user does: through the shared library and the command.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(race ${sources})
target_include_directories(race PRIVATE ${PROJECT_SOURCE_DIR} ${FFTW_INCLUDE_DIR})
target_compile_definitions(race PRIVATE
  SPLC_COMMAND="$<TARGET_FILE:splc_command>" SPLC_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(race PRIVATE
  splc::splc ${FFTW_DOUBLE} ${FFTW_FLOAT} ${FFTW_LONG_DOUBLE} fmt::fmt Threads::Threads
  ${CMAKE_DL_LIBS})
add_dependencies(race splc_command)
splc_warnings(race)

# Keeps the race in working order. It checks every result, and no time can fail it.
add_test(NAME race COMMAND race --isa native --precision f64 --sizes 256 --rounds 1)
