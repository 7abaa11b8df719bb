"""Cuts GeoJSON tiles at every zoom from one open dataset. RESOLUTION=512px follows each tile's size.

Usage: cut_tiles.py coast.pstx FOLDER MAX_ZOOM

Tile 0/0/0 is the square on the layer's extent, in the layer's CRS. Rows count from the top.
"""

import json
import sys
from collections.abc import Iterable
from pathlib import Path

from osgeo import gdal, ogr

Tile = tuple[int, int, int]


def pyramid(max_zoom: int) -> list[Tile]:
    return [(zoom, x, y) for zoom in range(max_zoom + 1) for x in range(2**zoom) for y in range(2**zoom)]


def tile_window(layer: ogr.Layer, tile: Tile) -> tuple[float, float, float, float]:
    zoom, x, y = tile
    left, right, bottom, top = layer.GetExtent()
    side = max(right - left, top - bottom) / 2**zoom
    return left + x * side, top - (y + 1) * side, left + (x + 1) * side, top - y * side


def tiles_cut(path: str, folder: str, tiles: Iterable[Tile]) -> int:
    """Writes FOLDER/zoom/x/y.json for the tiles that are not empty, and counts them."""
    gdal.UseExceptions()
    dataset = gdal.OpenEx(path, gdal.OF_VECTOR, open_options=["RESOLUTION=512px"])
    layer = dataset.GetLayer(0)
    count = 0
    for tile in tiles:
        layer.SetSpatialFilterRect(*tile_window(layer, tile))
        features = [feature.ExportToJson(as_object=True) for feature in layer]
        if features:
            target = Path(folder, "{}/{}/{}.json".format(*tile))
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
            count += 1
    return count


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    print(tiles_cut(sys.argv[1], sys.argv[2], pyramid(int(sys.argv[3]))), "tiles")
