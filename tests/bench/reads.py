"""Reading local files, beside FlatGeobuf and GeoPackage."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from osgeo import gdal, ogr

from layers import REAL, WINDOWS, Layers, Window, geometries, resolution_of, window_around
from measure import (
    Table,
    against,
    best,
    command,
    evict,
    explain,
    first_read,
    opened,
    read_layer,
    rectangle,
    timed,
    view_options,
)

DRAW_TARGETS = {
    ("coast", "world"): 3,
    ("shore", "world"): 3,
    ("lakes", "world"): 3,
    ("land", "world"): 2,
    ("coast", "town"): 100,
    ("land", "town"): 100,
}


def in_memory(dataset: gdal.Dataset, window: Window) -> ogr.DataSource:
    """An answer, ready made: reading it only builds OGR's features."""
    dataset.GetLayer(0).SetSpatialFilterRect(*window)
    copy = ogr.GetDriverByName("Memory").CreateDataSource("")
    copy.CopyLayer(dataset.GetLayer(0), "answer")
    return copy


def draw_row(table: Table, layers: Layers, name: str, place: str) -> None:
    window, options = WINDOWS[place], view_options(WINDOWS[place], "DRAW")
    pstx, fgb = layers.file(name, "pstx"), layers.file(name, "fgb")
    warm = opened(pstx, options)
    ready = in_memory(warm, window)
    peer, first, again, limit = best(
        lambda: first_read(fgb, window),
        lambda: first_read(pstx, window, options),
        lambda: timed(lambda: read_layer(warm.GetLayer(0), window)),
        lambda: timed(lambda: read_layer(ready.GetLayer(0), None)),
    )
    gpkg = best(partial(first_read, layers.file(name, "gpkg"), window), seconds=0.3)[0] if name in REAL else ""
    target = against(peer / first, DRAW_TARGETS.get((name, place), 0.8))
    table.add(name, place, gpkg, peer, first, again, limit, peer / first, target)


def draw(layers: Layers, names: Sequence[str] = REAL, title: str = "DRAW against a plain read") -> Table:
    table = Table(
        title,
        [
            "layer",
            "window",
            "GeoPackage, ms",
            "FlatGeobuf, ms",
            "PSTX, ms",
            "again, ms",
            "limit, ms",
            "ratio",
            "target",
        ],
    )
    for name in names:
        for place in WINDOWS:
            draw_row(table, layers, name, place)
    return table


def hard(layers: Layers) -> Table:
    return draw(layers, ["lakes-shuffled", "points"], "DRAW on shuffled lakes and on 20 million points")


def arrow_read(path: Path, window: Window | None, options: Sequence[str] = ()) -> float:
    dataset = opened(path, options)
    layer = dataset.GetLayer(0)
    if window:
        layer.SetSpatialFilterRect(*window)
    stream = layer.GetArrowStream()
    return timed(lambda: sum(1 for _ in iter(stream.GetNextRecordBatch, None)))


def scan(layers: Layers) -> Table:
    table = Table("Exact reads", ["layer", "read", "GeoPackage, ms", "FlatGeobuf, ms", "PSTX, ms", "ratio", "target"])
    reads: list[tuple[str, Callable[[Path], float]]] = [
        ("full scan", partial(first_read, window=None)),
        ("full scan, Arrow", partial(arrow_read, window=None)),
        ("fjords", partial(first_read, window=WINDOWS["fjords"])),
    ]
    for name in (*REAL, "lakes-shuffled"):
        for label, read in reads:
            gpkg, fgb, pstx = best(*(partial(read, layers.file(name, e)) for e in ("gpkg", "fgb", "pstx")))
            table.add(
                name, label, gpkg, fgb, pstx, fgb / pstx, against(fgb / pstx, 0.8) if label == "full scan" else ""
            )
    return table


def clip_and_simplify(path: Path, window: Window) -> None:
    dataset, frame = opened(path), rectangle(window)
    dataset.GetLayer(0).SetSpatialFilterRect(*window)
    for feature in dataset.GetLayer(0):
        geometry = feature.GetGeometryRef()
        x0, x1, y0, y1 = geometry.GetEnvelope()
        if x0 < window[0] or y0 < window[1] or x1 > window[2] or y1 > window[3]:
            try:
                geometry = geometry.Intersection(frame) or geometry
            except RuntimeError:  # GEOS refuses some invalid sources; the peer is not charged for repairing them
                continue
        geometry.SimplifyPreserveTopology(resolution_of(window))


