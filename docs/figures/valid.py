"""Draws the example of docs/valid.md: valid.py docs/images/valid.png

Rounding and noding are worked out here, as far as this example needs them: its edges do not cross. The thinned arcs and
the rings are the driver's own answer, so GDAL must find the driver.
"""

import math
import sys
from collections import Counter
from collections.abc import Iterable

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from osgeo import gdal, ogr

Point = tuple[float, float]
Ring = list[Point]  # closed
Edge = tuple[Point, Point]
Features = dict[str, list[Ring]]  # shells wind anticlockwise, and holes clockwise

RESOLUTION = 3  # which gives a lattice step of 1
TO_MAP = 0.5  # lattice points are the centres of steps, and are drawn at whole numbers
WIDTH, HEIGHT = 24, 17
COLOURS = {"A": "#0072b2", "B": "#e69f00", "C": "#009e73"}
ORANGE = "#d55e00"

WEST, EAST, SOUTH = (1.2, 7.3), (22.8, 9.6), (13.1, 1.2)
CORNER = (12.0, 8.45)  # of B and C, halfway along A's edge from WEST to EAST
INLET = [(10.4, 15.3), (10.1, 11.8), (9.6, 15.2)]
NORTH_COAST = [(22.2, 12.4), (21.3, 15.1), (17.8, 14.3), (14.2, 15.8), *INLET, (6.3, 14.1), (2.4, 14.8), (2.2, 10.9)]
BORDER = [(13.8, 3.3), (12.2, 4.6), (13.3, 6.4)]
ENCLAVE = [(6.2, 3.7), (8.3, 3.9), (7.8, 5.3), (6.7, 5.8), (6.2, 3.7)]  # of C, in B
PARTS: dict[str, list[list[Ring]]] = {
    "A": [[[WEST, EAST, *NORTH_COAST, WEST]]],
    "B": [[[WEST, (2.3, 4.4), (1.8, 1.3), (5.7, 0.8), (9.4, 1.9), SOUTH, *BORDER, CORNER, WEST], ENCLAVE[::-1]]],
    "C": [[[SOUTH, (17.3, 2.2), (21.8, 1.1), (21.6, 5.4), EAST, CORNER, *BORDER[::-1], SOUTH]], [ENCLAVE]],
}


def edges_of(ring: Ring) -> list[Edge]:
    return list(zip(ring, ring[1:]))


def points_of(features: Features) -> set[Point]:
    return {point for rings in features.values() for ring in rings for point in ring}


def rounded(ring: Ring) -> Ring:
    return [(round(x), round(y)) for x, y in ring]


def meets_pixel(edge: Edge, centre: Point) -> bool:
    (ax, ay), (bx, by), (x, y) = *edge, centre
    in_box = min(ax, bx) <= x <= max(ax, bx) and min(ay, by) <= y <= max(ay, by)
    return in_box and 2 * abs((bx - ax) * (y - ay) - (by - ay) * (x - ax)) <= abs(bx - ax) + abs(by - ay)


def without_spikes(ring: Ring) -> Ring:
    result: Ring = []
    for point in ring:
        if result[-2:-1] == [point]:
            result.pop()
        else:
            result.append(point)
    return result


def noded(ring: Ring, hot: set[Point]) -> Ring:
    """Bends each edge through the hot pixels that it meets."""
    result = ring[:1]
    for start, end in edges_of(ring):
        met = [centre for centre in hot if centre != start and meets_pixel((start, end), centre)]
        result += sorted(met, key=lambda centre: math.dist(start, centre))
    return result


def junctions_of(features: Features) -> list[Point]:
    edges = {frozenset(edge) for rings in features.values() for ring in rings for edge in edges_of(ring)}
    return [point for point, degree in Counter(end for edge in edges for end in edge).items() if degree != 2]


def write_source(path: str) -> None:
    dataset = gdal.GetDriverByName("PSTX").Create(path, 0, 0, 0, gdal.GDT_Unknown)
    layer = dataset.CreateLayer("example")
    layer.CreateField(ogr.FieldDefn("name"))
    # Two far points keep the layer's extent, and so its guides, out of the picture.
    geometries = {"far": "MULTIPOINT (-99 -99, 99 99)"}
    for name, polygons in PARTS.items():
        texts = [[",".join(f"{x + TO_MAP} {y + TO_MAP}" for x, y in ring) for ring in rings] for rings in polygons]
        geometries[name] = "MULTIPOLYGON (((" + ")),((".join("),(".join(rings) for rings in texts) + ")))"
    for name, wkt in geometries.items():
        feature = ogr.Feature(layer.GetLayerDefn())
        feature["name"] = name
        feature.SetGeometry(ogr.CreateGeometryFromWkt(wkt))
        layer.CreateFeature(feature)


def paths_of(geometry: ogr.Geometry) -> list[Ring]:
    if geometry.GetGeometryCount():
        return [path for part in geometry for path in paths_of(part)]
    return [[(x - TO_MAP, y - TO_MAP) for x, y in geometry.GetPoints()]]


