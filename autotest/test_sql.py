"""SQL gives the geometry of a plain read, and sees what its own handle has written."""

import random
import shutil

import maps
import numpy as np
import pytest
from osgeo import gdal, ogr
from support import (add, box, circle, close, configured, create, fids, file_fids, from_wkt, layer_make, messages,
                     path_text, read, refused, run, shapes, update, write)

COUNT = 25
EVERY = list(range(1, COUNT + 1))
OPTIONS = [
    {"RESOLUTION": 2},
    {"RESOLUTION": "40px"},
    {"RESOLUTION": 2, "METHOD": "DRAW", "SMALL_FEATURES": "KEEP"},
    {"RESOLUTION": 2, "CLIP": "NO"},
    {"CLIP": "YES"},
]
COARSE_OPTIONS = [{"RESOLUTION": 9, "MARGIN": 0}, {"RESOLUTION": 9, "METHOD": "DRAW"}]
WINDOWS = [None, box(41, 30, 79, 59), "POLYGON((10 10,90 30,40 70,10 10))", box(500, 500, 600, 600)]


def descending(numbers):
    return numbers[::-1]


def all_of(numbers):
    return numbers


# A statement, the attribute filter of the plain read, and the numbers it must give, from those of that read.
OGR_STATEMENTS = [
    ("SELECT * FROM a", None, all_of),
    ("SELECT * FROM a ORDER BY n DESC", None, descending),
    ("SELECT n FROM a ORDER BY s", None, lambda found: sorted(found, key=str)),
    ("SELECT * FROM a ORDER BY n DESC LIMIT 1", None, lambda found: found[-1:]),
    ("SELECT * FROM a ORDER BY n DESC LIMIT 3 OFFSET 2", None, lambda found: found[::-1][2:5]),
    ("SELECT * FROM a LIMIT 3 OFFSET 2", None, lambda found: found[2:5]),
    ("SELECT * FROM a WHERE n > 12 ORDER BY n DESC", "n > 12", descending),
    ("SELECT * FROM a WHERE FID IN (13, 14) ORDER BY n DESC", "n IN (13, 14)", descending),
    ("SELECT a.n AS n FROM a JOIN b ON a.n = b.n ORDER BY a.n DESC", None, descending),
    ("SELECT x.n AS n FROM a x JOIN a y ON x.n = y.n", None, all_of),
    ("SELECT * FROM a UNION ALL SELECT * FROM a ORDER BY n DESC", None, lambda found: found + found[::-1]),
]
SQLITE_STATEMENTS = [
    ("SELECT * FROM a", all_of),
    ("SELECT * FROM a ORDER BY n DESC", descending),
    ("SELECT * FROM a ORDER BY n DESC LIMIT 3 OFFSET 2", lambda found: found[::-1][2:5]),
    ("SELECT * FROM a WHERE n > 12", lambda found: [n for n in found if n > 12]),
    ("SELECT * FROM a WHERE n IN (13, 14, 25)", lambda found: [n for n in found if n in (13, 14, 25)]),
    ("SELECT * FROM a WHERE rowid = 13", lambda found: [n for n in found if n == 13]),
    ("SELECT * FROM a WHERE n IN (SELECT n FROM a)", all_of),
    ("SELECT * FROM a WHERE n > (SELECT AVG(n) FROM a)", lambda found: [n for n in found if n > 13]),
    ("SELECT y.n, y.geom FROM a x JOIN a y ON y.n = x.n - 12 ORDER BY 1", lambda found: [n for n in found if n < 14]),
    ("SELECT x.n, (SELECT geom FROM a y WHERE y.rowid = x.n) AS geom FROM a x", all_of),
    ("SELECT * FROM a x WHERE EXISTS (SELECT 1 FROM a y WHERE y.s = x.s)", all_of),
    ("SELECT a.n, a.geom FROM b JOIN a ON a.n = b.n ORDER BY 1", all_of),
    ("SELECT * FROM a UNION ALL SELECT * FROM a", lambda found: found + found),
    ("WITH t AS (SELECT * FROM a ORDER BY n DESC) SELECT * FROM t ORDER BY n", all_of),
]


def numbered(features):
    """Field `n` and the geometry of each feature."""
    return [(feature["n"], bytes(feature.GetGeometryRef().ExportToIsoWkb())) for feature in features]


