"""A study's [dimensional] section."""

import math

import pytest

import earthpress
from earthpress.errors import InputError
from earthpress.studies.study import parse_study

STUDY = """
solver = "rankine"
targets = ["K"]
fixed = { state = "passive" }
ranges = { phi = [20, 40] }
sampling = { rows = 32 }
verify = { rows = 20, calibration_rows = 20 }
training = { models = ["bayesian-3"], restarts = 1 }
[dimensional]
quantities = { height = 5, unit_weight = 18 }
results.force = { target = "K", times = "unit_weight * height^2 / 2", unit = "kN/m" }
"""


@pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")
def test_a_dimensionless_study_gives_rankines_thrust_in_real_units():
    result = earthpress.run(parse_study(STUDY), jobs=1).best.predict_one(phi=30, height=4, unit_weight=19)
    assert result["force"] == pytest.approx(19 * 4**2 / 2 * math.tan(math.radians(60)) ** 2, rel=1e-3)
    assert result["force_low"] < result["force"] < result["force_high"] and result["in_range"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('target = "K"', 'target = "Kp"', "'Kp' is not a target"),
        ("height^2", "H^2", "'H' is neither a quantity nor an input"),
        ("height = 5", "height = 5, cohesion = 1", "no formula uses the quantity 'cohesion'"),
        ("results.force", "results.K", "'K' would mean two things"),
        ("height^2", "height^", "Cannot read the formula"),
    ],
)
def test_a_mistake_is_found_before_anything_is_solved(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_study(STUDY.replace(old, new))
