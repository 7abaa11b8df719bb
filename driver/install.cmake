# Installs the driver.

# GDAL scans one folder, fixed when it was built. gdal-config names it only in later releases; before, it is the
# default of GDAL's build, beside the library.
function(gdal_plugin_folder_find result)
  if(PSTX_GDAL_CONFIG)
    execute_process(COMMAND "${PSTX_GDAL_CONFIG}" --plugindir OUTPUT_VARIABLE folder OUTPUT_STRIP_TRAILING_WHITESPACE
                    ERROR_QUIET)
  endif()
  if(NOT IS_ABSOLUTE "${folder}")
    get_target_property(library GDAL::GDAL LOCATION)
    cmake_path(REPLACE_FILENAME library gdalplugins OUTPUT_VARIABLE folder)
  endif()
  set(${result} "${folder}" PARENT_SCOPE)
endfunction()

set(PSTX_PLUGIN_DIR "" CACHE STRING "Where to install the driver, absolute or under the prefix")
gdal_plugin_folder_find(gdal_plugin_folder)

if(PSTX_PLUGIN_DIR)
  install(TARGETS ogr_PSTX LIBRARY DESTINATION "${PSTX_PLUGIN_DIR}" COMPONENT driver)
else()
  # A system-wide install goes where GDAL looks. Any other stays inside its prefix, which `cmake --install --prefix`
  # may give only now.
  install(CODE "
    set(pstx_plugin_folder \"\${CMAKE_INSTALL_PREFIX}/lib/gdalplugins\")
    cmake_path(IS_PREFIX CMAKE_INSTALL_PREFIX \"${gdal_plugin_folder}\" NORMALIZE holds_gdal)
    if(holds_gdal OR CMAKE_INSTALL_PREFIX MATCHES \"^/usr(/local)?/?$\")
      set(pstx_plugin_folder \"${gdal_plugin_folder}\")
    else()
      message(STATUS \"GDAL finds the driver with GDAL_DRIVER_PATH=\${pstx_plugin_folder}\")
    endif()
    file(INSTALL \"$<TARGET_FILE:ogr_PSTX>\" TYPE MODULE DESTINATION \"\${pstx_plugin_folder}\")
    if(CMAKE_INSTALL_DO_STRIP AND NOT \"${CMAKE_STRIP}\" STREQUAL \"\")
      execute_process(COMMAND \"${CMAKE_STRIP}\" -x
                      \"\$ENV{DESTDIR}\${pstx_plugin_folder}/$<TARGET_FILE_NAME:ogr_PSTX>\")
    endif()" COMPONENT driver)
endif()
