add_executable(test_driver_threads test_driver_threads.cpp)
target_link_libraries(test_driver_threads PRIVATE GDAL::GDAL Threads::Threads)
add_dependencies(test_driver_threads ogr_PSTX)
add_test(NAME test_driver_threads COMMAND test_driver_threads "${CMAKE_CURRENT_BINARY_DIR}/threads.pstx")
set_tests_properties(test_driver_threads PROPERTIES ENVIRONMENT
  "GDAL_DRIVER_PATH=${PROJECT_BINARY_DIR}/plugins;TSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/gdal.supp")
