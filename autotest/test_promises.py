"""Promises P1 to P11 on seeded maps, judged by brute force and by GEOS. PSTX_TEST_SCALE multiplies the seeds."""

import collections

import numpy as np
import pytest
from osgeo import ogr

import maps
from brute_force import covers, distances, paths_of, samples, segments, within
from support import box, explain, read, rows, seeds, write

SEEDS = seeds(3)


def window_make(random, source):
    """The whole map, or a square of any size around one of its vertices. Some lie on integers."""
    vertices = np.vstack([path for feature in source for path in paths_of(feature)])
    side = 130 / 2 ** random.choice([0, random.uniform(0, 3), random.uniform(0, 12)])
    low = random.choice(vertices) - side * random.random(2) if side < 130 else np.array([-15.0, -15.0])
    if random.random() < 0.3:
        low, side = np.floor(low), np.ceil(side)
    return np.array([low, low + side])


def answer_read(path, window, **options):
    dataset = read(path, **options)
    layer = dataset.GetLayer(0)
    layer.SetSpatialFilterRect(*window.ravel())
    found = rows(layer)
    assert layer.GetFeatureCount() == len(found)
    assert [fid for fid, _, _ in found] == sorted({fid for fid, _, _ in found}), "P7"
    assert all(values["n"] == repr(fid) for fid, values, _ in found), "P7"
    return {fid: wkb for fid, _, wkb in found}


def check_feature(random, source, output, window, r, method, small, lines):
    limit, source_paths, paths = r * (1 + 1e-9), paths_of(source), paths_of(output)
    # With no margin, the cut may run along the window's very edge.
    assert (distances(samples(random, paths, window, -1e-6 * r), source_paths) <= limit).all(), "P1"
    if lines or method == "DRAW":
        large = [path for path in source_paths if np.ptp(path, axis=0).max() > 2 * r]
        assert (distances(samples(random, large, window, -r), paths) <= limit).all(), "P2"
    if not lines:
        points = random.uniform(*window, (150, 2))
        wrong = points[covers(source, points) != covers(output, points)]
        assert (distances(wrong, source_paths) <= limit).all(), "P3"
    if small == "KEEP" and len(samples(random, source_paths, window, -2 * r)):
        assert output, "P7"


def check_borders(source, answer, window, r, method):
    """Away from the coverage's outline, each segment of a feature is also one of a neighbour."""

    def unshared(features):
        counts = collections.Counter(tuple(sorted(map(tuple, s))) for f in features for s in segments(paths_of(f)))
        return [np.array(s) for s, count in counts.items() if count % 2 and s[0] != s[1]]

    middles = within(np.array([s.mean(0) for s in unshared(answer)]).reshape(-1, 2), window, -1e-6 * r)
    assert (distances(middles, unshared(source)) <= r).all(), "P4: a gap"
    if method == "VALID" and answer:
        whole = maps.geometry_of([part for feature in answer for part in feature], False)
        assert whole.UnionCascaded().Area() == pytest.approx(whole.Area(), abs=1e-6 * r * r), "P4: an overlap"


def is_mark(part, step):
    """A mark is the square of one step. A polygon of that size has its corners halfway between the grid's lines."""
    ring = part[0]
    square = ring[0] + step * np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    is_square = len(part) == 1 and len(ring) == 5 and np.allclose(ring, square, rtol=0, atol=1e-6 * step)
    return is_square and (ring[0] / step % 1 != 0.5).any()


def bodies(answer, r, method, small):
    """The features without the marks of what has collapsed, which P4 exempts."""
    step = 2 ** np.floor(np.log2(r / (3 if method == "VALID" else 2)))
    features = [[part for part in feature if small == "DROP" or not is_mark(part, step)] for feature in answer]
    return [feature for feature in features if feature]


