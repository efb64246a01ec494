"""What a model's range is drawn from, and the allowances in its interval's width."""

import numpy as np
import pandas as pd
import pytest

import earthpress
from earthpress.models import GaussianProcess
from earthpress.models.neighbourhood import Neighbourhood
from earthpress.training import intervals, splits

pytestmark = pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")


def test_a_test_row_beyond_the_training_rows_does_not_widen_the_range():
    a = np.linspace(0, 1, 200)
    seed = next(seed for seed in range(99) if splits.held_out(a[:, None], 0.2, seed)[-1])
    model = earthpress.train(pd.DataFrame({"a": a, "y": np.cos(a)}), "y", models="linear", seed=seed).best
    assert model.inputs[0].high == model.rows.of("train").inputs.max() < 1


def test_nearness_ends_at_the_radius():
    near = Neighbourhood(np.zeros(2), np.eye(2), np.zeros((1, 2)), np.array([5.0]))
    assert near.contains(np.array([[3, 3.99], [3, 4.01]])).tolist() == [True, False]


def sites(count, seed):
    """Ten nearly equal rows from each site, which share their error."""
    generator = np.random.default_rng(seed)
    inputs = np.repeat(generator.random((count, 2)), 10, axis=0) + generator.normal(0, 1e-3, (10 * count, 2))
    frame = pd.DataFrame(inputs, columns=["a", "b"]).assign(site=np.repeat(range(count), 10))
    return frame.assign(y=frame.a + np.repeat(generator.normal(size=count), 10))


def test_a_new_source_as_far_from_the_others_as_they_are_from_each_other_is_near():
    model = earthpress.train(sites(25, 0), "y", group="site", models="linear").best
    assert model.coverage.contains(sites(300, 1)[["a", "b"]].to_numpy()).mean() > 0.9


def test_with_a_dozen_sources_the_interval_reaches_the_worst_of_them():
    frame = sites(15, 0)
    frame.loc[::40, "y"] += 20  # under 5 % of the rows, but in a quarter of the sources
    model = earthpress.train(frame, "y", group="site", models="linear").best
    assert model.targets[0].width is None
    assert model.targets[0].half_width > 15


def test_a_process_with_few_rows_for_its_inputs_takes_the_cross_validated_width():
    inputs = np.random.default_rng(0).random((50, 10))
    process = GaussianProcess(random_state=0).fit(inputs, np.sin(3 * inputs[:, 0]))
    assert intervals.from_training_rows(process, lambda folds: np.full((50, 1), 7.0), 5) == pytest.approx(7)
