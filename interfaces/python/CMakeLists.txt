# The Python package. Its extension holds the compiler, the library and the command, and LLVM's
# module lies beside that. Outside pip, the package is laid out in python/ of the build folder.
if(SPLC_PYTHON AND NOT Python_EXECUTABLE)
  set(Python_EXECUTABLE ${SPLC_PYTHON})
endif()
find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
  message(FATAL_ERROR "The package needs Python 3.11 or later, with its headers (python3-dev).")
endif()
find_package(nanobind 3 QUIET CONFIG)
if(NOT nanobind_FOUND)
  message(FATAL_ERROR "The package needs nanobind 3. Use `pip install .`, which fetches it, or "
    "set nanobind_ROOT to what `python3 -m nanobind --cmake_dir` prints.")
endif()

set(package ${PROJECT_BINARY_DIR}/python/splc)
file(MAKE_DIRECTORY ${package})
file(GLOB package_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/splc
  splc/*.py splc/*.pyi splc/py.typed)
foreach(name IN LISTS package_files)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/splc/${name} ${package}/${name} SYMBOLIC)
endforeach()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
nanobind_add_module(splc_python NOMINSIZE NB_SUPPRESS_WARNINGS NB_DOMAIN splc ${sources}
  ${PROJECT_SOURCE_DIR}/cli/python/entry.cpp)
target_include_directories(splc_python PRIVATE ${PROJECT_SOURCE_DIR}/interfaces/c/include)
target_compile_definitions(splc_python PRIVATE SPLC_VERSION="${PROJECT_VERSION}")
target_link_libraries(splc_python PRIVATE $<TARGET_OBJECTS:splc> spl_cli)
add_dependencies(splc_python splc)
splc_warnings(splc_python)
splc_unify(splc_python)
set_source_files_properties(fmt.cpp PROPERTIES COMPILE_OPTIONS -O0 SKIP_UNITY_BUILD_INCLUSION ON)

# The link options are those of libsplc, for the same reasons.
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
target_link_options(splc_python PRIVATE LINKER:--version-script=${exports} LINKER:--gc-sections
  LINKER:-z,nodelete LINKER:--wrap=__cxa_atexit LINKER:--as-needed)
set_target_properties(splc_python PROPERTIES
  OUTPUT_NAME _native
  LIBRARY_OUTPUT_DIRECTORY ${package}
  LINK_DEPENDS ${exports})
if(TARGET nanobind-static)  # a free-threaded Python has another name for it
  set_target_properties(nanobind-static PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
    EXPORT_COMPILE_COMMANDS OFF)
endif()

install(TARGETS splc_python LIBRARY DESTINATION splc COMPONENT python EXCLUDE_FROM_ALL)
if(SPLC_HAS_LLVM)
  install(TARGETS splc_llvm LIBRARY DESTINATION splc COMPONENT python EXCLUDE_FROM_ALL)
  add_custom_command(TARGET splc_python POST_BUILD VERBATIM COMMAND ${CMAKE_COMMAND} -E
    create_symlink $<TARGET_FILE:splc_llvm> ${package}/$<TARGET_FILE_NAME:splc_llvm>)
endif()

if(BUILD_TESTING)
  set(python ${CMAKE_COMMAND} -E env SPLC_CACHE=off SPLC_VERIFY=1
    POCL_CACHE_DIR=${PROJECT_BINARY_DIR}/pocl-cache
    PYTHONPATH=${PROJECT_BINARY_DIR}/python ${Python_EXECUTABLE} -B)
  set(tests ${PROJECT_SOURCE_DIR}/tests/interfaces/python)
  add_test(NAME python COMMAND ${python} -m unittest discover -s ${tests})
  add_test(NAME python-scipy COMMAND ${python} ${tests}/scipy_suite.py)
  foreach(lesson 07-python 12-mel-filter-bank 14-channeliser)
    add_test(NAME lesson-${lesson} COMMAND ${python} ${PROJECT_SOURCE_DIR}/examples/${lesson}.py)
  endforeach()
endif()
