"""Whole studies, from the sweep to the exported predictor."""

import json
import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import earthpress
from earthpress.cli.main import main
from earthpress.generators import get_solver
from earthpress.studies.pipeline import run_study
from earthpress.studies.space import StudySpace
from earthpress.studies.study import parse_study
from earthpress.studies.study_solver import StudySolver
from earthpress.training.refinement_verdict import with_verdict
from earthpress.training.settings import RefineSettings
from earthpress.training.splits import repeats

pytestmark = pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")

COULOMB = """
solver = "coulomb"
targets = ["K"]
fixed = { state = "active" }
sampling = { rows = 128 }
verify = { rows = 300, calibration_rows = 100 }
training = { models = ["bayesian", "linear"], time_budget = 0.1 }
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
        assert (
            fresh["max_rel_error"]
            <= metrics["models"][metrics["best"]]["searched"][target]["max_rel_error"]
            <= 0.3
        )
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
    quick = {
        "training": study.training.model_copy(update={"models": ("xgboost",), "time_budget": 1}),
        "verify": study.verify.model_copy(update={"rows": 50, "calibration_rows": 50}),
    }
    result = earthpress.run(study.model_copy(update=quick))
    assert len(result.tables["dataset"]) == 529
    assert result.metrics["models"]["xgboost"]["test"]["K_normal"]["r2"] >= 0.99


def test_a_tolerance_out_of_reach_is_reported_as_a_miss_within_its_budget():
    refine = "beta_ratio = [-1, 1]\n[refine]\ntolerance = 0.001\nmax_solves = 400\nmax_hidden = 3"
    with pytest.warns(earthpress.EarthpressWarning, match="missed its tolerance of 0.001 %"):
        result = earthpress.run(parse_study(COULOMB + refine), jobs=1)
    outcome = result.best.record.refinement
    assert (result.best_name, outcome["met"], outcome["solves"]) == ("bayesian-3", False, 400)
    assert 0 < outcome["search_solves"] <= 48
    assert outcome["achieved"] == result.best.record.errors["fresh"]["K"]["max_rel_error"]


def test_refinement_beside_a_region_the_solver_refuses_keeps_what_it_has_learnt():
    refine = "beta = [0, 45]\n[refine]\ntolerance = 0.5\nmax_solves = 300\nmax_hidden = 6"
    model = earthpress.run(parse_study(COULOMB.replace("128", "64") + refine), jobs=1).best
    assert model.record.errors["fresh"]["K"]["r2"] > 0.98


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


def test_a_category_of_three_words_is_learnt_and_an_unknown_word_is_refused():
    study = """
    solver = "hunchback"
    targets = ["Ka"]
    fixed = { height = 6, theta1 = 10, theta2 = 10, delta_ratio = 0.5 }
    ranges = { phi = [20, 45], method = ["slices", "closed-form", "approximate"] }
    sampling = { rows = 32 }
    training = { models = ["bayesian-3"], time_budget = 0.1 }
    verify = { rows = 20, calibration_rows = 20 }
    refine = { tolerance = 0.5, max_solves = 120 }
    """
    model = earthpress.run(parse_study(study), jobs=1).best
    for method in ("slices", "closed-form", "approximate"):
        solved = earthpress.solve("hunchback", **model.record.study["fixed"], phi=31, method=method)
        assert model.predict_one(phi=31, method=method)["Ka"] == pytest.approx(solved.Ka, rel=0.005)
    assert model.record.refinement["worst_case"]["method"] in model.inputs[1].choices
    with pytest.raises(earthpress.InputError, match="slices, closed-form or approximate"):
        model.predict(phi=31, method="wedge")


def test_a_model_is_valid_only_at_listed_values():
    result = earthpress.run(parse_study(COULOMB + "kh = { values = [0, 0.1, 0.2] }"), jobs=1)
    for model in result.models.values():
        assert model.in_range(np.array([[30, 0.1], [30, 0.05], [30, 0.2]])).tolist() == [True, False, True]
    assert "kh is a list of values, so the model is valid only at 0, 0.1 or 0.2" in " ".join(result.notes)


def band(ratios, more=""):
    """A study of δ/φ whose models take φ and δ."""
    text = COULOMB.replace(
        "[ranges]", 'inputs = ["phi", "delta"]\ntied = { delta = "ratio * phi" }\n[ranges]'
    )
    return parse_study(text.replace("time_budget", f"{more} time_budget") + f"ratio = {ratios}")


def test_a_limit_never_widens_the_range():
    limit = 'valid_where = { "delta is below phi" = "phi - delta" },'
    free, limited = (earthpress.run(band([0.4, 0.6], more), jobs=1).best for more in ("", limit))
    cases = free.at_fractions(np.random.default_rng(0).random((5000, 2)))
    assert free.in_range(cases).mean() < 0.6
    assert not (limited.in_range(cases) & ~free.in_range(cases)).any()


def test_listed_values_that_the_model_cannot_see_are_verified_between():
    model = earthpress.run(band("{ values = [0, 1] }"), jobs=1).best
    phi, delta = model.rows.of("fresh").inputs.T
    assert (np.abs(delta / phi - 0.5) < 0.25).mean() > 0.3


def test_the_quoted_worst_error_is_the_worst_of_the_whole_valid_range():
    study = band([0.4, 0.6]).model_copy(
        update={"refine": RefineSettings(tolerance=0.05, max_solves=600, max_hidden=2)}
    )
    model = earthpress.run(study, jobs=1).best
    cases = model.at_fractions(np.stack(np.meshgrid(*2 * [np.linspace(0, 1, 300)]), axis=-1).reshape(-1, 2))
    cases = cases[model.in_range(cases)]
    actual = earthpress.solve("coulomb", pd.DataFrame(cases, columns=["phi", "delta"]), state="active").K
    worst = 100 * np.abs(model.evaluate(cases)[:, 0] / actual - 1).max()
    assert model.record.errors["searched"]["K"]["max_rel_error"] == pytest.approx(worst, rel=0.05)
    assert model.record.refinement["met"] == (worst <= 0.05)


def test_the_verdict_counts_the_known_rows_and_the_search():
    with StudySolver(parse_study(COULOMB), jobs=1) as solver:
        result = run_study(solver, None)
        model = result.models["linear"]
        space = StudySpace(solver, ["phi"]).within(model.valid_range)
        # A straight line is worst at an end of a curve, and right where it crosses the curve.
        rows = space.solve(np.linspace(0, 1, 101)[:, None])[1]
        errors = 100 * np.abs(model.evaluate(rows.inputs) / rows.targets - 1)[:, 0]
        good, bad = rows.take(np.argsort(errors)[:5]), rows.take(np.argsort(errors)[-1:])
        record = replace(
            model.record, refinement={"tolerance": errors.max() / 2, "percentile": 100, "solves": 0}
        )
        result = replace(result, models={"linear": replace(model, record=record)}, best_name="linear")
        outcomes = [
            with_verdict(result, space, good, known, budget).best.record.refinement
            for known, budget in ((good, 0), (bad, 0), (good, 20))
        ]
    assert [outcome["met"] for outcome in outcomes] == [True, False, False]
    assert outcomes[2]["searched"] == pytest.approx(errors.max(), rel=0.01)


def test_a_studys_intervals_are_sized_on_points_that_it_did_not_fit():
    """A tree reproduces its own rows, so intervals sized on those would hold nothing else."""
    text = COULOMB.replace('"bayesian", "linear"', '"tree"').replace(
        "calibration_rows = 100", "calibration_rows = 400"
    )
    model = earthpress.run(parse_study(text + "delta_ratio = [0, 1]"), jobs=1).best
    cases = model.at_fractions(np.random.default_rng(0).random((4000, 2)))
    actual = earthpress.solve("coulomb", pd.DataFrame(cases, columns=model.input_names), state="active").K
    assert 0.9 <= actual.between(*(end[:, 0] for end in model.interval(cases))).mean() <= 0.99


def test_a_studys_models_have_the_symbols_of_its_solver():
    model, solver = earthpress.run(parse_study(COULOMB), jobs=1).best, get_solver("coulomb")
    assert (model.inputs[0].symbol, model.inputs[0].label) == ("φ", solver.parameters["phi"].label)
    assert model.targets[0].label == solver.outputs[0].label != ""
