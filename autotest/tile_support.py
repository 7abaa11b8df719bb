"""What the tests of tiles share: addresses, GDAL's MVT driver as the decoder, and the source as GEOS and OSR see it."""

import math

from osgeo import gdal, ogr, osr

from support import box, crs_make

EQUATOR = 40075016.68557849
MERCATOR = crs_make("EPSG:3857")


def address_at(longitude, latitude, zoom):
    share = (1 - math.asinh(math.tan(math.radians(latitude))) / math.pi) / 2
    return zoom, int((longitude + 180) % 360 / 360 * 2**zoom), int(share * 2**zoom)


def pixel(address):
    """The side of a tile's pixel, in Web Mercator's metres."""
    return EQUATOR / 2 ** address[0] / 512


def outline(address, pixels=0):
    """The tile in Web Mercator, grown by so many pixels."""
    (_, x, y), side, more = address, 512 * pixel(address), pixels * pixel(address)
    left, top = x * side - EQUATOR / 2, EQUATOR / 2 - y * side
    return ogr.CreateGeometryFromWkt(box(left - more, top - side - more, left + side + more, top + more))


def tile_row(dataset, address, layers=""):
    """What PSTX TILE gives: the tile's bytes, and its resolution."""
    result = dataset.ExecuteSQL("PSTX TILE {}/{}/{} ".format(*address) + layers)
    (row,) = result
    found = bytes(row.GetFieldAsBinary("mvt")), row["resolution"]
    dataset.ReleaseResultSet(result)
    return found


def decode(mvt, address=None):
    """Each layer's features by name: in Web Mercator if there is an address, or else on the tile's integers."""
    if not mvt:
        return {}
    gdal.FileFromMemBuffer("/vsimem/tile.pbf", mvt)
    place = [f"{axis}={number}" for axis, number in zip("ZXY", address or ())]
    dataset = gdal.OpenEx("MVT:/vsimem/tile.pbf", gdal.OF_VECTOR, open_options=["CLIP=NO", "METADATA_FILE=", *place])
    layers = {layer.GetName(): list(layer) for layer in map(dataset.GetLayer, range(dataset.GetLayerCount()))}
    gdal.Unlink("/vsimem/tile.pbf")
    return layers


def tile_shapes(dataset, address):
    """The first layer's geometries in Web Mercator, by FID. They must be valid on the tile's grid."""
    mvt, _ = tile_row(dataset, address)
    assert all(feature.GetGeometryRef().IsValid() for layer in decode(mvt).values() for feature in layer)
    features = next(iter(decode(mvt, address).values()), [])
    return {feature["mvt_id"]: feature.GetGeometryRef().Clone() for feature in features}


def projected(geometry, crs, longest):
    """Into Web Mercator, with vertices `longest` apart."""
    result = geometry.Clone()
    result.Segmentize(longest)
    result.Transform(osr.CoordinateTransformation(crs_make(crs), MERCATOR))
    return result
