find_package(Threads REQUIRED)
pkg_check_modules(TEST_DEPENDENCIES REQUIRED IMPORTED_TARGET cmocka geos)

file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(pstx_test_support STATIC ${support})
target_include_directories(pstx_test_support PUBLIC . ../core/src)
target_link_libraries(pstx_test_support PUBLIC pstx_static PkgConfig::TEST_DEPENDENCIES Threads::Threads)

file(GLOB tests CONFIGURE_DEPENDS unit/test_*.c)
foreach(source IN LISTS tests)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE pstx_test_support)
  add_test(NAME ${name} COMMAND ${name} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
endforeach()

add_executable(write_version1 data/write_version1.c)
target_link_libraries(write_version1 PRIVATE pstx_test_support)

option(PSTX_FUZZ "Build the fuzzers, with Clang. Nothing else in such a build is fit for use" OFF)
if(PSTX_FUZZ)
  add_subdirectory(fuzz)
endif()
add_subdirectory(bench)
