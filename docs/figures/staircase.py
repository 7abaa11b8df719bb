"""Draws the pictures of docs/query.md into a folder: staircase.py docs/images"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

Points = NDArray[np.float64]
Stabs = NDArray[np.bool_]  # for each segment: whether a vertical grid line crosses it, and whether a horizontal one
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#b4b4b4"
CELLS = 5


def frame(panel: Axes, title: str, with_grid: bool = True) -> None:
    ticks = range(CELLS + 1) if with_grid else []
    panel.set(xlim=(0, CELLS), ylim=(0, CELLS), xticks=ticks, yticks=ticks, aspect=1)
    panel.set_title(title, fontsize=10)
    panel.tick_params(length=0, labelsize=8)
    panel.grid(color="#dddddd")
    panel.set_axisbelow(True)


def draw_stabs(panel: Axes, segments: Points, stabbed: Stabs) -> None:
    frame(panel, "1. Vertical (orange) and horizontal (blue) lines stab")
    for segment, (by_vertical, by_horizontal) in zip(segments, stabbed):
        if by_vertical or by_horizontal:
            panel.plot(*segment.T, color=ORANGE if by_vertical else BLUE, linewidth=2.5)
        else:
            panel.plot(*segment.T, color=GREY, linewidth=1)


def draw_intervals(panel: Axes, segments: Points, stabbed: Stabs) -> None:
    frame(panel, "2. As points, the stabbed lie above a staircase")
    lines = np.arange(1, CELLS + 1)
    panel.fill_between(np.r_[0, lines], np.r_[1, lines], CELLS, step="pre", color=ORANGE, alpha=0.13, linewidth=0)
    panel.step(np.r_[0, lines], np.r_[1, lines], where="pre", color=ORANGE, linewidth=1)
    least, greatest = np.sort(segments[:, :, 0]).T
    by_vertical = stabbed[:, 0]
    panel.scatter(least, greatest, s=np.where(by_vertical, 22, 8), c=np.where(by_vertical, ORANGE, GREY))
    panel.set(xlabel="a segment's least x", ylabel="its greatest x")


def draw_answer(panel: Axes, line: Points, stabbed_segments: Points) -> None:
    """Each end of a stabbed segment moves to the middle of the box around all such ends in its cell."""
    frame(panel, "3. Each cell's visits share one point")
    ends = np.vstack([line[:1], stabbed_segments.reshape(-1, 2), line[-1:]])
    in_cell = [ends[(np.floor(ends) == np.floor(end)).all(1)] for end in ends]
    middles = np.array([(others.min(0) + others.max(0)) / 2 for others in in_cell])
    panel.plot(*line.T, color=GREY, linewidth=1)
    panel.plot(*middles.T, "o-", color="black", markersize=4)


def draw_staircase(line: Points, target: Path) -> None:
    _, (left, middle, right) = plt.subplots(1, 3, figsize=(11, 4.3), layout="constrained")
    segments = np.stack([line[:-1], line[1:]], 1)
    stabbed = np.floor(segments[:, 0]) != np.floor(segments[:, 1])
    draw_stabs(left, segments, stabbed)
    draw_intervals(middle, segments, stabbed)
    draw_answer(right, line, segments[stabbed.any(1)])
    plt.savefig(target, dpi=90)


def fill_boxes(joints: Points, first: int, last: int) -> list[Rectangle]:
    """The boxes of the joints from `first` to `last`, halved again and again as docs/format.md says."""
    if last - first < 2:
        return []
    middle = (first + last) // 2
    a, m, b = joints[[first, middle, last]]
    box = Rectangle((m[0], a[1]), b[0] - m[0], m[1] - a[1], facecolor=BLUE + "22", edgecolor=BLUE, linewidth=0.7)
    return [box, *fill_boxes(joints, first, middle), *fill_boxes(joints, middle, last)]


def draw_fills(ring: Points, target: Path) -> None:
    _, (left, right) = plt.subplots(1, 2, figsize=(7.4, 3.9), layout="constrained")
    joints = ring[::20]
    frame(left, "A ring, its joints and its skeleton", False)
    left.fill(np.repeat(joints[:, 0], 2)[1:], np.repeat(joints[:, 1], 2)[:-1], facecolor=BLUE + "33", edgecolor=BLUE)
    frame(right, "An odd number of fill boxes lie over its inside", False)
    for box in fill_boxes(joints, 0, len(joints) - 1):
        right.add_patch(box)
    for panel in (left, right):
        panel.plot(*ring.T, color="black", linewidth=1)
        panel.plot(*joints.T, "o", color=ORANGE, markersize=4)
    plt.savefig(target, dpi=90)


def main(folder: Path) -> None:
    t = np.linspace(0, 1, 70)
    line = np.column_stack([0.3 + 4.4 * t + 0.55 * np.sin(19 * t), 2.5 + 1.7 * np.sin(7 * t) + 0.25 * np.cos(41 * t)])
    draw_staircase(line, folder / "staircase.png")
    angles = np.linspace(0.6, 0.6 + 2 * np.pi, 241)
    radii = 1.8 + 0.35 * np.sin(3 * angles) + 0.1 * np.cos(17 * angles)
    draw_fills(2.5 + np.column_stack([radii * np.cos(angles), radii * np.sin(angles)]), folder / "fill.png")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
