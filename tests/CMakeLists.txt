find_package(GTest REQUIRED)

# Builds the tests in `folder` into one program, linked with the libraries that follow.
function(splc_add_tests folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(NOT sources)
    return()
  endif()
  add_executable(${folder}_tests ${sources})
  target_link_libraries(${folder}_tests PRIVATE ${ARGN} GTest::gtest_main)
  target_compile_definitions(${folder}_tests PRIVATE SPLC_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  # Optimising the test bodies costs more build time than it saves.
  target_compile_options(${folder}_tests PRIVATE -O0)
  splc_warnings(${folder}_tests)
  add_test(NAME ${folder} COMMAND ${folder}_tests)
endfunction()

splc_add_tests(formula spl_compiler)
splc_add_tests(parse spl_compiler)

splc_add_tests(rewrite spl_rules)
splc_add_tests(rules spl_rules)

splc_add_tests(loops spl_compiler)
splc_add_tests(kernel spl_compiler)
splc_add_tests(backends spl_runtime ${CMAKE_DL_LIBS})

splc_add_tests(runtime spl_runtime)
