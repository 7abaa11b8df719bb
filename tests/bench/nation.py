"""Five million buildings in random order, beside FlatGeobuf: writing, windows, filters, scans and HTTP."""

import random
from collections.abc import Callable
from functools import partial
from pathlib import Path

from osgeo import gdal

from everyday_layers import NATION_CENTRE, NATION_FEATURES, OSM_ID_STEP
from layers import Layers, Window, window_around
from measure import (
    Table,
    against,
    best,
    best_of_few,
    explain,
    first_read,
    opened,
    preload,
    read_layer,
    timed,
    view_options,
)
from reads import arrow_read
from remote import fetch, serving
from writes import convert

WHOLE_DEGREES, TOWN_DEGREES = 2.4, 0.04
TOWN = window_around(*NATION_CENTRE, TOWN_DEGREES)

FIRST_ID = OSM_ID_STEP * NATION_FEATURES // 2
FILTERS = ("building = 'school'", f"osm_id >= {FIRST_ID} AND osm_id < {FIRST_ID + OSM_ID_STEP * 5000}")


def warm_files(layers: Layers) -> tuple[Path, Path]:
    """FlatGeobuf's file and PSTX's. A slow read has only one turn, which must not be the one that fills the cache."""
    fgb, pstx = layers.file("nation", "fgb"), layers.file("nation", "pstx")
    preload(fgb)
    preload(pstx)
    return fgb, pstx


def read_options(window: Window, read: str) -> list[str]:
    return [] if read == "exact" else view_options(window, read)


def nation_write(layers: Layers) -> Table:
    """Each writer runs once. The sections that follow read the files that it leaves."""
    table = Table("Writing nation with ogr2ogr, from a GeoPackage", ["", "FlatGeobuf", "PSTX", "ratio", "target"])
    preload(layers.source("nation"))
    peer, peer_memory = convert(layers, "nation", "fgb")
    own, memory = convert(layers, "nation", "pstx")
    table.add("time, s", peer, own, peer / own, against(peer / own, 1))
    table.add("the process's peak memory, MB", peer_memory, memory, "", against(memory, 512, at_most=True) + " MB")
    fgb, pstx = (layers.file("nation", extension).stat().st_size / 1e6 for extension in ("fgb", "pstx"))
    table.add("size, MB, and PSTX's share", fgb, pstx, pstx / fgb, against(pstx / fgb, 0.25, at_most=True))
    return table


def with_two_threads(read: Callable[[], float]) -> float:
    before = gdal.GetConfigOption("GDAL_NUM_THREADS")
    gdal.SetConfigOption("GDAL_NUM_THREADS", "2")
    try:
        return read()
    finally:
        gdal.SetConfigOption("GDAL_NUM_THREADS", before)


def nation_windows(layers: Layers) -> Table:
    table = Table(
        "Windows of nation",
        ["degrees", "read", "features", "MB read", "FlatGeobuf, ms", "PSTX, ms", "two threads, ms", "ratio", "target"],
    )
    fgb, pstx = warm_files(layers)

    def add(width: float, read: str, floor: float) -> None:
        window = window_around(*NATION_CENTRE, width)
        options = read_options(window, read)
        own_read = partial(first_read, pstx, window, options)
        peer, own, threaded = best(partial(first_read, fgb, window), own_read, partial(with_two_threads, own_read))
        query = explain(opened(pstx, options), window)
        features, megabytes = f"{query['features']:,}", query["bytes_read"] / 1e6
        table.add(f"{width:g}", read, features, megabytes, peer, own, threaded, peer / own, against(peer / own, floor))

    add(WHOLE_DEGREES, "DRAW", 2.5)
    for width in (0.6, 0.15, TOWN_DEGREES):
        add(width, "DRAW", 0.8)
        add(width, "exact", 0.8)
    return table


def narrow_open(path: Path, options: list[str], fields: list[str]) -> gdal.Dataset:
    dataset = opened(path, options)
    layer = dataset.GetLayer(0)
    layer.GetSpatialRef()
    layer.SetIgnoredFields([field.name for field in layer.schema if field.name not in fields])
    return dataset


def narrow_read(path: Path, window: Window, options: list[str], fields: list[str]) -> float:
    dataset = narrow_open(path, options, fields)
    return timed(lambda: read_layer(dataset.GetLayer(0), window))


