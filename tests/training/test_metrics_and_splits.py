"""Metrics against scikit-learn, and the invariants of splits, intervals and the valid region."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics as reference

from earthpress import expressions
from earthpress.models.columns import Input
from earthpress.training import domain, splits
from earthpress.training.intervals import half_widths
from earthpress.training.metrics import metrics


def test_metrics_match_scikit_learn():
    actual, predicted = np.random.default_rng(0).uniform(1, 3, (2, 50))
    found = metrics(actual, predicted)
    assert found["r2"] == pytest.approx(reference.r2_score(actual, predicted))
    assert found["mse"] == pytest.approx(reference.mean_squared_error(actual, predicted))
    assert found["mape"] == pytest.approx(100 * reference.mean_absolute_percentage_error(actual, predicted))
    assert found["si"] == pytest.approx(
        100 * reference.root_mean_squared_error(actual, predicted) / actual.mean()
    )
    assert found["max_rel_error"] == pytest.approx(100 * np.abs(predicted / actual - 1).max())


def test_mae_a20_and_the_95th_percentile_of_known_errors():
    """Measured / predicted runs from 1 to 2 in steps of 0.01, so 21 of 101 rows are within 20 %."""
    actual = 1 + np.arange(101) / 100
    found = metrics(actual, np.ones(101))
    assert found["mae"] == pytest.approx(0.5)
    assert found["a20"] == pytest.approx(100 * 21 / 101)
    assert found["p95_rel_error"] == pytest.approx(100 * 0.95 / 1.95)


def test_a_target_through_zero_is_measured_against_its_scale():
    found = metrics(np.array([-4.0, 0, 4]), np.array([-4.0, 0.1, 4]), error_scale=2)
    assert found["max_rel_error"] == pytest.approx(5)
    assert metrics(np.ones(3), np.ones(3))["r2"] is None


@given(
    st.lists(st.integers(-15, 15), min_size=20, max_size=80).filter(lambda v: len(set(v)) > 4),
    st.integers(0, 99),
)
def test_duplicates_never_straddle_a_split(values, seed):
    inputs = np.array(values, dtype=float)[:, None] * np.array([1, 0])  # holds both 0.0 and -0.0
    test, folds = splits.held_out(inputs, 0.2, seed), splits.folds(inputs, 5, seed)
    assert 0 < test.sum() < len(values)
    assert (np.sum(folds, axis=0) == 1).all()
    for mask in (test, *folds):
        assert not set(inputs[mask, 0]) & set(inputs[~mask, 0])


def test_distinct_rows_split_eighty_twenty():
    assert splits.held_out(np.arange(1000.0)[:, None], 0.2, 0).sum() == 200


@pytest.mark.parametrize("count", [19, 39, 100])
def test_conformal_widths_cover_95_percent_on_average(count):
    residuals = np.random.default_rng(0).standard_t(3, (count + 1, 40_000))
    covered = np.mean(np.abs(residuals[0]) <= half_widths(residuals[1:]))
    assert 0.946 < covered < 0.954 + 1 / (count + 1)  # the exact bounds, give or take 3.5 standard errors


def inside(rows, points):
    columns = [Input(f"x {i}", float(c.min()), float(c.max())) for i, c in enumerate(rows.T)]
    values = {column.name: values for column, values in zip(columns, points.T, strict=True)}
    cuts = [expressions.evaluate(cut.tree, values) >= 0 for cut in domain.empty_corners(rows, columns)]
    return np.all([domain.neighbourhood_of(rows).contains(points), *cuts], axis=0)


@given(st.integers(1, 8), st.sampled_from([100, 400, 3000]), st.sampled_from(["uniform", "normal"]))
def test_new_rows_like_the_training_rows_are_seldom_flagged(inputs, count, law):
    rows = 1e4 + getattr(np.random.default_rng(inputs), law)(size=(count + 1000, inputs)) * np.logspace(
        -2, 2, inputs
    )
    flags = inside(rows[:count], rows)
    assert flags[:count].all()
    assert flags[count:].mean() > 0.96


def test_points_inside_the_box_but_away_from_the_rows_are_flagged():
    generator = np.random.default_rng(0)
    u, v, w = generator.random((3, 500))
    band = np.column_stack([u, u + 0.1 * v, w])
    assert inside(band, np.array([[0.5, 0.55, 0.5], [0.3, 0.7, 0.5]])).tolist() == [True, False]
    ring = np.column_stack([np.cos(7 * u), np.sin(7 * u)]) * (1 + 0.1 * v[:, None])
    assert inside(ring, np.array([[0, 1.05], [0, 0]])).tolist() == [True, False]
    triangle = np.column_stack([u, u * v, generator.random((500, 5))])
    assert not inside(triangle, np.array([[0.4, 0.6, 0.5, 0.5, 0.5, 0.5, 0.5]]))[0]


def test_points_between_the_levels_of_a_grid_are_in_range():
    grid = np.stack(np.meshgrid([20, 30, 40.0], np.linspace(0, 1, 21)), axis=-1).reshape(-1, 2)
    assert inside(grid, np.array([[25, 0.525]]))[0]
