# pstx-serve. The build folder gets the layout of an install, so that it runs from there too.
set(PSTX_MAPLIBRE "" CACHE FILEPATH "MapLibre GL's package, as `npm pack` gives it. Without it, the build asks npm")

# GDAL's bindings belong to the Python that lies beside GDAL.
cmake_path(GET PSTX_GDAL_CONFIG PARENT_PATH gdal_programs)
find_program(PSTX_PYTHON python3 HINTS "${gdal_programs}" DOC "The Python that runs pstx-serve")
if(NOT PSTX_PYTHON)
  set(PSTX_PYTHON "/usr/bin/env python3")
endif()

set(web_folder "${PROJECT_BINARY_DIR}/share/pstx/web")
set(program_to_web ../share/pstx/web)
configure_file(pstx-serve.in "${PROJECT_BINARY_DIR}/bin/pstx-serve" @ONLY)
cmake_path(RELATIVE_PATH CMAKE_INSTALL_FULL_DATADIR BASE_DIRECTORY "${CMAKE_INSTALL_FULL_BINDIR}"
           OUTPUT_VARIABLE program_to_data)
set(program_to_web "${program_to_data}/pstx/web")
configure_file(pstx-serve.in pstx-serve @ONLY)

add_custom_target(
  web ALL
  COMMAND "${CMAKE_COMMAND}" -E copy_directory "${CMAKE_CURRENT_SOURCE_DIR}/pstx_serve" "${web_folder}/pstx_serve"
  COMMAND "${CMAKE_COMMAND}" "-DPACKAGE=${PSTX_MAPLIBRE}" "-DFOLDER=${web_folder}/pstx_serve/static/maplibre"
          -P "${CMAKE_CURRENT_SOURCE_DIR}/maplibre.cmake"
  VERBATIM)

install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/pstx-serve" TYPE BIN COMPONENT web)
install(DIRECTORY "${web_folder}" DESTINATION "${CMAKE_INSTALL_DATADIR}/pstx" COMPONENT web PATTERN __pycache__ EXCLUDE)
