# What `cmake --install` lays down. The tree can be moved afterwards.
include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/splc)

install(TARGETS splc EXPORT splc)
install(TARGETS splc_command)
install(DIRECTORY runtime/include/splc TYPE INCLUDE)
install(FILES LICENSE TYPE DOC)

# The library has no public dependency, so its exported targets are the whole package file.
install(EXPORT splc NAMESPACE splc:: FILE splcConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(splcConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/splcConfigVersion.cmake DESTINATION ${package_folder})

file(RELATIVE_PATH includes_from_pkgconfig
  ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/splc.pc.in splc.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/splc.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
