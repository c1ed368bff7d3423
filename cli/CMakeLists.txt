# All but the two entry points is a library, since the Python module holds the command too.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/entry[.]cpp$")
if(SPLC_HAS_SNDFILE)
  list(FILTER sources EXCLUDE REGEX "/without_sndfile[.]cpp$")
else()
  list(FILTER sources EXCLUDE REGEX "/sound_(source|sink)[.]cpp$")
endif()
if(SPLC_HAS_CAIRO)
  list(FILTER sources EXCLUDE REGEX "/without_cairo[.]cpp$")
else()
  list(FILTER sources EXCLUDE REGEX "/cairo_canvas[.]cpp$")
endif()
add_library(spl_cli STATIC ${sources})
target_link_libraries(spl_cli PUBLIC spl_planner PRIVATE Boost::headers CLI11::CLI11 ${CMAKE_DL_LIBS})
target_include_directories(spl_cli SYSTEM PRIVATE ${splc_format_includes})
# Samples pass through plain loops, which GCC leaves scalar at -O2.
target_compile_options(spl_cli PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fvect-cost-model=dynamic>)
splc_warnings(spl_cli)
splc_unify(spl_cli)
splc_precompile(spl_cli <fmt/format.h>)

add_executable(splc_command entry.cpp)
add_executable(splc::command ALIAS splc_command)
target_link_libraries(splc_command PRIVATE spl_cli)
target_link_options(splc_command PRIVATE LINKER:--gc-sections)
set_target_properties(splc_command PROPERTIES
  OUTPUT_NAME splc
  EXPORT_NAME command
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
splc_warnings(splc_command)

# Where the part that needs MPI lies, seen from the command once both are installed.
file(RELATIVE_PATH libraries_from_command ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
target_compile_definitions(spl_cli PRIVATE SPLC_LIBRARIES="${libraries_from_command}")
if(TARGET splc_mpi_world)
  add_dependencies(splc_command splc_mpi_world)
endif()

# CLI11 takes long to optimise, and runs once.
set_source_files_properties(command_line.cpp PROPERTIES
  COMPILE_OPTIONS -O0
  SKIP_PRECOMPILE_HEADERS ON
  COMPILE_DEFINITIONS SPLC_VERSION="${PROJECT_VERSION}")

if(NOT CMAKE_CROSSCOMPILING)
  add_custom_command(OUTPUT ${PROJECT_BINARY_DIR}/splc.1
    COMMAND splc_command __manual ${PROJECT_BINARY_DIR}/splc.1 DEPENDS splc_command VERBATIM)
  add_custom_target(splc_manual ALL DEPENDS ${PROJECT_BINARY_DIR}/splc.1)
endif()
