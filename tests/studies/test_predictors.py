"""The bundled predictors against their solvers, on points drawn here."""

import json
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

import earthpress
from earthpress.generators import get_solver
from earthpress.reports import dependence_figure
from earthpress.studies.predictors import BUNDLED
from earthpress.studies.space import StudySpace
from earthpress.studies.study import load_study
from earthpress.studies.study_solver import StudySolver
from earthpress.training.metrics import relative_errors
from earthpress.training.search_region import box_points

#: name: (percentile, tolerance in %, points to solve)
TARGETS = {
    "hunchback": (100, 0.5, 20_000),
    "passive": (100, 0.5, 4000),
    "active": (100, 0.5, 4000),
    "narrow": (100, 1, 10_000),
    "factors": (100, 1, 10),
    "fela-passive": (95, 1, 20),
    "fela-active": (95, 1, 20),
}


@pytest.mark.parametrize("name", TARGETS)
def test_a_predictor_holds_its_tolerance_on_new_points_with_edges(name):
    percentile, tolerance, count = TARGETS[name]
    model = earthpress.load(name)
    space = StudySpace(StudySolver(load_study(name), jobs=1), model.input_names)
    rows = space.solve(box_points(count, space.dimensions, 0.4, np.random.default_rng(2026)))[1]
    errors = relative_errors(
        rows.targets, model.evaluate(rows.inputs), np.array([t.error_scale for t in model.targets])
    )
    assert np.percentile(errors, percentile, axis=0).max() <= tolerance
    assert model.in_range(rows.inputs).all()


@pytest.mark.parametrize("name", TARGETS)
def test_a_predictor_is_small_and_comes_from_todays_study_and_solver(name):
    record, study = earthpress.load(name).record, load_study(name)
    assert (BUNDLED / f"{name}.epm").stat().st_size < 200_000
    trained_from = type(study).model_validate(record.study)
    assert trained_from.model_copy(update={"shorten": study.shorten}) == study  # which changes no predictor
    assert record.solver_version == study.make_solver().version
    assert record.refinement["met"]
    assert record.refinement["achieved"] <= TARGETS[name][1]


def test_the_narrow_predictor_is_in_range_exactly_where_its_solver_answers():
    model = earthpress.load("narrow")
    points = np.random.default_rng(0).uniform([3, 0, 25, 0.3], [5, 0.08, 45, 0.8], (3000, 4))
    solved = get_solver("narrow").solve_columns(dict(zip(model.input_names, points.T, strict=True)))
    assert 100 < (solved["status"] != "ok").sum() < 2900
    np.testing.assert_array_equal(model.in_range(points), solved["status"] == "ok")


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
