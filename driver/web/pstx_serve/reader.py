"""One open commit of a file, with the fields and the filter that its tiles are to have."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from osgeo import gdal, ogr, osr

ZOOM_MAX = 30
LATITUDE_MAX = 85.051129  # where Web Mercator's square ends
SIDE_POINTS = 21  # that are transformed along each side of an extent
Bounds = tuple[float, float, float, float]  # west, south, east and north, in degrees
WORLD: Bounds = (-180, -LATITUDE_MAX, 180, LATITUDE_MAX)


class Address(NamedTuple):
    zoom: int
    x: int
    y: int

    def exists(self) -> bool:
        return self.zoom <= ZOOM_MAX and max(self.x, self.y) < 2**self.zoom

    def children(self) -> list["Address"]:
        return [Address(self.zoom + 1, 2 * self.x + dx, 2 * self.y + dy) for dx in (0, 1) for dy in (0, 1)]


@dataclass(frozen=True)
class Selection:
    """The fields and the features that tiles hold."""

    fields: Sequence[str] | None = None  # None for all
    where: str | None = None


class Reader:
    """For one thread at a time. All failures are RuntimeErrors, as GDAL's are."""

    def __init__(self, path: str, selection: Selection) -> None:
        for module in (gdal, ogr, osr):
            module.UseExceptions()
        if gdal.GetDriverByName("PSTX") is None:
            raise RuntimeError("GDAL has no PSTX driver; set GDAL_DRIVER_PATH to the folder that holds it")
        self.dataset = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR, allowed_drivers=["PSTX"])
        layers = map(self.dataset.GetLayer, range(self.dataset.GetLayerCount()))
        self.layers = [layer for layer in layers if layer.GetGeomType() != ogr.wkbNone]
        for layer in self.layers:
            layer_narrow(layer, selection)

    def tile(self, address: Address) -> bytes:
        result = self.dataset.ExecuteSQL("PSTX TILE {:d}/{:d}/{:d}".format(*address))
        try:
            return bytes(result.GetNextFeature().GetFieldAsBinary("mvt"))
        finally:
            self.dataset.ReleaseResultSet(result)

    def vector_layers(self) -> list[dict[str, Any]]:
        """The layers and their fields, as TileJSON and MBTiles list them."""
        return [{"id": layer.GetName(), "fields": fields_describe(layer)} for layer in self.layers]

    def bounds(self) -> Bounds:
        boxes = [box for box in map(layer_bounds, self.layers) if box]
        west, south, east, north = zip(*boxes or [WORLD])
        return min(west), min(south), max(east), max(north)


def layer_narrow(layer: ogr.Layer, selection: Selection) -> None:
    """Sets the layer's ignored fields and attribute filter, which PSTX TILE heeds."""
    if layer.GetSpatialRef() is None:
        raise RuntimeError(f"layer '{layer.GetName()}' has no CRS; give it one, as with ogr2ogr -a_srs")
    if selection.fields is not None:
        wanted = {name.lower() for name in selection.fields}
        layer.SetIgnoredFields([field.GetName() for field in layer.schema if field.GetName().lower() not in wanted])
    try:
        layer.SetAttributeFilter(selection.where)
    except RuntimeError as error:
        raise RuntimeError(f"the filter does not suit layer '{layer.GetName()}': {error}") from error


def fields_describe(layer: ogr.Layer) -> dict[str, str]:
    def kind(field: ogr.FieldDefn) -> str:
        if field.GetType() not in (ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal):
            return "String"
        return "Boolean" if field.GetSubType() == ogr.OFSTBoolean else "Number"

    shown = [field for field in layer.schema if not field.IsIgnored() and field.GetType() != ogr.OFTBinary]
    return {field.GetName(): kind(field) for field in shown}


def layer_bounds(layer: ogr.Layer) -> Bounds | None:
    """The layer's extent in degrees, or None for an empty layer. One across the antimeridian gets all longitudes."""
    if not layer.GetFeatureCount():
        return None
    degrees = osr.SpatialReference()
    degrees.SetWellKnownGeogCS("CRS84")
    degrees.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    try:
        min_x, max_x, min_y, max_y = layer.GetExtent()
        transformation = osr.CoordinateTransformation(layer.GetSpatialRef(), degrees)
        west, south, east, north = transformation.TransformBounds(min_x, min_y, max_x, max_y, SIDE_POINTS)
    except RuntimeError:
        return WORLD
    if not -180 <= west <= east <= 180:
        west, east = -180, 180
    if not -90 <= south <= north <= 90:
        south, north = -90, 90
    south, north = (min(max(latitude, -LATITUDE_MAX), LATITUDE_MAX) for latitude in (south, north))
    return west, south, east, north
