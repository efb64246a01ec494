"""Every interface reads a table of cases alike, and names its own remedies."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import earthpress
from earthpress import InputError, OutOfRangeWarning
from earthpress.app.messages import collected_warnings
from earthpress.datasets import Table, read_table, write_table
from earthpress.errors import option, speaking_to
from earthpress.reports.further_rows import read_further_rows
from earthpress.training.data import training_data_from

pytestmark = pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")
WALLS = pd.DataFrame({"phi": np.linspace(25, 40, 60), "delta": np.tile([0, 5, 10, 15, 7], 12)})


def verdicts(model, path, cli):
    printed = pd.read_csv(io.StringIO(cli("predict", model, "--input", path).out))
    return {
        printed["in_range"].item(),
        earthpress.predict(model, path)["in_range"].item(),
        read_further_rows(earthpress.load(model), read_table(path)).in_range.item(),
    }


@pytest.mark.parametrize("state", ["active", "passive"])
def test_a_column_in_another_spelling_gets_one_verdict(state, cli, tmp_path):
    frame = pd.DataFrame({"Phi (°)": [30], "delta": [10], "beta": [0], "wall_angle": [0], "kh": [0]})
    frame["State"] = state
    assert verdicts("active", write_table(frame, tmp_path / "t.csv"), cli) == {state == "active"}
    assert earthpress.load("active").predict(frame)["in_range"].item() == (state == "active")


def test_recorded_fixed_values_get_one_verdict(cli, tmp_path):
    frame = pd.DataFrame({"phi": [30], "delta": [10], "beta": [0]})
    path = write_table(frame, tmp_path / "t.csv", metadata={"fixed": {"kh": 0.1}})
    assert verdicts("passive", path, cli) == {False}
    with pytest.warns(OutOfRangeWarning, match="kh"):
        earthpress.predict("passive", path)


def test_shared_inputs_travel_with_the_solved_frame():
    static, shaken = (earthpress.solve("coulomb", WALLS, state="active", kh=kh) for kh in (0, 0.1))
    old = earthpress.train(static, "K", ["phi", "delta", "kh"], models="linear", jobs=1).best
    with pytest.raises(InputError, match="holds only for kh = 0"):
        earthpress.retrain(old, shaken.assign(phi=shaken["phi"] + 0.1))
    assert earthpress.solve("coulomb", shaken, state="active", kh=0.1)["K"].equals(shaken["K"])
    with pytest.raises(InputError, match="give it once"):
        earthpress.solve("coulomb", shaken, kh=0.2)


@pytest.mark.parametrize(("word", "message"), [("failed", False), ("diverged", False), ("diverged", True)])
def test_unsolved_rows_are_left_out_and_counted(word, message):
    frame = WALLS.assign(q=WALLS["phi"] * 2, status="ok", **({"message": ""} if message else {}))
    frame.loc[:6, ["q", "status"]] = -999, word
    data = training_data_from(Table.from_frame(frame), ["q"])
    assert len(data.y) == 53 and data.y.min() > 0
    assert data.record.failed_rows == [{"reason": f"The status is {word}.", "count": 7}]


def test_a_status_that_describes_the_slope_costs_no_rows():
    frame = WALLS.assign(q=WALLS["phi"] * 2, status=["stable", "failed"] * 30)
    assert len(training_data_from(Table.from_frame(frame), ["q"]).y) == 60


def test_each_interface_names_its_own_remedy(cli, tmp_path):
    frame = WALLS.assign(q=WALLS["phi"].where(WALLS.index != 3))
    with pytest.raises(InputError, match="use drop_missing=True"):
        earthpress.train(frame, "q")
    with collected_warnings(), pytest.raises(InputError, match="use “Leave out rows with empty cells”"):
        earthpress.train(frame, "q")
    assert "use --drop-missing" in cli("train", write_table(frame, tmp_path / "t.csv"), "--target", "q").err


def test_a_suggested_option_survives_the_shell():
    with speaking_to("command"):
        assert option("exclude", ["a b", "$x", "-n"]) == """--exclude "a b" --exclude '$x' --exclude=-n"""


@pytest.mark.parametrize(
    ("model", "header", "row", "unit"),
    [
        ("passive", "phi,beta,delta", "35,0,0.3", "rad"),
        ("passive", "phi,delta,beta", "35,0,10", "%"),
        ("hunchback", "height,phi,delta_ratio,hunch_depth,theta", "6,30,0.5,0.5,0.2", "rad"),
    ],
)
def test_a_stand_in_has_its_unit_checked(model, header, row, unit, tmp_path):
    path = tmp_path / "t.csv"
    path.write_text(f"{header} (deg)\n{row}\n")
    assert earthpress.predict(model, path)["in_range"].item()
    path.write_text(f"{header} ({unit})\n{row}\n")
    with pytest.raises(InputError, match=f"is in {unit}, but .* is needed in deg"):
        earthpress.predict(model, path)


def test_a_fixed_quantity_has_its_unit_checked(tmp_path):
    model = earthpress.load("hunchback")
    model = replace(model, record=replace(model.record, fixed_units={"unit_weight": "kN/m³"}))
    path = tmp_path / "t.csv"
    path.write_text("height,theta1,theta2,phi,delta_ratio,unit_weight (pcf)\n6,10,10,30,0.5,18\n")
    with pytest.raises(InputError, match="is in pcf"):
        earthpress.predict(model, path)


def test_retraining_on_a_new_word_names_the_remedy():
    frame = WALLS.assign(base=["rough", "smooth"] * 30, q=WALLS["phi"] * np.tile([2, 1], 30))
    old = earthpress.train(frame, "q", ["phi", "base"], models="linear", jobs=1).best
    with pytest.raises(InputError, match=r"'keyed'.*train a new model"):
        earthpress.retrain(old, frame.assign(base="keyed"))


def test_shared_inputs_do_not_move_the_results():
    cases = pd.DataFrame({"phi": [30, 99]})
    solved = earthpress.solve("coulomb", cases, state="active", delta=10)
    assert ",".join(solved) == "phi,K,K_normal,K_horizontal,status,message,state,delta"
    solved = earthpress.solve("hunchback", cases, height=6, theta1=10, theta2=12)
    assert list(solved)[:5] == ["phi", "Ka", "zbar", "theta1", "theta2"]
    assert solved["theta2"].tolist() == [12, 12]  # in the row that has no answer too


def test_a_measured_thrust_is_not_displaced_in_silence():
    cases = pd.DataFrame({"phi": [30], "height": [5], "thrust": [70]})
    with pytest.warns(earthpress.EarthpressWarning, match="kept as thrust_given"):
        solved = earthpress.solve("rankine", cases, state="active")
    assert solved.loc[0, ["thrust_given", "thrust"]].tolist() == pytest.approx([70, 75])
