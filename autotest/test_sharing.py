"""One file under several names, processes and threads, and who may use it after a vacuum."""

import os
import shutil
import struct
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from osgeo import gdal, ogr

from support import add, close, crs_make, fids, file_fids, read, refused, rows, run, statement, update, verify, write

POINTS = ["POINT(1 1)", "POINT(2 2)"]


@pytest.mark.parametrize("spelling", ["/vsimem/autotest//a.pstx", "/vsimem/autotest\\a.pstx"])
@pytest.mark.parametrize("any_path", ["vsimem"], indirect=True)
def test_two_spellings_share_one_lock(any_path, spelling):
    first = update(write(any_path, POINTS))
    add(first.GetLayer(0))
    second = update(spelling)
    with refused("another writer"):
        add(second.GetLayer(0))


# The child waits for the parent's `step`, and then does its own. Both have the dataset from before the fork.
FORK = """
import os, sys
from osgeo import gdal, ogr
gdal.UseExceptions()
ogr.UseExceptions()
dataset = gdal.OpenEx(sys.argv[1], gdal.OF_VECTOR | gdal.OF_UPDATE)
layer = dataset.GetLayer(0)
def add(n):
    feature = ogr.Feature(layer.GetLayerDefn())
    feature["n"] = n
    layer.CreateFeature(feature)
{before}
wait, go = os.pipe()
if not os.fork():
    os.read(wait, 1)
    try:
        {child}
        print("accepted", flush=True)
    except RuntimeError as error:
        print(error, flush=True)
    gdal.DontUseExceptions()
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    del layer, dataset
    os._exit(0)
{step}
os.write(go, b".")
os.wait()
other = gdal.OpenEx(sys.argv[1], gdal.OF_VECTOR | gdal.OF_UPDATE)
try:
    other.StartTransaction()
    other.RollbackTransaction()
    print("free")
except RuntimeError:
    print("held")
add(9)
layer.SyncToDisk()
"""


@pytest.mark.parametrize("before, step, said, lock, numbers", [
    ("", "add(3)", "another writer", "held", [3, 9]),
    ("", "add(3); layer.SyncToDisk()", "accepted", "free", [3, 4, 9]),
    ("add(3); layer.GetFeatureCount(); layer.GetNextFeature()", "", "forked", "held", [3, 9]),
], ids=["the parent writes after the fork", "they take turns", "the parent was writing at the fork"])
def test_a_forked_child_is_another_writer(path, before, step, said, lock, numbers):
    script = FORK.format(before=before, step=step, child="add(4); layer.SyncToDisk()")
    child, parent = run(sys.executable, "-c", script, write(path, POINTS)).stdout.splitlines()
    assert said in child and parent == lock
    dataset = read(path)
    assert [feature["n"] for feature in dataset.GetLayer(0)] == [1, 2, *numbers]
    verify(dataset)


def test_readers_on_threads_beside_a_writer(any_path):
    write(any_path, [f"POINT({i} {i % 7})" for i in range(300)])
    readers = [read(any_path) for _ in range(3)]
    is_done = threading.Event()

    def read_until_done(dataset):
        while True:
            verify(dataset)
            assert len(fids(dataset.GetLayer(0))) == 300
            if is_done.is_set():
                return

    with ThreadPoolExecutor(len(readers)) as threads:
        readings = [threads.submit(read_until_done, dataset) for dataset in readers]
        try:
            writer = update(any_path)
            for _ in range(40):
                add(writer.GetLayer(0), "POINT(0 0)", s=os.urandom(20000).hex())
                writer.FlushCache()
        finally:
            is_done.set()
    for reading in readings:
        reading.result()  # raises what its thread did
    assert len(file_fids(any_path)) == 340


def test_a_file_replaced_in_place_gives_no_mixture(path, tmp_path):
    other = write(tmp_path / "b.pstx", [f"POINT({i} 2)" for i in range(3000)])
    dataset = read(write(path, [f"POINT({i} 3)" for i in range(3000)]))
    dataset.GetLayer(0).GetFeature(1)
    shutil.copyfile(other, path)
    with refused("replaced"):
        rows(dataset.GetLayer(0))


@pytest.mark.parametrize("is_locked", [False, True])
def test_no_commit_goes_into_a_replaced_file(any_path, is_locked):
    dataset = update(write(any_path, ["POINT(1 1)"]))
    if is_locked:
        dataset.StartTransaction()
    gdal.Rename(write(any_path + ".new.pstx", ["POINT(2 2)"]), any_path)
    with refused("replaced"):
        add(dataset.GetLayer(0))
        dataset.CommitTransaction()
    assert file_fids(any_path) == [1]


def test_a_refused_merge_takes_no_lock(path, tmp_path):
    other = write(tmp_path / "b.pstx", ["POINT(1 1)"], kind=ogr.wkbPoint, crs=crs_make("EPSG:4326").ExportToWkt())
    dataset = update(write(path, ["POINT(1 1)"], crs="EPSG:4326"))
    with refused("geometry type"):
        statement(dataset, f"PSTX MERGE '{other}'")
    second = update(path)
    assert add(second.GetLayer(0)) == 2


def access_list(*entries):
    """As Linux keeps it. An entry is a tag, rights and a user."""
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


OWNER, USER, GROUP, MASK, OTHERS = 1, 2, 4, 0x10, 0x20
ONE_MORE_USER = access_list((OWNER, 6, -1), (USER, 6, 1234), (GROUP, 0, -1), (MASK, 6, -1), (OTHERS, 0, -1))


def rights(path):
    return os.stat(path).st_mode, {name: os.getxattr(path, name) for name in os.listxattr(path)}


def attribute_set(path, name, value):
    try:
        os.setxattr(path, name, value)
    except OSError:
        pytest.skip("the file system has no extended attributes")


def test_a_vacuum_keeps_the_access_list_and_attributes(path):
    attribute_set(write(path, POINTS), "system.posix_acl_access", ONE_MORE_USER)
    attribute_set(path, "user.origin", b"survey")
    before = rights(path)
    statement(update(path), "PSTX VACUUM")
    assert rights(path) == before and len(before[1]) >= 2


def test_a_vacuum_takes_no_access_list_from_the_folder(path):
    os.chmod(write(path, POINTS), 0o660)
    attribute_set(os.path.dirname(path), "system.posix_acl_default", ONE_MORE_USER)
    before = rights(path)
    dataset = update(path)
    statement(dataset, "PSTX VACUUM")
    close(dataset)
    assert rights(path) == before


def test_ogr2ogr_can_add_a_simplified_layer_to_its_source(path):
    folder = os.path.dirname(write(path, POINTS))
    command = ["ogr2ogr", "-update", "-nln", "coarse", "-oo", "RESOLUTION=1", "a.pstx"]
    assert "./a.pstx" in run(*command, "a.pstx", cwd=folder, check=False).stderr
    run(*command, "./a.pstx", cwd=folder)
    dataset = gdal.OpenEx(path)
    assert fids(dataset.GetLayerByName("coarse")) == [1, 2]