def plain(path, options, window=None, where=None):
    """The oracle: each feature's WKB by `n`, from a read without SQL."""
    dataset = read(path, **options)
    layer = dataset.GetLayer(0)
    layer.SetSpatialFilter(from_wkt(window))
    layer.SetAttributeFilter(where)
    return dict(numbered(layer))


def picked(found, pick):
    return [(n, found[n]) for n in pick(list(found))]


@pytest.fixture
def select():
    """Runs statements, and releases their results after the test."""
    results = []

    def execute(dataset, text, dialect="SQLITE", window=None):
        results.append((dataset, dataset.ExecuteSQL(text, from_wkt(window), dialect)))
        return results[-1][1]

    yield execute
    for dataset, result in results:
        dataset.ReleaseResultSet(result)


def values(result):
    return [tuple(feature.items().values()) for feature in result]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Layer `a` is a coverage of 5 by 5 cells. Layer `b` has a point for each cell, far from all of them."""
    borders = maps.borders(np.random.default_rng(3), 5)
    cells = [f"POLYGON({path_text(maps.closed(maps.cell_ring(borders, i, j)))})" for i, j in np.ndindex(5, 5)]
    path = write(tmp_path_factory.mktemp("sql") / "a.pstx", cells, kind=ogr.wkbPolygon, crs="EPSG:3857")
    dataset = update(path)
    layer = layer_make(dataset, "b", ogr.wkbPoint, "EPSG:3857", [("n", ogr.OFTInteger), ("name", ogr.OFTString)])
    for n in EVERY:
        add(layer, "POINT(9000 9000)", n=n, name=f"b{n}")
    close(dataset)
    return path


def check_in_every_window(select, path, options, text, dialect, where, pick):
    dataset = read(path, **options)
    refiltered = select(dataset, text, dialect)
    assert refiltered.GetGeomType() == ogr.wkbMultiPolygon
    for window in WINDOWS + WINDOWS[:2]:
        expected = picked(plain(path, options, window, where), pick)
        refiltered.SetSpatialFilter(from_wkt(window))
        for result in (select(dataset, text, dialect, window), refiltered):
            assert result.GetGeomType() == ogr.wkbMultiPolygon
            assert numbered(result) == expected, window
            assert result.GetFeatureCount() == len(expected)
            assert numbered(result) == expected, window


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("text, where, pick", OGR_STATEMENTS, ids=[case[0] for case in OGR_STATEMENTS])
def test_ogr_sql_gives_a_plain_read(select, stored, options, text, where, pick):
    check_in_every_window(select, stored, options, text, "OGRSQL", where, pick)


def gdal_repeats_a_subquerys_geometry():
    """Asks GDAL's own CSV driver, with no PSTX in it."""
    gdal.FileFromMemBuffer("/vsimem/a.csv", "n,WKT\n1,POINT(1 0)\n2,POINT(2 0)\n")
    dataset = gdal.OpenEx("/vsimem/a.csv", gdal.OF_VECTOR)
    text = "SELECT (SELECT geometry FROM a y WHERE y.rowid = x.rowid) AS geom FROM a x"
    result = dataset.ExecuteSQL(text, dialect="SQLITE")
    found = [feature.GetGeometryRef().GetX() for feature in result]
    dataset.ReleaseResultSet(result)
    gdal.Unlink("/vsimem/a.csv")
    return found == [1, 1]


@pytest.mark.parametrize("options", [OPTIONS[1], OPTIONS[2], OPTIONS[4]], ids=str)
@pytest.mark.parametrize("text, pick", SQLITE_STATEMENTS, ids=[case[0] for case in SQLITE_STATEMENTS])
def test_sqlite_gives_a_plain_read(select, stored, options, text, pick):
    if "(SELECT geom" in text and gdal_repeats_a_subquerys_geometry():
        pytest.skip("this GDAL gives every row the subquery's first geometry, from any driver")
    check_in_every_window(select, stored, options, text, "SQLITE", None, pick)


