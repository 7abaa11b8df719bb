"""Clocks, and the tables that the measurements go into."""

import os
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from osgeo import gdal, ogr

from layers import Window, resolution_of


@dataclass
class Table:
    title: str
    columns: Sequence[str]
    rows: list[Sequence[object]] = field(default_factory=list)

    def add(self, *cells: object) -> None:
        self.rows.append(cells)
        print(self.line(cells), flush=True)

    @staticmethod
    def line(cells: Sequence[object]) -> str:
        return "| " + " | ".join(figure(c) if isinstance(c, float) else str(c) for c in cells) + " |"

    def markdown(self) -> str:
        lines = [self.line(self.columns), "|" + "---|" * len(self.columns), *map(self.line, self.rows)]
        return f"### {self.title}\n\n" + "\n".join(lines) + "\n"


def figure(value: float) -> str:
    """Two or three significant digits."""
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2 if value >= 0.1 else 3}f}"


def against(value: float, target: float, at_most: bool = False) -> str:
    """A target, marked if the value misses it."""
    met = value <= target if at_most else value >= target
    return f"{'≤' if at_most else '≥'} {target:g}" + ("" if met else " **missed**")


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best(*rivals: Callable[[], float], seconds: float = 1.5) -> list[float]:
    """Each rival's least time in milliseconds. They take turns, up to 25 times, so that noise hits all alike.

    There are at least 5 turns, or 2 where those would take over 20 seconds.
    """
    times: list[list[float]] = []
    start = time.perf_counter()
    while len(times) < 2 or (len(times) < 25 and time.perf_counter() - start < (20 if len(times) < 5 else seconds)):
        times.append([rival() for rival in rivals])
    return [1000 * min(column) for column in zip(*times)]


def best_of_few(*rivals: Callable[[], float]) -> list[float]:
    """As best, but a rival whose first turn takes over two seconds has no other."""
    times = {rival: 1000 * rival() for rival in rivals}
    quick = [rival for rival in rivals if times[rival] <= 2000]
    for rival, again in zip(quick, best(*quick)):
        times[rival] = min(times[rival], again)
    return [times[rival] for rival in rivals]


def command(arguments: Sequence[str]) -> tuple[float, float]:
    """A program's seconds, and its peak memory in MB."""
    start = time.perf_counter()
    done = subprocess.run(
        ["/usr/bin/time", "-f", "%M", *arguments],
        check=True,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    )
    return time.perf_counter() - start, int(done.stderr.split()[-1]) * 1024 / 1e6


def view_options(window: Window, method: str) -> list[str]:
    return [f"RESOLUTION={resolution_of(window)!r}", f"METHOD={method}"]


def opened(path: Path | str, options: Sequence[str] = ()) -> gdal.Dataset:
    return gdal.OpenEx(str(path), gdal.OF_VECTOR, open_options=list(options))


def read_layer(layer: ogr.Layer, window: Window | None) -> int:
    """The calls that every format is read through. Setting the filter again makes a driver search again."""
    if window:
        layer.SetSpatialFilter(None)
        layer.SetSpatialFilterRect(*window)
    layer.ResetReading()
    count = 0
    while layer.GetNextFeature() is not None:
        count += 1
    return count


def first_read(path: Path, window: Window | None, options: Sequence[str] = ()) -> float:
    """Seconds for a read on a new handle, which has cached nothing."""
    dataset = opened(path, options)
    layer = dataset.GetLayer(0)
    layer.GetSpatialRef()
    return timed(lambda: read_layer(layer, window))


def preload(path: Path) -> None:
    """Brings a file into the operating system's cache."""
    with open(path, "rb") as file:
        while file.read(2**20):
            pass


def evict(path: Path) -> None:
    """Drops a file from the operating system's cache."""
    with open(path, "rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def explain(dataset: gdal.Dataset, window: Window) -> dict[str, float]:
    dataset.GetLayer(0).SetSpatialFilterRect(*window)
    result = dataset.ExecuteSQL("PSTX EXPLAIN layer")
    row: dict[str, float] = result.GetNextFeature().items()
    dataset.ReleaseResultSet(result)
    return row


def rectangle(window: Window) -> ogr.Geometry:
    x0, y0, x1, y1 = window
    return ogr.CreateGeometryFromWkt(f"POLYGON(({x0} {y0},{x1} {y0},{x1} {y1},{x0} {y1},{x0} {y0}))")
