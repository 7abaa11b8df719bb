"""Plots a window of a layer of polygons or lines.

Usage: plot_window.py coast.pstx 4 59 9.6 62 fjords.png
"""

import sys
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from osgeo import gdal, ogr

PIXELS = 1000


def paths(geometry: ogr.Geometry) -> Iterator[Path]:
    """Each line or ring, at any depth."""
    for part in geometry:
        yield from paths(part)
    if geometry.GetPointCount():
        yield Path(np.array(geometry.GetPoints())[:, :2])


def wound(ring: Path, sign: int) -> Path:
    """The ring running anticlockwise if `sign` is 1, or clockwise if it is -1."""
    x, y = (ring.vertices - ring.vertices[0]).T
    return ring if sign * (x[:-1] @ y[1:] - x[1:] @ y[:-1]) >= 0 else Path(ring.vertices[::-1])


def patch(geometry: ogr.Geometry) -> PathPatch:
    if geometry.GetDimension() < 2:
        return PathPatch(Path.make_compound_path(*paths(geometry)), fill=False, linewidth=0.5)
    # Matplotlib leaves a hole empty only if it runs against its shell.
    rings = [wound(ring, -1 if i else 1) for polygon in geometry for i, ring in enumerate(paths(polygon))]
    return PathPatch(Path.make_compound_path(*rings), facecolor="#d9cfa8", linewidth=0.5)


def plot(path: str, min_x: float, min_y: float, max_x: float, max_y: float) -> Figure:
    dataset = gdal.OpenEx(path, gdal.OF_VECTOR, open_options=[f"RESOLUTION={PIXELS}px", "METHOD=DRAW"])
    layer = dataset.GetLayer(0)
    layer.SetSpatialFilterRect(min_x, min_y, max_x, max_y)

    inches = np.array([max_x - min_x, max_y - min_y])
    figure = Figure(figsize=inches / inches.max() * PIXELS / 100, dpi=100)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(min_x, max_x), ylim=(min_y, max_y))
    axes.set_axis_off()
    for feature in layer:
        axes.add_artist(patch(feature.GetGeometryRef()))
    return figure


if __name__ == "__main__":
    if len(sys.argv) != 7:
        sys.exit(__doc__)
    gdal.UseExceptions()
    plot(sys.argv[1], *map(float, sys.argv[2:6])).savefig(sys.argv[6])
