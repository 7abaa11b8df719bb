"""Simplified reads of small inputs on which similar tools have gone wrong."""

import random

import pytest
from osgeo import ogr

from support import (GRID_METHODS, add, box, circle, close, create, explain, fids, from_wkt, layer_make, multipolygon,
                     read, statement, union, write)


def view(path, r, window=None, where=None, **options):
    """Each FID's geometry. The window is a box or any WKT."""
    dataset = read(path, RESOLUTION=r, **options)
    layer = dataset.GetLayer(0)
    if window:
        layer.SetSpatialFilter(from_wkt(window if isinstance(window, str) else box(*window)))
    layer.SetAttributeFilter(where)
    return {f.GetFID(): f.GetGeometryRef() and f.GetGeometryRef().Clone() for f in layer}


def edges(geometry):
    rings = [ring.GetPoints() for polygon in geometry for ring in polygon]
    return {frozenset(pair) for ring in rings for pair in zip(ring, ring[1:])}


@pytest.fixture(scope="module")
def circles(tmp_path_factory):
    folder = tmp_path_factory.mktemp("circles")
    return [write(folder / f"{count}.pstx", [circle(0, 0, 1000, count)]) for count in (10**4, 10**6)]


@GRID_METHODS
def test_cost_follows_the_answer(circles, method):
    few, many = (explain(path, RESOLUTION=10, METHOD=method) for path in circles)
    assert many["vertices"] == pytest.approx(few["vertices"], rel=0.25)
    assert many["bytes_read"] < 3 * few["bytes_read"] < 100_000


@GRID_METHODS
def test_a_window_deep_inside_is_filled_without_reading_the_ring(circles, method):
    for path in circles:
        assert view(path, 10, (-5, -5, 5, 5), METHOD=method)[1].Contains(from_wkt(box(-5, -5, 5, 5)))
        assert explain(path, (-5, -5, 5, 5), RESOLUTION=0.001, METHOD=method)["runs_reported"] == 0


def test_exact_reads_near_a_huge_ring_decode_little_of_it(circles):
    outside = statement(read(circles[1]), "PSTX EXPLAIN a", "POINT(900 900)")[0]
    assert (outside["features"], outside["runs_reported"]) == (0, 0)
    cut = explain(circles[1], (999, -1, 1001, 1), CLIP="YES")
    assert cut["runs_reported"] <= 6 and 300 < cut["vertices"] < 330


@GRID_METHODS
@pytest.mark.parametrize("r", [0.01, 0.3, 1, 7, 30])
def test_a_shared_zigzag_stays_one_border(path, method, r):
    zigzag = [f"{50 + i % 2 * (1 + i % 7)} {i / 10}" for i in range(1001)]
    left, right = zigzag + ["0 100", "0 0"], zigzag[400::-1] + ["100 0", "100 100"] + zigzag[:400:-1]
    write(path, [f"POLYGON(({','.join(ring + ring[:1])}))" for ring in (left, right)])
    found = view(path, r, METHOD=method)
    inner = [
        {e for e in edges(found[fid]) if all(r < x < 100 - r for x, _ in e) and any(r < y < 100 - r for _, y in e)}
        for fid in (1, 2)
    ]
    assert inner[0] == inner[1] and edges(found[1]) & edges(found[2])


@GRID_METHODS
def test_a_field_of_small_squares_stays_covered(path, method):
    write(path, [box(x, y, x + 1, y + 1) for x in range(100) for y in range(100)])
    found = view(path, 8, METHOD=method, SMALL_FEATURES="DROP")
    assert len(found) < 3000 and union(found.values()).Contains(from_wkt(box(8, 8, 92, 92)))


def test_no_hole_is_left_outside_its_shell(path):
    write(path, ["POLYGON((0 0,40 0,40 18,43 20,40 22,40 40,0 40,0 0),(40.5 19.5,41.5 20,40.5 20.5,40.5 19.5))"])
    found = view(path, 8)[1]
    assert found.IsValid() and found.Contains(from_wkt(box(8, 8, 32, 32)))


@GRID_METHODS
def test_an_islet_is_found(path, method):
    write(path, [multipolygon(box(0, 0, 100, 100), box(500, 500, 500.1, 500.1))])
    assert view(path, 10, (470, 470, 530, 530), METHOD=method)[1].Distance(from_wkt("POINT(500 500)")) <= 10
    assert view(path, 10, METHOD="DRAW")[1].Distance(from_wkt("POINT(500 500)")) <= 10


@GRID_METHODS
@pytest.mark.parametrize("r", [1e-6, 1e-300, 1e300])
def test_extreme_resolutions(path, method, r):
    write(path, ["POLYGON((0 0,1e7 0,0 1e7,0 0))"])
    assert view(path, r, (1, 1, 1.001, 1.001), METHOD=method)[1].Contains(from_wkt(box(1, 1, 1.001, 1.001)))