def check_cover(source, answer, window, r):
    """Away from the coverage's outline, the features tile the window."""
    whole = maps.geometry_of([part for feature in answer for part in feature], False)
    united = whole.UnionCascaded() if answer else whole
    outline = maps.geometry_of([part for feature in source for part in feature], False).ConvexHull()
    inner = outline.Buffer(-r * 1.001).Intersection(ogr.CreateGeometryFromWkt(box(*window.ravel())))
    if inner.GetDimension() == 2 and not inner.IsEmpty():
        assert inner.Intersection(united).Area() == pytest.approx(inner.Area(), abs=1e-6 * r * r), "P4: a gap"
    assert united.Area() == pytest.approx(whole.Area(), abs=1e-6 * r * r), "P4: an overlap"


def check_extent(source, answer, window, r, reaches_all):
    """`reaches_all` tells that nothing on the extent's edge may have closed up or been left out."""
    vertices = np.vstack([path for feature in source for path in paths_of(feature)])
    found = np.vstack([np.zeros((0, 2)), *(path for feature in answer for path in paths_of(feature))])
    extent = np.array([vertices.min(0), vertices.max(0)])
    if np.ptp(extent, axis=0).min() < 4 * r:
        return
    assert len(within(found, extent)) == len(found), "P10: outside the extent"
    for side, axis in np.ndindex(2, 2) if reaches_all else []:
        for vertex in within(vertices[vertices[:, axis] == extent[side, axis]], window, -2 * r):
            along = [path for f in answer for path in segments(paths_of(f)) if (path[:, axis] == vertex[axis]).all()]
            along += [np.array([v, v]) for v in found[found[:, axis] == vertex[axis]]]
            assert distances(vertex[None], along)[0] <= r, "P10: off the edge"


def check_winding(answer, r):
    for part in (part for feature in answer for part in feature):
        for i, ring in enumerate(part):
            assert maps.twice_area(ring) * (-1 if i else 1) >= -1e-9 * r * r, "P11"


def check_junctions(source, answer, window, r):
    lines = collections.defaultdict(list)
    for fid, ((line,),) in enumerate(source, 1):
        for end in within(line[[0, -1]], window, -r) if np.ptp(line, axis=0).max() > 2 * r else []:
            lines[tuple(end)].append({tuple(v) for path in paths_of(answer[fid]) for v in path})
    assert all(set.intersection(*met) for met in lines.values()), "P4: lines have come apart"


@pytest.mark.parametrize("seed", SEEDS)
@maps.EACH_KIND
def test_simplified_views(kind, seed, tmp_path):
    random, lines = np.random.default_rng(seed), kind in maps.LINES
    source = kind(random)
    geometries = [maps.geometry_of(feature, lines) for feature in source]
    path = write(tmp_path / "a.pstx", geometries)
    plain = write(tmp_path / "plain.pstx", geometries, options=["TIERS=NO"])
    for method in ["DRAW", "VALID"] * 2:
        window = window_make(random, source)
        r = float(np.ptp(window[:, 0]) / 2 ** random.uniform(3, 9))
        r = float(random.choice([r, 2 ** np.round(np.log2(r)), 3 * 2 ** np.round(np.log2(r / 3))]))
        small, margin = str(random.choice(["KEEP", "THIN", "DROP"])), random.choice([0, 8])
        options = {"RESOLUTION": repr(r), "METHOD": method, "SMALL_FEATURES": small, "MARGIN": margin}
        print(*window.ravel(), options)
        wkbs = answer_read(path, window, **options)
        assert wkbs == answer_read(plain, window, **options), "P9"
        found = {fid: ogr.CreateGeometryFromWkb(wkb) for fid, wkb in wkbs.items()}
        answer = {fid: maps.feature_of(geometry) for fid, geometry in found.items()}
        frame = ogr.CreateGeometryFromWkt(box(*window.ravel()))
        for fid, feature in enumerate(source, 1):
            check_feature(random, feature, answer.get(fid, []), window, r, method, small, lines)
            if fid in answer and (lines or not covers(feature, window[:1])[0]):
                outline = maps.geometry_of([[p] for p in paths_of(feature)], True)
                assert outline.Distance(frame) <= 2 * r, "P7"
        paths = [path for feature in answer.values() for path in paths_of(feature)]
        assert all(len(within(path, window, (margin + 2) * r)) == len(path) for path in paths), "P6"
        reaches_all = kind in (maps.coverage, maps.on_grid_lines, maps.network) and small == "KEEP"
        check_extent(source, list(answer.values()), window, r, reaches_all)
        if not lines:
            check_winding(answer.values(), r)
        if method == "VALID":
            assert all(geometry.IsValid() for geometry in found.values()), "P5"
        elif small != "DROP":
            points = samples(random, [p for f in source for p in paths_of(f)], window, -2 * r)
            assert (distances(points, [p for f in answer.values() for p in paths_of(f)]) <= 2 * r).all(), "P2: lost"
        if kind in maps.COVERAGES:
            check_borders(source, bodies(answer.values(), r, method, small), window, r, method)
        if kind in maps.CADASTRES and method == "VALID":
            check_cover(source, bodies(answer.values(), r, method, small), window, r)
        if kind is maps.network:
            check_junctions(source, answer, window, r)


