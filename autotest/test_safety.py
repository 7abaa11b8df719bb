"""Safety as users meet it: other writers, kills, full disks and damaged files."""

import ctypes.util
import os
import pathlib
import random
import resource
import signal
import struct
import subprocess
import time

import pytest

from support import (add, close, create, damage, fids, file_fids, file_rows, layer_make, messages, read, refused, rows,
                     run, shapes, update, verify, write)

POINTS = ["POINT(1 1)", "POINT(2 2)"]
BULK = 30000


@pytest.fixture(scope="module")
def bulk(tmp_path_factory):
    generator = random.Random(1)
    path = tmp_path_factory.mktemp("bulk") / "a.csv"
    lines = [f'"POINT({generator.random()} {generator.random()})",{n},#{n}\n' for n in range(BULK)]
    path.write_text("WKT,n,s\n" + "".join(lines))
    return path


def test_second_writer(any_path):
    write(any_path, POINTS)
    first, second = update(any_path), update(any_path)
    add(first.GetLayer(0))
    for change in (lambda: add(second.GetLayer(0)), second.StartTransaction, lambda: create(any_path)):
        with refused("another writer"):
            change()
    first.FlushCache()
    assert add(second.GetLayer(0)) == 4
    close(second)
    assert file_fids(any_path) == [1, 2, 3, 4]


def test_second_process(path, bulk):
    dataset = update(write(path, POINTS))
    dataset.StartTransaction()
    add(dataset.GetLayer(0))
    for arguments in (["-append"], []):
        result = run("ogr2ogr", *arguments, path, bulk, check=False)
        assert result.returncode != 0 and "another writer" in result.stderr
    dataset.RollbackTransaction()
    run("ogr2ogr", "-append", "-limit", 1, path, bulk)
    assert file_fids(path) == [1, 2, 3]


def test_writer_with_an_old_schema_is_refused(any_path):
    write(any_path, POINTS)
    first, second = update(any_path), update(any_path)
    first.GetLayer(0).DeleteField(0)
    close(first)
    with refused("writer"):
        add(second.GetLayer(0), n=5)
    close(second)
    assert file_fids(any_path) == [1, 2]


def test_readers_keep_their_snapshot(any_path):
    before = file_rows(write(any_path, shapes(50)))
    readers = [read(any_path), read(any_path)]
    writer = update(any_path)
    writer.GetLayer(0).DeleteFeature(1)
    close(writer)
    assert rows(readers[0].GetLayer(0)) == before
    write(any_path, POINTS)
    assert rows(readers[1].GetLayer(0)) == before


def test_opening_for_update_writes_nothing(path):
    content, stamp = pathlib.Path(write(path, POINTS)).read_bytes(), os.stat(path).st_mtime_ns
    dataset = update(path)
    assert fids(dataset.GetLayer(0)) == [1, 2]
    dataset.GetLayer(0).SyncToDisk()
    close(dataset)
    assert (pathlib.Path(path).read_bytes(), os.stat(path).st_mtime_ns) == (content, stamp)
    assert os.listdir(os.path.dirname(path)) == ["a.pstx"]


def kill_once_grown(arguments, path, size):
    process = subprocess.Popen([str(argument) for argument in arguments])
    while process.poll() is None and not (os.path.exists(path) and os.path.getsize(path) > size):
        time.sleep(0.0005)
    process.kill()
    assert process.wait() == -signal.SIGKILL


@pytest.mark.parametrize("growth", [0, 20000, 150000])
def test_kill_during_append(path, bulk, growth):
    before = file_rows(write(path, POINTS))
    kill_once_grown(["ogr2ogr", "-append", "-gt", 500, path, bulk], path, os.path.getsize(path) + growth)
    dataset = update(path)
    verify(dataset)
    found = rows(dataset.GetLayer(0))
    # The first batch of ogr2ogr is one short.
    assert found[:2] == before and (len(found) - 2) % 500 in (0, 499)
    assert [values["n"] for _, values, _ in found[2:]] == [str(n) for n in range(len(found) - 2)]
    add(dataset.GetLayer(0))
    close(dataset)
    assert len(file_fids(path)) == len(found) + 1


def test_kill_during_the_first_write(path, bulk):
    kill_once_grown(["ogr2ogr", "--config", "OGR_PSTX_MEMORY", 1, "-gt", 500, path, bulk], path, 20000)
    with refused("finish"):
        read(path)


def run_on_full_disk(size, *arguments):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    result = run(*arguments, check=False, preexec_fn=limit)
    assert result.returncode == 1 and "too large" in result.stderr, result.stderr


@pytest.mark.parametrize("memory", [1, 256])
@pytest.mark.parametrize("batch", [1000, "unlimited"])
def test_full_disk(path, bulk, memory, batch):
    command = ["ogr2ogr", "--config", "OGR_PSTX_MEMORY", memory, "-gt", batch, path, bulk]
    run(*command)
    room = os.path.getsize(path) // 4
    os.remove(path)
    run_on_full_disk(room, *command)
    with refused("finish"):
        read(path)
    before = file_rows(write(path, POINTS))
    run_on_full_disk(room, *command, "-append")
    found = file_rows(path)
    assert found[:2] == before and len(found) - 2 in (range(999, BULK, 1000) if batch == 1000 else [0])


def test_truncation(path):
    content = pathlib.Path(write(path, shapes(200))).read_bytes()
    for size in (0, 5, 8, 100, len(content) // 2, len(content) - 1):
        pathlib.Path(path).write_bytes(content[:size])
        with refused("cut short|truncated"):
            file_rows(path)


def test_newer_file(path):
    checksum = ctypes.CDLL(ctypes.util.find_library("xxhash")).XXH3_64bits
    checksum.argtypes, checksum.restype = [ctypes.c_char_p, ctypes.c_size_t], ctypes.c_uint64
    with open(write(path, POINTS), "r+b") as file:
        preamble = file.read(8) + struct.pack("<I", 99)
        file.seek(0)
        file.write(preamble + struct.pack("<Q", checksum(preamble, len(preamble))))
    with refused("file is newer"):
        read(path)


def test_foreign_file(path):
    pathlib.Path(path).write_text("not what its name says\n" * 1000)
    with refused("not a PSTX file"):
        read(path)


def test_bit_flips_give_an_error_or_the_right_answer(path):
    content = pathlib.Path(write(path, shapes(30))).read_bytes()
    expected, generator, errors = file_rows(path), random.Random(1), 0
    for _ in range(200):
        flipped = bytearray(content)
        flipped[generator.randrange(len(content))] ^= 1 << generator.randrange(8)
        pathlib.Path(path).write_bytes(flipped)
        try:
            assert file_rows(path) == expected
        except RuntimeError as error:
            assert "PSTX" in str(error)
            errors += 1
    assert errors > 10


def test_damaged_source_fails_ogr2ogr(path, tmp_path):
    write(path, shapes(3000))
    damage(path)
    result = run("ogr2ogr", tmp_path / "out.gpkg", path, check=False)
    assert result.returncode != 0 and "damaged" in result.stderr


def test_missing_priority_field_is_reported_at_close(path):
    dataset = create(path)
    layer_make(dataset, options=["PRIORITY_FIELD=size"])
    with messages() as found:
        close(dataset)
    assert "PRIORITY_FIELD=size" in found[0]