def valid(layers: Layers) -> Table:
    table = Table(
        "VALID against FlatGeobuf, then GEOS's clip and simplify",
        ["layer", "window", "FlatGeobuf and GEOS, ms", "PSTX, ms", "vertices", "ratio", "target"],
    )
    for name in REAL:
        for place, window in WINDOWS.items():
            pstx, options = layers.file(name, "pstx"), view_options(window, "VALID")
            rival = partial(timed, partial(clip_and_simplify, layers.file(name, "fgb"), window))
            peer = 1000 * rival()
            if peer < 500:
                peer = best(rival)[0]
            (own,) = best(partial(first_read, pstx, window, options))
            target = against(peer / own, 50 if place == "world" and name in ("coast", "land") else 1)
            table.add(
                name, place, peer, own, f"{explain(opened(pstx, options), window)['vertices']:,}", peer / own, target
            )
    return table


def vertex_count(geometry: ogr.Geometry) -> int:
    return int(geometry.GetPointCount()) + sum(vertex_count(part) for part in geometry)


def piles(layers: Layers) -> Table:
    table = Table(
        "VALID on overlapping features, against GEOS on each alone",
        ["layer", "source vertices", "GEOS, ms", "vertices", "PSTX, ms", "vertices", "ratio", "ogr2ogr's peak, MB"],
    )
    for name in ("buffers-2000", "buffers-8000", "tracks-1000", "tracks-4000"):
        window = (-0.01, -0.01, 0.11, 0.11) if name.startswith("buffers") else (-0.1, -0.1, 0.28, 0.1)
        pstx, fgb, options = layers.file(name, "pstx"), layers.file(name, "fgb"), view_options(window, "VALID")
        peer, own = best(
            partial(timed, partial(clip_and_simplify, fgb, window)), partial(first_read, pstx, window, options)
        )
        source = sum(map(vertex_count, geometries(fgb)))
        thinned = sum(vertex_count(g.SimplifyPreserveTopology(resolution_of(window))) for g in geometries(fgb))
        found = explain(opened(pstx, options), window)["vertices"]
        _, memory = command(["ogr2ogr", "-f", "Memory", "", str(pstx), "-oo", options[0]])
        table.add(name, f"{source:,}", peer, f"{thinned:,}", own, f"{found:,}", peer / own, memory)
    return table


def simplify(layers: Layers) -> Table:
    table = Table(
        "All of coast at 0.1875 degrees, with ogr2ogr into memory",
        ["", "-simplify from FlatGeobuf, ms", "-oo RESOLUTION, ms", "ratio", "target"],
    )
    fgb, pstx = (str(layers.file("coast", extension)) for extension in ("fgb", "pstx"))
    peer, own = best(
        lambda: timed(lambda: gdal.VectorTranslate("", opened(fgb), options="-f Memory -simplify 0.1875")),
        lambda: timed(lambda: gdal.VectorTranslate("", opened(pstx, ["RESOLUTION=0.1875"]), options="-f Memory")),
        seconds=15,
    )
    table.add("ogr2ogr's work, called from Python", peer, own, peer / own, against(peer / own, 50))
    peer, own = best(
        lambda: command(["ogr2ogr", "-f", "Memory", "", fgb, "-simplify", "0.1875"])[0],
        lambda: command(["ogr2ogr", "-f", "Memory", "", pstx, "-oo", "RESOLUTION=0.1875"])[0],
    )
    table.add("the program, with its start-up", peer, own, peer / own, against(peer / own, 50))
    (idle,) = best(lambda: command(["ogr2ogr", "-f", "Memory", "", fgb, "-limit", "0"])[0])
    table.add("the program, copying no feature", idle, "", "", "")
    return table


def cold_read(path: Path, window: Window, options: Sequence[str] = ()) -> float:
    evict(path)
    start = timed(lambda: opened(path, options))
    return start + first_read(path, window, options)


def cold(layers: Layers) -> Table:
    table = Table("Open and DRAW with a cold cache", ["layer", "window", "FlatGeobuf, ms", "PSTX, ms", "ratio"])
    for name in ("coast", "lakes"):
        for place, window in WINDOWS.items():
            fgb, pstx = best(
                partial(cold_read, layers.file(name, "fgb"), window),
                partial(cold_read, layers.file(name, "pstx"), window, view_options(window, "DRAW")),
            )
            table.add(name, place, fgb, pstx, fgb / pstx)
    return table


def zoom(layers: Layers) -> Table:
    table = Table("Zooming in on coast", ["width, degrees", "tier", "new handle, kB read", "same handle, kB read"])
    path, options = layers.file("coast", "pstx"), ["RESOLUTION=1920px", "METHOD=DRAW"]
    kept = opened(path, options)
    for width in (40, 36, 20, 10, 5, 2.5, 1.25):
        window = window_around(6, 61, width)
        fresh, same = explain(opened(path, options), window), explain(kept, window)
        tier = f"1/{1 / fresh['tier']:.0f}°" if fresh["tier"] else "exact"
        table.add(f"{width:g}", tier, fresh["bytes_read"] / 1000, same["bytes_read"] / 1000)
    return table