def densified(random, source, count):
    """The same map with about `count` more vertices, which is what makes a writer keep tiers."""
    share = count / sum(len(path) for feature in source for path in paths_of(feature))

    def densify(path):
        places = np.sort(np.r_[np.arange(len(path)), random.uniform(0, len(path) - 1, int(share * len(path)))])
        return np.column_stack([np.interp(places, np.arange(len(path)), ordinates) for ordinates in path.T])

    return [[[densify(path) for path in part] for part in feature] for feature in source]


@pytest.mark.parametrize("seed", SEEDS)
@maps.EACH_KIND
def test_tiers_change_no_byte(kind, seed, tmp_path):
    random = np.random.default_rng(seed)
    source = densified(random, kind(random), 100000)
    geometries = [maps.geometry_of(feature, kind in maps.LINES) for feature in source]
    path = write(tmp_path / "a.pstx", geometries)
    plain = write(tmp_path / "plain.pstx", geometries, options=["TIERS=NO"])
    for method in ["DRAW", "VALID"] * 2:
        window, r = window_make(random, source), float(2 ** random.uniform(-2, 2))
        options = {"METHOD": method, "SMALL_FEATURES": random.choice(["KEEP", "THIN", "DROP"])}
        # Under VALID a tangle is looked up in the exact data too, so DRAW tells whether a tier serves the view.
        probe = {**options, "METHOD": "DRAW"}
        while not explain(path, tuple(window.ravel()), RESOLUTION=r / 2, **probe)["tier"]:
            r *= 2
            assert r < 64, "no tier serves this map"
        print(*window.ravel(), r, options)
        assert answer_read(path, window, RESOLUTION=r, **options) == answer_read(plain, window, RESOLUTION=r, **options)


@pytest.mark.parametrize("seed", SEEDS)
@maps.EACH_KIND
def test_exact_windows_and_cuts(kind, seed, path):
    random, lines = np.random.default_rng(seed), kind in maps.LINES
    source = kind(random)
    geometries = [maps.geometry_of(feature, lines) for feature in source]
    write(path, geometries)
    for _ in range(4):
        window = window_make(random, source)
        print(*window.ravel())
        frame = ogr.CreateGeometryFromWkt(box(*window.ravel()))
        hits, cuts = answer_read(path, window), answer_read(path, window, CLIP="YES")
        for fid, (feature, geometry) in enumerate(zip(source, geometries), 1):
            outline = maps.geometry_of([[p] for p in paths_of(feature)], True)
            assert (fid in hits) == (outline.Distance(frame) == 0 or (not lines and covers(feature, window[:1])[0]))
            cut = ogr.CreateGeometryFromWkb(cuts[fid]) if fid in cuts else maps.geometry_of([], lines)
            assert cut.IsValid()
            if kind in (maps.scribbles, maps.tangles):
                continue
            expected = geometry.Intersection(frame)
            if lines:
                assert cut.Length() == pytest.approx(expected.Length() if expected.GetDimension() else 0, abs=1e-9)
            elif expected.GetDimension() == 2 and not expected.IsEmpty():
                points = random.uniform(*window, (100, 2))
                assert cut.Area() == pytest.approx(expected.Area(), abs=1e-9)
                assert (covers(maps.feature_of(cut), points) == covers(feature, points)).all()
            else:
                assert fid not in cuts
