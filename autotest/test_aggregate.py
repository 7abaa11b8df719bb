"""SMALL_FEATURES=AGGREGATE, against the source and against THIN."""

import random
from collections import defaultdict

import numpy as np
import pytest
from osgeo import gdal, ogr

from support import GRID_METHODS, add, box, circle, close, create, layer_make, read, run, statement, update, vertices

WINDOW = (10, 10, 30, 24)
KINDS = ["house", "shed", None]


def layer_write(path, wkts, kind=ogr.wkbUnknown, crs=None, options=()):
    """A feature's `kind` follows from its FID. Most are houses."""
    dataset = create(path)
    layer = layer_make(dataset, kind=kind, crs=crs, fields=[("n", ogr.OFTInteger), ("kind", ogr.OFTString)],
                       options=options)
    for fid, wkt in enumerate(wkts, 1):
        add(layer, wkt, fid, n=fid, kind=kind_of(fid))
    close(dataset)
    return str(path)


def kind_of(fid):
    return KINDS[0 if fid % 7 else fid % 3]


def answer(path, fields=("kind",), window=None, **options):
    """Each feature's FID, `kind` and geometry, when only `fields` are read. The default rule is AGGREGATE."""
    dataset = read(path, **{"SMALL_FEATURES": "AGGREGATE", **options})
    layer = dataset.GetLayer(0)
    layer.SetIgnoredFields([name for name in ("n", "kind") if name not in fields])
    if window:
        layer.SetSpatialFilterRect(*window)
    found = [(feature.GetFID(), feature["kind"], feature.GetGeometryRef().Clone()) for feature in layer]
    assert layer.GetFeatureCount() == len(found)
    assert [fid for fid, _, _ in found] == sorted({fid for fid, _, _ in found})
    return found


def town(shape, count=2500, seed=1):
    """Mostly specks, some of them touching or overlapping, and a few features far larger than the resolutions used."""
    generator = random.Random(seed)
    wkts = []
    for i in range(count):
        x, y = generator.uniform(0, 60), generator.gauss(20, 6)
        size = generator.uniform(4, 8) if i % 100 == 50 else generator.choice([0.02, 0.02, 0.1, 0.4, 1])
        wkts.append(shape(x, y, size))
    return wkts


SHAPES = {
    "squares": lambda x, y, size: box(x, y, x + size, y + size),
    "circles": lambda x, y, size: circle(x, y, size / 2, 150 if size == 0.4 else 7),
    "lines": lambda x, y, size: f"LINESTRING({x} {y},{x + size} {y + size / 3},{x + size / 2} {y + size})",
}


@pytest.fixture(scope="module", params=SHAPES)
def source(request, tmp_path_factory):
    wkts = town(SHAPES[request.param])
    return layer_write(tmp_path_factory.mktemp("aggregate") / "a.pstx", wkts), wkts


def outline_points(geometries, spacing):
    points = []
    for geometry in geometries:
        dense = geometry.Clone()
        dense.Segmentize(spacing)
        points.append(vertices(dense))
    return np.vstack(points)


