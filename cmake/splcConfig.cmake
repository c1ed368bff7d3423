# What find_package(splc) reads.
include("${CMAKE_CURRENT_LIST_DIR}/splcTargets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/AddTransform.cmake")