@GRID_METHODS
def test_a_resolution_finer_than_the_data_gives_the_data(path, method):
    write(path, ["LINESTRING(0 0,1e7 3,5 1e7)"])
    assert view(path, 1e-9, METHOD=method)[1].ExportToWkt() == "MULTILINESTRING ((0 0,10000000 3,5 10000000))"
    assert view(path, 0.5, METHOD=method)[1].GetGeometryRef(0).GetPointCount() == 3


@GRID_METHODS
def test_a_segment_with_both_ends_far_outside(path, method):
    write(path, ["LINESTRING(-1000 -999,1000 1001)", "LINESTRING(-1e15 0.5,1e15 0.5)"])
    found = view(path, 0.01, (-2, -2, 2, 2), METHOD=method)
    assert found[1].Buffer(0.01).Contains(from_wkt("LINESTRING(-2 -1,1 2)"))
    assert found[2].Buffer(0.01).Contains(from_wkt("LINESTRING(-2 0.5,2 0.5)"))


@GRID_METHODS
@pytest.mark.parametrize(
    "wkt", ["(0.3 0,0.3 1000)", "(0 0,0 1000)", "(0 -48,960 -48)", "(0 0,768 768)", "(-96 96,96 -96)"]
)
@pytest.mark.parametrize("r", [1, 3])
def test_lines_on_grid_lines_are_whole(path, method, wkt, r):
    found = view(write(path, ["LINESTRING" + wkt]), r, METHOD=method)[1]
    assert found.GetGeometryCount() == 1 and found.Buffer(r).Contains(from_wkt("LINESTRING" + wkt))


@GRID_METHODS
def test_the_cut_adds_no_edge_inside_the_window(path, method):
    window = (40, -5, 60, 5)
    found = view(write(path, [box(0, 0, 100, 100)]), 0.1, window, METHOD=method)[1]
    assert found.Boundary().Intersection(from_wkt(box(*window))).GetEnvelope() == pytest.approx((40, 60, 0, 0), abs=0.1)


@GRID_METHODS
def test_a_window_in_a_bay_is_empty(path, method):
    write(path, ["POLYGON((0 0,10 0,10 1,1 1,1 10,0 10,0 0))"])
    assert view(path, 0.1, (5, 5, 6, 6), METHOD=method) == {}
    assert view(path, 0.1, (1.3, 5, 6, 6), METHOD=method) == {}, "it lies in the margin alone"


@GRID_METHODS
def test_points_keep_their_place(path, method):
    write(path, ["POINT Z(5000000.1 0 7)", "POINT Z(5000000.2 0 8)"])
    found = view(path, 10, (5000000.05, -1, 5000000.15, 1), METHOD=method, SMALL_FEATURES="KEEP")
    assert {fid: point.GetPoint() for fid, point in found.items()} == {1: (5000000.1, 0, 7)}


@GRID_METHODS
def test_both_sides_of_the_antimeridian(path, method):
    write(path, [multipolygon(box(178, -18, 180, -16), box(-180, -18, -179, -16))])
    assert list(view(path, 0.01, (179, -18, 181, -16), METHOD=method)) == [1]
    assert view(path, 0.01, (0, -18, 1, -16), METHOD=method) == {}


@GRID_METHODS
def test_curves_are_linearised(path, method):
    found = view(write(path, ["CIRCULARSTRING(-3 4,3 4,5 0)"]), 0.01, (-0.5, 4.5, 0.5, 5.5), METHOD=method)[1]
    assert found.GetGeometryName() == "MULTILINESTRING" and found.Distance(from_wkt("POINT(0 5)")) <= 0.01


@GRID_METHODS
def test_features_without_coordinates_come_only_without_a_filter(path, method):
    write(path, [None, "POINT EMPTY", "POLYGON EMPTY", "POINT(0 0)"])
    found = {fid: g and g.ExportToWkt() for fid, g in view(path, 1, METHOD=method).items()}
    assert found == {1: None, 2: "POINT EMPTY", 3: "MULTIPOLYGON EMPTY", 4: "POINT (0 0)"}
    assert list(view(path, 1, (-1, -1, 1, 1), METHOD=method)) == [4]


@GRID_METHODS
def test_a_mixed_collection_keeps_each_dimension(path, method):
    write(path, [f"GEOMETRYCOLLECTION({box(0, 0, 50, 50)},POINT(70.5 3),GEOMETRYCOLLECTION(LINESTRING(60 0,60 50)))"])
    found = view(path, 1, METHOD=method)[1]
    point, line, polygon = found
    assert point.Equals(from_wkt("MULTIPOINT(70.5 3)"))
    assert (line.Length(), polygon.Area()) == (pytest.approx(50, abs=2), pytest.approx(2500, abs=200))


