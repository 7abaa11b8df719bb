find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(ogr_PSTX MODULE ${sources})
target_include_directories(ogr_PSTX PRIVATE .)
# GDAL's headers take most of the time of each file. A build under a sanitizer is mostly made once, so it joins files.
if(PSTX_SANITIZE)
  set_target_properties(ogr_PSTX PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 32)
  target_compile_options(ogr_PSTX PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
else()
  target_precompile_headers(ogr_PSTX PRIVATE base/compat.h <algorithm> <functional> <optional> <unordered_map>)
endif()
target_link_libraries(ogr_PSTX PRIVATE pstx_static GDAL::GDAL Threads::Threads)

# GDAL loads every library in GDAL_DRIVER_PATH, so the folder holds nothing else.
set_target_properties(ogr_PSTX PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/plugins")

if(APPLE)
  target_link_options(ogr_PSTX PRIVATE "LINKER:-exported_symbol,_RegisterOGRPSTX")
elseif(UNIX)
  target_link_options(ogr_PSTX PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
  set_target_properties(ogr_PSTX PROPERTIES LINK_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
endif()
