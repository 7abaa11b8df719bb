"""Drawing in QGIS, with the plugin, beside FlatGeobuf: the time, and how far the picture differs."""

import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.image import imread

from everyday import whole_window
from everyday_layers import NATION_CENTRE
from layers import WINDOWS, Layers, Window, window_around
from measure import Table, against, preload
from nation import WHOLE_DEGREES

MERCATOR_WORLD = (-20037508.0, -11271098.0, 20037508.0, 11271098.0)
BY_BUILDING = ("--classes", "building", "yes", "house", "apartments", "residential", "school")


class Case(NamedTuple):
    layer: str
    view: str
    window: Window
    floor: float
    flags: Sequence[str] = ()


def cases(layers: Layers) -> Iterator[Case]:
    for name in ("coast", "land"):
        for place in ("world", "town"):
            yield Case(name, place, WINDOWS[place], 3)
    yield Case("coast", "world, with labels", WINDOWS["world"], 3, ("--labels", "A3"))
    yield Case("coast", "world, in EPSG:3857", MERCATOR_WORLD, 3, ("--crs", "EPSG:3857"))
    whole = window_around(*NATION_CENTRE, WHOLE_DEGREES)
    yield Case("nation", "whole", whole, 15)
    yield Case("nation", "whole, by `building`", whole, 8, BY_BUILDING)
    yield Case("nation", "0.6 degrees", window_around(*NATION_CENTRE, 0.6), 1.5)
    for name in ("buildings", "roads", "contours", "zones", "places"):
        yield Case(name, "whole", whole_window(layers.source(name)), 1.2)


def render(path: Path, case: Case, picture: Path) -> float:
    preload(path)
    script = [sys.executable, *map(str, (Path(__file__).with_name("qgis_render.py"), path, picture, *case.window))]
    return 1000 * float(subprocess.run([*script, *case.flags], check=True, capture_output=True).stdout.split()[-1])


def share_unlike(a: Path, b: Path) -> float:
    """The share of blocks of 4 by 4 pixels whose mean brightness differs by a quarter of its range."""
    difference = (imread(a)[..., :3] - imread(b)[..., :3]).mean(axis=2)
    rows, columns = (size // 4 for size in difference.shape)
    blocks = difference[: 4 * rows, : 4 * columns].reshape(rows, 4, columns, 4).mean(axis=(1, 3))
    return float(np.mean(np.abs(blocks) >= 0.25))


def qgis(layers: Layers) -> Table:
    """The pictures are left in the folder `pictures`."""
    table = Table(
        "Drawing in QGIS, with the plugin",
        ["layer", "view", "FlatGeobuf, ms", "PSTX, ms", "ratio", "target", "% of the picture unlike", "target"],
    )
    folder = layers.folder / "pictures"
    folder.mkdir(exist_ok=True)
    for number, case in enumerate(cases(layers)):
        pictures = {extension: folder / f"{number}-{case.layer}-{extension}.png" for extension in ("fgb", "pstx")}
        peer, own = (render(layers.file(case.layer, extension), case, pictures[extension]) for extension in pictures)
        unlike = 100 * share_unlike(*pictures.values())
        verdicts = against(peer / own, case.floor), against(unlike, 10, at_most=True)
        table.add(case.layer, case.view, peer, own, peer / own, verdicts[0], unlike, verdicts[1])
    return table