@pytest.mark.parametrize("dialect", ["OGRSQL", "SQLITE"])
@pytest.mark.parametrize("options", OPTIONS + COARSE_OPTIONS, ids=str)
def test_rows_at_the_filters_edge_come_as_in_a_plain_read(select, path, options, dialect):
    write(path, shapes(150))
    dataset, generator = read(path, **options), random.Random(1)
    result = select(dataset, "SELECT * FROM a UNION ALL SELECT * FROM a", dialect)
    for _ in range(3):
        x, y = generator.uniform(10, 70), generator.uniform(10, 70)
        for window in (box(x, y, x + 20, y + 9), circle(x, y, 15, 7), f"POINT({x} {y})"):
            result.SetSpatialFilter(from_wkt(window))
            assert numbered(result) == 2 * list(plain(path, options, window).items()), window


@pytest.mark.parametrize("dialect", ["OGRSQL", "SQLITE"])
def test_results_and_the_layer_do_not_disturb_each_other(select, stored, dialect):
    options, exact = OPTIONS[0], plain(stored, {})
    dataset = read(stored, **options)
    layer = dataset.GetLayer(0)
    layer.SetSpatialFilter(from_wkt(WINDOWS[2]))
    layer.SetAttributeFilter("n > 6")
    cut = select(dataset, "SELECT n, geom FROM a ORDER BY n DESC", dialect, WINDOWS[1])
    whole = select(dataset, "SELECT * FROM a", dialect)
    seen = {cut: [], whole: [], layer: []}
    for n in EVERY:
        for reader, found in seen.items():
            feature = reader.GetNextFeature()
            found += numbered([feature] if feature else [])
            assert numbered([layer.GetFeature(n)]) == [(n, exact[n])]
    assert seen[cut] == picked(plain(stored, options, WINDOWS[1]), descending)
    assert seen[whole] == picked(plain(stored, options), all_of)
    assert seen[layer] == picked(plain(stored, options, WINDOWS[2], "n > 6"), all_of)
    assert layer.GetFeature(1)["s"] == "#1"


def test_a_result_is_read_by_fid_and_by_position(select, stored):
    found = plain(stored, OPTIONS[0], WINDOWS[1])
    numbers = list(found)
    result = select(read(stored, **OPTIONS[0]), "SELECT * FROM a", "OGRSQL", WINDOWS[1])
    result.SetNextByIndex(2)
    assert numbered(result.GetFeature(n) for n in numbers[::-1]) == picked(found, descending)
    assert result.GetNextFeature()["n"] == numbers[2]
    assert 1 not in found and result.GetFeature(1) is None


@pytest.mark.parametrize("dialect", ["OGRSQL", "SQLITE"])
def test_a_results_attribute_filter_outlasts_its_spatial_filter(select, stored, dialect):
    result = select(read(stored, **OPTIONS[0]), "SELECT * FROM a ORDER BY n DESC", dialect)
    result.SetAttributeFilter("n < 14")
    result.SetSpatialFilter(from_wkt(WINDOWS[1]))
    assert numbered(result) == [row for row in picked(plain(stored, OPTIONS[0], WINDOWS[1]), descending) if row[0] < 14]


@pytest.mark.parametrize("dialect", ["OGRSQL", "SQLITE"])
def test_a_join_finds_rows_outside_the_window(select, stored, dialect):
    text = "SELECT a.n, b.name, a.geom FROM a JOIN b ON a.n = b.n ORDER BY a.n"
    result = select(read(stored, **OPTIONS[0]), text, dialect, WINDOWS[1])
    assert values(result) == [(n, f"b{n}") for n in plain(stored, OPTIONS[0], WINDOWS[1])]


def test_an_ogr_join_finds_rows_that_are_thinned_out(select, path):
    write(path, ["POINT(0 0)", "POINT(0.001 0)", "POINT(0.002 0)", "POINT(90 90)"])
    dataset = read(path, RESOLUTION=5, SMALL_FEATURES="THIN")
    result = select(dataset, "SELECT x.n, y.s FROM a x JOIN a y ON y.n = x.n + 1", "OGRSQL")
    assert values(result) == [(1, "#2"), (4, None)]


