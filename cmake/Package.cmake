# The Debian packages, which `cpack` makes in the build folder.
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The splc maintainers" CACHE STRING "The package's Maintainer field")
set(CPACK_PACKAGE_DESCRIPTION
  "splc turns matrix formulas, such as FFTs, into vectorised and threaded code.
It writes that code as C source, or runs it at once through a JIT.")
set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)  # which also runs ldconfig
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")

# What needs MPI goes into a second package, splc-mpi.
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_UNSPECIFIED_PACKAGE_NAME splc)
# These are loaded by name, for sound files, plots and target=opencl, so shlibdeps misses them.
set(CPACK_DEBIAN_UNSPECIFIED_PACKAGE_RECOMMENDS "libsndfile1, libcairo2")
set(CPACK_DEBIAN_UNSPECIFIED_PACKAGE_SUGGESTS "splc-mpi, ocl-icd-libopencl1 | libopencl1")
set(CPACK_DEBIAN_MPI_PACKAGE_DEPENDS "splc (= ${PROJECT_VERSION})")
set(CPACK_DEBIAN_MPI_PACKAGE_RECOMMENDS mpi-default-bin)
set(CPACK_DEBIAN_MPI_DESCRIPTION "This adds libsplc_mpi and `splc run --mpi` to splc.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS ${PROJECT_BINARY_DIR}/lib)

set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)
