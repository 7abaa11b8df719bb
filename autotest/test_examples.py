"""The programs in docs/examples/."""

import ctypes
import importlib.util
import itertools
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from osgeo import ogr

import support
from tile_support import tile_row

EXAMPLES = support.ROOT / "docs" / "examples"
WINDOW = (20, 20, 60, 50)


def example(name):
    if str(EXAMPLES) not in sys.path:
        sys.path.append(str(EXAMPLES))
    return importlib.import_module(name)


def script(name, *arguments):
    return support.run(sys.executable, EXAMPLES / f"{name}.py", *arguments).stdout


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """Discs that do not touch, and one ring whose hole runs the same way as its shell."""
    discs = [support.circle(5 + 10 * x, 5 + 10 * y, 4, 500) for x, y in np.ndindex(10, 6) if (x, y) != (3, 3)]
    ring = support.with_holes(support.circle(35, 35, 4, 500), support.circle(35, 35, 2, 500))
    folder = tmp_path_factory.mktemp("examples")
    return support.write_with_oracle(folder, discs + [ring], kind=ogr.wkbPolygon, crs="EPSG:2056")


def answer(path, window=None, **options):
    return dict(support.answer_wkbs(path, window, **options))


def test_plot_window(sources, tmp_path):
    image = pytest.importorskip("matplotlib.image", reason="needs python3-matplotlib")
    script("plot_window", sources[0], *WINDOW, tmp_path / "map.png")
    land = image.imread(tmp_path / "map.png")[..., 2] < 0.9
    assert land.shape == (750, 1000)
    assert land.mean() == pytest.approx(np.pi * (12 * 16 - 4) / (40 * 30), rel=0.03)
    assert land[375, 300] and not land[375, 375]


def test_read_numpy(sources):
    columns, expected = example("read_arrays").read_numpy(sources[0], "50cm"), answer(sources[0], RESOLUTION=0.5)
    assert dict(zip(columns["fid"], columns["geom"])) == expected
    assert columns["n"].dtype == np.int32 and list(columns["n"]) == list(expected)
    assert "n int32 60" in script("read_arrays", sources[0], "50cm")


def test_read_arrow(sources):
    """The rows are counted through Arrow's C interface, so that no Arrow library is needed."""
    dataset = support.read(sources[0])
    if not hasattr(dataset.GetLayer(0), "GetArrowArrayStreamInterface"):
        pytest.skip("needs GDAL 3.8")
    stream = example("read_arrays").read_arrow(sources[0], "50cm")
    capsule = stream.__arrow_c_stream__()
    unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address = unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, b"arrow_array_stream")
    # An ArrowArrayStream starts with get_schema and get_next.
    callbacks = (ctypes.c_void_p * 2).from_address(address)
    get_next = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)(callbacks[1])
    # An ArrowArray is ten words, of which word 0 is `length`, 4 is `n_children` and 8 is `release`.
    batch = (ctypes.c_int64 * 10)()
    assert get_next(address, batch) == 0
    rows, columns = batch[0], batch[4]
    ctypes.CFUNCTYPE(None, ctypes.c_void_p)(batch[8])(batch)
    del capsule
    assert (rows, columns) == (60, 4)


@pytest.mark.parametrize("engine", ["fiona", "pyogrio"])
def test_read_geopandas(sources, engine):
    for name in ("geopandas", engine):
        if importlib.util.find_spec(name) is None:
            pytest.skip(f"needs python3-{name}")
    # In a process of its own, since both engines take over GDAL's error handling.
    program = (
        f"import read_geopandas; frame = read_geopandas.read_{engine}({sources[0]!r}, {WINDOW}, '50cm')\n"
        "print(frame.crs.to_epsg(), *(f'{n}:{shape.wkb.hex()}' for n, shape in zip(frame.n, frame.geometry)))"
    )
    crs, *rows = support.run(sys.executable, "-c", program, cwd=EXAMPLES).stdout.split()
    assert crs == "2056"
    assert rows == [f"{fid}:{wkb.hex()}" for fid, wkb in answer(sources[0], WINDOW, RESOLUTION=0.5).items()]
    assert len(rows) >= 12


def test_dask_build_equals_one_process(sources, tmp_path):
    if importlib.util.find_spec("distributed") is None:
        pytest.skip("needs python3-distributed")
    merged, single = tmp_path / "merged.pstx", tmp_path / "single.pstx"
    assert script("dask_build", sources[1], merged, tmp_path / "tiles", 5) == "6 tiles\n"
    support.run("ogr2ogr", single, sources[1])
    assert support.file_rows(merged) == support.file_rows(single) == support.file_rows(sources[1])
    tiles = list((tmp_path / "tiles").rglob("*.mvt"))
    assert len(tiles) == 6
    for tile in tiles:
        assert tile.read_bytes() == tile_row(support.read(single), tile.with_suffix("").parts[-3:])[0]
    support.verify(support.read(merged))