def nation_aggregate(layers: Layers) -> Table:
    table = Table(
        "All of nation under AGGREGATE, with the other fields ignored in both formats",
        ["fields", "features", "vertices", "MB read", "target", "FlatGeobuf, ms", "PSTX, ms", "ratio", "target"],
    )
    fgb, pstx = warm_files(layers)
    window = window_around(*NATION_CENTRE, WHOLE_DEGREES)
    options = [*view_options(window, "DRAW"), "SMALL_FEATURES=AGGREGATE"]
    choices: list[list[str]] = [[], ["building"]]
    for fields in choices:
        peer, own = best_of_few(*(partial(narrow_read, p, window, o, fields) for p, o in ((fgb, []), (pstx, options))))
        query = explain(narrow_open(pstx, options, fields), window)
        counts, megabytes = (f"{query[column]:,}" for column in ("features", "vertices")), query["bytes_read"] / 1e6
        targets = ("", "") if fields else (against(megabytes, 10, at_most=True), against(peer / own, 30))
        name = f"`{fields[0]}`" if fields else "none"
        table.add(name, *counts, megabytes, targets[0], peer, own, peer / own, targets[1])
    return table


def filtered_read(path: Path, condition: str, counts: set[int]) -> float:
    """Seconds to set an attribute filter on a new handle and read what passes. The number read goes into `counts`."""
    dataset = opened(path)
    layer = dataset.GetLayer(0)
    layer.GetSpatialRef()

    def work() -> None:
        layer.SetAttributeFilter(condition)
        counts.add(read_layer(layer, None))

    return timed(work)


def nation_filters(layers: Layers) -> Table:
    table = Table(
        "Attribute filters on all of nation", ["filter", "features", "FlatGeobuf, ms", "PSTX, ms", "ratio", "target"]
    )
    files = warm_files(layers)
    for condition in FILTERS:
        counts: set[int] = set()
        peer, own = best_of_few(*(partial(filtered_read, path, condition, counts) for path in files))
        assert len(counts) == 1, f"the formats disagree on {condition}: {counts}"
        table.add(f"`{condition}`", f"{counts.pop():,}", peer, own, peer / own, against(peer / own, 20))
    return table


def nation_scan(layers: Layers) -> Table:
    table = Table("Full scans of nation", ["read", "FlatGeobuf, ms", "PSTX, ms", "ratio", "target"])
    files = warm_files(layers)
    peer, own = best_of_few(*(partial(first_read, path, None) for path in files))
    table.add("plain", peer, own, peer / own, against(peer / own, 0.5))
    peer, own = best_of_few(*(partial(arrow_read, path, None) for path in files))
    table.add("Arrow", peer, own, peer / own, "")
    return table


def other_towns() -> list[Window]:
    generator = random.Random(1)
    x, y = NATION_CENTRE
    centres = [(x + generator.uniform(-1, 1), y + generator.uniform(-0.6, 0.6)) for _ in range(31)]
    return [window_around(*centre, TOWN_DEGREES) for centre in centres]


def nation_remote(layers: Layers) -> Table:
    table = Table(
        "Open and one DRAW view of nation over HTTP, with all fields",
        ["width, degrees", "FlatGeobuf, requests", "MB", "PSTX, requests", "target", "MB", "target"],
    )
    with serving(layers.folder) as server:
        peer = fetch(server, layers.file("nation", "fgb"), TOWN)
        requests, megabytes = fetch(server, layers.file("nation", "pstx"), TOWN)
        others = [fetch(server, layers.file("nation", "pstx"), window) for window in other_towns()]
    table.add(f"{TOWN_DEGREES:g}", *peer, requests, against(requests, 8, True), megabytes, against(megabytes, 1, True))
    counts, sizes = sorted(count for count, _ in others), sorted(size for _, size in others)
    for label, rank in (("the median", len(others) // 2), ("the most", -1)):
        table.add(f"{label} in {len(others)} random windows", "", "", counts[rank], "", sizes[rank], "")
    return table


def nation_growth(layers: Layers) -> Table:
    table = Table(
        "The same town window in a tenth of nation, and in all of it",
        ["read", "features", "0.5 million, kB read", "5 million, kB read", "ratio", "target"],
    )
    files = [layers.file(name, "pstx") for name in ("nation-small", "nation")]
    for read in ("DRAW", "exact"):
        options = read_options(TOWN, read)
        small, large = (explain(opened(path, options), TOWN) for path in files)
        few, many = small["bytes_read"] / 1000, large["bytes_read"] / 1000
        table.add(read, f"{large['features']:,}", few, many, many / few, against(many / few, 1.5, at_most=True))
    return table
