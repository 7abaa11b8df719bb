set(archive "${PROJECT_BINARY_DIR}/pstx-qgis.zip")
file(GLOB sources CONFIGURE_DEPENDS pstx/*.py pstx/*.svg)
configure_file(metadata.txt.in metadata.txt @ONLY)
list(APPEND sources "${CMAKE_CURRENT_BINARY_DIR}/metadata.txt" "${PROJECT_SOURCE_DIR}/LICENSE")

add_custom_command(
  OUTPUT "${archive}"
  COMMAND "${CMAKE_COMMAND}" -E rm -rf pstx
  COMMAND "${CMAKE_COMMAND}" -E make_directory pstx
  COMMAND "${CMAKE_COMMAND}" -E copy ${sources} pstx
  COMMAND "${CMAKE_COMMAND}" -E tar cf "${archive}" --format=zip pstx
  DEPENDS ${sources}
  VERBATIM)
add_custom_target(qgis_plugin ALL DEPENDS "${archive}")

install(FILES "${archive}" DESTINATION "${CMAKE_INSTALL_DATADIR}/pstx" COMPONENT qgis)
