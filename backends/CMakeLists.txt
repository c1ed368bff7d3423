splc_add_layer(spl_backends)
target_include_directories(spl_backends SYSTEM PRIVATE ${LLVM_INCLUDE_DIRS})

# Linked statically: it loads four times as fast, and cannot meet another LLVM in the host.
llvm_map_components_to_libnames(llvm_libraries orcjit x86codegen x86desc x86info)
target_link_libraries(spl_backends PUBLIC spl_compiler PRIVATE ${llvm_libraries})
