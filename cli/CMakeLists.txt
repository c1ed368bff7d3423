file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(splc_command ${sources})
add_executable(splc::command ALIAS splc_command)
target_link_libraries(splc_command PRIVATE spl_runtime spl_large CLI11::CLI11 ${CMAKE_DL_LIBS})
target_link_options(splc_command PRIVATE LINKER:--gc-sections)
set_target_properties(splc_command PROPERTIES
  OUTPUT_NAME splc
  EXPORT_NAME command
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
splc_warnings(splc_command)
splc_unify(splc_command)
splc_precompile(splc_command <fmt/format.h>)

# Where the part that needs MPI lies, seen from the command once both are installed.
file(RELATIVE_PATH libraries_from_command ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
target_compile_definitions(splc_command PRIVATE SPLC_LIBRARIES="${libraries_from_command}")
if(TARGET splc_mpi_world)
  add_dependencies(splc_command splc_mpi_world)
endif()

# CLI11 takes long to optimise, and runs once.
set_source_files_properties(main.cpp PROPERTIES
  COMPILE_OPTIONS -O0
  SKIP_PRECOMPILE_HEADERS ON
  COMPILE_DEFINITIONS SPLC_VERSION="${PROJECT_VERSION}")

if(NOT CMAKE_CROSSCOMPILING)
  add_custom_command(OUTPUT ${PROJECT_BINARY_DIR}/splc.1
    COMMAND splc_command __manual ${PROJECT_BINARY_DIR}/splc.1 DEPENDS splc_command VERBATIM)
  add_custom_target(splc_manual ALL DEPENDS ${PROJECT_BINARY_DIR}/splc.1)
endif()
