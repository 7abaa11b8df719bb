"""What the plugin asks of the GDAL driver, and tells it."""

from typing import List, Optional

from osgeo import gdal
from qgis.core import QgsMapLayer, QgsRectangle, QgsVectorLayer


def driver_problem() -> Optional[str]:
    """A message for the user if GDAL lacks the driver."""
    if gdal.GetDriverByName("PSTX") is not None:
        return None
    release = ".".join(gdal.VersionInfo("RELEASE_NAME").split(".")[:2])
    return (
        f"The PSTX driver is missing, so .pstx files cannot be opened. Install PSTX built for GDAL {release}, and "
        "restart QGIS. If ogr_PSTX is outside GDAL's own plugin folder, set GDAL_DRIVER_PATH to its folder under "
        "Settings > Options > System > Environment."
    )


def layer_is_pstx(layer: Optional[QgsMapLayer]) -> bool:
    if not isinstance(layer, QgsVectorLayer) or not layer.isValid() or not layer.isSpatial():
        return False
    return bool(layer.providerType() == "ogr" and layer.storageType() == "PSTX")


def view_announce(resolution: float, window: QgsRectangle, passes: List[str]) -> None:
    """Makes this thread's reads of that very window simplified ones."""
    numbers = [resolution, window.xMinimum(), window.yMinimum(), window.xMaximum(), window.yMaximum()]
    gdal.SetThreadLocalConfigOption("OGR_PSTX_VIEW", "\n".join([" ".join(map(repr, numbers)), *passes]))
