import pandas as pd
import pytest

from earthpress.datasets import ReadOptions, Table, read_table
from earthpress.errors import InputError


def table(header, **options):
    values = ",".join(str(number) for number in range(1, header.count(",") + 2))
    return read_table(f"{header}\n{values}\n".encode(), ReadOptions(**options))


def first_row(found):
    return found.frame.iloc[0].to_dict()


@pytest.mark.parametrize("name", ["φ", "φ (°)", "phi", "PHI", " Phi ", "ϕ′"])
def test_a_column_is_found_by_any_spelling(name):
    assert table("a,φ (°)").find(name) == "φ"


def test_an_unknown_column_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'thrust'"):
        table("phi,thrust").find("trust")


@pytest.mark.parametrize("header", ["phi,φ (°)", "phi,phi", "phi,Phi", "phi (deg),phi (rad)"])
def test_two_matching_headers_ask_for_one(header):
    with pytest.raises(InputError, match=r"column 1.*column 2.*columns="):
        table(header).match({"phi": "deg"})
    for position in (1, 2):
        chosen = table(header, columns={"phi": str(position)}, ignore_units=True).match({"phi": "deg"})
        assert chosen.frame.shape == (1, 2)
        assert chosen.frame["phi"][0] == position


def test_columns_can_be_swapped():
    assert first_row(table("a,b", columns={"a": "b", "b": "a"})) == {"b": 1, "a": 2}


def test_symbols_that_differ_by_case_are_different():
    assert first_row(table("K,k").match({"k": ""})) == {"K": 1, "k": 2}
    assert table("K,k").find("k") == "k"
    assert list(table("K").match({"k": "", "K": ""}).frame) == ["K"]
    assert list(table("K").match({"k": ""}, others=["K"]).frame) == ["K"]


@pytest.mark.parametrize(
    ("header", "wanted"),
    [
        ("phi (rad)", {"phi": "deg"}),
        ("height_ft", {"height": "m"}),
        ("Height [mm]", {"height": "m"}),
        ("δ/φ (%)", {"delta_ratio": ""}),
        ("γ (pcf)", {"unit_weight": "kN/m³"}),
    ],
)
def test_a_differing_unit_is_refused_unless_waived(header, wanted):
    for found in (table(header), Table.from_frame(pd.DataFrame({header: [1.0]}))):
        with pytest.raises(InputError, match="ignore_units=True"):
            found.match(wanted)
    assert first_row(table(header, ignore_units=True).match(wanted)) == dict.fromkeys(wanted, 1)


def test_choosing_a_column_does_not_waive_its_unit():
    with pytest.raises(InputError, match="is in ft"):
        table("H (ft)", columns={"height": "H"}).match({"height": "m"})
    with pytest.raises(InputError, match="is in ft"):
        table("wall_ft", columns={"height": "wall_ft"}).match({"height": "m"})


@pytest.mark.parametrize(
    ("stated", "wanted"), [("°", "deg"), ("Degrees", "deg"), ("kN/m^3", "kN/m³"), ("kN/m2", "kPa"), ("m", "")]
)
def test_spellings_of_one_unit_agree(stated, wanted):
    assert first_row(table(f"X ({stated})").match({"x": wanted})) == {"x": 1}


def test_a_frame_keeps_its_names_and_is_not_changed():
    frame = pd.DataFrame({"Age (day)": [1, 2], "note": ["a", "b"]}, index=[5, 9])
    wrapped = Table.from_frame(frame)
    assert list(wrapped.frame) == ["Age (day)", "note"]
    assert wrapped.match({"age": "day"}).numbers(["age"]).tolist() == [[1], [2]]
    assert list(frame) == ["Age (day)", "note"]
    assert first_row(table("Age (day)").match({"Age (day)": ""})) == {"Age (day)": 1}
