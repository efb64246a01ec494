"""The bundled predictors against their solvers, on points drawn here."""

import json
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

import earthpress
from earthpress.generators import get_solver
from earthpress.generators.method_errors import STRESS_FIELD, method_notes
from earthpress.reports import dependence_figure
from earthpress.studies.predictors import BUNDLED
from earthpress.studies.space import StudySpace
from earthpress.studies.study import load_study
from earthpress.studies.study_solver import StudySolver
from earthpress.training.refinement import signed_errors
from earthpress.training.search_region import box_points
from earthpress.training.search_space import SearchedRows

#: name: (percentile, tolerance in %, points to solve)
TARGETS = {
    "hunchback": (100, 0.3, 10_000),
    "passive": (100, 0.3, 1500),
    "active": (100, 0.3, 1500),
    "narrow": (100, 0.6, 5000),
    "factors": (100, 1, 10),
    "fela-passive": (95, 1, 20),
    "fela-active": (95, 1, 20),
    # Too few points for a percentile, so these are held to the target for their worst error.
    "fela-cracked": (100, 3, 6),
    "fela-sand": (100, 3, 8),
    "fela-hunchback": (100, 3, 4),
}


@pytest.mark.parametrize("name", TARGETS)
def test_a_predictor_holds_its_tolerance_and_its_quoted_errors_on_new_points(name):
    """Nothing stored is taken on trust. ``python -m benchmarks worst_error`` searches far longer."""
    percentile, tolerance, count = TARGETS[name]
    model, generator = earthpress.load(name), np.random.default_rng(2026)
    scales = np.array([target.error_scale for target in model.targets])

    def errors(rows):
        return signed_errors(rows.targets, model.evaluate(rows.inputs), scales)

    with StudySolver(load_study(name), jobs=1) as solver:
        space = StudySpace(solver, model.input_names)
        rows = space.solve(box_points(count, space.dimensions, 0.4, generator))[1]
        assert model.in_range(rows.inputs).all()
        if not space.is_slow:
            low, high = model.interval(rows.inputs)
            assert ((low <= rows.targets) & (rows.targets <= high)).mean(axis=0) == pytest.approx(
                0.95, abs=0.03
            )
            searched = SearchedRows(space.within(model.valid_range), rows, generator)
            searched.search(errors, 300)
            rows = searched.rows
            quoted = [
                model.record.errors["searched"][target]["max_rel_error"] for target in model.target_names
            ]
            assert (np.abs(errors(rows)).max(axis=0) <= 1.1 * np.array(quoted)).all()
    assert np.percentile(np.abs(errors(rows)), percentile, axis=0).max() <= tolerance


@pytest.mark.parametrize("name", TARGETS)
def test_a_predictor_is_small_and_comes_from_todays_study_and_solver(name):
    record, study = earthpress.load(name).record, load_study(name)
    assert (BUNDLED / f"{name}.epm").stat().st_size < 200_000
    trained_from = type(study).model_validate(record.study)
    assert trained_from.model_copy(update={"shorten": study.shorten}) == study  # which changes no predictor
    assert record.solver_version == study.make_solver().version
    warning = STRESS_FIELD[name].text if name in STRESS_FIELD else ""
    assert set(method_notes([warning], record.solver)) <= set(record.notes)


def test_the_narrow_predictor_is_in_range_exactly_where_its_solver_answers():
    model = earthpress.load("narrow")
    points = np.random.default_rng(0).uniform([3, 0, 25, 0.3], [5, 0.08, 45, 0.8], (3000, 4))
    solved = get_solver("narrow").solve_columns(dict(zip(model.input_names, points.T, strict=True)))
    assert 100 < (solved["status"] != "ok").sum() < 2900
    np.testing.assert_array_equal(model.in_range(points), solved["status"] == "ok")


@pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")
def test_the_hunchback_predictor_holds_at_a_corner_that_its_sweep_does_not_have():
    model = earthpress.load("hunchback")
    case = {"height": 6.62, "theta1": 20, "theta2": 20, "phi": 45, "delta_ratio": 0.72}
    quoted = model.record.errors["searched"]["Ka"]["max_rel_error"]
    assert model.predict_one(**case)["Ka"] == pytest.approx(
        earthpress.solve("hunchback", **case).Ka, rel=quoted / 100
    )


@pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")
def test_the_hunchback_predictor_takes_its_solvers_stand_ins():
    case = {"height": 6, "theta": 15, "hunch_depth": 0.4, "phi": 30, "delta": 10}
    assert earthpress.load("hunchback").predict_one(**case)["Ka"] == pytest.approx(
        earthpress.solve("hunchback", **case).Ka, rel=0.005
    )


def test_the_published_network_gives_its_checks_and_meets_table_4():
    model, folder = earthpress.load("thottoth2024"), files("earthpress") / "published"
    for check in json.loads((folder / "thottoth2024_network.json").read_text())["computed_checks"]:
        assert model.evaluate(check["x"])[0] == pytest.approx(check["y"], abs=1e-6)
    table = pd.read_csv(folder / "thottoth2024_ka.csv").rename(columns={"h": "height"})
    predicted = model.predict(table)
    assert predicted.in_range.all()
    assert np.sqrt(np.mean((predicted.Ka - table.Ka) ** 2)) == pytest.approx(0.0091, abs=1e-4)


def test_a_choice_is_plotted_by_its_words():
    axes = dependence_figure(earthpress.load("factors"), ["phi", "state"]).axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["active", "passive"]
