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
from functools import cache, partial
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
TASK_TILES_MAX = 64


@cache
def worker_reader(path: str, selection: Selection, revision: str) -> Reader:
    """A reader keeps its commit, so the workers agree if all have opened the same one."""
    reader = Reader(path, selection)
    if Source(path, selection).revision() != revision:
        raise RuntimeError(f"{path} was changed just as the export began; start it again")
    return reader


def tile_cut(path: str, selection: Selection, revision: str, address: Address) -> bytes:
    tile = worker_reader(path, selection, revision).tile(address)
    return tile and gzip.compress(tile, GZIP_LEVEL, mtime=0)


def tiles_cut(workers: Executor, source: Source, max_zoom: int) -> Iterator[tuple[Address, bytes]]:
    """Zoom by zoom. Nothing lies under an empty tile, so the time follows the data and not the world."""
    cut = partial(tile_cut, source.path, source.selection, source.revision())
    addresses = [Address(0, 0, 0)]
    for zoom in range(max_zoom + 1):
        children = []
        tiles = workers.map(cut, addresses, chunksize=min(1 + len(addresses) // 256, TASK_TILES_MAX))
        for address, tile in tqdm(zip(addresses, tiles), f"zoom {zoom} of {max_zoom}", len(addresses), unit=" tiles"):
            if tile:
                children += address.children() if zoom < max_zoom else []
                yield address, tile
        addresses = children


def metadata_make(source: Source, max_zoom: int) -> dict[str, str]:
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
    """Gives the number of tiles. An existing file is replaced only once the new one is whole."""
    # Ctrl-C reaches the workers too. They leave it to this process.
    workers = ProcessPoolExecutor(
        None, multiprocessing.get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    try:
        with tempfile.TemporaryDirectory(prefix=".pstx-", dir=target.parent) as folder:
            draft = Path(folder, target.name)
            with closing(sqlite3.connect(draft)) as database:
                database.executescript(SCHEMA)
                database.executemany("INSERT INTO metadata VALUES (?, ?)", metadata_make(source, max_zoom).items())
                # MBTiles counts rows from the south.
                rows = ((z, x, 2**z - 1 - y, tile) for (z, x, y), tile in tiles_cut(workers, source, max_zoom))
                count = database.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", rows).rowcount
                database.commit()
            os.replace(draft, target)
            return count
    finally:
        workers.shutdown(cancel_futures=True)
