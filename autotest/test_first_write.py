"""A new file's committed transactions survive its writer, and the file is sorted and compact in the end."""

import os
import random
import signal
import sys

import pytest
from osgeo import gdal, ogr

from support import (add, close, configured, create, explain, fids, file_rows, layer_make, messages, read, refused, run,
                     update, verify, write)

KILLED_WRITER = """
import os, signal, sys
from osgeo import gdal, ogr
dataset = gdal.GetDriverByName("PSTX").Create(sys.argv[1], 0, 0, 0, gdal.GDT_Unknown)
layer = dataset.CreateLayer("a")
for n in range(101):
    dataset.StartTransaction()
    feature = ogr.Feature(layer.GetLayerDefn())
    feature.SetGeometry(ogr.CreateGeometryFromWkt(f"POINT({n} 0)"))
    layer.CreateFeature(feature)
    if n < 100:
        assert dataset.CommitTransaction() == ogr.OGRERR_NONE
os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.fixture
def unfinished(path):
    assert run(sys.executable, "-c", KILLED_WRITER, path, check=False).returncode == -signal.SIGKILL
    return path


def recover_for_update(path):
    return gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_UPDATE, open_options=["RECOVER=YES"])


def test_an_unfinished_file_is_refused_with_the_way_out(unfinished):
    for attempt in (read, update):
        with refused("never finished.*RECOVER=YES"):
            attempt(unfinished)


def test_reading_gives_the_commits_and_changes_nothing(unfinished):
    assert [fid for fid, _, _ in file_rows(unfinished, RECOVER="YES")] == list(range(1, 101))
    assert len(file_rows(unfinished, RECOVER="YES", RESOLUTION=0.1)) == 100
    verify(read(unfinished, RECOVER="YES"))
    with refused("never finished"):
        read(unfinished)


def test_update_mode_finishes_the_file(unfinished):
    committed, size = file_rows(unfinished, RECOVER="YES"), os.path.getsize(unfinished)
    dataset = recover_for_update(unfinished)
    assert file_rows(unfinished) == committed and os.path.getsize(unfinished) < size / 4
    assert add(dataset.GetLayer(0)) == 101
    close(dataset)
    assert len(file_rows(unfinished)) == 101 and os.listdir(os.path.dirname(unfinished)) == ["a.pstx"]


def test_the_documented_command_finishes_the_file(unfinished):
    run("ogrinfo", "-update", unfinished, "-oo", "RECOVER=YES")
    assert len(file_rows(unfinished)) == 100


@pytest.mark.parametrize("flag", ["-append", "-overwrite"])
def test_ogr2ogr_keeps_an_unfinished_target(unfinished, tmp_path, flag):
    source = write(tmp_path / "b.gpkg", ["POINT(1 1)"], "GPKG")
    result = run("ogr2ogr", flag, unfinished, source, check=False)
    assert result.returncode == 0 and f"kept as {unfinished}.old" in result.stderr
    assert len(file_rows(unfinished)) == 1 and len(file_rows(unfinished + ".old", RECOVER="YES")) == 100


def test_ogr2ogr_replaces_an_unfinished_target_when_told_to(unfinished, tmp_path):
    run("ogr2ogr", unfinished, write(tmp_path / "b.gpkg", ["POINT(1 1)"], "GPKG"))
    assert len(file_rows(unfinished)) == 1 and sorted(os.listdir(tmp_path)) == ["a.pstx", "b.gpkg"]


def test_the_option_does_nothing_to_a_finished_file(path):
    stamp = os.stat(write(path, ["POINT(1 1)"])).st_mtime_ns
    close(recover_for_update(path))
    assert os.stat(path).st_mtime_ns == stamp


def test_a_live_writer_is_not_recovered_from(any_path):
    dataset = create(any_path)
    layer = layer_make(dataset)
    dataset.StartTransaction()
    add(layer)
    dataset.CommitTransaction()
    onlooker = read(any_path, RECOVER="YES")
    with refused("another writer"):
        recover_for_update(any_path)
    add(layer)
    close(dataset)
    assert fids(onlooker.GetLayer(0)) == [1] and len(file_rows(any_path)) == 2


def load(path, batch, count=12000):
    """Writes a new file in transactions of `batch` points, and leaves it open and so unfinished."""
    generator = random.Random(1)
    dataset = create(path)
    layer = layer_make(dataset, fields=[("n", ogr.OFTInteger)])
    for first in range(0, count, batch):
        dataset.StartTransaction()
        for n in range(first, first + batch):
            add(layer, f"POINT({generator.uniform(0, 99):.4f} {generator.uniform(0, 99):.4f})", n=n)
        dataset.CommitTransaction()
    return dataset


@pytest.mark.parametrize("memory", ["1", "256"])
def test_batches_leave_the_file_that_one_transaction_does(path, tmp_path, memory):
    whole = str(tmp_path / "whole.pstx")
    with configured("OGR_PSTX_MEMORY", memory):
        close(load(path, 300))
        close(load(whole, 12000))
    assert file_rows(path) == file_rows(whole)
    assert os.path.getsize(path) < 1.1 * os.path.getsize(whole)
    views = [explain(name, RESOLUTION=10, METHOD="DRAW") for name in (path, whole)]
    assert views[0]["tier"] > 0 and views[0]["runs_reported"] < 1.5 * views[1]["runs_reported"]


def test_finishing_spares_a_newer_file_of_that_name(any_path):
    dataset = load(any_path, 300, 3000)
    gdal.Unlink(any_path)
    write(any_path, ["POINT(1 1)"])
    with refused("moved, removed or replaced"):
        dataset.GetLayer(0).SyncToDisk()
    with messages():
        close(dataset)
    assert len(file_rows(any_path)) == 1


def test_a_file_is_finished_where_its_copy_can_have_no_name(tmp_path):
    path = tmp_path / ("a" * (os.pathconf(tmp_path, "PC_NAME_MAX") - 5) + ".pstx")
    close(load(path, 300, 3000))
    assert len(file_rows(path)) == 3000 and os.listdir(tmp_path) == [path.name]


def test_a_reading_goes_on_while_the_file_is_finished(path):
    dataset = load(path, 300, 3000)
    layer = dataset.GetLayer(0)
    seen = [layer.GetNextFeature().GetFID()]
    layer.SyncToDisk()
    seen += [feature.GetFID() for feature in iter(layer.GetNextFeature, None)]
    assert seen == list(range(1, 3001))
    assert explain(path, RESOLUTION=10, METHOD="DRAW")["tier"] > 0