@pytest.mark.parametrize("r", [0.5, 1e-12])
def test_invalid_sources_give_valid_output(path, r):
    overlapping = multipolygon(box(0, 0, 20, 20), box(10, 10, 30, 30))
    write(
        path,
        ["POLYGON((50 0,70 20,70 0,50 20,50 0))", overlapping, "LINESTRING(5 5,5 5)", "POLYGON((0 40,9 49,0 40,0 40))"],
    )
    found = view(path, r)
    assert len(found) == 4 and all(g.IsValid() and not g.IsEmpty() for g in found.values())
    assert [found[1].Area(), found[2].Area()] == pytest.approx([200, 700], abs=40 * r + 1e-9)


@GRID_METHODS
def test_without_clip_features_come_whole(path, method):
    write(path, [circle(0, 0, 100, 1000), circle(500, 0, 100, 1000)])
    found = view(path, 1, (90, -5, 110, 5), METHOD=method, CLIP="NO")
    assert list(found) == [1] and found[1].GetEnvelope() == pytest.approx((-100, 100, -100, 100), abs=1)


@GRID_METHODS
def test_a_filter_of_any_shape(path, method):
    """The sliver closes up under VALID, and its stand-in must lie where the filter is."""
    write(
        path,
        [
            box(5, 5, 15, 15),
            box(80, 80, 90, 90),
            box(10, 60, 10.01, 60.01),
            box(0, 95, 0.01, 95.01),
            "POLYGON((99 30,20 30,99 30.001,99 30))",
        ],
    )
    found = view(path, 1, "POLYGON((0 0,100 0,0 100,0 0))", METHOD=method, SMALL_FEATURES="KEEP")
    assert list(found) == [1, 3, 4, 5] and found[5].Distance(from_wkt("POLYGON((0 0,100 0,0 100,0 0))")) <= 1


def test_an_exact_cut_keeps_z(path):
    write(path, ["LINESTRING Z(0 0 0,10 0 100)", "POLYGON Z((-9 -9 5,19 -9 5,5 19 5,-9 -9 5))"], kind=ogr.wkbUnknown)
    found = view(path, 0, (2, -1, 4, 1), CLIP="YES")
    assert found[1].ExportToIsoWkt() == "MULTILINESTRING Z ((2 0 20,4 0 40))"
    assert found[2].ExportToIsoWkt() == "MULTIPOLYGON Z (((2 -1 5,4 -1 5,4 1 5,2 1 5,2 -1 5)))"


@pytest.fixture(
    scope="module", params=["POINT({x} {y})", "POLYGON(({x} {y},{u} {y},{x} {v},{x} {y}))"], ids=["points", "ponds"]
)
def towns(request, tmp_path_factory):
    """20,000 tiny features in 25 clusters that each lie within a cell at a resolution of 8."""
    path, generator = str(tmp_path_factory.mktemp("towns") / "a.pstx"), random.Random(1)
    dataset = create(path)
    layer = layer_make(dataset, fields=[("people", ogr.OFTInteger)], options=["PRIORITY_FIELD=people"])
    clusters = [{} for _ in range(25)]
    for fid, people in enumerate(generator.sample(range(10**6), 20000), 1):
        x, y = (24 * k + generator.uniform(0.1, 1.8) for k in divmod(fid % 25, 5))
        add(layer, request.param.format(x=x, y=y, u=x + 0.001, v=y + 0.001), fid, people=people)
        clusters[fid % 25][fid] = people
    close(dataset)
    return path, clusters, "POINT" in request.param


@GRID_METHODS
def test_thinning_keeps_the_largest_and_follows_the_filter(towns, method):
    path, clusters, are_points = towns
    thin = {"METHOD": method, "SMALL_FEATURES": "THIN"}
    assert set(view(path, 8, **thin)) == {max(c, key=c.get) for c in clusters}
    assert set(view(path, 8, where="people < 500000", **thin)) == {
        max((fid for fid in c if c[fid] < 500000), key=c.get) for c in clusters
    }
    assert explain(path, RESOLUTION=8, **thin)["runs_reported"] < 500
    assert len(view(path, 8, METHOD=method, SMALL_FEATURES="DROP")) == (25 if are_points else 0)
    dataset = read(path, RESOLUTION=8, METHOD=method, SMALL_FEATURES="KEEP")
    assert fids(dataset.GetLayer(0)) == list(range(1, 20001))


def test_without_a_priority_the_lowest_fid_survives(path):
    write(path, ["POINT(1 1)", "POINT(1.1 1)", "MULTIPOINT(1.2 1,50 50,50.1 50)"])
    found = view(path, 8, SMALL_FEATURES="THIN")
    assert list(found) == [1, 3] and [point.GetPoint_2D() for point in found[3]] == [(50, 50)]
