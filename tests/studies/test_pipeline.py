"""Whole studies, from the sweep to the exported predictor."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest

import earthpress
from earthpress.cli.main import main
from earthpress.studies.study import parse_study
from earthpress.training.splits import repeats

pytestmark = pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")

COULOMB = """
solver = "coulomb"
targets = ["K"]
fixed = { state = "active" }
sampling = { rows = 128 }
verify = { rows = 300, calibration_rows = 100 }
training = { models = ["bayesian", "linear"], time_budget = 2 }
[ranges]
phi = [20, 45]
"""


@pytest.fixture(scope="module")
def hunchback(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hunchback")
    assert main(["run", "hunchback", "--out", str(folder)]) == 0
    return folder


def test_hunchback_study_meets_its_targets(hunchback):
    metrics = json.loads((hunchback / "metrics.json").read_text())
    assert {"bayesian-5", "xgboost"} < set(metrics["models"])
    for target in ("Ka", "zbar"):
        assert metrics["models"]["bayesian-5"]["test"][target]["r2"] >= 0.99
        fresh = metrics["models"][metrics["best"]]["fresh"][target]
        assert fresh["mape"] <= 0.1
        assert fresh["max_rel_error"] <= 0.5
    assert metrics["refinement"]["met"]
    assert metrics["refinement"]["solves"] <= 5000
    small = earthpress.load(hunchback / "models" / "bayesian-5.epm").form
    assert (small.size("d"), small.size("h"), small.size("k")) == (5, 5, 2)


def test_hunchback_export_equals_predict_and_both_follow_the_solver(hunchback):
    exported = runpy.run_path(str(hunchback / "export" / "predictor.py"))["predict"]
    model = earthpress.load(hunchback / "model.epm")
    for row in pd.read_csv(hunchback / "dataset.csv").head(50).to_dict("records"):
        case = {name: row[name] for name in model.input_names}
        ours, theirs = model.predict_one(**case), exported(**case)
        for target in ("Ka", "zbar"):
            assert theirs[target] == pytest.approx(ours[target], abs=1e-10)
            assert ours[target] == pytest.approx(row[target], rel=0.005)
    assert "xgboost" in (hunchback / "report.html").read_text("utf-8")


def test_fresh_points_are_new_and_include_edges(hunchback):
    model = earthpress.load(hunchback)
    fresh = model.rows.of("fresh").inputs
    assert not repeats(fresh, model.rows.of("train", "test").inputs).any()
    assert np.isin(fresh[:, 3], [20, 45]).mean() > 0.05
    assert model.in_range(fresh).all()


def test_xgboost_reaches_the_papers_score_on_its_529_row_design():
    study = earthpress.studies.study.load_study("shiau2024")
    quick = {"training": study.training.model_copy(update={"models": ("xgboost",)})}
    result = earthpress.run(study.model_copy(update=quick))
    assert len(result.tables["dataset"]) == 529
    assert result.metrics["models"]["xgboost"]["test"]["K_normal"]["r2"] >= 0.99


def test_a_tolerance_out_of_reach_is_reported_as_a_miss_within_its_budget():
    refine = "beta_ratio = [-1, 1]\n[refine]\ntolerance = 0.001\nmax_solves = 400\nmax_hidden = 3"
    with pytest.warns(earthpress.EarthpressWarning, match="missed its tolerance of 0.001 %"):
        result = earthpress.run(parse_study(COULOMB + refine), jobs=1)
    outcome = result.best.record.refinement
    assert (result.best_name, outcome["met"], outcome["solves"]) == ("bayesian-3", False, 400)
    assert outcome["achieved"] == result.best.record.errors["fresh"]["K"]["max_rel_error"]


def test_a_region_the_solver_refuses_is_counted_and_out_of_range():
    model = earthpress.run(parse_study(COULOMB + "beta = [0, 45]"), jobs=1).best
    assert (
        model.record.failed_rows[0]["count"]
        == 128 - model.record.row_counts["train"] - model.record.row_counts["test"]
    )
    assert model.in_range(np.array([[30, 10], [22, 40]])).tolist() == [True, False]
    assert model.fixed == {"state": "active", "delta": 0, "wall_angle": 0, "kh": 0, "kv": 0}


def test_a_second_run_leaves_no_model_or_export_of_the_first(tmp_path):
    earthpress.run(parse_study(COULOMB), tmp_path, jobs=1)
    earthpress.run(parse_study(COULOMB.replace('"bayesian", "linear"', '"tree"')), tmp_path, jobs=1)
    assert [path.name for path in (tmp_path / "models").iterdir()] == ["tree.epm"]
    assert not (tmp_path / "export" / "predictor.xlsx").exists()


def test_a_choice_of_two_words_is_an_input_everywhere(cli, tmp_path):
    study = COULOMB.replace('fixed = { state = "active" }', "") + 'state = ["active", "passive"]'
    model = earthpress.run(parse_study(study), tmp_path, jobs=1).best
    predicted = model.predict(phi=30, state=["active", " Passive", 1])
    assert predicted.state.tolist() == ["active", "passive", "passive"]
    assert predicted.K.tolist() == pytest.approx([1 / 3, 3, 3], rel=0.01)
    assert not model.in_range([30, 0.5])[0]
    with pytest.raises(earthpress.InputError, match=r"state = 0\.5 is not valid; give active or passive"):
        model.predict(phi=30, state=0.5)
    exported = runpy.run_path(str(tmp_path / "export" / "predictor.py"))["predict"]
    assert exported(phi=30, state="passive")["K"] == pytest.approx(predicted.K[1], abs=1e-10)
    again = earthpress.retrain(model, tmp_path / "dataset.csv").best
    assert again.predict_one(phi=30, state="passive")["K"] == pytest.approx(3, rel=0.01)
    chart = cli(
        "chart", tmp_path / "model.epm", "--x", "phi", "--curves", "state", "--table", tmp_path / "c.csv"
    )
    assert chart.code == 0, chart.err


def test_a_choice_of_more_words_is_refused():
    study = """
    solver = "hunchback"
    targets = ["Ka"]
    fixed = { height = 6, theta1 = 0, theta2 = 0 }
    ranges = { phi = [20, 45], method = ["closed-form", "slices", "approximate"] }
    sampling = { rows = 64 }
    """
    with pytest.raises(earthpress.InputError, match=r"Put method under \[fixed\]"):
        earthpress.run(parse_study(study))