@pytest.mark.parametrize("dialect", ["OGRSQL", "SQLITE"])
@pytest.mark.parametrize("window", [None, box(-5, -5, 5, 5)])
@pytest.mark.parametrize("where", ["n = 3", "s = '#3'", "n > 2 AND n < 5"])
def test_where_finds_rows_that_would_be_thinned_out(select, path, dialect, window, where):
    write(path, ["POINT(0 0)", "POINT(0.001 0)", "POINT(0.002 0)", "POINT(0.003 0)", "POINT(90 90)"])
    options = {"RESOLUTION": 5, "SMALL_FEATURES": "THIN"}
    found = numbered(select(read(path, **options), f"SELECT * FROM a WHERE {where}", dialect, window))
    assert [n for n, _ in found] == [3] and dict(found) == plain(path, options, window, where)


@pytest.mark.parametrize("dialect", ["OGRSQL", "SQLITE"])
def test_a_result_without_geometry_counts_the_window(select, stored, dialect):
    dataset = read(stored, **OPTIONS[0])
    for window in WINDOWS:
        count = len(plain(stored, OPTIONS[0], window))
        assert values(select(dataset, "SELECT COUNT(*) FROM a", dialect, window)) == [(count,)]
    assert values(select(dataset, "SELECT DISTINCT n FROM a", dialect, WINDOWS[3])) == []


def test_computed_columns_keep_their_types_under_a_filter(select, stored):
    text = "SELECT n, ST_Area(geom) AS area, CastToMulti(geom) AS shape FROM a ORDER BY n DESC"
    result = select(read(stored, **OPTIONS[0]), text, window=WINDOWS[1])
    expected = picked(plain(stored, OPTIONS[0], WINDOWS[1]), descending)
    assert numbered(result) == expected
    areas = [ogr.CreateGeometryFromWkb(wkb).Area() for _, wkb in expected]
    assert [area for _, area in values(result)] == pytest.approx(areas)


def test_a_filter_on_a_second_geometry_column(select, stored):
    result = select(read(stored, **OPTIONS[0]), "SELECT n, MakePoint(-900, 0) AS far, geom FROM a")
    result.SetSpatialFilter(1, from_wkt(WINDOWS[1]))
    found = {feature["n"]: bytes(feature.GetGeomFieldRef(1).ExportToIsoWkb()) for feature in result}
    assert found == plain(stored, OPTIONS[0], WINDOWS[1])


def test_a_filter_in_another_crs_selects_among_whole_features(select, stored):
    result = select(read(stored, **OPTIONS[0]), "SELECT n, ST_Transform(geom, 4326) FROM a", window=box(-1, -1, 1, 1))
    whole = {n: ogr.CreateGeometryFromWkb(wkb) for n, wkb in plain(stored, OPTIONS[0]).items()}

    def corners(polygons):
        return polygons.GetGeometryRef(0).GetGeometryRef(0).GetPointCount()

    found = {feature["n"]: corners(feature.GetGeometryRef()) for feature in result}
    assert found == {n: corners(whole[n]) for n in EVERY}


@pytest.mark.parametrize("crs", [None, "EPSG:4326", "EPSG:2180", "EPSG:7415", "+proj=laea +lon_0=34 +ellps=GRS80"])
def test_sqlite_cuts_in_any_crs(select, path, crs):
    write(path, [circle(20, 20, 15, 200)], crs=crs)
    options, window = {"RESOLUTION": 0.1}, box(0, 0, 15, 15)
    result = select(read(path, **options), "SELECT * FROM a", window=window)
    assert dict(numbered(result)) == plain(path, options, window)


def test_spatialites_index_follows_the_filter(select, stored):
    text = ("SELECT * FROM a WHERE rowid IN (SELECT rowid FROM SpatialIndex "
            "WHERE f_table_name = 'a' AND search_frame = BuildMbr(-99, -99, 199, 199)) ORDER BY n")
    result = select(read(stored, **OPTIONS[0]), text, window=WINDOWS[1])
    for window in WINDOWS[1:] + [None]:
        result.SetSpatialFilter(from_wkt(window))
        assert numbered(result) == picked(plain(stored, OPTIONS[0], window), all_of)


