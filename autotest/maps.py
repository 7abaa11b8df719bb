"""Seeded maps that are hard to simplify, in about the square from 0 to 100.

A map is a list of features, a feature a list of parts, and a part a list of paths: a polygon's rings, or one line.
"""

import functools
import struct

import numpy as np
import pytest
from osgeo import ogr

from support import path_text


def closed(points):
    return np.vstack([points, points[:1]])


def polar(radii, angles, centre=(50, 50)):
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)]) + centre


def rotation(angle):
    """`points @ rotation(angle)` turns them anticlockwise about the origin."""
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def twice_area(ring):
    """Positive if the closed ring runs anticlockwise."""
    x, y = (ring - ring[0]).T
    return x[:-1] @ y[1:] - x[1:] @ y[:-1]


def wiggle(random, a, b, count, amplitude):
    """From a to b, swaying sideways but never turning back."""
    t = np.linspace(0, 1, count + 1)[:, None]
    sway = np.cumsum(random.normal(size=(count + 1, 1)), axis=0)
    sway = amplitude * sway / np.abs(sway).max() * np.minimum(t, 1 - t)
    points = a + t * (b - a) + sway * [a[1] - b[1], b[0] - a[0]]
    points[0], points[-1] = a, b
    return points


def borders(random, side):
    """The wiggly edges of a jittered grid of `side` by `side` cells, by the pair of nodes that each joins."""
    nodes = (
        (np.stack(np.mgrid[: side + 1, : side + 1], -1) + random.uniform(-0.15, 0.15, (side + 1, side + 1, 2)))
        * 100
        / side
    )
    most = int(random.choice([3, 40, 2000 // side**2 + 4]))
    return {
        (a, b): wiggle(random, nodes[a], nodes[b], random.integers(1, most), 0.3)
        for a in np.ndindex(side + 1, side + 1)
        for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1))
        if max(b) <= side
    }


def cell_ring(edges, i, j):
    """The ring, not yet closed, of one cell among the edges that `borders` gives."""
    corners = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1), (i, j)]
    return np.vstack([(edges[a, b] if a < b else edges[b, a][::-1])[:-1] for a, b in zip(corners, corners[1:])])


def coverage(random):
    """Cells with wiggly borders. Their rings start anywhere, and run either way."""
    side = int(random.integers(2, 9))
    edges, features = borders(random, side), []
    for i, j in np.ndindex(side, side):
        ring = cell_ring(edges, i, j)
        features.append([[closed(np.roll(ring, random.integers(len(ring)), axis=0)[:: random.choice([1, -1])])]])
    return features


def network(random):
    return [[[edge]] for edge in borders(random, int(random.integers(2, 8))).values()]


