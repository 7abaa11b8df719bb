"""The measurements that need a compiled program: the staircase, and GEOS as the peer of PSTX CROSSINGS."""

import os
import statistics
import struct
import subprocess
import sys
from pathlib import Path

from everyday import whole_window
from layers import Layers, geometries
from measure import Table, against, command, opened

COUNT_CROSSINGS = """
import sys
from osgeo import ogr
dataset = ogr.Open(sys.argv[1])
result = dataset.ExecuteSQL("PSTX CROSSINGS shore, coast")
while result.GetNextFeature() is not None:
    pass
"""


def program(name: str, *arguments: object) -> str:
    path = Path(os.environ["GDAL_DRIVER_PATH"]).parent / "tests" / "bench" / name
    return subprocess.run([path, *map(str, arguments)], check=True, capture_output=True, text=True).stdout


def thesis(layers: Layers) -> Table:
    table = Table(
        "The thesis's experiments",
        [
            "intervals",
            "nodes visited for each reported",
            "sparse worst case, share of a bucket query's nodes",
            "time over a sequential read's",
            "bytes an interval",
        ],
    )
    table.add("the thesis", "1.25", "at most 5.12%", "about 5", "280 to 450")
    for line in program("bench_thesis").splitlines():
        table.add(*line.split("|"))
    return table


def staircase_row(path: Path, small: str) -> list[float]:
    """Runs, kB and ms without the staircase, and with it. Each is the mean over widths from 240 to 1920 pixels.

    What it spares depends on how a view's cells lie on the tier's, so one width alone would mislead.
    """
    west, _, east, _ = whole_window(path)
    resolutions = [(east - west) / (240 * 2 ** (i / 3)) for i in range(10)]
    rows = [program("bench_staircase", path, repr(resolution), small).split() for resolution in resolutions]
    return [statistics.fmean(map(float, column)) for column in zip(*rows)]


def staircase(layers: Layers) -> Table:
    table = Table(
        "DRAW of whole layers, without the staircase and with it",
        ["layer", "small features", "runs", "with it", "kB", "with it", "ms", "with it", "runs spared", "target"],
    )
    cases = [(name, layers.file(name, "pstx")) for name in ("coast", "lakes", "buildings", "places", "nation")]
    bare = layers.made(
        layers.folder / "coast-bare.pstx",
        lambda to: subprocess.run([*layers.command("coast", to), "-lco", "TIERS=NO"], check=True),
    )
    for name, path in [*cases, ("coast, `TIERS=NO`", bare)]:
        for small in ("THIN", "DROP"):
            figures = staircase_row(path, small)
            spared = 1 - figures[1] / figures[0]
            table.add(name, small, *figures, spared, against(spared, 0.33))
    return table


def dump(layers: Layers, name: str) -> Path:
    def make(target: Path) -> None:
        with open(target, "wb") as file:
            for geometry in geometries(layers.source(name)):
                file.write(struct.pack("=I", geometry.WkbSize()) + geometry.ExportToIsoWkb())

    return layers.made(layers.folder / f"{name}.wkb", make)


def crossings(layers: Layers) -> Table:
    table = Table("PSTX CROSSINGS shore, coast", ["", "GEOS with an STRtree", "PSTX", "ratio", "target"])
    both = layers.folder / "both.pstx"
    for name in ("shore", "coast"):
        subprocess.run(
            ["ogr2ogr", *(["-update"] if both.exists() else []), both, layers.source(name), "-nln", name], check=True
        )
    peer, done, places = program("bench_join_geos", dump(layers, "shore"), dump(layers, "coast")).split()
    own, memory = command([sys.executable, "-c", COUNT_CROSSINGS, str(both)])
    dataset = opened(both)
    result = dataset.ExecuteSQL("PSTX CROSSINGS shore, coast")
    table.add("time, s", float(peer), own, float(peer) / own, against(float(peer) / own, 10))
    table.add(
        "features of shore done in that time", f"{int(done):,}", f"{dataset.GetLayer(0).GetFeatureCount():,}", "", ""
    )
    table.add("places found", f"{int(places):,}", f"{result.GetFeatureCount():,}", "", "")
    table.add("the process's peak memory, MB", "", memory, "", against(memory, 512, at_most=True))
    dataset.ReleaseResultSet(result)
    return table
