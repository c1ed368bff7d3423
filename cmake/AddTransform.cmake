# splc_add_transform(<target> NAME <name> FORMULA <text or file> [OPTIONS <option>...])
#
# Generates the function <name> while building, and adds its source and <name>.h to <target>. An
# option is `precision=f32` or `--precision f32`, or the word `freestanding`. The target does not
# link to splc.

cmake_policy(VERSION 3.21)

function(splc_add_transform target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "NAME;FORMULA" "OPTIONS")
  if(NOT TARGET ${target})
    message(FATAL_ERROR "splc_add_transform: there is no target `${target}`")
  elseif(DEFINED arg_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "splc_add_transform: unexpected `${arg_UNPARSED_ARGUMENTS}`; "
      "a FORMULA needs quotes around it, and options follow OPTIONS")
  elseif(NOT arg_NAME MATCHES "^[A-Za-z_][A-Za-z0-9_]*$")
    message(FATAL_ERROR "splc_add_transform: NAME must be a C identifier, not `${arg_NAME}`")
  elseif("${arg_FORMULA}" STREQUAL "")
    message(FATAL_ERROR "splc_add_transform: `${arg_NAME}` has no FORMULA")
  endif()
  get_property(names TARGET ${target} PROPERTY SPLC_TRANSFORMS)
  if(arg_NAME IN_LIST names)
    message(FATAL_ERROR "splc_add_transform: `${target}` already has a transform `${arg_NAME}`")
  endif()
  set_property(TARGET ${target} APPEND PROPERTY SPLC_TRANSFORMS ${arg_NAME})

  set(folder "${CMAKE_CURRENT_BINARY_DIR}/splc-transforms/${target}")
  set(header "${folder}/${arg_NAME}.h")
  if(CMAKE_C_COMPILER_LOADED)
    set(language C)
    set(source "${folder}/${arg_NAME}.c")
  else()
    set(language CXX)
    set(source "${folder}/${arg_NAME}.cpp")
  endif()

  _splc_find_command(command)
  _splc_formula_file(formula "${arg_FORMULA}" "${folder}/${arg_NAME}.spl")
  _splc_flags(flags "${arg_OPTIONS}")
  set(inputs "${formula}")
  set(threaded FALSE)
  foreach(flag IN LISTS flags)
    if(flag MATCHES "^--(rules|define=[^=]+)=(.+)")
      get_filename_component(path "${CMAKE_MATCH_2}" ABSOLUTE)
      list(APPEND inputs "${path}")
    elseif(flag MATCHES "^--(threads=([2-9]|1[0-9])|algorithm=multicore)")
      set(threaded TRUE)
    endif()
  endforeach()

  file(MAKE_DIRECTORY "${folder}")
  add_custom_command(OUTPUT "${source}" "${header}"
    COMMAND "${command}" gen "${formula}" --name ${arg_NAME} -o "${source}" --header "${header}"
      ${flags}
    DEPENDS "${command}" ${inputs}
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
    COMMENT "Generating the transform ${arg_NAME}"
    VERBATIM)
  target_sources(${target} PRIVATE "${source}" "${header}")
  target_include_directories(${target} PUBLIC "$<BUILD_INTERFACE:${folder}>")

  # A custom command serves only the targets of its own folder.
  get_property(home TARGET ${target} PROPERTY SOURCE_DIR)
  if(NOT home STREQUAL CMAKE_CURRENT_SOURCE_DIR)
    add_custom_target(splc-${target}-${arg_NAME} DEPENDS "${source}" "${header}")
    add_dependencies(${target} splc-${target}-${arg_NAME})
    set_property(SOURCE "${source}" "${header}" TARGET_DIRECTORY ${target} PROPERTY GENERATED ON)
  endif()

  # Unoptimised intrinsics are some twenty times slower, and nobody steps through this code.
  # Freestanding source has none, and firmware may well be optimised for size.
  set(compile_options "")
  if(NOT "--freestanding" IN_LIST flags)
    set(compile_options "$<$<COMPILE_LANG_AND_ID:${language},GNU,Clang>:-O2>")
  endif()
  if(threaded)
    find_package(OpenMP QUIET COMPONENTS ${language})
    if(OpenMP_${language}_FOUND)
      separate_arguments(openmp NATIVE_COMMAND "${OpenMP_${language}_FLAGS}")
      list(APPEND compile_options ${openmp})
      # As properties, since target_link_libraries would fix the signature for the user's calls.
      set_property(TARGET ${target} APPEND PROPERTY LINK_LIBRARIES ${OpenMP_${language}_LIBRARIES})
      foreach(library IN LISTS OpenMP_${language}_LIBRARIES)
        set_property(TARGET ${target} APPEND
          PROPERTY INTERFACE_LINK_LIBRARIES "$<LINK_ONLY:${library}>")
      endforeach()
    else()
      message(WARNING "splc_add_transform: no OpenMP, so `${arg_NAME}` will run on one thread")
    endif()
  endif()
  set_source_files_properties("${source}" TARGET_DIRECTORY ${target} PROPERTIES
    COMPILE_OPTIONS "${compile_options}" SKIP_PRECOMPILE_HEADERS ON SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()

# A cross build needs a splc that runs on the building machine.
function(_splc_find_command result)
  if(CMAKE_CROSSCOMPILING)
    set(hints "")
    get_property(imported TARGET splc::command PROPERTY IMPORTED)
    if(imported)
      get_property(location TARGET splc::command PROPERTY LOCATION)
      get_filename_component(hints "${location}" DIRECTORY)
    endif()
    find_program(SPLC_EXECUTABLE splc PATHS ${hints} NO_CMAKE_FIND_ROOT_PATH REQUIRED
      DOC "The splc command of the building machine")
  endif()
  if(SPLC_EXECUTABLE)
    set(${result} "${SPLC_EXECUTABLE}" PARENT_SCOPE)
  else()
    set(${result} splc::command PARENT_SCOPE)
  endif()
endfunction()

# Text goes into `spare`, and so passes no shell. Every formula has a bracket.
function(_splc_formula_file result formula spare)
  get_filename_component(path "${formula}" ABSOLUTE)
  if(NOT EXISTS "${path}" AND formula MATCHES "\\(")
    set(path "${spare}")
    file(CONFIGURE OUTPUT "${path}" CONTENT "@formula@\n" @ONLY)
  endif()
  set(${result} "${path}" PARENT_SCOPE)
endfunction()

# Gives each option as one word, --name=value or --freestanding.
function(_splc_flags result options)
  set(flags "")
  set(pending "")
  set(several_in_one "^--[a-z]+ | (--)?[a-z]+=| (--)?freestanding$")
  foreach(option IN LISTS options)
    set(words "${option}")
    if(NOT pending AND option MATCHES "${several_in_one}")
      separate_arguments(words UNIX_COMMAND "${option}")
    endif()
    foreach(word IN LISTS words)
      if(pending)
        list(APPEND flags "${pending}=${word}")
        set(pending "")
      elseif(word MATCHES "^(--)?([a-z]+=.*)")
        list(APPEND flags "--${CMAKE_MATCH_2}")
      elseif(word MATCHES "^(--)?freestanding$")
        list(APPEND flags --freestanding)
      elseif(word MATCHES "^--[a-z]+$")
        set(pending "${word}")
      else()
        message(FATAL_ERROR "splc_add_transform: expected name=value in OPTIONS, found `${word}`")
      endif()
    endforeach()
  endforeach()
  if(pending)
    message(FATAL_ERROR "splc_add_transform: the option `${pending}` needs a value")
  endif()
  if(CMAKE_CROSSCOMPILING AND NOT "--freestanding" IN_LIST flags)
    list(PREPEND flags --isa=portable)  # a later --isa overrides it
  endif()
  set(${result} "${flags}" PARENT_SCOPE)
endfunction()
