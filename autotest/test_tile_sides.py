"""Small features on the sides between a tile's panes, and on the antimeridian."""

import functools
import random

import pytest
from osgeo import osr

from support import box, crs_make, from_wkt, read, seeds, write
from tile_support import EQUATOR, MERCATOR, address_at, pixel, tile_shapes

SHAPES = {
    "points": lambda x, y, size: f"POINT ({x} {y})",
    "lines": lambda x, y, size: f"LINESTRING ({x} {y},{x + size} {y + size})",
    "squares": lambda x, y, size: box(x, y, x + size, y + size),
}


def from_mercator(wkt, crs):
    geometry = from_wkt(wkt)
    geometry.Transform(transformation(crs))
    return geometry.ExportToWkt()


@functools.cache
def transformation(crs):
    return osr.CoordinateTransformation(MERCATOR, crs_make(crs))


@pytest.mark.parametrize("crs, spacing", [("EPSG:4326", 10), ("EPSG:3857", EQUATOR / 32)])
def test_a_grid_of_points_comes_whole(path, crs, spacing):
    wkts = [f"POINT ({i * spacing} {j * spacing})" for i in range(-15, 16) for j in range(-8, 9)]
    assert len(tile_shapes(read(write(path, wkts, crs=crs)), (0, 0, 0))) == len(wkts)


@pytest.mark.parametrize("longitude", [180, -180])
def test_a_point_on_the_antimeridian_is_in_both_tiles(path, longitude):
    dataset = read(write(path, [f"POINT ({longitude} 10)"], crs="EPSG:4326"))
    for zoom in range(23):
        _, _, y = address_at(0, 10, zoom)
        assert [list(tile_shapes(dataset, (zoom, x, y))) for x in (0, 2**zoom - 1)] == [[1], [1]]


@pytest.mark.parametrize("crs, x, y, size", [("EPSG:3857", -3, -4, 1000), ("EPSG:4326", -373, 19372200.4, 9000)])
def test_a_small_polygon_where_four_panes_meet(path, crs, x, y, size):
    wkts = [from_mercator(box(x, y, x + size, y + size), crs), from_mercator(box(-9e6, -9e6, -8e6, -8e6), crs),
            from_mercator(box(9e6, 1.9e7, 1e7, 2e7), crs)]
    for count in (1, 3):
        assert sorted(tile_shapes(read(write(f"{path}{count}", wkts[:count], crs=crs)), (0, 0, 0))) == [1, 2, 3][:count]


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_no_small_feature_is_lost_beside_a_side(path, crs, shape, seed):
    """Panes come of halving the tile and its buffer. Each feature lies near such a line, and far from all others."""
    chance, unit = random.Random(seed), pixel((0, 0, 0)) / 8

    def near_side(units):
        return units + chance.choice([-1, 1]) * chance.choice([0, 1e-4, 0.1, 1, 4]) * chance.random()

    wkts = [SHAPES[shape](near_side(column * 128) * unit, near_side(row * 132) * unit, chance.choice([1, 500, 9000]))
            for column in range(-15, 16) for row in range(-15, 16)]
    found = tile_shapes(read(write(path, [from_mercator(wkt, crs) for wkt in wkts], crs=crs)), (0, 0, 0))
    assert [wkt for fid, wkt in enumerate(wkts, 1) if fid not in found] == []
    assert max(found[fid].Distance(from_wkt(wkt)) for fid, wkt in enumerate(wkts, 1)) < 8 * unit
