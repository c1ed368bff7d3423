# How each folder of the pipeline becomes a target.

function(splc_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${SPLC_WERROR}>:-Werror>)
endfunction()

# Builds every source file below the current folder into the static library `name`.
function(splc_add_layer name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_library(${name} STATIC ${sources})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR})
  splc_warnings(${name})
endfunction()
