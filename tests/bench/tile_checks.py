"""Checks a tile of each zoom on real layers: in two decoders, by GEOS, and as a picture beside its source's."""

import json
import os
import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from osgeo import gdal, osr

from layers import Layers, Window
from measure import Table, opened
from tiles import ZOOMS, addresses_pick, tile_read

EQUATOR = 40075016.68557849
SIDE = 1024  # of a picture: two for each of the tile's pixels
SAMPLE = 150_000  # features of the source. Those of nation come in random order
COVERING = ("coast", "zones", "swiss")
Picture = NDArray[np.bool_]


def tile_box(address: str) -> Window:
    zoom, x, y = map(int, address.split("/"))
    side = EQUATOR / 2**zoom
    return x * side - EQUATOR / 2, EQUATOR / 2 - (y + 1) * side, (x + 1) * side - EQUATOR / 2, EQUATOR / 2 - y * side


def picture_make(features: gdal.Dataset, box: Window, all_touched: bool) -> Picture:
    raster = gdal.GetDriverByName("MEM").Create("", SIDE, SIDE)
    raster.SetGeoTransform([box[0], (box[2] - box[0]) / SIDE, 0, box[3], 0, (box[1] - box[3]) / SIDE])
    raster.SetSpatialRef(features.GetLayer(0).GetSpatialRef())
    gdal.RasterizeLayer(raster, [1], features.GetLayer(0), burn_values=[1], options=[f"ALL_TOUCHED={all_touched}"])
    return np.asarray(raster.ReadAsArray() > 0)


def grown(picture: Picture, by: int) -> Picture:
    """Beyond its sides the picture is taken to be set."""
    for _ in range(2):
        sums = np.cumsum(np.pad(picture, ((by + 1, by), (0, 0)), constant_values=True), axis=0)
        picture = (sums[2 * by + 1 :] > sums[: -2 * by - 1]).T
    return picture


def source_read(path: Path, box: Window, is_covering: bool) -> gdal.Dataset:
    """The exact features in a tile, in Web Mercator. Long edges get vertices, so that they bend."""
    dataset, mercator = opened(path, [f"CLIP={is_covering}", "METHOD=DRAW"]), osr.SpatialReference()
    mercator.ImportFromEPSG(3857)
    crs = dataset.GetLayer(0).GetSpatialRef()
    window = osr.CoordinateTransformation(mercator, crs).TransformBounds(*box, 21)
    if not crs.IsGeographic() and box[2] - box[0] > EQUATOR / 64:
        west, east, south, north = dataset.GetLayer(0).GetExtent()
        window = west, south, east, north
    options = ["-f", "Memory", "-t_srs", "EPSG:3857", "-select", "", "-limit", str(SAMPLE), "-spat", *map(str, window)]
    return gdal.VectorTranslate("", dataset, options=[*options, "-segmentize", str((window[2] - window[0]) / 64)])


def mapbox_count(mvt: bytes, address: str) -> int:
    decoder = Path(os.environ["GDAL_DRIVER_PATH"]).parent / "node" / "decode.mjs"
    done = subprocess.run(["node", decoder, *address.split("/")], input=mvt, capture_output=True, check=True)
    return len(json.loads(done.stdout)["layer"])


def tile_check(path: Path, address: str, is_covering: bool) -> Counter[str]:
    mvt, resolution = tile_read(opened(path), address)
    gdal.FileFromMemBuffer("/vsimem/tile.pbf", mvt)
    on_grid = opened("MVT:/vsimem/tile.pbf", ["CLIP=NO"])
    are_valid = [feature.GetGeometryRef().IsValid() for feature in on_grid.GetLayer(0)]
    assert mapbox_count(mvt, address) == len(are_valid)
    tile = opened("MVT:/vsimem/tile.pbf", ["CLIP=NO", *map("{}={}".format, "ZXY", address.split("/"))])
    box = tile_box(address)
    source, reach = source_read(path, box, is_covering), round(resolution / (box[2] - box[0]) * SIDE)

    ink, source_ink = (picture_make(each, box, True) for each in (tile, source))
    is_sample = source.GetLayer(0).GetFeatureCount() == SAMPLE
    astray = 0 if is_sample else (ink & ~grown(source_ink, reach + 1)).sum()
    if is_covering:
        missing = ~picture_make(tile, box, False) & ~grown(~picture_make(source, box, False), reach + 1)
    else:
        missing = source_ink & ~grown(ink, 2 * reach + 1)
    return Counter(features=len(are_valid), invalid=are_valid.count(False), astray=astray, missing=missing.sum())


def tile_checks(layers: Layers) -> Table:
    table = Table(
        "A tile of each zoom from 0 to 18, checked", ["layer", "features", "invalid", "pixels astray", "pixels missing"]
    )
    for name in (*COVERING, "roads", "places", "nation"):
        path, sums = layers.file(name, "pstx"), Counter[str]()
        for address in addresses_pick(path, len(ZOOMS)):
            sums.update(tile_check(path, address, name in COVERING))
        table.add(name, *(f"{sums[key]:,}" for key in ("features", "invalid", "astray", "missing")))
    return table