def ask_driver() -> tuple[list[Ring], Features]:
    """The thinned arcs, and each feature's rings."""
    path = "/vsimem/example.pstx"
    write_source(path)
    dataset = gdal.OpenEx(path, gdal.OF_VECTOR, open_options=[f"RESOLUTION={RESOLUTION}", "METHOD=VALID"])
    layer = dataset.GetLayer(0)
    layer.SetSpatialFilterRect(0, 0, WIDTH, HEIGHT)
    rings = {feature["name"]: paths_of(feature.GetGeometryRef()) for feature in layer}
    result = dataset.ExecuteSQL("PSTX ARCS example", spatialFilter=layer.GetSpatialFilter())
    arcs = [arc for feature in result for arc in paths_of(feature.GetGeometryRef())]
    dataset.ReleaseResultSet(result)
    return arcs, rings


def frame(panel: Axes, title: str) -> None:
    panel.set(xlim=(-0.5, WIDTH + 0.5), ylim=(-0.5, HEIGHT + 0.5), xticks=[], yticks=[], aspect=1)
    panel.set_title(title, fontsize=11)
    panel.plot(*np.mgrid[: WIDTH + 1, : HEIGHT + 1].reshape(2, -1), ".", color="#c8c8c8", markersize=1.5, zorder=0)


def fill(panel: Axes, features: Features) -> None:
    for name, rings in features.items():
        outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
        panel.add_patch(PathPatch(outline, facecolor=COLOURS[name] + "55", linewidth=0))


def draw_paths(panel: Axes, paths: Iterable[Ring], colour: str = "black", width: float = 0.8) -> None:
    for path in paths:
        panel.plot(*np.transpose(path), "o-", color=colour, linewidth=width, markersize=2.5)


def outline(panel: Axes, features: Features, colour: str = "black") -> None:
    draw_paths(panel, (ring for rings in features.values() for ring in rings), colour)


def mark_junctions(panel: Axes, junctions: list[Point]) -> None:
    panel.plot(*np.transpose(junctions), "o", color="black", markerfacecolor="white", markersize=7)


def note(panel: Axes, text: str, at: Point, place: Point) -> None:
    panel.annotate(text, at, place, fontsize=9, color=ORANGE, arrowprops={"arrowstyle": "->", "color": ORANGE})


def name_faces(panel: Axes, names: dict[Point, str]) -> None:
    for place, name in names.items():
        panel.text(*place, name, fontsize=11, horizontalalignment="center", verticalalignment="center")


def draw_directions(panel: Axes, features: Features) -> None:
    """Draws an arrow along each edge of a ring, on its left, where the ring's feature is."""
    for name, rings in features.items():
        for start, end in np.array([edge for ring in rings for edge in edges_of(ring)]):
            along = (end - start) / np.hypot(*(end - start))
            left = 0.55 * np.array([-along[1], along[0]])
            style = {"arrowstyle": "-|>", "color": COLOURS[name], "shrinkA": 14, "shrinkB": 14}
            panel.annotate("", end + left, start + left, arrowprops=style)


def main(picture: str) -> None:
    gdal.UseExceptions()
    source = {name: [ring for rings in polygons for ring in rings] for name, polygons in PARTS.items()}
    on_lattice = {name: [rounded(ring) for ring in rings] for name, rings in source.items()}
    trimmed = {name: [without_spikes(ring) for ring in rings] for name, rings in on_lattice.items()}
    hot = points_of(trimmed)
    graph = {name: [noded(ring, hot) for ring in rings] for name, rings in trimmed.items()}
    junctions = junctions_of(graph)
    arcs, answer = ask_driver()
    assert points_of(answer) <= points_of(graph), "the driver has other nodes"
    assert {arc[end] for arc in arcs for end in (0, -1)} == set(junctions), "the driver has other junctions"
    names: dict[Point, str] = {(16, 12.7): "A", (10.3, 6): "B", (18, 5.5): "C"}

    _, grid = plt.subplots(2, 3, figsize=(12, 6.3), layout="constrained")
    first, second, third, fourth, fifth, sixth = grid.flat

    frame(first, "1. The source")
    fill(first, source)
    outline(first, source)
    name_faces(first, names)
    note(first, "corner on A's edge", CORNER, (13, 10.4))
    note(first, "inlet", (9.9, 13.3), (5, 11.5))
    note(first, "enclave of C", (6.8, 4.3), (2.8, 2))

    frame(second, "2. Rounded to the lattice")
    fill(second, on_lattice)
    outline(second, on_lattice)
    note(second, "gap", (12, 8.3), (14, 11))
    note(second, "spike", (10, 13.3), (5, 11.5))

    frame(third, "3. Noded: hot pixels, arcs and junctions")
    for x, y in hot:
        third.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=ORANGE + "44", linewidth=0))
    outline(third, graph)
    mark_junctions(third, junctions)
    note(third, "A's edge bends here", (12.2, 8.4), (12.5, 11))

    frame(fourth, "4. Faces, labelled")
    fill(fourth, graph)
    outline(fourth, graph)
    mark_junctions(fourth, junctions)
    name_faces(fourth, {**names, (7.1, 4.7): "C", (3, 16.5): "outside"})

    frame(fifth, "5. Dissolved and thinned")
    outline(fifth, graph, "#c8c8c8")
    draw_paths(fifth, arcs, width=1.4)
    mark_junctions(fifth, junctions)

    frame(sixth, "6. Rings")
    fill(sixth, answer)
    outline(sixth, answer)
    draw_directions(sixth, answer)
    name_faces(sixth, names)
    plt.savefig(picture, dpi=90)


if __name__ == "__main__":
    main(sys.argv[1])
