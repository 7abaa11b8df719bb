foreach(name IN ITEMS thesis join_geos staircase)
  add_executable(bench_${name} ${name}.c)
  target_link_libraries(bench_${name} PRIVATE pstx_test_support)
endforeach()
