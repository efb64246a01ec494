"""The predictors that learn from limit analysis, on walls in real units."""

import pytest

import earthpress
from earthpress.generators import get_solver
from earthpress.studies.predictors import BUNDLED
from earthpress.studies.study import load_study

WALL = {"height": 6, "unit_weight": 19, "phi": 32, "delta_ratio": 0.5, "beta_ratio": 0.2}
LOADS = {"wall_angle": 5, "cohesion": 7, "surcharge": 6, "kh": 0.05}


@pytest.mark.parametrize(
    ("name", "given", "fixed"),
    [
        ("fela-passive", LOADS, {"state": "passive"}),
        ("fela-active", LOADS, {"state": "active"}),
        ("fela-cracked", LOADS, {"state": "active", "tension_cutoff": True}),
        ("fela-sand", {"state": "passive"}, {}),
    ],
)
def test_a_dimensionless_predictor_takes_a_real_wall_and_gives_its_thrust(name, given, fixed):
    predicted = earthpress.load(name).predict_one(**WALL, **given)
    # The predictor is within 1 % of the bounds' mean, which is within 0.5 % of the truth.
    assert predicted["force"] == pytest.approx(
        get_solver("fela").solve(**WALL, **given, **fixed).thrust, rel=0.015
    )


def test_suction_lowers_the_hunchbacks_thrust_from_that_of_dry_sand_by_about_its_integral():
    case = {"height": 6, "theta": 15, "hunch_depth": 0.4, "phi": 30, "delta_ratio": 0.5}
    dry = get_solver("fela").solve(state="active", **case).thrust
    slices = get_solver("hunchback")
    relief = slices.solve(**case, flow_ratio=-1).load_horizontal - slices.solve(**case).load_horizontal
    assert earthpress.load("fela-hunchback").predict_one(**case)["thrust"] == pytest.approx(
        dry - relief, rel=0.02
    )


@pytest.mark.parametrize("name", ["fela-active", "factors"])
def test_predictors_that_count_on_tension_say_so_and_name_the_one_to_prefer(name):
    assert any("tension" in note and "fela-cracked" in note for note in earthpress.load(name).record.notes)


@pytest.mark.parametrize("name", ["fela-cracked", "fela-sand", "fela-hunchback"])
def test_a_predictor_is_small_and_comes_from_todays_study(name):
    study = load_study(name)
    assert type(study).model_validate(earthpress.load(name).record.study) == study
    assert (BUNDLED / f"{name}.epm").stat().st_size < 200_000
