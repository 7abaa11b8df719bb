"""Vector tiles: PSTX TILE beside PostGIS, and pstx-serve through HTTP on loopback."""

import http.client
import itertools
import math
import os
import random
import re
import shutil
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr, osr

from layers import Layers
from measure import Table, against, best, opened, preload, timed
from postgis import cluster_running

PEER_TILES = {
    "coast": (20, "0/0/0 4/8/4 8/131/73 12/2108/1180"),
    "zones": (1, "0/0/0 4/8/4"),
    "buildings": (1, "10/715/342 14/11442/5473"),
}
ZOOMS = range(19)
CLIENTS, LOAD_SECONDS = 16, 60


def tile_read(dataset: gdal.Dataset, address: str) -> tuple[bytes, float]:
    """With its resolution."""
    result = dataset.ExecuteSQL(f"PSTX TILE {address}")
    row = result.GetNextFeature()
    found = bytes(row.GetFieldAsBinary("mvt")), row["resolution"]
    dataset.ReleaseResultSet(result)
    return found


def tiles_postgis(layers: Layers) -> Table:
    table = Table(
        "Tiles with ids and no fields, beside PostGIS",
        ["layer", "tile", "PostGIS, ms", "kB", "PSTX, ms", "kB", "ratio", "target"],
    )
    with cluster_running() as cluster:
        for name, (floor, addresses) in PEER_TILES.items():
            cluster.load(name, layers.source(name))
            dataset = opened(layers.file(name, "pstx"))
            dataset.GetLayer(0).SetIgnoredFields([field.name for field in dataset.GetLayer(0).schema])
            for address in addresses.split():
                theirs, ours = partial(cluster.tile, name, address), partial(tile_read, dataset, address)
                sizes = len(theirs()) / 1000, len(ours()[0]) / 1000
                peer, own = best(partial(timed, theirs), partial(timed, ours))
                table.add(name, address, peer, sizes[0], own, sizes[1], peer / own, against(peer / own, floor))
    return table


def addresses_pick(path: Path, count: int) -> list[str]:
    """The zooms in turn, each tile at a vertex of a random feature."""
    dataset, chance, degrees = opened(path), random.Random(1), osr.SpatialReference()
    layer = dataset.GetLayer(0)
    degrees.ImportFromEPSG(4326)
    degrees.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    to_degrees = osr.CoordinateTransformation(layer.GetSpatialRef(), degrees)
    addresses = []
    for zoom in itertools.islice(itertools.cycle(ZOOMS), count):
        feature = layer.GetFeature(chance.randint(1, layer.GetFeatureCount()))
        path_of_vertices = feature.GetGeometryRef()
        while path_of_vertices.GetGeometryCount():
            path_of_vertices = path_of_vertices.GetGeometryRef(chance.randrange(path_of_vertices.GetGeometryCount()))
        vertex = path_of_vertices.GetPoint_2D(chance.randrange(path_of_vertices.GetPointCount()))
        longitude, latitude, _ = to_degrees.TransformPoint(*vertex)
        shares = longitude / 360 + 0.5, 0.5 - math.asinh(math.tan(math.radians(latitude))) / (2 * math.pi)
        x, y = (min(max(int(share * 2**zoom), 0), 2**zoom - 1) for share in shares)
        addresses.append(f"{zoom}/{x}/{y}")
    return addresses


@contextmanager
def served(path: Path) -> Iterator[tuple[str, int]]:
    """Gives the server's host and port, and its process."""
    program = Path(os.environ["GDAL_DRIVER_PATH"]).parent / "bin" / "pstx-serve"
    with subprocess.Popen([program, path, "--port", "0"], stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout is not None
            yield process.stdout.readline().split("/")[2], process.pid
        finally:
            process.terminate()


def tile_get(connection: http.client.HTTPConnection, name: str, address: str) -> tuple[int, int, float]:
    """The status, the bytes after gzip, and the milliseconds."""
    start = time.perf_counter()
    connection.request("GET", f"/{name}/{address}.mvt", headers={"Accept-Encoding": "gzip"})
    response = connection.getresponse()
    return response.status, len(response.read()), 1000 * (time.perf_counter() - start)


def tiles_http(layers: Layers) -> Table:
    table = Table(
        "1,000 tiles of zooms 0 to 18 with all fields, through HTTP",
        ["layer", "median, ms", "99th percentile, ms", "the largest, kB"],
    )
    for name in ("coast", "roads", "places", "nation"):
        path = layers.file(name, "pstx")
        preload(path)
        with served(path) as (host, _), closing(http.client.HTTPConnection(host)) as connection:
            statuses, sizes, times = zip(*(tile_get(connection, name, each) for each in addresses_pick(path, 1000)))
        assert set(statuses) <= {200, 204}
        table.add(name, *map(float, np.percentile(times, [50, 99])), max(sizes) / 1000)
    return table


def resident_megabytes(process: int) -> float:
    return int(re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[0]) * 1024 / 1e6


def client_run(host: str, addresses: list[str], deadline: float) -> Counter[int]:
    statuses: Counter[int] = Counter()
    with closing(http.client.HTTPConnection(host)) as connection:
        for address in itertools.takewhile(lambda _: time.monotonic() < deadline, itertools.cycle(addresses)):
            statuses[tile_get(connection, "live", address)[0]] += 1
    return statuses


def writer_run(path: Path, process: int, deadline: float) -> list[float]:
    """Commits five times a second, and gives the server's memory after each."""
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
    memory: list[float] = []
    layer = dataset.GetLayer(0)
    while time.monotonic() < deadline:
        feature = layer.GetFeature(len(memory) + 1)
        feature.SetFID(ogr.NullFID)
        layer.CreateFeature(feature)
        layer.SyncToDisk()
        time.sleep(0.2)
        memory.append(resident_megabytes(process))
    return memory


def tiles_load(layers: Layers) -> Table:
    table = Table(
        f"{CLIENTS} clients for a minute on buildings, beside a writer",
        ["tiles", "errors", "commits", "the server's median MB, in each quarter of the minute"],
    )
    with tempfile.TemporaryDirectory(dir=layers.folder) as folder:
        path = Path(shutil.copy(layers.file("buildings", "pstx"), Path(folder, "live.pstx")))
        addresses = addresses_pick(path, 1000)
        with served(path) as (host, process), ThreadPoolExecutor(CLIENTS) as threads:
            deadline = time.monotonic() + LOAD_SECONDS
            clients = [threads.submit(client_run, host, addresses[i::CLIENTS], deadline) for i in range(CLIENTS)]
            memory = writer_run(path, process, deadline)
            statuses = sum((client.result() for client in clients), Counter[int]())
    quarters = ", ".join(f"{np.median(quarter):.0f}" for quarter in np.array_split(memory, 4))
    table.add(f"{statuses.total():,}", statuses.total() - statuses[200] - statuses[204], len(memory), quarters)
    return table
