pkg_check_modules(PSTX_DEPENDENCIES REQUIRED IMPORTED_TARGET GLOBAL libzstd libxxhash zlib)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.c)

add_library(pstx_objects OBJECT ${sources})
target_include_directories(pstx_objects PUBLIC include PRIVATE src)
target_compile_definitions(pstx_objects PRIVATE PSTX_BUILD_SHARED PSTX_VERSION="${PROJECT_VERSION}")
target_link_libraries(pstx_objects PUBLIC PkgConfig::PSTX_DEPENDENCIES $<$<BOOL:${UNIX}>:m>)

# For the driver and the tests, so that the plugin is one file. It is not installed.
add_library(pstx_static STATIC)
target_link_libraries(pstx_static PUBLIC pstx_objects)

add_library(pstx SHARED)
target_link_libraries(pstx PRIVATE pstx_objects)
set_target_properties(pstx PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

include(cmake/install.cmake)
