"""Builds a .pstx on Dask's distributed scheduler, and cuts vector tiles from it.

Usage: dask_build.py coast.gpkg coast.pstx FOLDER MAX_ZOOM [SCHEDULER]

Workers each encode a region of the source's first layer. PSTX MERGE joins their files by copying bytes. Workers then
read the result at once. Without a scheduler's address, a cluster starts on this machine. On a real one, every worker
needs the driver, and must see the same files under the same paths.
"""

import contextlib
import os
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from distributed import Client, LocalCluster
from numpy.typing import NDArray
from osgeo import gdal, ogr

SHARES = 4
Tile = tuple[int, int, int]

# A row for each feature. The box is NaN where the geometry is NULL or empty.
ENVELOPE = np.dtype([("fid", np.int64), ("low", np.float64, 2), ("high", np.float64, 2)])


@dataclass
class Share:
    """One worker's features, and a box that holds the whole of each. Features with no place have no box."""

    fids: NDArray[np.int64]
    box: tuple[float, ...] | None


def envelopes_read(source_path: str) -> NDArray[np.void]:
    dataset = gdal.OpenEx(source_path, gdal.OF_VECTOR)
    layer = dataset.GetLayer(0)
    layer.SetIgnoredFields([field.GetName() for field in layer.schema])

    def row(feature: ogr.Feature) -> tuple[int, tuple[float, float], tuple[float, float]]:
        geometry = feature.GetGeometryRef()
        placeless = geometry is None or geometry.IsEmpty()
        min_x, max_x, min_y, max_y = [np.nan] * 4 if placeless else geometry.GetEnvelope()
        return feature.GetFID(), (min_x, min_y), (max_x, max_y)

    return np.fromiter(map(row, layer), ENVELOPE)


def regions_split(envelopes: NDArray[np.void], count: int) -> list[NDArray[np.void]]:
    """Divides features into `count` regions of equal numbers, by the centres of their envelopes.

    Each cut crosses the longer side. It cuts the sorted list, so centres that lie on it go to one side only.
    """
    if count == 1 or len(envelopes) < 2:
        return [envelopes]
    centres = (envelopes["low"] + envelopes["high"]) / 2
    axis = np.ptp(centres, axis=0).argmax()
    ordered = envelopes[centres[:, axis].argsort(kind="stable")]
    before = count // 2
    cut = len(ordered) * before // count
    return regions_split(ordered[:cut], before) + regions_split(ordered[cut:], count - before)


def shares_plan(source_path: str) -> list[Share]:
    """A share for each region, and one more if some features have no place."""
    gdal.UseExceptions()
    ogr.UseExceptions()
    envelopes = envelopes_read(source_path)
    placed = np.isfinite(envelopes["low"] + envelopes["high"]).all(axis=1)
    shares = []
    for region in regions_split(envelopes[placed], SHARES):
        if len(region) > 0:
            box = (*region["low"].min(axis=0).tolist(), *region["high"].max(axis=0).tolist())
            shares.append(Share(region["fid"].copy(), box))
    # An empty source also gets this share, whose file carries the layer's definition.
    if not placed.all() or not shares:
        shares.append(Share(envelopes["fid"][~placed], None))
    return shares


def part_write(source_path: str, path: str, share: Share) -> str:
    """Copies one share to a file of its own. FIDs are kept, so that the parts' features never collide."""
    gdal.UseExceptions()
    ogr.UseExceptions()
    source_dataset = gdal.OpenEx(source_path, gdal.OF_VECTOR)
    source = source_dataset.GetLayer(0)
    # The region itself would not do as a filter: a ring or a bent line may lie far from its envelope's centre.
    if share.box:
        source.SetSpatialFilterRect(*share.box)

    dataset = gdal.GetDriverByName("PSTX").Create(path, 0, 0, 0, gdal.GDT_Unknown)
    layer = dataset.CreateLayer(source.GetName(), source.GetSpatialRef(), source.GetGeomType())
    layer.CreateFields(source.schema)
    wanted = set(share.fids.tolist())
    for original in source:
        if original.GetFID() in wanted:
            wanted.remove(original.GetFID())
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetFrom(original)
            feature.SetFID(original.GetFID())
            layer.CreateFeature(feature)
    if wanted:
        raise RuntimeError(f"{source_path} did not give {len(wanted)} of its features again under the same FIDs")
    layer.SyncToDisk()
    return path


def parts_merge(parts: list[str], path: str) -> None:
    gdal.UseExceptions()
    dataset = gdal.GetDriverByName("PSTX").Create(path, 0, 0, 0, gdal.GDT_Unknown)
    for part in parts:
        dataset.ExecuteSQL("PSTX MERGE '{}'".format(part.replace("'", "''")))
    dataset.FlushCache()


def tiles_cut(path: str, folder: str, tiles: list[Tile]) -> list[Tile]:
    """Writes FOLDER/z/x/y.mvt for the tiles that are not empty, and gives those."""
    gdal.UseExceptions()
    dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
    written = []
    for tile in tiles:
        address = "{}/{}/{}".format(*tile)
        result = dataset.ExecuteSQL(f"PSTX TILE {address}")
        mvt = result.GetNextFeature().GetFieldAsBinary("mvt")
        dataset.ReleaseResultSet(result)
        if mvt:
            target = Path(folder, f"{address}.mvt")
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(mvt)
            written.append(tile)
    return written


def build(client: Client, source: str, path: str, folder: str, max_zoom: int) -> int:
    """Writes the file and its tiles, and gives the number of tiles."""
    source, path, folder = (os.path.abspath(each) for each in (source, path, folder))
    with tempfile.TemporaryDirectory(dir=os.path.dirname(path)) as scratch:
        shares = client.scatter(shares_plan(source), hash=False)
        parts = [client.submit(part_write, source, f"{scratch}/{i}.pstx", share) for i, share in enumerate(shares)]
        client.submit(parts_merge, parts, path).result()

    # Zoom by zoom. The four tiles under an empty one are empty too, and are not cut.
    tiles, count = [(0, 0, 0)], 0
    for _ in range(max_zoom + 1):
        tasks = [client.submit(tiles_cut, path, folder, tiles[i::SHARES]) for i in range(SHARES)]
        written = [tile for share in client.gather(tasks) for tile in share]
        tiles = [(z + 1, 2 * x + dx, 2 * y + dy) for z, x, y in written for dx in (0, 1) for dy in (0, 1)]
        count += len(written)
    return count


def cluster_start() -> LocalCluster:
    """On loopback alone, and with no dashboard."""
    return LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


def main(source: str, path: str, folder: str, max_zoom: str, scheduler: str = "") -> None:
    with contextlib.ExitStack() as stack:
        client = stack.enter_context(Client(scheduler or stack.enter_context(cluster_start())))
        print(build(client, source, path, folder, int(max_zoom)), "tiles")


if __name__ == "__main__":
    if len(sys.argv) not in (5, 6):
        sys.exit(__doc__)
    main(*sys.argv[1:])