def dask_parts(source: str, merged: Path) -> list[str]:
    """The Dask build's steps, with no cluster. Checks that the result equals the source, and gives the parts."""
    pytest.importorskip("distributed", reason="needs python3-distributed")
    build = example("dask_build")
    shares = build.shares_plan(source)
    parts = [build.part_write(source, f"{merged}.{i}.pstx", share) for i, share in enumerate(shares)]
    build.parts_merge(parts, str(merged))
    assert support.file_rows(merged) == support.file_rows(source)
    support.verify(support.read(merged))
    return parts


def extent(path: str) -> ogr.Geometry:
    dataset = support.read(path)
    min_x, max_x, min_y, max_y = dataset.GetLayer(0).GetExtent()
    return ogr.CreateGeometryFromWkt(support.box(min_x, min_y, max_x, max_y))


def test_dask_regions_are_equal_and_apart_on_skewed_points(tmp_path: Path) -> None:
    points = np.random.default_rng(1).lognormal(0, 1.5, (4000, 2))
    source = support.write(tmp_path / "a.gpkg", [f"POINT({x} {y})" for x, y in points], "GPKG")
    parts = dask_parts(source, tmp_path / "merged.pstx")
    assert [len(support.file_fids(part)) for part in parts] == [1000] * 4
    for one, other in itertools.combinations(map(extent, parts), 2):
        assert not one.Intersects(other)


@pytest.mark.parametrize("driver", ["GPKG", "PSTX"])
def test_dask_gives_each_feature_to_one_worker(tmp_path: Path, driver: str) -> None:
    on_borders = [f"POINT({x} {y})" for x, y in np.ndindex(5, 5)] * 3
    # These have their envelope's centre among the points, but touch no region of the points.
    around = ["LINESTRING(-9 -9,11 -9,11 11)", "MULTIPOINT(-20 3,26 3)"]
    around.append("POLYGON((-7 -7,13 -7,13 9,-7 9,-7 -7),(-6 -6,-6 8,12 8,12 -6,-6 -6))")
    across = ["LINESTRING(0 0,4 4)", support.box(-1, -1, 5, 5)]
    placeless = [None, "POINT EMPTY", "POLYGON EMPTY", "GEOMETRYCOLLECTION EMPTY"]
    source = support.write(tmp_path / f"a.{driver.lower()}", placeless + on_borders + around + across, driver)
    shares = [support.file_fids(part) for part in dask_parts(source, tmp_path / "merged.pstx")]
    assert [len(fids) for fids in shares] == [20, 20, 20, 20, 4]
    assert sorted(itertools.chain(*shares)) == support.file_fids(source)


@pytest.mark.parametrize(
    "wkts, sizes",
    [([], [0]), ([None] * 3, [3]), (["POINT(1 2)"], [1]), (["POINT(1 2)"] * 8, [2] * 4)],
    ids=["no feature", "no geometry", "one point", "one place"],
)
def test_dask_with_little_to_divide(tmp_path: Path, wkts: list[str | None], sizes: list[int]) -> None:
    parts = dask_parts(support.write(tmp_path / "a.gpkg", wkts, "GPKG"), tmp_path / "merged.pstx")
    assert [len(support.file_fids(part)) for part in parts] == sizes


@pytest.mark.parametrize("finder", ["pkg-config", "find_package"])
def test_c_example(sources, prefix, tmp_path, finder):
    libraries = next(prefix.rglob("libpstx.so")).parent
    if finder == "pkg-config":
        environment = {**os.environ, "PKG_CONFIG_PATH": str(libraries / "pkgconfig")}
        flags = support.run("pkg-config", "--cflags", "--libs", "pstx", env=environment).stdout.split()
        strict = ["-std=c11", "-Wall", "-Wextra", "-Werror", f"-Wl,-rpath,{libraries}"]
        support.run("cc", EXAMPLES / "c/window.c", "-o", tmp_path / "window", *strict, *flags)
    else:
        generator = ["-GNinja"] if shutil.which("ninja") else []
        support.run("cmake", *generator, "-S", EXAMPLES / "c", "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")
        support.run("cmake", "--build", tmp_path)
    lines = support.run(tmp_path / "window", sources[0], *WINDOW, 0.5).stdout.splitlines()
    assert lines == [f"{fid} {len(wkb)}" for fid, wkb in answer(sources[0], WINDOW, RESOLUTION=0.5).items()]
    refused = support.run(tmp_path / "window", sources[1], *WINDOW, 0.5, check=False)
    assert refused.returncode == 1 and "not a PSTX file" in refused.stderr