@pytest.mark.parametrize("dialect, text", [
    ("OGRSQL", "SELECT * FROM a ORDER BY n DESC"),
    ("OGRSQL", "SELECT * FROM a x JOIN a y ON x.n = y.n"),
    ("SQLITE", "SELECT y.* FROM a x JOIN a y ON x.n = y.n"),
    ("SQLITE", "SELECT * FROM a WHERE n IN (SELECT n FROM a)"),
    ("SQLITE", "SELECT a.* FROM (SELECT DISTINCT n FROM a) t CROSS JOIN a ON t.n = a.n"),
    ("SQLITE", "SELECT (SELECT geom FROM a y WHERE y.n >= x.n) FROM a x"),
    ("SQLITE", "SELECT (SELECT geom FROM a y WHERE y.n + 0 = x.n) FROM a x"),
])
def test_the_layer_is_not_read_again_for_each_row(select, path, dialect, text):
    """Each read of a bow tie logs its repair."""
    write(path, [f"POLYGON(({x} 0,{x + 1} 1,{x + 1} 0,{x} 1,{x} 0))" for x in range(0, 60, 2)])
    with messages() as log, configured("CPL_DEBUG", "ON"):
        assert sum(1 for _ in select(read(path, CLIP="YES"), text, dialect)) == 30
    assert 1 <= sum(line.endswith("GEOS repaired feature 30") for line in log) <= 3


def test_lookups_find_what_a_scan_finds(select, path):
    generator = random.Random(2)
    texts = ["a", "A", "b", "", "é", "12:00:00", "12:00:00+00", "12:30:00", None]
    dataset = create(path)
    layer = layer_make(dataset, fields=[("i", ogr.OFTInteger64), ("r", ogr.OFTReal), ("s", ogr.OFTString)])
    for fid in range(1, 301):
        integer = generator.choice([generator.randrange(-99, 99), 2**60 + generator.randrange(3), None])
        real = generator.choice([generator.randrange(-99, 99) / 2, float("nan"), None])
        add(layer, "POINT(0 0)", 3 * fid, i=integer, r=real, s=generator.choice(texts))
    close(dataset)
    shutil.copy(path, path + ".copy")
    exact, reshaped = read(path), read(path, RESOLUTION=1)
    conditions = [
        "i = 7", "i < -90", "i > 0", "i >= 3 AND i <= 9", "i > 2.5 AND i < 7.5", "i > 5 AND i < 5",
        f"i = {2**60 + 1}", f"i > {2**60}", "r = 4", "r > 45", "r <= -45.5", "r <> 1",
        "s = 'a'", "s = ''", "s = '12:00:00'", "s = '12:00:00+00'", "s > 'a'", "s IS NULL", "s = 'b' AND i < 0",
        "rowid = 30", "rowid > 30 AND rowid < 60",
    ]
    for condition in conditions:
        text = f"SELECT rowid AS id FROM a WHERE {condition}"
        assert values(select(reshaped, text)) == values(select(exact, text)), condition
    for condition in ["x.i = y.i", "y.i < x.i", "x.i < y.i", "x.s = y.s AND y.i >= x.i"]:
        join = "SELECT x.i AS own, y.i AS other, y.s AS text FROM a x JOIN {} y ON " + condition
        expected = values(select(exact, join.format(f"'{path}.copy'.a"), "OGRSQL"))
        assert values(select(reshaped, join.format("a"), "OGRSQL")) == expected, condition


@pytest.mark.parametrize("dialect", ["OGRSQL", "SQLITE"])
def test_a_failed_read_fails_the_statement(select, path, dialect):
    dataset = update(write(path, shapes(5)))
    layer_make(dataset, "b", crs="EPSG:3857")
    close(dataset)
    with refused("has no CRS"):
        values(select(read(path, RESOLUTION="5m"), "SELECT * FROM a ORDER BY n DESC", dialect))


@pytest.mark.parametrize("dialect", ["OGRSQL", "SQLITE"])
def test_dropping_z_warns_once(select, path, dialect):
    dataset = read(write(path, ["LINESTRING Z(0 0 1,9 9 2)"], kind=ogr.wkbLineString25D), RESOLUTION=1)
    with messages() as log:
        for _ in range(2):
            assert values(select(dataset, "SELECT * FROM a", dialect, box(0, 0, 5, 5))) == [(1, "#1")]
    assert len(log) == 1 and "drops Z and M" in log[0]


@pytest.mark.parametrize("dialect, text", [("SQLITE", "DELETE FROM a"), ("OGRSQL", "ALTER TABLE a ADD x INTEGER")])
def test_a_simplified_dataset_refuses_writes(stored, dialect, text):
    dataset = read(stored, RESOLUTION=2)
    with messages() as log:
        assert dataset.ExecuteSQL(text, None, dialect) is None
    assert any("read-only" in line for line in log)


