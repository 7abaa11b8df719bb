"""Builds a .pstx on Dask's distributed scheduler, and cuts tiles from it.

Usage: dask_build.py coast.gpkg coast.pstx FOLDER MAX_ZOOM [SCHEDULER]

Workers each encode a share of the source's first layer. PSTX MERGE joins their files by copying bytes. Workers then
read the result at once. Without a scheduler's address, a cluster starts on this machine. On a real one, every worker
needs the driver, and must see the same files under the same paths.
"""

import contextlib
import os
import sys
import tempfile

from distributed import Client, LocalCluster
from osgeo import gdal, ogr

import cut_tiles

SHARES = 4


def part_write(source_path: str, path: str, share: int) -> str:
    """FIDs are kept, so that the parts' features never collide."""
    gdal.UseExceptions()
    ogr.UseExceptions()
    source_dataset = gdal.OpenEx(source_path, gdal.OF_VECTOR)
    source = source_dataset.GetLayer(0)
    first, end = (source.GetFeatureCount() * i // SHARES for i in (share, share + 1))

    dataset = gdal.GetDriverByName("PSTX").Create(path, 0, 0, 0, gdal.GDT_Unknown)
    layer = dataset.CreateLayer(source.GetName(), source.GetSpatialRef(), source.GetGeomType())
    layer.CreateFields(source.schema)
    if first < end:
        source.SetNextByIndex(first)
    for _ in range(first, end):
        original = source.GetNextFeature()
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetFrom(original)
        feature.SetFID(original.GetFID())
        layer.CreateFeature(feature)
    layer.SyncToDisk()
    return path


def parts_merge(parts: list[str], path: str) -> None:
    gdal.UseExceptions()
    dataset = gdal.GetDriverByName("PSTX").Create(path, 0, 0, 0, gdal.GDT_Unknown)
    for part in parts:
        dataset.ExecuteSQL("PSTX MERGE '{}'".format(part.replace("'", "''")))
    dataset.FlushCache()


def build(client: Client, source: str, path: str, folder: str, max_zoom: int) -> int:
    source, path, folder = (os.path.abspath(each) for each in (source, path, folder))
    with tempfile.TemporaryDirectory(dir=os.path.dirname(path)) as scratch:
        parts = [client.submit(part_write, source, f"{scratch}/{i}.pstx", i) for i in range(SHARES)]
        client.submit(parts_merge, parts, path).result()

    client.upload_file(cut_tiles.__file__)
    tiles = cut_tiles.pyramid(max_zoom)
    counts = [client.submit(cut_tiles.tiles_cut, path, folder, tiles[i::SHARES]) for i in range(SHARES)]
    return sum(client.gather(counts))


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
