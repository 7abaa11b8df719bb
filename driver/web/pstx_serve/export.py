"""Cuts a file's tiles ahead, on all cores, into an MBTiles file."""

import gzip
import json
import multiprocessing
import os
import signal
import sqlite3
import tempfile
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from multiprocessing.synchronize import Barrier
from pathlib import Path

from tqdm import tqdm

from .reader import Address, Reader, Selection
from .server import GZIP_LEVEL
from .source import Source

SCHEMA = """
PRAGMA application_id = 0x4D504258;
PRAGMA journal_mode = OFF;
CREATE TABLE metadata (name TEXT PRIMARY KEY, value TEXT);
CREATE TABLE tiles (zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_data BLOB);
CREATE UNIQUE INDEX tile_index ON tiles (zoom_level, tile_column, tile_row);
"""
# A zoom's tiles are handed to the workers in about this many tasks, unless those would be too long.
ZOOM_TASKS = 256
TASK_TILES_MAX = 64
OPEN_TRIES = 100  # for all workers to open the same commit


@dataclass
class Worker:
    """What a worker's process keeps between tasks."""

    barrier: Barrier | None = None
    reader: Reader | None = None


worker = Worker()


def worker_start(barrier: Barrier) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches all processes, and is left to the first
    worker.barrier = barrier


def reader_open(path: str, selection: Selection) -> set[str]:
    """Opens this worker's reader, and gives the file's revisions before and after.

    The barrier makes each worker take just one such task.
    """
    assert worker.barrier is not None
    worker.barrier.wait()
    before = Source(path, selection).revision()
    worker.reader = Reader(path, selection)
    return {before, Source(path, selection).revision()}


def readers_open(workers: Executor, count: int, source: Source) -> None:
    """Has all workers open the same commit, which their readers then keep."""
    for _ in range(OPEN_TRIES):
        tasks = [workers.submit(reader_open, source.path, source.selection) for _ in range(count)]
        if len(set.union(*(task.result() for task in tasks))) == 1:
            return
    raise RuntimeError(f"{source.path} is changed too often for all workers to open the same commit")


def tile_cut(address: Address) -> bytes:
    """A tile after gzip, or no bytes for an empty one."""
    assert worker.reader is not None
    tile = worker.reader.tile(address)
    return tile and gzip.compress(tile, GZIP_LEVEL, mtime=0)


def tiles_cut(workers: Executor, max_zoom: int) -> Iterator[tuple[Address, bytes]]:
    """The tiles that are not empty, zoom by zoom.

    Nothing lies under an empty tile, so the time follows the data and not the world.
    """
    addresses = [Address(0, 0, 0)]
    for zoom in range(max_zoom + 1):
        children = []
        task_tiles = min(1 + len(addresses) // ZOOM_TASKS, TASK_TILES_MAX)
        tiles = workers.map(tile_cut, addresses, chunksize=task_tiles)
        for address, tile in tqdm(zip(addresses, tiles), f"zoom {zoom} of {max_zoom}", len(addresses), unit=" tiles"):
            if not tile:
                continue
            if zoom < max_zoom:
                children += address.children()
            yield address, tile
        addresses = children


def metadata_make(source: Source, max_zoom: int) -> dict[str, str]:
    """The rows of MBTiles' table `metadata`."""
    reader = Reader(source.path, source.selection)
    west, south, east, north = reader.bounds()
    return {
        "name": source.name,
        "format": "pbf",
        "minzoom": "0",
        "maxzoom": str(max_zoom),
        "bounds": f"{west},{south},{east},{north}",
        "center": f"{(west + east) / 2},{(south + north) / 2},0",
        "json": json.dumps({"vector_layers": reader.vector_layers()}),
    }


def export(source: Source, target: Path, max_zoom: int) -> int:
    """Writes the MBTiles file, and gives its number of tiles.

    An existing file is replaced only once the new one is whole.
    """
    if target.is_dir():
        raise RuntimeError(f"{target} is a folder")
    context, cores = multiprocessing.get_context("spawn"), os.cpu_count() or 1
    barrier = context.Barrier(cores)
    workers = ProcessPoolExecutor(cores, context, worker_start, (barrier,))
    try:
        with tempfile.TemporaryDirectory(prefix=".pstx-", dir=target.parent) as folder:
            readers_open(workers, cores, source)
            draft = Path(folder, target.name)
            with closing(sqlite3.connect(draft)) as database:
                database.executescript(SCHEMA)
                database.executemany("INSERT INTO metadata VALUES (?, ?)", metadata_make(source, max_zoom).items())
                # MBTiles counts rows from the south.
                rows = ((z, x, 2**z - 1 - y, tile) for (z, x, y), tile in tiles_cut(workers, max_zoom))
                count = database.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", rows).rowcount
                database.commit()
            os.replace(draft, target)
            return count
    finally:
        barrier.abort()
        workers.shutdown(cancel_futures=True)
