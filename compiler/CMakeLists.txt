splc_add_layer(spl_compiler)
target_link_libraries(spl_compiler PUBLIC fmt::fmt PRIVATE Boost::headers)
