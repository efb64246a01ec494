"""``train`` says what it used and left out, and warns of what would spoil its score."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import earthpress
from earthpress import InputError
from earthpress.datasets import Table, read_table
from earthpress.training.data import Selection, training_data_from

pytestmark = pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")
FILES = Path(__file__).parents[1] / "fixtures/tables"


def data_of(source, inputs=None, drop_missing=False, **selection):
    table = Table.from_frame(source) if isinstance(source, pd.DataFrame) else read_table(FILES / source)
    return training_data_from(table, [table.frame.columns[-1]], inputs, drop_missing, Selection(**selection))


def said(source, **options):
    return " ".join(data_of(source, **options).remarks)


def names(data):
    return [column.name for column in data.inputs]


def footings(rows=60, seed=0):
    frame = pd.DataFrame(np.random.default_rng(seed).uniform(1, 3, (rows, 3)), columns=["B", "D", "c"])
    return frame.assign(q=frame["B"] * np.exp(frame["D"]) + 2 * frame["c"])


@settings(max_examples=15)
@given(st.integers(12, 200), st.integers(0, 1000), st.sampled_from([0, 0.3]))
def test_a_sound_table_draws_no_remark(rows, seed, noise):
    frame = footings(rows, seed)
    assert said(frame.assign(q=frame["q"] * np.random.default_rng(seed + 1).lognormal(0, noise, rows))) == ""


def test_a_counter_is_left_out_and_later_ignored():
    result = earthpress.train(FILES / "serial.csv", "q", models="linear", jobs=1)
    model = result.best
    assert model.input_names == ["phi", "B"] and "'Serial number': a counter" in " ".join(result.notes)
    assert model.predict_one(phi=35, B=2, **{"Serial number": 99}) == model.predict_one(phi=35, B=2)
    assert "Serial number" in names(data_of("serial.csv", ["Serial number", "phi"]))


@pytest.mark.parametrize(
    ("heading", "is_counter"),
    [("Nr.", True), ("Versuch", True), ("depth", False), ("H", False), ("Spacing (m)", False)],
)
def test_a_quantity_that_runs_1_2_3_is_no_counter(heading, is_counter):
    frame = footings()
    frame.insert(0, heading, np.arange(1, 61))
    assert (heading not in names(data_of(frame))) == is_counter


def test_an_input_that_reproduces_the_target_is_named_and_can_be_excluded():
    assert "exclude=['q_allow']" in said("leak.csv")
    assert names(data_of("leak.csv", exclude=["q_allow"])) == ["phi", "B"]
    frame = footings()
    for leak in (np.log(frame["q"]), 1 / frame["q"], frame["q"].round(1)):
        assert "reproduced by the input 'c'" in said(frame.assign(c=leak))


@pytest.mark.parametrize("options", [{"categories": True}, {"inputs": ["phi", "base"]}])
def test_words_are_an_input_when_asked_for(options):
    model = earthpress.train(FILES / "category.csv", "q", models="linear", jobs=1, **options).best
    rough, smooth = (model.predict_one(phi=35, base=base)["q"] for base in ("Rough", "smooth"))
    assert (rough, smooth) == pytest.approx((700, 350), rel=0.03)
    with pytest.raises(InputError, match=r"'slick'.*rough.*smooth"):
        model.predict_one(phi=35, base="slick")


def test_words_are_left_out_by_default_with_the_way_to_use_them():
    assert names(data_of("category.csv")) == ["phi"] and "categories=True" in said("category.csv")


def test_spellings_of_a_word_are_one_choice_and_none_is_a_word():
    frame = footings()
    frame.insert(0, "mesh", ["none", "Steel", "steel ", "Steel", "grid", "-"] * 10)
    data = data_of(frame, drop_missing=True, categories=True)
    assert data.inputs[0].choices == ("grid", "none", "Steel") and data.x[:5, 0].tolist() == [1, 2, 2, 2, 0]
    assert len(data.x) == 50
    with pytest.raises(InputError, match=r"60 different word.*group='mesh'"):
        data_of(frame.assign(mesh=[f"m{i}" for i in range(60)]), ["mesh", "B"])


def test_a_dash_is_a_gap():
    with pytest.raises(InputError, match="drop_missing=True"):
        data_of("dash.csv")
    assert "1 of 12 rows were left out" in (remarks := said("dash.csv", drop_missing=True))
    assert "row 6" in remarks


def test_with_no_full_row_the_error_says_what_to_leave_out():
    with pytest.raises(InputError, match=r"vane 6, cone 6.*exclude=\['vane', 'cone'\] to keep 12") as error:
        data_of("no-full-row.csv", drop_missing=True)
    assert "drop_missing" not in str(error.value)
    assert len(data_of("no-full-row.csv", exclude=["vane", "cone"]).x) == 12


@pytest.mark.parametrize("name", ["typo.csv", "unlabelled-total.csv"])
def test_a_row_that_wrecks_the_fit_is_named_and_kept(name):
    table = read_table(FILES / name)
    row = int(table.row_numbers[table.frame.iloc[:, -1].argmax()])
    data = data_of(name)
    remark = next(remark for remark in data.remarks if remark.startswith(f"Row {row} "))
    assert float(remark.split(" without")[0].split()[-1]) > 0.95 and len(data.x) == len(table.frame)
    without = data_of(name, exclude_rows=[row])
    assert len(without.x) == len(data.x) - 1 and "trial fit" not in " ".join(without.remarks)


@pytest.mark.parametrize(("column", "rows"), [("q", [7]), ("q", [7, 30]), ("D", [7])])
def test_slipped_decimal_points_are_found_in_targets_and_inputs(column, rows):
    frame = footings()
    frame.loc[rows, column] *= 100
    assert f"exclude_rows={[row + 1 for row in rows]}" in said(frame)


def test_a_steep_but_true_trend_is_no_wild_row():
    frame = footings()
    assert said(frame.assign(q=np.exp(6 * frame["B"] + 4 * frame["D"]))) == ""


def test_classes_are_said_to_be_out_of_scope():
    with pytest.raises(InputError, match="predicts numbers, not classes"):
        data_of("labels.csv")
    assert "predicts numbers, not classes" in said(footings().assign(q=[1, 2, 3, 4] * 15))


def test_shared_sources_are_noticed_with_or_without_a_telling_column():
    labs = read_table(FILES / "labs.csv").frame
    assert "group='lab'" in said(labs) and "group='x'" in said(labs.rename(columns={"lab": "x"}))
    assert "group='auto'" in said(labs.drop(columns="lab"))
    found = data_of(labs.drop(columns="lab"), group="auto").groups
    assert found.tolist() == pd.factorize(labs["lab"])[0].tolist()


def test_a_grid_or_a_category_is_not_taken_for_sources():
    grid = pd.DataFrame(itertools.product(range(1, 8), repeat=3), columns=["B", "D", "c"])
    assert said(grid.assign(q=grid["B"] * grid["D"] + grid["c"] / 3)) == ""
    frame = footings()
    frame.insert(0, "soil", list("abcdef") * 10)
    assert "share a source" not in said(frame)


def test_blank_cells_continue_a_label_even_from_a_row_that_is_dropped():
    labs = read_table(FILES / "labs.csv").frame
    sparse = labs.assign(
        lab=labs["lab"].mask(labs["lab"].duplicated(), ""), V=labs["V"].mask(labs.index == 8)
    )
    data = data_of(sparse, drop_missing=True, group="lab")
    assert [data.group_names[code] for code in data.groups] == labs["lab"].drop(8).tolist()
    assert "175 blank cells of 'lab' continue" in " ".join(data.remarks)


def test_a_numbered_source_is_no_input():
    labs = read_table(FILES / "labs.csv").frame
    assert names(data_of(labs.assign(lab=pd.factorize(labs["lab"])[0]), group="lab")) == ["fc", "t", "rho"]


def test_a_solved_tables_shared_inputs_become_the_models_fixed_values():
    walls = pd.DataFrame({"phi": np.linspace(25, 40, 20)})
    frame = earthpress.solve("coulomb", walls, state="active", kh=0.1)
    data = training_data_from(Table.from_frame(frame), ["K"], ["phi"], selection=Selection())
    assert data.fixed == {"state": "active", "kh": 0.1}


def test_a_model_carries_the_error_of_the_method_that_solved_its_table():
    walls = pd.DataFrame({"phi": np.linspace(25, 40, 20)})
    frame = earthpress.solve("hunchback", walls, height=6, theta1=20, theta2=20)
    assert "limit analysis" in " ".join(
        training_data_from(Table.from_frame(frame), ["Ka"], ["phi"]).record.notes
    )


def test_a_baseline_reaches_the_model():
    model = earthpress.train(footings(), "q", models="linear", baseline="B * exp(D)", jobs=1).best
    assert model.targets[0].baseline == "B * exp(D)"
