# libpstx, its header, and the files by which pkg-config and CMake find them. All hold relative paths, so the
# installed tree may move.
include(CMakePackageConfigHelpers)

target_include_directories(pstx INTERFACE "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>")
add_library(pstx::pstx ALIAS pstx)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME library)
install(TARGETS pstx EXPORT pstx INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(FILES include/pstx.h TYPE INCLUDE)
install(FILES "${PROJECT_SOURCE_DIR}/LICENSE" TYPE DOC RENAME copyright)

install(EXPORT pstx NAMESPACE pstx:: FILE pstxConfig.cmake DESTINATION "${CMAKE_INSTALL_LIBDIR}/cmake/pstx")
write_basic_package_version_file(pstxConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/pstxConfigVersion.cmake" DESTINATION "${CMAKE_INSTALL_LIBDIR}/cmake/pstx")

cmake_path(RELATIVE_PATH CMAKE_INSTALL_PREFIX BASE_DIRECTORY "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig"
           OUTPUT_VARIABLE pc_to_prefix)
cmake_path(RELATIVE_PATH CMAKE_INSTALL_FULL_INCLUDEDIR BASE_DIRECTORY "${CMAKE_INSTALL_PREFIX}"
           OUTPUT_VARIABLE prefix_to_include)
configure_file(cmake/pstx.pc.in pstx.pc @ONLY)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/pstx.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