def test_ogr2ogr_cuts_a_sorted_subquery(stored, tmp_path):
    target = tmp_path / "out.gpkg"
    run("ogr2ogr", target, stored, "-oo", "RESOLUTION=2", "-spat", 41, 30, 79, 59, "-dialect", "sqlite",
        "-sql", "SELECT n, geom FROM a WHERE n IN (SELECT n FROM a) ORDER BY n DESC")
    dataset = read(target)
    assert numbered(dataset.GetLayer(0)) == picked(plain(stored, OPTIONS[0], WINDOWS[1]), descending)


NEIGHBOURS = "SELECT x.n, y.n AS next FROM a x JOIN a y ON y.n = x.n + 1 ORDER BY 1"


def test_sqlite_sees_a_transaction_without_publishing_it(select, any_path):
    dataset = update(write(any_path, shapes(3)))
    dataset.StartTransaction()
    add(dataset.GetLayer(0), "POINT(1 1)", n=4)
    dataset.GetLayer(0).DeleteFeature(1)
    assert values(select(dataset, NEIGHBOURS)) == [(2, 3), (3, 4)]
    assert file_fids(any_path) == [1, 2, 3]
    dataset.RollbackTransaction()
    assert values(select(dataset, NEIGHBOURS)) == [(1, 2), (2, 3)]


def test_sqlite_sees_a_file_that_was_never_published(path):
    dataset = create(path)
    layer = layer_make(dataset, fields=[("n", ogr.OFTInteger)])
    for n in (5, 5, 6, 5, 6, 7):
        add(layer, "POINT(0 0)", n=n)
    dataset.ExecuteSQL("DELETE FROM a WHERE rowid NOT IN (SELECT MIN(rowid) FROM a GROUP BY n)", None, "SQLITE")
    dataset.ExecuteSQL("INSERT INTO a (n) SELECT x.n + y.n FROM a x JOIN a y ON y.n = x.n + 1", None, "SQLITE")
    assert [(feature.GetFID(), feature["n"]) for feature in layer] == [(1, 5), (3, 6), (6, 7), (7, 11), (8, 13)]


def test_sqlite_stays_with_its_handles_snapshot(select, path):
    reader, writer = read(write(path, shapes(3))), update(path)
    add(writer.GetLayer(0), "POINT(1 1)", n=4)
    close(writer)
    assert values(select(reader, NEIGHBOURS)) == [(1, 2), (2, 3)]


def test_a_rollback_of_fields_ends_an_open_self_join(select, path):
    dataset = update(write(path, shapes(9)))
    dataset.StartTransaction()
    dataset.GetLayer(0).CreateField(ogr.FieldDefn("more"))
    result = select(dataset, "SELECT x.n, y.s FROM a x JOIN a y ON y.n = x.n")
    result.GetNextFeature()
    dataset.RollbackTransaction()
    with messages() as log:
        assert result.GetNextFeature() is None
    assert any("fields" in line and "changed" in line for line in log)


def test_a_statements_private_name_ends_with_it(stored):
    dataset = read(stored, RESOLUTION=2)
    with messages() as log, configured("CPL_DEBUG", "ON"):
        dataset.ReleaseResultSet(dataset.ExecuteSQL(NEIGHBOURS, None, "SQLITE"))
    name = next(line.split("GDALOpen(")[1].split(",")[0] for line in log if "succeeds as PSTX" in line)
    with messages():
        assert gdal.OpenEx(name) is None


@pytest.mark.parametrize("own_filter, expected", [(None, [1, 2, 3, 4]), ("n > 2", [3, 4])])
@pytest.mark.parametrize("text", ["SELECT n FROM a WHERE n = 3", "UPDATE a SET s = 'x' WHERE n = 3"])
def test_sqlite_on_exact_data_leaves_the_layers_filter(path, text, own_filter, expected):
    dataset = update(write(path, ["POINT(1 1)"] * 4))
    layer = dataset.GetLayer(0)
    layer.SetAttributeFilter(own_filter)
    result = dataset.ExecuteSQL(text, dialect="SQLITE")
    if result is not None:
        assert result.GetFeatureCount() == 1
        dataset.ReleaseResultSet(result)
    assert fids(layer) == expected
