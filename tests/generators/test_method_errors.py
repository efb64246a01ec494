"""A method's own error is true, and travels with its results."""

import numpy as np
import pandas as pd
import pytest
from wall_files import solved, wall_file

import earthpress
from earthpress.datasets import sample
from earthpress.generators import get_solver
from earthpress.generators import method_errors as stated
from earthpress.studies.study import parse_study

pytestmark = pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")

UNIT_WALL = {"height": 1, "unit_weight": 2}
QUICK = {"target_gap": 3, "max_elements": 400}
STUDY = """
solver = "hunchback"
targets = ["Ka"]
fixed = { height = 6, theta1 = 20, theta2 = 20 }
ranges.phi = [20, 45]
sampling.rows = 32
training.models = ["linear"]
verify = { rows = 30, calibration_rows = 20 }
"""


def test_the_worst_hunchback_that_the_search_found_is_just_within_its_warning():
    wall = UNIT_WALL | {"theta": 20, "hunch_depth": 0.5, "phi": 45, "delta_ratio": 1}
    slices = get_solver("hunchback").solve(**wall, flow_ratio=-1)
    exact = get_solver("fela").solve(**wall, **QUICK, state="active").thrust
    assert stated.HUNCHBACK_LOW - 3 < 100 * (1 - slices.thrust_horizontal / exact) < stated.HUNCHBACK_LOW
    assert stated.HUNCHBACK.text in slices.warnings


def test_a_smooth_vertical_wall_is_exact_and_has_no_such_warning():
    wall = get_solver("hunchback").solve(height=6, theta1=0, theta2=0, phi=30, flow_ratio=-1)
    assert (wall.Ka, wall.warnings) == (pytest.approx(1 / 3), ())


@pytest.mark.parametrize("state", ["active", "passive"])
def test_coulomb_without_a_warning_is_close_to_the_static_bound(state):
    ranges = {"phi": (20, 45), "delta_ratio": (-1, 1), "beta_ratio": (-1, 1), "wall_angle": (-20, 20)}
    walls = sample(ranges, rows=512)
    wedge, field = (earthpress.solve(name, walls, state=state) for name in ("coulomb", "stress-field"))
    errors = 100 * np.abs(wedge["K"] / field["K"] - 1)[wedge["message"] == ""]
    assert len(errors) > 50
    assert stated.COULOMB_UNWARNED / 2 < errors.max() < stated.COULOMB_UNWARNED


def test_the_warning_reaches_a_model_from_a_study_a_file_and_a_frame(tmp_path):
    study = parse_study(STUDY)
    frame = earthpress.generate(study, tmp_path / "d.csv", jobs=1)
    assert (tmp_path / "d.csv").read_bytes().startswith(b"phi,")  # the warning brings no byte-order mark
    results = [earthpress.run(study, jobs=1)]
    results += [
        earthpress.train(table, "Ka", "phi", models="linear") for table in (tmp_path / "d.csv", frame)
    ]
    for result in results:
        assert (
            earthpress.load(result.best.save(tmp_path / "m.epm")).record.notes.count(stated.HUNCHBACK.text)
            == 1
        )


@pytest.mark.parametrize(("delta", "notes"), [(10, []), (-10, [stated.STRESS_FIELD["passive"].text])])
def test_a_model_carries_a_warning_only_if_its_rows_do(delta, notes):
    table = earthpress.solve(
        "stress-field", pd.DataFrame({"phi": range(20, 46)}), state="passive", delta=delta
    )
    carried = earthpress.train(table, "K", "phi", models="linear").best.record.notes
    assert [note for note in carried if "stress field" in note] == notes


def test_tables_of_version_0_1_get_the_current_warning():
    old = "K is only a safe bound: the exact active thrust can be lower"
    assert stated.method_notes([old, "", float("nan")]) == [stated.STRESS_FIELD["active"].text]
    assert stated.method_notes([""], "hunchback") == [stated.HUNCHBACK.text]


def test_a_chart_states_the_error_although_its_first_point_is_exact(cli, tmp_path):
    wall = ("height=6", "phi=30", "hunch_depth=0.5", "--x", "theta=0,10,20", "--use", "solver", "--jobs", "1")
    assert cli("chart", "hunchback", *wall, "--out", tmp_path / "c.svg").code == 0
    assert "slice method errs" in " ".join((tmp_path / "c.svg").read_text("utf-8").split())


def two_sands(top, bottom, share, delta_ratio):
    sand = {"unit_weight": 18, "delta_ratio": delta_ratio}
    return sand | {"phi": top, "thickness": 5 * share}, sand | {"phi": bottom}


@pytest.mark.parametrize(
    ("state", "layers", "beta", "least"),
    [("passive", two_sands(40, 24, 0.8, 2 / 3), -14, 80), ("active", two_sands(24, 40, 0.35, 0.625), 14, 5)],
)
def test_the_diagram_warns_on_the_worst_layers_that_the_search_found(state, layers, beta, least):
    wall = wall_file(*layers, state=state, ground={"beta": beta})
    by_hand, exact = wall.solve(), wall.solve(method="limit-analysis", **QUICK).thrust
    limit = stated.DIAGRAM_PASSIVE_HIGH if state == "passive" else stated.DIAGRAM_ACTIVE_LOW
    assert least < 100 * (by_hand.thrust / exact - 1) * (1 if state == "passive" else -1) < limit
    assert stated.DIAGRAM_LAYERS[state].text in by_hand.warnings
    assert stated.DIAGRAM_LAYERS[state].text in stated.method_notes([" ".join(by_hand.warnings)])


@pytest.mark.parametrize(
    ("state", "layers", "beta"),
    [
        ("passive", two_sands(40, 24, 0.5, 0), 0),
        ("active", two_sands(40, 24, 0.5, 2 / 3), 0),
        ("active", two_sands(30, 30, 0.5, 2 / 3), 14),
    ],
)
def test_the_diagram_is_close_where_it_does_not_warn(state, layers, beta):
    by_hand = solved(*layers, state=state, ground={"beta": beta})
    exact = wall_file(*layers, state=state, ground={"beta": beta}).solve(method="limit-analysis").thrust
    assert not by_hand.warnings
    assert by_hand.thrust == pytest.approx(exact, rel=stated.DIAGRAM_UNWARNED / 100)