def farthest(points, others, limit):
    """The greatest distance from a point to the nearest of the others, or infinity beyond the limit."""
    others = others[np.argsort(others[:, 0])]
    points = points[np.argsort(points[:, 0])]
    worst = 0
    for some in np.array_split(points, len(points) // 200 + 1):
        low, high = np.searchsorted(others[:, 0], [some[0, 0] - limit, some[-1, 0] + limit])
        offsets = some[:, None] - others[None, low:high]
        worst = max(worst, np.sqrt((offsets**2).sum(axis=2).min(axis=1, initial=np.inf).max()))
    return worst


def side(geometry):
    west, east, south, north = geometry.GetEnvelope()
    return max(east - west, north - south)


@pytest.mark.parametrize("r", [1, 1.3, 1.9])
@GRID_METHODS
def test_promises(source, method, r):
    path, wkts = source
    exact = dict(enumerate(map(ogr.CreateGeometryFromWkt, wkts), 1))
    found = answer(path, RESOLUTION=r, METHOD=method)
    thinned = {fid: g for fid, _, g in answer(path, RESOLUTION=r, METHOD=method, SMALL_FEATURES="THIN")}
    large = {fid for fid in exact if side(exact[fid]) > 2 * r}
    assert len(large) == 25 and len(found) < 25 + (25 if method == "DRAW" else 70) and len(thinned) > 350

    by_fid = {fid: geometry for fid, _, geometry in found}
    assert all(by_fid[fid].ExportToWkb() == thinned[fid].ExportToWkb() for fid in large)
    groups = defaultdict(list)
    for fid, kind, geometry in found:
        assert kind == kind_of(fid)
        assert method == "DRAW" or geometry.IsValid()
        if fid not in large:
            groups[kind].append(geometry)
    spacing = r / 8
    for kind, geometries in groups.items():
        members = outline_points((exact[fid] for fid in exact if kind_of(fid) == kind and fid not in large), spacing)
        assert farthest(outline_points(geometries, r / 2), members, 2 * r) <= r + spacing / 2
    # The picture is that of THIN: a mark moves only across its row.
    assert farthest(outline_points(thinned.values(), r), outline_points(by_fid.values(), spacing), r) <= 0.75 * r


@GRID_METHODS
@pytest.mark.parametrize("view", [{}, {"window": WINDOW, "MARGIN": 0}, {"window": WINDOW, "CLIP": "NO"}], ids=str)
def test_tiers_and_edits_change_nothing(source, tmp_path, method, view):
    path, wkts = source
    edited = layer_write(tmp_path / "edited.pstx", wkts[:1500], options=["TIERS=NO"])
    dataset = update(edited)
    for fid in range(len(wkts), 1500, -1):
        add(dataset.GetLayer(0), wkts[fid - 1], fid, n=fid, kind=kind_of(fid))
    close(dataset)
    for r in (0.7, 4.5):
        a, b = ([(fid, g.ExportToWkb()) for fid, _, g in answer(each, RESOLUTION=r, METHOD=method, **view)]
                for each in (path, edited))
        assert a == b


@GRID_METHODS
def test_fields_that_are_read_make_the_classes(source, method):
    def summary(fields, **options):
        found = answer(source[0], fields, RESOLUTION=1, METHOD=method, **options)
        return [(fid, geometry.ExportToWkb()) for fid, _, geometry in found]

    assert len(summary(())) < len(summary(("kind",)))
    assert summary(("n", "kind")) == summary(("n", "kind"), SMALL_FEATURES="THIN")


@GRID_METHODS
def test_marks_that_adjoin_are_joined(path, method):
    specks = [box(x + 0.3, 10.3, x + 0.31, 10.31) for x in range(10, 50)]
    layer_write(path, [box(0, 0, 5, 5), box(55, 15, 60, 20), *specks])
    (_, _, span), = [row for row in answer(path, (), RESOLUTION=1.4, METHOD=method) if row[0] > 2]
    assert span.GetGeometryCount() == 1 and span.GetEnvelope() == pytest.approx((10.3, 49.3, 10.3, 10.3), abs=0.7)


@GRID_METHODS
def test_a_coverage_of_small_cells_stays_covered(path, method):
    layer_write(path, [box(x * 0.7, y * 0.7, (x + 1) * 0.7, (y + 1) * 0.7) for x in range(30) for y in range(30)])
    found = answer(path, (), RESOLUTION=1, METHOD=method)
    parts = ogr.Geometry(ogr.wkbMultiPolygon)
    for _, _, geometry in found:
        for part in geometry:
            if part.GetArea() > 0:
                parts.AddGeometry(part)
    assert len(found) < 130 and parts.UnionCascaded().Contains(ogr.CreateGeometryFromWkt(box(1, 1, 20, 20)))


@GRID_METHODS
def test_spans_keep_to_the_globe(path, method):
    specks = [box(x / 10, y, x / 10 + 0.01, y + 0.01) for x in range(1400, 1900) for y in (70, 71.3, 72)]
    layer_write(path, [wkt for wkt in specks if "180.0 " not in wkt], crs="EPSG:4326")
    parts = [part.GetEnvelope() for _, _, g in answer(path, (), RESOLUTION=0.4, METHOD=method) for part in g]
    assert 2 < max(east - west for west, east, _, _ in parts) < 12
    for west, east, south, north in parts:
        assert 140 <= west and east <= 189.91 and 70 <= south and north <= 72.01 and not west < 180 < east


@GRID_METHODS
def test_points_are_thinned_and_then_gathered(path, method):
    wkts = town(lambda x, y, size: f"POINT Z({x} {y} {size})")
    layer_write(path, [*wkts, "POINT Z EMPTY"], ogr.wkbPoint25D)
    found, thinned = (answer(path, RESOLUTION=1, METHOD=method, SMALL_FEATURES=rule) for rule in ("AGGREGATE", "THIN"))
    assert len(found) <= 6 and {g.GetGeometryType() for _, _, g in found} == {ogr.wkbMultiPoint25D}
    gathered = {(kind, point.GetPoint()) for _, kind, points in found for point in points}
    assert gathered == {(kind, point.GetPoint()) for _, kind, point in thinned[:-1]}
    dataset = read(path, RESOLUTION=1, SMALL_FEATURES="AGGREGATE")
    assert {dataset.GetLayer(0).GetGeomType()} == {f.GetGeometryRef().GetGeometryType() for f in dataset.GetLayer(0)}


def test_ogr2ogr_aggregates_by_the_selected_field(source, tmp_path):
    target = tmp_path / "built-up.gpkg"
    run("ogr2ogr", target, source[0], "-select", "kind", "-oo", "RESOLUTION=1", "-oo", "SMALL_FEATURES=aggregate")
    dataset = gdal.OpenEx(str(target))
    written = [(feature["kind"], feature.GetGeometryRef().ExportToWkb()) for feature in dataset.GetLayer(0)]
    assert written == [(kind, g.ExportToWkb()) for _, kind, g in answer(source[0], RESOLUTION=1)]


@pytest.mark.parametrize("dialect, text, fields", [
    ("OGRSQL", "SELECT kind FROM a WHERE n > 0", ["kind"]),
    ("OGRSQL", 'select "KIND" from a where\nn * 2 > 0 and (kind is null or kind <> \'order n\') order by kind',
     ["kind"]),
    ("OGRSQL", "SELECT kind FROM a WHERE n > 0 ORDER BY n", ["kind", "n"]),
    ("OGRSQL", "SELECT kind FROM a WHERE n>0ORDER BY n", ["kind", "n"]),
    ("OGRSQL", "SELECT kind, ' where ', n + 1 FROM a WHERE n > 0", ["kind", "n"]),
    ("OGRSQL", "SELECT * FROM a WHERE n > 0", ["kind", "n"]),
    ("SQLITE", "SELECT kind, geom FROM a", ["kind"]),
    ("SQLITE", "SELECT kind, geom FROM a WHERE [n] + 0 > 0", ["kind", "n"]),
    ("SQLITE", "SELECT a.* FROM a", ["kind", "n"]),
])
def test_sql_aggregates_by_the_fields_that_it_needs(source, dialect, text, fields):
    dataset = read(source[0], RESOLUTION=1, SMALL_FEATURES="AGGREGATE")
    result = dataset.ExecuteSQL(text, dialect=dialect)
    found = [(feature["kind"] or "", feature.GetGeometryRef().ExportToWkb()) for feature in result]
    dataset.ReleaseResultSet(result)
    expected = [(kind or "", g.ExportToWkb()) for _, kind, g in answer(source[0], fields, RESOLUTION=1)]
    assert sorted(found) == sorted(expected)


@pytest.mark.parametrize("dialect", ["OGRSQL", "SQLITE"])
def test_sql_counts_aggregates(source, dialect):
    dataset = read(source[0], RESOLUTION=1, SMALL_FEATURES="AGGREGATE")
    result = dataset.ExecuteSQL("SELECT COUNT(*) FROM a", dialect=dialect)
    count = result.GetNextFeature().GetField(0)
    dataset.ReleaseResultSet(result)
    assert count == len(answer(source[0], (), RESOLUTION=1))


def test_arcs_are_those_of_thin(source):
    datasets = [read(source[0], RESOLUTION=1, SMALL_FEATURES=rule) for rule in ("AGGREGATE", "THIN")]
    a, b = (statement(dataset, "PSTX ARCS a") for dataset in datasets)
    assert a and a == b
