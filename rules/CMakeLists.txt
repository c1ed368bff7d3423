# The rule files become string literals, so that the library needs no data when it runs.
file(GLOB rule_files CONFIGURE_DEPENDS *.rules)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${rule_files})
set(embedded "")
foreach(path IN LISTS rule_files)
  get_filename_component(name ${path} NAME)
  file(READ ${path} text)
  string(APPEND embedded "RuleFile{\"rules/${name}\", R\"rules(${text})rules\"},\n")
endforeach()
file(CONFIGURE OUTPUT rule_files.inc CONTENT "@embedded@" @ONLY)

splc_add_layer(spl_rules)
target_include_directories(spl_rules PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(spl_rules PUBLIC spl_compiler)
