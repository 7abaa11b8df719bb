"""Draws the worked example of docs/query.md into a folder: query.py docs/images

The result is read through the driver, which must be on GDAL_DRIVER_PATH. The steps before it are worked out here, and
the script fails if they do not agree with the driver's runs and vertices.
"""

import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from numpy.typing import NDArray
from osgeo import gdal, ogr

Points = NDArray[np.float64]
Box = tuple[float, float, float, float]
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#b4b4b4"

RUN_SEGMENTS = 128
STEP = 0.5  # at a resolution of 1, a cell is 1 wide and has two steps each way
NEAREST = 0.625 * STEP  # a cell's point is at least so far from its sides
WINDOW: Box = (4.3, 4.3, 7.7, 6.6)
CUT: Box = (3, 3, 9, 8)  # the window and a margin of 1, out to the sides of cells
AREA: Box = (2, 2, 10, 9)  # a cell more
ALL: Box = (-1.5, -0.8, 13.5, 11.8)
CLOSE_UP: Box = (1.6, 1.8, 10.4, 9.2)
RUN_LABELS = [(0.6, 4.4), (4.5, 1.2), (5.3, 6.25), (7, 4.5), (6.8, 8.2), (7.7, 10.3), (11.7, 6.5)]


def curve(*places: tuple[float, float]) -> Points:
    """One run: a wavy Bezier curve from the first place to the last."""
    t = np.linspace(0, 1, RUN_SEGMENTS + 1)[:, None]
    points = [np.array(place) for place in places]
    while len(points) > 1:
        points = [(1 - t) * a + t * b for a, b in zip(points, points[1:])]
    return np.array(points[0] + 0.13 * np.sin(np.pi * t * [13, 18]))


def knot(x: float, y: float) -> Points:
    """One run that starts and ends at a place, and stays near it."""
    angles = np.linspace(0, np.pi, RUN_SEGMENTS + 1)
    return np.array([x, y] + 0.33 * np.sin(5 * angles)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]))


def make_runs() -> list[Points]:
    return [
        curve((-0.6, 5.2), (-0.8, 2), (1.2, 0.4)),
        curve((1.2, 0.4), (3.6, 1), (2.4, 6.4), (5.5, 5.5)),
        knot(5.5, 5.5),
        curve((5.5, 5.5), (5.2, 2.4), (10.2, 3.0), (7.6, 5.6)),
        curve((7.6, 5.6), (6.8, 7.2), (3.6, 6), (4.4, 9.7)),
        curve((4.4, 9.7), (7, 12), (11.2, 10.2)),
        curve((11.2, 10.2), (13.6, 7), (11.4, 2.6)),
    ]


def join(runs: list[Points]) -> Points:
    return np.vstack([runs[0], *(run[1:] for run in runs[1:])])


def read_with_driver(line: Points) -> tuple[Points, int]:
    """Stores the line and reads the window. Gives the answer's vertices and the number of runs reported."""
    gdal.UseExceptions()
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/line.pstx"
        file = ogr.GetDriverByName("PSTX").CreateDataSource(path)
        layer = file.CreateLayer("line", None, ogr.wkbLineString, ["TIERS=NO"])
        geometry = ogr.Geometry(ogr.wkbLineString)
        for x, y in line:
            geometry.AddPoint_2D(x, y)
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(geometry)
        layer.CreateFeature(feature)
        del layer, file

        file = gdal.OpenEx(path, open_options=["RESOLUTION=1", "METHOD=DRAW", "MARGIN=1"])
        layer = file.GetLayer(0)
        layer.SetSpatialFilterRect(*WINDOW)
        feature = layer.GetNextFeature()
        (part,) = feature.GetGeometryRef()
        explained = file.ExecuteSQL("PSTX EXPLAIN line")
        reported = explained.GetNextFeature()["runs_reported"]
        file.ReleaseResultSet(explained)
        return np.array(part.GetPoints()), reported


def is_inside(points: Points, box: Box) -> NDArray[np.bool_]:
    return np.array(((points > box[:2]) & (points < box[2:])).all(1))


def meets_area(run: Points) -> bool:
    return bool((run.min(0) <= AREA[2:]).all() and (run.max(0) >= AREA[:2]).all())


def is_stabbed(run: Points) -> bool:
    return bool((np.ceil(run.min(0)) <= run.max(0)).any())


def find_visits(line: Points) -> tuple[Points, Points]:
    """The lowest corners of the cells that a line visits in turn, and the stabbed segments that lead between them."""
    cells = np.floor(line)
    stabbed = (cells[1:] != cells[:-1]).any(1)
    return cells[np.r_[True, stabbed]], np.stack([line[:-1], line[1:]], 1)[stabbed]


