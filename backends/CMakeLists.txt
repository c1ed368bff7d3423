splc_add_layer(spl_backends)
target_include_directories(spl_backends SYSTEM PRIVATE ${LLVM_INCLUDE_DIRS})

# Linked statically: it loads four times as fast, and cannot meet another LLVM in the host.
set(llvm_components orcjit)
foreach(target X86 AArch64)
  if(target IN_LIST LLVM_TARGETS_TO_BUILD)
    list(APPEND llvm_components ${target}CodeGen ${target}Desc ${target}Info)
  endif()
endforeach()
llvm_map_components_to_libnames(llvm_libraries ${llvm_components})
target_link_libraries(spl_backends PUBLIC spl_compiler PRIVATE ${llvm_libraries})

# In an object with other code, it would draw both code generators into libsplc.
set_source_files_properties(llvm/cross_targets.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