def blob(random, radius, centre=(50, 50), count=300, roughness=0.04):
    """A closed ring of `count` corners, whose radius varies by the share `roughness`."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return closed(polar(radius * (1 + roughness * random.uniform(-1, 1, count)), angles, centre))


def nested_islands(random):
    """A coverage: each feature fills the hole of the one before."""
    rings = [
        blob(random, 48 * 0.85**i, count=int(random.choice([12, 60, 300])))
        for i in range(0, 30, random.integers(1, 4))
    ]
    return [[[outer, inner]] for outer, inner in zip(rings, rings[1:])] + [[[rings[-1]]]]


def lakes(random):
    """One polygon with many holes, and an archipelago around it."""
    places = [(x, y) for x in range(2, 100, 6) for y in range(2, 100, 6) if random.random() < 0.6]
    small = [
        (np.hypot(x - 50, y - 50), blob(random, 2.5 * random.random() ** 3 + 1e-3, (x, y), 7, 0.15)) for x, y in places
    ]
    return [[[blob(random, 38, count=900)] + [ring for d, ring in small if d < 33]]] + [
        [[ring] for d, ring in small[i::5] if d > 43] for i in range(5)
    ]


def spiral(random):
    turns = random.uniform(2, 14)
    angles = np.linspace(1, 1 + turns * 2 * np.pi, int(turns * 50))
    outer = 48 * angles / angles[-1]
    inner = outer * (1 - random.uniform(0.05, 0.9) * 2 * np.pi / (angles + 2 * np.pi))
    return [[[closed(np.vstack([polar(outer, angles), polar(inner, angles)[::-1]]))]]]


def combs(random):
    """A coverage of two combs whose teeth interlock."""
    xs = np.sort(random.uniform(1, 99, 2 * int(random.integers(3, 150))))
    ys = np.where(np.arange(len(xs) + 1) % 2, random.uniform(50, 95, len(xs) + 1), random.uniform(5, 50, len(xs) + 1))
    teeth = np.column_stack([np.repeat(np.r_[0, xs, 100], 2)[1:-1], np.repeat(ys, 2)])
    return [[[closed(np.vstack([teeth, [[100, y], [0, y]]]))]] for y in (0, 100)]


def near_touching(random):
    """A ring-shaped polygon with another in its hole. Each of the four rings all but touches the next."""
    shell, gap = blob(random, 45, count=400), 10 ** random.uniform(-9, -1)
    scaled = [(shell - 50) * (1 - i * gap) + 50 for i in range(4)]
    return [[scaled[:2], scaled[2:]]]


def on_grid_lines(random):
    """A coverage of rectangles with a vertex at every integer of their sides."""
    xs, ys = (np.unique(np.r_[0, random.integers(0, 97, 4), 96]) for _ in range(2))
    features = []
    for x0, x1 in zip(xs, xs[1:]):
        for y0, y1 in zip(ys, ys[1:]):
            ring = [(x, y0) for x in range(x0, x1)] + [(x1, y) for y in range(y0, y1)]
            ring += [(x, y1) for x in range(x1, x0, -1)] + [(x0, y) for y in range(y1, y0, -1)]
            features.append([[closed(np.array(ring, float))]])
    return features


def turned(random, features):
    """Turned about the middle, by any angle or by none."""
    angle = random.choice([0, random.uniform(0, 0.05), random.uniform(0, np.pi)], p=[0.2, 0.2, 0.6])
    turn = rotation(angle)
    return [[[(path - 50) @ turn + 50 for path in part] for part in feature] for feature in features]


def cadastre(random):
    """A coverage of plots, each cut from a larger one. The new corners lie on the neighbours' edges."""
    plots = [np.array([[5.0, 5], [95, 5], [95, 95], [5, 95]])]
    for _ in range(random.integers(3, 120)):
        plot = np.roll(plots.pop(random.integers(len(plots) // 3 + 1)), random.integers(4), axis=0)
        share = random.uniform(0.15, 0.85)
        near = plot[0] + (plot[1] - plot[0]) * share
        far = plot[3] + (plot[2] - plot[3]) * (share + random.choice([0, 0.1]) * random.uniform(-1, 1))
        plots += [np.array([plot[0], near, far, plot[3]]), np.array([near, plot[1], plot[2], far])]
    return turned(random, [[[closed(plot[:: random.choice([1, -1])])]] for plot in plots])


def bricks(random):
    """A coverage of rows whose joints do not line up. Some rows are as thin as a lane."""
    heights = np.where(random.random(12) < 0.25, 10 ** random.uniform(-2, 0, 12), random.uniform(3, 9, 12))
    ys, features = 10 + np.r_[0, np.cumsum(heights)], []
    for y0, y1 in zip(ys, ys[1:]):
        xs = np.r_[10, np.sort(random.uniform(10, 90, random.integers(0, 12))), 90]
        features += [[[closed(np.array([[a, y0], [b, y0], [b, y1], [a, y1]]))]] for a, b in zip(xs, xs[1:])]
    return turned(random, features)


def buffers(random):
    """Rings that overlap at any depth, from squares to circles."""
    radius, count = random.uniform(2, 25), int(random.choice([4, 32, 200]))
    centres = random.uniform(20, 80, (int(random.choice([3, 20, 60])), 2))
    return [[[blob(random, radius, centre, count, 0)]] for centre in centres]


def rivers(random):
    """Long polygons from a hair to a few units wide, that keep apart."""
    features = []
    for y in range(10, 100, 20):
        course = wiggle(random, np.array([5.0, y]), np.array([95.0, y]), int(random.choice([1, 30, 300])), 0.1)
        widths = 10 ** random.uniform(-3, 0) * random.uniform(0.3, 1, (len(course), 1))
        features.append([[closed(np.vstack([course, (course + widths * [0, 1])[::-1]]))]])
    return turned(random, features)


def tracks(random):
    """Noisy trips along one road."""
    x = np.linspace(0, 100, 150)
    road, noise = np.column_stack([x, 50 + 20 * np.sin(x / 15)]), random.uniform(0.05, 0.6)
    return [[[road + random.normal(0, noise, road.shape)]] for _ in range(random.integers(2, 30))]


def scribbles(random):
    """Invalid in every way: bow-ties, overlapping parts, stray holes, repeated and lone vertices."""

    def ring():
        count = int(random.choice([1, 2, 4, 9, 200]))
        steps = random.normal(size=(count, 2)) * random.choice([0.3, 30]) / np.sqrt(count)
        return closed((random.uniform(20, 80, 2) + np.cumsum(steps, axis=0)).round(random.choice([0, 6])))

    return [[[ring() for _ in range(random.integers(1, 3))] for _ in range(random.integers(1, 3))] for _ in range(4)]


def tangles(random):
    """Lines that cross and retrace themselves, or have no length."""
    return [[[path] for part in feature for path in part] for feature in scribbles(random)]


# Neighbours in the first kinds have the same vertices on a border. In the second, corners lie on neighbours' edges.
COVERAGES = [coverage, nested_islands, combs, on_grid_lines]
CADASTRES = [cadastre, bricks]
POLYGONS = [*COVERAGES, *CADASTRES, lakes, spiral, near_touching, buffers, rivers, scribbles]
LINES = [network, tracks, tangles]
EACH_KIND = pytest.mark.parametrize("kind", POLYGONS + LINES, ids=lambda kind: kind.__name__)


def wkts_of(kind, random):
    return [geometry_of(feature, kind in LINES).ExportToWkt() for feature in kind(random)]


@functools.lru_cache
def walks(count, length, stride, side):
    """The WKT of random walks that start in the square from 0 to `side`."""
    random = np.random.default_rng(count)
    starts = random.uniform(0, side, (count, 2))
    paths = [start + np.cumsum(random.normal(0, stride, (length, 2)), axis=0) for start in starts]
    return ["LINESTRING" + path_text(path.tolist()) for path in paths]


def geometry_of(feature, lines):
    """A feature as a MultiLineString or a MultiPolygon. It goes through WKB, which keeps every bit."""
    wkb = struct.pack("<BII", 1, 5 if lines else 6, len(feature))
    for part in feature:
        wkb += struct.pack("<BI", 1, 2) if lines else struct.pack("<BII", 1, 3, len(part))
        wkb += b"".join(struct.pack("<I", len(path)) + path.astype("<f8").tobytes() for path in part)
    return ogr.CreateGeometryFromWkb(wkb)


def feature_of(geometry):
    """The reverse of `geometry_of`."""
    return [[np.array(path.GetPoints()) for path in (part if part.GetGeometryCount() else [part])] for part in geometry]
