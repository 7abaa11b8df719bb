"""Ordinary layers of 10,000 to 200,000 features with attributes, beside FlatGeobuf."""

from functools import partial
from pathlib import Path

import numpy as np

from layers import EVERYDAY, Layers, Window, geometries, window_around
from measure import Table, against, best, best_of_few, explain, first_read, opened, view_options


def whole_window(path: Path) -> Window:
    dataset = opened(path)
    west, east, south, north = dataset.GetLayer(0).GetExtent()
    return west, south, east, north


def dense_window(path: Path) -> Window:
    """A window an eighth across, where the data is dense.

    Tile the extent with such windows from its south-west corner, and take the one that holds the most centres of
    features' envelopes.
    """
    west, south, east, _ = whole_window(path)
    width = (east - west) / 8
    corner, size = np.array([west, south]), np.array([width, width * 9 / 16])
    centres = np.array([geometry.GetEnvelope() for geometry in geometries(path)]).reshape(-1, 2, 2).mean(axis=2)
    tiles, counts = np.unique((centres - corner) // size, axis=0, return_counts=True)
    x, y = (corner + (tiles[counts.argmax()] + 0.5) * size).tolist()
    return window_around(x, y, width)


def everyday_draw(layers: Layers) -> Table:
    table = Table(
        "DRAW on everyday layers", ["layer", "window", "features", "FlatGeobuf, ms", "PSTX, ms", "ratio", "target"]
    )
    for name in EVERYDAY:
        source, fgb, pstx = layers.source(name), layers.file(name, "fgb"), layers.file(name, "pstx")
        for place, window in (("whole", whole_window(source)), ("an eighth", dense_window(source))):
            options = view_options(window, "DRAW")
            peer, own = best(partial(first_read, fgb, window), partial(first_read, pstx, window, options))
            features = explain(opened(pstx, options), window)["features"]
            table.add(name, place, f"{features:,}", peer, own, peer / own, against(peer / own, 0.9))
    return table


def everyday_size(layers: Layers) -> Table:
    table = Table(
        "Everyday layers: file size, and VALID of the whole layer",
        ["layer", "features", "FlatGeobuf, MB", "PSTX, MB", "share", "VALID, ms"],
    )
    for name in EVERYDAY:
        fgb, pstx = layers.file(name, "fgb"), layers.file(name, "pstx")
        peer, own = fgb.stat().st_size / 1e6, pstx.stat().st_size / 1e6
        window = whole_window(layers.source(name))
        (valid,) = best_of_few(partial(first_read, pstx, window, view_options(window, "VALID")))
        dataset = opened(pstx)
        table.add(name, f"{dataset.GetLayer(0).GetFeatureCount():,}", peer, own, own / peer, valid)
    return table
