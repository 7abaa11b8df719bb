"""Draws the glossary's picture.

    glossary.py docs/images/glossary.png
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

Place = tuple[float, float]
BLUE, ORANGE, GREY = "#0072b2", "#d9730d", "#777777"


def name(panel: Axes, word: str, at: Place, text_at: Place) -> None:
    arrow = {"arrowstyle": "-", "color": GREY, "linewidth": 0.8}
    panel.annotate(word, at, text_at, arrowprops=arrow, ha="center", va="center", bbox={"color": "white", "pad": 1})


def draw_read(panel: Axes) -> None:
    panel.vlines(range(2, 15), 1, 9, "#dddddd", linewidth=0.8, zorder=0)
    panel.hlines(range(1, 10), 2, 14, "#dddddd", linewidth=0.8, zorder=0)
    panel.add_artist(Rectangle((2, 1), 12, 8, fill=False, linestyle="--"))
    panel.add_artist(Rectangle((4, 3), 8, 4, fill=False, linewidth=1.8))
    panel.add_artist(Rectangle((10, 1), 1, 1, color="#eeeeee"))
    x = np.linspace(0.3, 15.7, 121)
    y = 5.4 + 1.1 * np.sin(x / 1.7) + 0.2 * np.sin(5 * x)
    for number, first in enumerate(range(0, 120, 30)):
        run = slice(first, first + 31)
        panel.plot(x[run], y[run], color=(BLUE, ORANGE)[number % 2], marker="o", markevery=30, markersize=4)
    panel.fill([10.3, 10.7, 10.6], [3.3, 3.4, 3.7], color=BLUE)
    name(panel, "cut", (13, 9), (13, 9.8))
    name(panel, "window", (10, 7), (10, 7.9))
    name(panel, "margin", (5, 1), (5, 2))
    name(panel, "margin", (5, 3), (5, 2))
    name(panel, "cell", (10.5, 1.5), (10.5, 0.3))
    name(panel, "a path's head", (x[6], y[6]), (1.6, 9.8))
    name(panel, "a link: any other run", (x[38], y[38]), (6.5, 9.8))
    name(panel, "collapses to a dot", (10.55, 3.4), (14.3, 2.4))
    panel.set(xlim=(-0.5, 16.7), ylim=(-0.3, 10.4), aspect=1, title="A read")


def draw_file(panel: Axes) -> None:
    def box(word: str, corner: Place, size: Place, colour: str = "white") -> None:
        panel.add_artist(Rectangle(corner, *size, facecolor=colour, edgecolor=GREY))
        panel.text(corner[0] + 0.15, corner[1] + size[1] - 0.15, word, va="top")

    box("layer", (0, 0), (16, 10))
    box("part", (0.3, 0.3), (13, 8.9), "#f3f3f3")
    box("part", (13.6, 0.3), (2.1, 8.9), "#f3f3f3")
    box("table", (0.6, 0.6), (4.6, 7.8))
    for y in (0.9, 4.3):
        box("chunk", (0.9, y), (4, 3.2), "#e4ecd2")
        box("page", (1.1, y + 0.2), (1.7, 2.2))
        box("page", (3.0, y + 0.2), (1.7, 2.2))
    box("exact level", (5.5, 4.3), (7.5, 4.1))
    for x in (5.8, 9.4):
        box("section", (x, 4.6), (3.3, 3), "#dbe9f4")
        box("runs", (x + 0.2, 5.85), (2.9, 0.9))
        box("trees", (x + 0.2, 4.8), (2.9, 0.9))
    box("tier: a snapped level", (5.5, 2.4), (7.5, 1.6))
    box("a coarser tier", (5.5, 0.6), (4.4, 1.5))
    box("excerpt", (10.2, 0.6), (2.8, 1.5))
    panel.set(xlim=(-0.3, 16.3), ylim=(-0.3, 10.4), aspect=1, title="A file")


def main(picture: str) -> None:
    _, panels = plt.subplots(1, 2, figsize=(12, 4.3), layout="constrained")
    draw_read(panels[0])
    draw_file(panels[1])
    for panel in panels:
        panel.set_axis_off()
    plt.savefig(picture, dpi=100)


if __name__ == "__main__":
    main(sys.argv[1])