def point_of_cell(cell: Points, ends: Points) -> Points:
    """The middle of the steps that hold ends of stabbed segments. A cell outside the cut gives its centre."""
    if not is_inside(cell[None] + 0.5, CUT)[0]:
        return cell + 0.5
    steps = np.floor((ends[(np.floor(ends) == cell).all(1)] - cell) / STEP)
    return np.array(cell + np.clip((steps.min(0) + steps.max(0) + 1) / 2 * STEP, NEAREST, 1 - NEAREST))


def frame(panel: Axes, title: str, view: Box, with_grid: bool = True) -> None:
    panel.set(xticks=range(-1, 14), yticks=range(12))
    panel.set(xlim=view[::2], ylim=view[1::2], aspect=1)
    panel.set_title(title, fontsize=10)
    panel.tick_params(length=0, labelsize=7)
    if with_grid:
        panel.grid(color="#dddddd")
    panel.set_axisbelow(True)


def add_box(panel: Axes, box: Box, label: str = "", **style: object) -> None:
    panel.add_patch(Rectangle(box[:2], box[2] - box[0], box[3] - box[1], **style))
    panel.text(box[0] + 0.1, box[3] - 0.1, label, va="top", fontsize=9)


def add_window(panel: Axes) -> None:
    add_box(panel, WINDOW, "window", facecolor=BLUE + "22", edgecolor=BLUE)


def add_cut(panel: Axes) -> None:
    add_box(panel, CUT, "cut", fill=False, edgecolor=ORANGE, linewidth=1.5)


def add_area(panel: Axes) -> None:
    add_box(panel, AREA, "area", fill=False, edgecolor="black", linestyle="--")


def add_run(panel: Axes, run: Points, number: int, colour: str) -> None:
    (left, bottom), (right, top) = run.min(0), run.max(0)
    panel.plot(*run.T, color=colour, linewidth=1.2)
    add_box(panel, (left, bottom, right, top), fill=False, edgecolor=colour, linewidth=0.5)
    panel.text(*RUN_LABELS[number - 1], str(number), color=colour, ha="center", va="center", fontsize=10, weight="bold")


def draw_example(target: Path) -> None:
    runs = make_runs()
    line = join(runs)
    # The first run would be reported even if no line stabbed it, but it lies outside the area.
    is_reported = [meets_area(run) and is_stabbed(run) for run in runs]
    reported = [run for run, comes in zip(runs, is_reported) if comes]
    cells, segments = find_visits(join(reported))
    points = np.array([point_of_cell(cell, segments.reshape(-1, 2)) for cell in cells])
    in_cut = is_inside(points, CUT)
    result, run_count = read_with_driver(line)
    assert run_count == len(reported)
    assert np.array_equal(result[1:-1], points[in_cut])

    _, panels = plt.subplots(2, 3, figsize=(12, 7.4), layout="constrained")
    stored, gridded, searched, visited, cut, answer = panels.flat

    frame(stored, f"1. A line of {len(line)} vertices is stored as {len(runs)} runs", ALL, False)
    for i, run in enumerate(runs):
        add_run(stored, run, i + 1, (BLUE, ORANGE)[i % 2])

    frame(gridded, "2. The window and the resolution give a grid", ALL)
    gridded.plot(*line.T, color=GREY, linewidth=1)
    add_window(gridded)
    add_cut(gridded)
    add_area(gridded)

    frame(searched, f"3. The search reports {len(reported)} runs", ALL)
    add_area(searched)
    for i, run in enumerate(runs):
        add_run(searched, run, i + 1, ORANGE if is_reported[i] else "#909090")

    frame(visited, "4. Stabbed segments lead from cell to cell", CLOSE_UP)
    for x, y in np.unique(cells, axis=0):
        add_box(visited, (x, y, x + 1, y + 1), facecolor=BLUE + "22", linewidth=0)
    for run in reported:
        visited.plot(*run.T, color=GREY, linewidth=1)
    for segment in segments:
        visited.plot(*segment.T, color=ORANGE, linewidth=3)

    frame(cut, "5. Each visit becomes a point, and the line is cut", CLOSE_UP)
    add_cut(cut)
    cut.plot(*points.T, "o:", color="#909090", markersize=4)
    cut.plot(*result.T, color="black")
    cut.plot(*points[in_cut].T, "o", color="black", markersize=4)
    cut.plot(*result[[0, -1]].T, "o", color=ORANGE, markersize=6)

    frame(answer, f"6. The answer has {len(result)} vertices", CLOSE_UP, False)
    add_window(answer)
    answer.plot(*line.T, color=GREY, linewidth=1)
    answer.plot(*result.T, "o-", color="black", markersize=4)
    plt.savefig(target, dpi=90)


if __name__ == "__main__":
    draw_example(Path(sys.argv[1]) / "query.png")
