# `cpack -G DEB`: one package with the driver, the library, its development files, the QGIS plugin's zip and pstx-serve.
set(CPACK_PACKAGE_CONTACT "The PSTX authors" CACHE STRING "The package's maintainer, as Name <address>")
set(CPACK_PACKAGE_DESCRIPTION
    "PSTX is a lossless vector format that gives any window of a map simplified to
any resolution. This package holds its GDAL driver, the C library libpstx with
its header, a plugin for QGIS, and the tile server pstx-serve.")
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
# GDAL's plugin folder is an absolute path, which only staging under DESTDIR keeps out of the running system.
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
# Debian names libgdal's package for its ABI, so this also ties the driver to the GDAL that it was built for.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
file(WRITE "${PROJECT_BINARY_DIR}/debian/triggers" "activate-noawait ldconfig\n")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA "${PROJECT_BINARY_DIR}/debian/triggers")
if(PSTX_DRIVER)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gdal-bin, python3-gdal, python3-flask, python3-waitress, python3-tqdm")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS qgis)
endif()
include(CPack)
