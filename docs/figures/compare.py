"""Draws a layer exactly and by each method, at scale and enlarged.

    compare.py coast.pstx docs/images/methods.png 1 56.5 13 65.5
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import NDArray
from osgeo import gdal

PIXELS = 330
METHODS = ("source", "DRAW", "VALID", "PRESERVE")
ENLARGEMENT = 6


def read_paths(source: str, window: list[float], options: list[str]) -> list[Path]:
    """One path for each polygon or line."""
    dataset = gdal.OpenEx(source, gdal.OF_VECTOR, open_options=options)
    dataset.GetLayer(0).SetSpatialFilterRect(*window)
    paths = []
    for feature in dataset.GetLayer(0):
        for part in feature.GetGeometryRef():
            lines = part if part.GetGeometryCount() else [part]
            paths.append(Path.make_compound_path(*(Path(np.array(line.GetPoints())) for line in lines)))
    return paths


def draw(panel: Axes, paths: list[Path], centre: NDArray[np.float64], half: NDArray[np.float64]) -> None:
    """Shows what lies within `half` of the centre."""
    whole = Path.make_compound_path(*paths)
    panel.add_artist(PathPatch(whole, facecolor="#e4ecd2", edgecolor="#24485c", linewidth=0.6))
    (left, bottom), (right, top) = centre - half, centre + half
    panel.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[])


def main(source: str, picture: str, window: list[float]) -> None:
    gdal.UseExceptions()
    corners = np.reshape(window, (2, 2))
    centre, half = corners.mean(0), np.ptp(corners, axis=0) / 2
    height = 2 * PIXELS * half[1] / half[0] + 50
    width = len(METHODS) * (PIXELS + 20)
    _, panels = plt.subplots(2, len(METHODS), figsize=(width / 100, height / 100), layout="constrained")
    for (above, below), method in zip(panels.T, METHODS):
        options = ["CLIP=YES"] if method == "source" else [f"RESOLUTION={PIXELS}px", f"METHOD={method}"]
        paths = read_paths(source, window, options)
        above.set_title(f"{method}: {sum(map(len, paths)):,} vertices", fontsize=11)
        draw(above, paths, centre, half)
        draw(below, paths, centre, half / ENLARGEMENT)
    panels[0, 0].set_ylabel("at scale")
    panels[1, 0].set_ylabel(f"the middle, enlarged {ENLARGEMENT} times")
    plt.savefig(picture, dpi=100)


if __name__ == "__main__":
    if len(sys.argv) != 7:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2], [float(word) for word in sys.argv[3:]])
