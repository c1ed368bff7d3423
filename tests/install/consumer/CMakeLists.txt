# A user's project, built against the installed package.
cmake_minimum_required(VERSION 3.20)
project(consumer C)

find_package(splc 0.1 REQUIRED)
add_executable(consumer main.c)
target_link_libraries(consumer PRIVATE splc::splc)
