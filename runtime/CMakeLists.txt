find_package(Threads REQUIRED)

# api/ stays out: it belongs to the shared library alone.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(spl_runtime STATIC ${sources})
target_link_libraries(spl_runtime PUBLIC spl_compiler spl_rules spl_backends Threads::Threads)
splc_warnings(spl_runtime)
