"""Requests and bytes for one view over /vsicurl/, from a range server on loopback."""

import http.server
import itertools
import os
import random
import re
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from layers import PIXELS, WINDOWS, Layers, Window, geometries
from measure import Table, against, explain, opened, view_options

RANDOM_WINDOWS = 100


class RangeServer(http.server.ThreadingHTTPServer):
    def __init__(self, folder: Path) -> None:
        super().__init__(("127.0.0.1", 0), RangeHandler)
        self.folder = folder
        self.sent: list[int] = []


class RangeHandler(http.server.BaseHTTPRequestHandler):
    server: RangeServer

    def do_GET(self) -> None:
        path = self.server.folder / Path(self.path).name
        if not path.is_file():
            self.server.sent.append(0)
            self.send_error(404)
            return
        size = path.stat().st_size
        asked = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        first, end = (int(asked[1]), min(int(asked[2]) + 1, size)) if asked else (0, size)
        self.server.sent.append(end - first if self.command == "GET" else 0)
        self.send_response(206 if asked else 200)
        self.send_header("Accept-Ranges", "bytes")
        self.send_header("Content-Length", str(end - first))
        if asked:
            self.send_header("Content-Range", f"bytes {first}-{end - 1}/{size}")
        self.end_headers()
        if self.command == "GET":
            with open(path, "rb") as file:
                self.wfile.write(os.pread(file.fileno(), end - first, first))

    do_HEAD = do_GET

    def log_message(self, format: str, *arguments: object) -> None:
        pass


@contextmanager
def serving(folder: Path) -> Iterator[RangeServer]:
    with RangeServer(folder) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def fetch(server: RangeServer, path: Path, window: Window) -> tuple[int, float]:
    """Each view is a new process, so GDAL has cached nothing."""
    server.sent.clear()
    options = [word for option in view_options(window, "DRAW") for word in ("-oo", option)]
    subprocess.run(
        [
            "ogr2ogr",
            "-f",
            "Memory",
            "",
            f"/vsicurl/http://127.0.0.1:{server.server_port}/{path.name}",
            "-spat",
            *map(str, window),
            *(options if path.suffix == ".pstx" else []),
        ],
        check=True,
        env={**os.environ, "no_proxy": "127.0.0.1"},
    )
    return len(server.sent), sum(server.sent) / 1e6


def random_windows(path: Path) -> list[Window]:
    """From 0.2 to 360 degrees wide, centred on random rings, and so mostly where the data is dense."""
    generator = random.Random(1)
    centres = [polygon.GetGeometryRef(0).GetPoint_2D(0) for country in geometries(path) for polygon in country]
    windows = []
    for x, y in generator.sample(centres, RANDOM_WINDOWS):
        half = 180 / 2 ** generator.uniform(0, 11)
        windows.append((x - half, y - half * 9 / 16, x + half, y + half * 9 / 16))
    return windows


def heavy_windows(path: Path) -> list[Window]:
    """For each step of the grid, the widest window that uses it, where that reads the most."""
    windows = []
    for step in range(-10, -2):
        half = 2 * 2.0**step * PIXELS * 0.9999
        centres = itertools.product(np.arange(-180, 180, max(half / 2, 2)), np.arange(-60, 80, max(half / 3, 2)))
        places = [
            (x - half, y - half * 9 / 16, x + half, y + half * 9 / 16) for x, y in np.array(list(centres)).tolist()
        ]
        windows += sorted(places, key=lambda w: explain(opened(path, view_options(w, "DRAW")), w)["bytes_read"])[-3:]
    return windows


def remote(layers: Layers) -> Table:
    table = Table(
        "Open and one DRAW view of coast over HTTP",
        ["window", "FlatGeobuf, requests", "MB", "PSTX, requests", "target", "MB", "target"],
    )
    pstx, fgb = layers.file("coast", "pstx"), layers.file("coast", "fgb")

    def add(label: str, peer: tuple[object, object], requests: int, megabytes: float) -> None:
        table.add(label, *peer, requests, against(requests, 16, True), megabytes, against(megabytes, 2.5, True))

    with serving(layers.folder) as server:
        for place, window in WINDOWS.items():
            add(place, fetch(server, fgb, window), *fetch(server, pstx, window))
        for label, windows in (("random", random_windows(layers.source("coast"))), ("heaviest", heavy_windows(pstx))):
            requests, megabytes = zip(*(fetch(server, pstx, window) for window in windows))
            add(f"the most in {len(windows)} {label} windows", ("", ""), max(requests), max(megabytes))
    return table
