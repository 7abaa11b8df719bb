"""A long feature under CLIP=NO must not make a read dear for the rest (P8). Costs are what PSTX EXPLAIN counts."""

import itertools

import numpy as np
import pytest

import maps
from maps import walks
from support import GRID_METHODS, answer_wkbs, as_unsimplified, circle, explain, write


@pytest.fixture(scope="module")
def streets(tmp_path_factory):
    """One long line across many short ones."""
    wkts = ["LINESTRING(0 0,1000 1000)", *walks(30000, 8, 0.05, 1000)]
    return write(tmp_path_factory.mktemp("streets") / "a.pstx", wkts)


@GRID_METHODS
@pytest.mark.parametrize("window, r", [((499, 499, 501, 501), 0.002), ((400, 400, 680, 680), 0.01)])
def test_a_long_feature_does_not_read_the_layer(streets, method, window, r):
    clipped, whole = (explain(streets, window, RESOLUTION=r, METHOD=method, CLIP=clip) for clip in ("YES", "NO"))
    assert whole["features"] == clipped["features"]
    assert whole["bytes_read"] <= 2 * clipped["bytes_read"]
    assert whole["runs_reported"] <= 2 * clipped["runs_reported"]


def test_a_feature_too_long_for_a_grid_comes_exact_and_does_not_read_the_layer(streets):
    window = (499, 499, 501, 501)
    clipped, whole = (explain(streets, window, RESOLUTION=1e-6, CLIP=clip) for clip in ("YES", "NO"))
    assert whole["bytes_read"] <= 2 * clipped["bytes_read"]
    found = answer_wkbs(streets, window, RESOLUTION=1e-6, CLIP="NO")
    assert found[:1] == as_unsimplified(["LINESTRING(0 0,1000 1000)"], 1)


@GRID_METHODS
def test_a_huge_feature_comes_whole_from_a_tier(path, method):
    write(path, [circle(0, 0, 1000, 100000)])
    whole = explain(path, (990, -10, 1010, 10), RESOLUTION=5, METHOD=method, CLIP="NO")
    assert whole["tier"] > 0 and whole["bytes_read"] <= explain(path)["bytes_read"] / 20


@pytest.mark.parametrize("make", [maps.coverage, maps.nested_islands, maps.lakes, maps.spiral, maps.network])
@pytest.mark.parametrize("seed", range(2))
def test_unclipped_features_are_as_if_alone(tmp_path, make, seed):
    """Two ways to one answer: a window reads the chosen features' own runs, and a read with no window searches."""
    random = np.random.default_rng(seed)
    wkts = maps.wkts_of(make, random)
    crowded = write(tmp_path / "crowded.pstx", wkts + walks(3000, 8, 0.3, 100))
    compared = 0
    for method, r in itertools.product(["VALID", "DRAW"], [0.01, 0.3, 2]):
        x, y = random.uniform(20, 70, 2)
        options = {"RESOLUTION": r, "METHOD": method, "SMALL_FEATURES": "KEEP"}
        found = answer_wkbs(crowded, (x, y, x + 15, y + 15), f"n <= {len(wkts)}", CLIP="NO", **options)
        chosen = ",".join(["0", *(str(fid) for fid, _ in found)])
        assert found == answer_wkbs(crowded, None, f"n IN ({chosen})", **options)
        compared += len(found)
    assert compared


@pytest.mark.parametrize("r", [1e-6, 1e-12])
def test_features_spread_too_wide_for_a_grid_stay_exact(streets, r):
    assert answer_wkbs(streets, where="n > 1", RESOLUTION=r) == as_unsimplified(walks(30000, 8, 0.05, 1000), 2)
