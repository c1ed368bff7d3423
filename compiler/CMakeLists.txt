find_package(Boost 1.74 REQUIRED)
find_package(fmt REQUIRED)

splc_add_layer(spl_compiler)
target_link_libraries(spl_compiler PUBLIC fmt::fmt PRIVATE Boost::headers)
