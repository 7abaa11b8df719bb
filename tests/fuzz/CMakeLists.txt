if(NOT CMAKE_C_COMPILER_ID MATCHES Clang)
  message(FATAL_ERROR "PSTX_FUZZ needs Clang")
endif()

set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -fno-omit-frame-pointer)
target_compile_options(pstx_objects PUBLIC ${sanitizers} PRIVATE -fsanitize=fuzzer-no-link)
target_link_options(pstx_objects PUBLIC ${sanitizers} -fsanitize=fuzzer-no-link)
# Checksums then always hold, and blocks are written uncompressed.
target_compile_definitions(pstx_objects PUBLIC FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)

add_executable(fuzz_seeds seeds.c)
add_executable(fuzz_file file.c exercise.c)
add_executable(fuzz_wkb wkb.c exercise.c)
foreach(target fuzz_seeds fuzz_file fuzz_wkb)
  target_link_libraries(${target} PRIVATE pstx_test_support)
endforeach()

set(parsers base/text.cpp options/options.cpp options/resolution.cpp options/statement.cpp options/view.cpp)
list(TRANSFORM parsers PREPEND ${PROJECT_SOURCE_DIR}/driver/)
add_executable(fuzz_text text.cpp ${parsers})
target_include_directories(fuzz_text PRIVATE ../../driver ../../core/include)
target_compile_options(fuzz_text PRIVATE ${sanitizers} -fsanitize=fuzzer)
target_link_libraries(fuzz_text PRIVATE GDAL::GDAL)

foreach(target fuzz_file fuzz_wkb fuzz_text)
  target_link_options(${target} PRIVATE ${sanitizers} -fsanitize=fuzzer)
endforeach()
