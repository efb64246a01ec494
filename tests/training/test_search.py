"""The search finds peaks of known height that as many random points miss, and stays within its limits."""

from types import SimpleNamespace

import numpy as np
import pytest

from earthpress.models.rows import Rows
from earthpress.training.search import search_worst
from earthpress.training.search_region import Region, box_points
from earthpress.training.search_space import SearchedRows


def bump(points, centre, width):
    return np.exp(-np.square((points - centre) / width).sum(axis=1))


def searched(errors_at, region, budget, seed=0):
    generator = np.random.default_rng(seed)
    known = region.snapped(box_points(1000, region.dimensions, 0.2, generator))
    known = known[region.contains(known)]
    return errors_at(known), *search_worst(errors_at, known, errors_at(known), budget, generator, region)


@pytest.mark.parametrize("seed", range(2))
def test_each_targets_peak_is_found_on_an_edge_and_inside(seed):
    def errors_at(points):
        edge = bump(points, [1, 0, 0.37, 1], 0.2) + 0.4 * bump(points, [0.3, 0.6, 0.5, 0.2], 0.3)
        return np.column_stack([edge, -0.01 * bump(points, [0.6, 0.3, 0.7, 0.4], 0.12)])

    sampled, points, errors = searched(errors_at, Region(4), 200, seed)
    assert len(points) <= 200
    assert (np.abs(sampled).max(axis=0) < [0.98, 0.0098]).all()
    assert np.abs(errors).max(axis=0) == pytest.approx([1, 0.01], rel=0.02)


def test_the_search_slides_along_a_curved_limit_and_never_crosses_it():
    region = Region(3, allowed=lambda points: np.square(points).sum(axis=1) <= 1)
    _, points, errors = searched(lambda points: np.exp(10 * (points @ [[2], [2], [1]] / 3 - 1)), region, 100)
    assert region.contains(points).all()
    assert errors.max() == pytest.approx(1, rel=0.02)  # at (2, 2, 1) / 3


def test_the_search_closes_in_on_where_the_solver_stops_answering():
    def errors_at(points):
        return np.where(points[:, :1] < 0.6, np.exp(30 * (points[:, :1] - 0.6)) * points[:, 1:], np.nan)

    assert np.nanmax(searched(errors_at, Region(2), 100)[2]) > 0.95


def test_a_ridge_just_inside_a_face_is_found_by_probing_the_boundary_layers():
    def ridge(rows):
        return np.exp(-np.square(np.log((rows.inputs[:, :1] + 1e-12) / 3e-4))) * rows.inputs[:, 1:2]

    def solve(points):
        return np.ones(len(points), bool), Rows(points, points[:, :1], np.zeros(len(points), int))

    generator = np.random.default_rng(0)
    space = SimpleNamespace(region=Region(3), solve=solve, points_of=lambda inputs: inputs)
    solved = SearchedRows(space, solve(box_points(300, 3, 0.5, generator))[1], generator)
    assert ridge(solved.rows).max() < 0.1
    solved.explore_boundary_layers(120)
    assert solved.asked == 120
    assert ridge(solved.rows).max() > 0.5


def test_an_axis_of_few_values_is_searched_at_them_and_no_point_is_asked_for_twice():
    _, points, errors = searched(
        lambda points: bump(points, 0.5, 0.1)[:, None], Region(3, counts=(3, 0, 0)), 60
    )
    assert set(points[:, 0]) <= {0.5 / 3, 0.5, 2.5 / 3}
    assert len(np.unique(points, axis=0)) == len(points)
    assert errors.max() > 0.99
