"""The measurements that need a compiled program: the thesis's experiments, and GEOS as the peer of PSTX CROSSINGS."""

import os
import struct
import subprocess
import sys
from pathlib import Path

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


def program(name: str, *arguments: Path) -> str:
    path = Path(os.environ["GDAL_DRIVER_PATH"]).parent / "tests" / "bench" / name
    return subprocess.run([path, *arguments], check=True, capture_output=True, text=True).stdout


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
