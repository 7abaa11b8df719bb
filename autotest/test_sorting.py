"""A layer is sorted by place as a whole, through a scratch file if it outgrows the writer's memory."""

import json
import os
import pathlib
import random
import shutil
import signal
import struct
import subprocess
import sys

import pytest
from osgeo import ogr

from support import (VERSION1, add, close, configured, create, explain, fids, layer_make, messages, read, refused, rows,
                     statement, update, verify)

COUNT = 20000
WINDOW = (40, 40, 43, 43)
needs_proc = pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="needs /proc to see files without a name")


@pytest.fixture(autouse=True)
def little_memory():
    with configured("OGR_PSTX_MEMORY", "1"):
        yield


@pytest.fixture
def scratch(tmp_path):
    """The folder that CPL_TMPDIR names."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    with configured("CPL_TMPDIR", str(folder)):
        yield folder


def places(count, seed=1):
    """An FID, a point and a text for each feature, in no order of FID or place."""
    generator = random.Random(seed)
    return [(fid, generator.uniform(0, 100), generator.uniform(0, 100), f"{generator.getrandbits(256):x}")
            for fid in generator.sample(range(1, 3 * count), count)]


def start(path):
    dataset = create(path)
    return dataset, layer_make(dataset, kind=ogr.wkbPoint, fields=[("s", ogr.OFTString)])


def put(layer, features):
    for fid, x, y, text in features:
        add(layer, f"POINT({x!r} {y!r})", fid, s=text)


def contents(layer):
    return [(feature.GetFID(), *feature.GetGeometryRef().GetPoint_2D(), feature.GetField(0)) for feature in layer]


def file_contents(path):
    dataset = read(path)
    verify(dataset)
    return contents(dataset.GetLayer(0))


def window_bytes(path):
    return explain(path, WINDOW)["bytes_read"]


def nameless_files(folder, process="self"):
    """What a process holds open in the folder, and has no name there."""
    links = [os.readlink(link) for link in pathlib.Path(f"/proc/{process}/fd").iterdir() if link.is_symlink()]
    return [link for link in links if os.path.dirname(link) == str(folder.resolve()) and link.endswith("(deleted)")]


def test_a_shuffled_layer_is_sorted_as_a_whole(path):
    features = places(COUNT)
    dataset, layer = start(path)
    put(layer, features)
    close(dataset)
    assert file_contents(path) == sorted(features)

    dataset = read(path)
    layer = dataset.GetLayer(0)
    layer.SetSpatialFilterRect(*WINDOW)
    assert fids(layer) == sorted(fid for fid, x, y, _ in features if 40 <= x <= 43 and 40 <= y <= 43)
    assert window_bytes(path) < os.path.getsize(path) / 12


def test_edits_and_a_rollback_in_the_middle_of_a_large_write(path):
    features = places(COUNT)
    kept, undone = features[:COUNT // 2], features[COUNT // 2:]
    dataset, layer = start(path)
    put(layer, kept)
    for fid, *_ in kept[::50]:
        layer.DeleteFeature(fid)
    del kept[::50]
    dataset.StartTransaction()
    put(layer, undone)
    for fid, *_ in kept[::70]:
        layer.DeleteFeature(fid)
    layer.CreateField(ogr.FieldDefn("late", ogr.OFTInteger))
    dataset.RollbackTransaction()
    assert contents(layer) == sorted(kept)
    close(dataset)
    assert file_contents(path) == sorted(kept)


@needs_proc
def test_scratch_files_go_where_cpl_tmpdir_says(path, tmp_path, scratch):
    dataset, layer = start(path)
    put(layer, places(COUNT // 2))
    assert nameless_files(scratch) and not nameless_files(tmp_path)
    dataset.FlushCache()
    assert not nameless_files(scratch) and not os.listdir(scratch)


@needs_proc
def test_scratch_files_go_beside_the_file_by_default(path, tmp_path, monkeypatch):
    monkeypatch.delenv("CPL_TMPDIR", raising=False)
    dataset, layer = start(path)
    put(layer, places(COUNT // 2))
    assert nameless_files(tmp_path)
    close(dataset)
    assert not nameless_files(tmp_path) and os.listdir(tmp_path) == ["a.pstx"]


@pytest.mark.parametrize("folder, cause", [("missing", "No such file"), ("a.pstx", "Not a directory")])
def test_a_bad_cpl_tmpdir_is_an_error(path, tmp_path, folder, cause):
    features = places(COUNT // 2)
    dataset, layer = start(path)
    put(layer, features[:10])
    dataset.FlushCache()
    with configured("CPL_TMPDIR", str(tmp_path / folder)):
        with refused(f"scratch file.*{cause}"):
            put(layer, features[10:])
        with messages():
            close(dataset)
    assert file_contents(path) == sorted(features[:10])
    assert os.listdir(tmp_path) == ["a.pstx"]


# Adds the features on its first line of input, and then waits with the file open.
WRITER = """
import json, resource, signal, sys
from osgeo import gdal, ogr
gdal.UseExceptions()
ogr.UseExceptions()
from support import add, update
if sys.argv[2] == "full":
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (300000, 300000))
dataset = update(sys.argv[1])
try:
    for fid, x, y, text in json.loads(sys.stdin.readline()):
        add(dataset.GetLayer(0), f"POINT({x!r} {y!r})", fid, s=text)
    print("written", flush=True)
except RuntimeError as error:
    print(error, flush=True)
sys.stdin.read()
"""


@needs_proc
@pytest.mark.parametrize("ending", ["killed", "full"])
def test_an_unfinished_write_leaves_nothing(path, tmp_path, scratch, ending):
    features = places(COUNT)
    first, later = features[:10], features[10:]
    dataset, layer = start(path)
    put(layer, first)
    close(dataset)
    environment = dict(os.environ, CPL_TMPDIR=str(scratch), OGR_PSTX_MEMORY="1")
    with subprocess.Popen([sys.executable, "-c", WRITER, path, ending], cwd=os.path.dirname(__file__), env=environment,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as writer:
        print(json.dumps(later), file=writer.stdin, flush=True)
        assert ("written" if ending == "killed" else "cannot write a scratch file") in writer.stdout.readline()
        if ending == "killed":
            assert nameless_files(scratch, writer.pid)
            writer.kill()
    assert writer.returncode == (-signal.SIGKILL if ending == "killed" else 0)
    assert not os.listdir(scratch) and sorted(os.listdir(tmp_path)) == ["a.pstx", "scratch"]
    assert file_contents(path) == sorted(first)


def test_vacuum_sorts_appended_features(path):
    features = places(COUNT)
    dataset, layer = start(path)
    for first in range(0, COUNT, 1000):
        put(layer, features[first:first + 1000])
        dataset.FlushCache()
    before = window_bytes(path)
    statement(dataset, "PSTX VACUUM")
    close(dataset)
    assert file_contents(path) == sorted(features)
    assert window_bytes(path) < min(before / 4, os.path.getsize(path) / 12)


def version_of(path):
    with open(path, "rb") as file:
        return struct.unpack_from("<I", file.read(12), 8)[0]


def test_vacuum_upgrades_version_1(path):
    shutil.copyfile(VERSION1, path)
    dataset = update(path)
    before = [rows(dataset.GetLayer(i)) for i in range(dataset.GetLayerCount())]
    assert version_of(path) == 1
    statement(dataset, "PSTX VACUUM")
    close(dataset)
    assert version_of(path) == 2
    dataset = read(path)
    verify(dataset)
    assert [rows(dataset.GetLayer(i)) for i in range(dataset.GetLayerCount())] == before
