find_package(Threads REQUIRED)
file(GLOB support CONFIGURE_DEPENDS support/*.c)
file(GLOB tests CONFIGURE_DEPENDS unit/test_*.c)
if(CMAKE_CROSSCOMPILING) # GEOS is seldom at hand for the target, so all that needs it is left out
  pkg_check_modules(TEST_DEPENDENCIES REQUIRED IMPORTED_TARGET cmocka)
  list(FILTER support EXCLUDE REGEX "_oracle\\.c$")
  list(FILTER tests EXCLUDE REGEX "/test_lattice_[a-z_]*\\.c$")
else()
  pkg_check_modules(TEST_DEPENDENCIES REQUIRED IMPORTED_TARGET cmocka geos)
endif()
if(PSTX_SANITIZE OR CMAKE_CROSSCOMPILING) # they count steps, and would have the whole core compiled a second time
  list(FILTER tests EXCLUDE REGEX /test_cost_)
  list(FILTER support EXCLUDE REGEX "/cost\\.c$")
endif()

add_library(pstx_test_support STATIC ${support})
target_include_directories(pstx_test_support PUBLIC . ../core/src)
target_link_libraries(pstx_test_support PUBLIC pstx_static PkgConfig::TEST_DEPENDENCIES Threads::Threads)

# A copy of the core that counts its steps, for support/cost.h. Its objects are linked ahead of pstx_static, and so
# take that library's place.
add_library(pstx_counted OBJECT EXCLUDE_FROM_ALL $<TARGET_PROPERTY:pstx_objects,SOURCES>)
target_include_directories(pstx_counted PRIVATE ../core/include ../core/src)
target_compile_definitions(pstx_counted PRIVATE $<TARGET_PROPERTY:pstx_objects,COMPILE_DEFINITIONS>)
target_compile_options(pstx_counted PRIVATE -fsanitize-coverage=trace-pc -O1) # which compiles sooner
target_link_libraries(pstx_counted PRIVATE PkgConfig::PSTX_DEPENDENCIES)
set_target_properties(pstx_counted PROPERTIES EXPORT_COMPILE_COMMANDS OFF) # or clang-tidy checks each file twice

foreach(source IN LISTS tests)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE pstx_test_support)
  if(name MATCHES "^test_cost_")
    target_link_libraries(${name} PRIVATE pstx_counted)
  endif()
  add_test(NAME ${name} COMMAND ${name} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
endforeach()

if(PSTX_DRIVER)
  add_subdirectory(driver)
endif()

add_executable(write_version2 data/write_version2.c)
target_link_libraries(write_version2 PRIVATE pstx_test_support)

if(PSTX_FUZZ)
  add_subdirectory(fuzz)
endif()
if(NOT CMAKE_CROSSCOMPILING)
  add_subdirectory(bench)
endif()
