"""Learning the ratio to a known formula, or to a fitted power law; and categories as inputs."""

import numpy as np
import pandas as pd
import pytest

import earthpress
from earthpress import InputError, TrainingSettings
from earthpress.studies.study import parse_study

pytestmark = pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")


def slabs(rows=200, seed=0, deepest=300):
    """The capacity is a code's formula, times a correction that is linear in its logarithm."""
    generator = np.random.default_rng(seed)
    frame = pd.DataFrame({"d": generator.uniform(50, deepest, rows), "fc": generator.uniform(20, 80, rows)})
    return frame.eval("V = d**1.5 * sqrt(fc) * exp(0.002 * fc)")


def trained(frame, targets="V", **chosen):
    return earthpress.train(frame, targets, ["d", "fc"], settings=TrainingSettings(**chosen), jobs=1)


def test_the_ratio_to_a_baseline_is_learnt_and_the_baseline_is_measured_alone(tmp_path):
    result = trained(slabs(), models="linear", derived={"root": "sqrt(fc)"}, baseline="d^1.5 * root")
    model, new = earthpress.load(result.best.save(tmp_path / "m.epm")), slabs(seed=1)
    np.testing.assert_allclose(model.predict(new).V, new.V, rtol=1e-6)
    assert model.record.errors["validation"]["V"]["max_rel_error"] < 1e-4
    fc = model.rows.of("test").inputs[:, 1]
    alone = result.metrics["baseline"]["test"]["V"]
    assert alone["mape"] == pytest.approx(100 * np.mean(1 - np.exp(-0.002 * fc)))
    assert alone == model.record.baseline_errors["test"]["V"]


def test_each_target_has_its_own_baseline_or_none():
    model = trained(
        slabs().eval("W = d + fc"), ["V", "W"], models="linear", baseline="V = d^1.5 * sqrt(fc)"
    ).best
    assert model.evaluate([[100, 25]])[0] == pytest.approx([5000 * np.exp(0.05), 125])
    assert list(model.record.baseline_errors["test"]) == ["V"]


@pytest.mark.parametrize(
    ("targets", "baseline", "message"),
    [
        ("V", "d - 100", "baseline of V is not a number above zero at d = "),
        ("V", "V * 2", "formula for the baseline of V: 'V'"),
        ("V", {"v": "d"}, "target of a baseline: 'v'"),
        (["V", "W"], "d", "say which one the baseline is for"),
    ],
)
def test_an_unusable_baseline_is_refused(targets, baseline, message):
    with pytest.raises(InputError, match=message):
        trained(slabs().eval("W = d + fc"), targets, models="linear", baseline=baseline)


STUDY = 'solver = "coulomb"\ntargets = ["K"]\nbaseline = "phi"\n[fixed]\nstate = "active"\n'


def test_a_study_takes_its_baseline_at_the_top():
    study = STUDY + "[ranges]\nphi = [20, 40]\n[sampling]\nrows = 16\n"
    assert parse_study(study).training.baseline == "phi"
    with pytest.raises(InputError, match="baseline is given twice"):
        parse_study(study + '[training]\nbaseline = "phi"')


def test_trees_that_start_from_a_power_law_follow_it_beyond_their_rows():
    deeper = slabs(seed=1, deepest=600)
    results = [trained(slabs(), models="xgboost", time_budget=0.1, power_law=law) for law in (True, False)]
    errors = [(result.best.predict(deeper).V / deeper.V - 1).abs().max() for result in results]
    assert errors[0] < 0.02 < 0.5 < errors[1]
    assert not results[0].best.predict_one(d=0, fc=30)["in_range"]
    assert "baseline" not in results[0].metrics
