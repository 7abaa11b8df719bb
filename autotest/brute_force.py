"""Distances and covering by brute force, for features as maps.py has them."""

import numpy as np


def segments(paths):
    return np.concatenate([np.stack([path[:-1], path[1:]], 1) for path in paths] or [np.zeros((0, 2, 2))])


def paths_of(feature):
    return [path for part in feature for path in part]


def within(points, window, by=0.0):
    """The points in a window, which is its lowest and highest corner, grown by `by`."""
    return points[((points >= window[0] - by) & (points <= window[1] + by)).all(1)]


def samples(random, paths, window, by=0.0):
    """Up to 250 points of the paths that lie in the window: vertices, and random places along the segments."""
    a, b = segments(paths).transpose(1, 0, 2)
    with np.errstate(all="ignore"):
        low, high = (window[0] - by - a) / (b - a), (window[1] + by - a) / (b - a)
    t0, t1 = np.fmax.reduce(np.minimum(low, high), 1, initial=0), np.fmin.reduce(np.maximum(low, high), 1, initial=1)
    t = np.nan_to_num(t0.clip(0, 1) + (t1.clip(0, 1) - t0.clip(0, 1)) * random.random((3, len(a))))
    points = within(np.vstack([a, b[-1:], *(a + (b - a) * t[:, :, None])]), window, by)
    return random.permutation(points)[:250]


def distances(points, paths):
    """From each point to the nearest of the paths. Points are complex numbers here."""
    a, b = segments(paths).transpose(1, 0, 2)
    a, way = a @ [1, 1j], (b - a) @ [1, 1j]
    offset = (points @ [1, 1j])[:, None] - a
    t = ((offset * way.conj()).real / np.maximum(abs(way) ** 2, 1e-300)).clip(0, 1)
    return abs(offset - t * way).min(1, initial=np.inf)


def covers(feature, points):
    """By the even-odd rule, polygon by polygon."""
    inside = np.zeros(len(points), bool)
    x, y = points[:, :1], points[:, 1:]
    for part in feature:
        (ax, ay), (bx, by) = segments(part).transpose(1, 2, 0)
        is_level = (ay > y) != (by > y)
        is_to_the_right = ((x - ax) * (by - ay) - (y - ay) * (bx - ax) < 0) == (by > ay)
        inside |= (is_level & is_to_the_right).sum(1) % 2 == 1
    return inside
