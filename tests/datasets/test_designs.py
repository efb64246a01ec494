import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from earthpress.datasets import sample
from earthpress.datasets.sweeps.designs import join_blocks
from earthpress.errors import InputError

RANGES = {"phi": (20, 45), "ratio": (-1, 1)}


@pytest.mark.parametrize("method", ["sobol", "lhs", "random"])
def test_the_seed_decides_the_points(method):
    points = sample(RANGES, method, 50, seed=1)
    assert points.equals(sample(RANGES, method, 50, seed=1))
    assert not points["phi"].isin(sample(RANGES, method, 50, seed=2)["phi"]).any()
    assert len(points) == 50
    assert all(points[name].between(*ends).all() for name, ends in RANGES.items())


@given(st.sampled_from(["sobol", "random"]), st.integers(1, 200), st.integers(0, 2**40))
def test_a_longer_design_begins_with_the_shorter(method, rows, seed):
    assert sample(RANGES, method, rows + 37, seed)[:rows].equals(sample(RANGES, method, rows, seed))


@given(st.integers(1, 100), st.integers(0, 99))
def test_latin_hypercube_has_one_point_in_each_stratum(rows, seed):
    points = sample({"a": (0, rows), "b": (0, rows)}, "lhs", rows, seed)
    assert all(sorted(np.floor(points[name])) == list(range(rows)) for name in "ab")


def test_64_sobol_points_fill_an_8_by_8_board():
    points = np.floor(sample({"a": (0, 8), "b": (0, 8)}, "sobol", 64))
    assert len(points.drop_duplicates()) == 64


def test_words_integers_and_logarithms_get_equal_shares():
    ranges = {
        "state": ["active", "passive"],
        "count": {"low": 1, "high": 4, "integer": True},
        "size": {"low": 0.01, "high": 100, "log": True},
    }
    points = sample(ranges, "sobol", 64)
    assert points["state"].value_counts().to_dict() == {"active": 32, "passive": 32}
    assert points["count"].value_counts().to_dict() == dict.fromkeys([1, 2, 3, 4], 16)
    assert np.histogram(points["size"], [0.01, 0.1, 1, 10, 100])[0].tolist() == [16] * 4


def test_grid_has_every_combination_with_round_levels():
    points = sample({"a": (-0.3, 0.3), "b": {"values": [5, 1]}}, "grid", levels=7)
    assert points.to_numpy().tolist() == [[a / 10, b] for a in range(-3, 4) for b in (5, 1)]


@pytest.mark.parametrize(("rows", "size"), [(125, 125), (124, 64), (1000, 1000)])
def test_grid_by_rows_is_the_largest_that_fits(rows, size):
    assert len(sample(dict.fromkeys("abc", (0, 1)), "grid", rows)) == size


def test_blocks_are_joined_without_repeating_a_point():
    points = join_blocks([{"a": 1, "b": [1, 2]}, {"b": [2, 3], "a": [1, 2]}])
    assert points.to_numpy().tolist() == [[1, 1], [1, 2], [1, 3], [2, 2], [2, 3]]


@pytest.mark.parametrize(
    "settings", [{"method": "grid", "levels": 10**6}, {"method": "grid", "rows": 10**12}, {"rows": 10**12}]
)
def test_a_design_of_a_trillion_points_is_refused(settings):
    with pytest.raises(InputError, match="1,000,000,000,000 points; the limit is"):
        sample(RANGES, **settings)


@pytest.mark.parametrize(
    ("given_range", "words"),
    [
        ((45, 20), "lower end first"),
        ((30, 30), r"\[fixed\]"),
        ((0, float("inf")), "finite"),
        (("20", "45"), "without quotes"),
        ((20, 30, 40), "values = "),
        ({"low": 0, "high": 1, "log": True}, "above zero"),
        ({"low": 0, "hihg": 1}, "Did you mean 'high'"),
        ({"values": [1, "a"]}, "not both"),
    ],
)
def test_a_bad_range_names_the_remedy(given_range, words):
    with pytest.raises(InputError, match=words):
        sample({"phi": given_range})
