"""No heading is ignored, and no cell misread, in silence. The expected K are Mononobe-Okabe's."""

import csv
import io
import warnings
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import earthpress
from earthpress import EarthpressWarning, InputError
from earthpress.datasets import ReadOptions, read_table, solve_table, write_table
from earthpress.errors import unknown_name

FILES = Path(__file__).parents[1] / "fixtures/tables"


def rows_of(outcome):
    return list(csv.DictReader(io.StringIO(outcome.out)))


def solved(text, **shared):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        frame = solve_table("coulomb", read_table(text.encode()), {"state": "active", **shared})
    return frame, " ".join(str(warning.message) for warning in caught)


def workbook(rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("descriptive-headings.csv", 0.520),
        ("merged-beta.xlsx", 0.372),
        ("merged-seismic.xlsx", 0.361),
        ("gbk.csv", 0.245),
        ("shift-jis.csv", 0.245),
        ("degree-sign.csv", 0.245),
    ],
)
def test_each_file_is_solved_as_its_author_meant(name, expected, cli):
    rows = rows_of(cli("solve", "coulomb", "state=active", "--input", FILES / name))
    assert float(rows[0]["K"]) == pytest.approx(expected, abs=5e-4)
    assert {row["status"] for row in rows} == {"ok"}


@pytest.mark.parametrize(
    ("solver", "name", "words"),
    [
        ("fela", "unbracketed-units.csv", "is in lb/ft3"),
        ("coulomb", "merged-rad.xlsx", "is in rad"),
        ("coulomb", "units-row-with-word.csv", "is in rad"),
        ("coulomb", "formula-placeholder-zero.xlsx", "Recalculate and save"),
    ],
)
def test_a_file_that_cannot_be_taken_as_it_is_is_refused(solver, name, words, cli):
    outcome = cli("solve", solver, "state=active", "--input", FILES / name)
    assert outcome.code == 2 and words in outcome.err


@pytest.mark.parametrize(
    "head",
    [
        "Soil,,kh\nphi,delta,",
        "phi,delta,Seismic\n,,kh",
        "phi,Loads,\n,delta,kh",
        "Angles (deg),,\nphi,delta,kh",
        "phi,delta,\ndeg,deg,kh",
        "phi,Wall,kh\n,friction δ,",
        "Friction,Wall,Quake\nphi,delta,kh",
        "Soil,,kh\nphi,delta,\n°,°,-",
        'Friction angle (φ),"Angle of wall friction, δ",Horizontal seismic coefficient k_h',
        "soil_phi_deg,Wall friction δ deg,Seismic kh (g)",
    ],
)
def test_each_way_of_heading_gives_the_same_answer(head):
    plain = earthpress.solve("coulomb", state="active", phi=35, delta=20, kh=0.2).outputs["K"]
    assert solved(f"{head}\n35,20,0.2\n30,15,0.1\n")[0]["K"][0] == pytest.approx(plain)


@pytest.mark.parametrize(
    "head",
    [
        "Angles (rad),\nphi,delta",
        "All angles in radians\n\nphi,delta",
        "Friction (rad),Wall (rad)\nphi,delta",
        "phi,delta,ratio\nrad,rad,1",
        "phi,Wall friction δ (rad)",
        "phi rad,delta rad",
        "phi,delta\nsoil,wall\nrad,rad",
    ],
)
def test_radians_are_refused_wherever_they_are_stated(head):
    with pytest.raises(InputError, match="is in rad"):
        solved(f"{head}\n0.61,0.35{',1' * ('ratio' in head)}\n0.5,0.2{',1' * ('ratio' in head)}\n")


def test_a_titles_unit_is_not_given_to_another_kind_of_quantity():
    assert read_table(b"Wall results (kN/m)\nphi,thrust\n30,5\n").units == {}


@pytest.mark.parametrize("heading", ["Base friction δ", "tan δ", "delta at peak", "Wandreibung", "Max kh"])
def test_a_doubtful_heading_is_listed_beside_the_defaults(heading):
    frame, said = solved(f"phi,{heading}\n30,0.2\n")
    assert frame["K"][0] == pytest.approx(1 / 3)
    assert repr(heading) in said and "delta = 0" in said and "kh = 0" in said


def test_two_headings_that_hold_one_name_are_both_listed():
    frame, said = solved("phi,Wall friction δ,Interface δ\n30,10,20\n")
    assert frame["K"][0] == pytest.approx(1 / 3) and "'Wall friction δ', 'Interface δ'" in said


def test_a_shared_value_or_a_ratio_wins_over_a_long_heading():
    assert solved("phi,Wall friction δ\n30,10\n", delta=0)[0]["K"][0] == pytest.approx(1 / 3)
    assert solved("phi,delta_ratio,Wall friction δ\n30,0,10\n")[0]["K"][0] == pytest.approx(1 / 3)


@pytest.mark.parametrize("columns", ["height (ft),gamma", "height,unit weight (pcf)", "H,weight"])
def test_a_size_that_cannot_be_used_costs_the_forces_and_not_the_coefficient(columns):
    frame, said = solved(f"phi,{columns}\n30,6,120\n")
    assert frame["K"][0] == pytest.approx(1 / 3) and "thrust" not in frame
    assert "no forces" in said or "'H', 'weight'" in said


def test_names_and_counters_raise_no_note():
    assert solved("No,wall,phi\n1,A,30\n2,B,35\n")[1] == ""


def test_a_model_reads_long_headings_and_lists_the_rest():
    frame = pd.DataFrame(
        {"phi": [30], "Wall friction δ": [10], "beta": [0], "Seismic kh": [0.2], "PGA": [0.3]}
    )
    with pytest.warns(EarthpressWarning) as caught:
        assert not earthpress.load("passive").predict(frame)["in_range"][0]
    assert any("'PGA'" in str(w.message) and "kv = 0" in str(w.message) for w in caught)


def test_carried_cells_stay_as_typed(cli):
    rows = rows_of(cli("predict", "passive", "--input", FILES / "labels-retyped.csv"))
    assert [(row["section"], row["id"]) for row in rows] == [("1.1", "1E5"), ("1.10", "2E3")]
    assert earthpress.predict("passive", FILES / "labels-retyped.csv")["section"].tolist() == ["1.1", "1.10"]


def test_typed_digits_come_back_with_a_decimal_point(cli, tmp_path):
    (path := tmp_path / "t.csv").write_text("phi;K;load\n30;0,30;1.250,5\n35;x;2,50\n")
    rows = rows_of(cli("solve", "rankine", "state=active", "--input", path))
    assert [(row["K_given"], row["load"]) for row in rows] == [("0.30", "1250.5"), ("x", "2.50")]
    assert float(rows[0]["K"]) == pytest.approx(1 / 3)


def test_a_point_is_never_read_both_ways_in_one_column():
    with pytest.raises(InputError, match=r"'gamma' has '1.9' in row 6.*'1.850' in row 2.*1850"):
        read_table(FILES / "both-marks.csv", ReadOptions(decimal="comma"))
    assert read_table(FILES / "one-comma.csv", ReadOptions(decimal="comma")).frame["B"][3:5].tolist() == [
        2.4,
        1.5,
    ]


def test_a_summary_beside_the_table_is_left_out_but_a_sparse_column_is_not():
    table = read_table(FILES / "side-summary.xlsx")
    assert list(table.frame) == ["phi", "B", "q"] and len(table.frame) == 12
    assert "'Mean of q'" in table.notes[0]
    assert list(read_table(b"a,b,,Mean,2.5\n1.5,2,,,\n3,4,,,\n5,6,,,\n").frame) == ["a", "b"]
    assert list(read_table(b"phi,,kh\n30,,0.1\n31,,\n32,,\n33,,\n").frame) == ["phi", "kh"]


def test_brackets_hold_a_unit_only_if_they_read_as_one():
    table = read_table(FILES / "brackets.csv")
    assert list(table.frame) == ["x1(T2)", "x2(W)", "x1", "q"] and table.units == {}
    table = read_table(b"Height (H),N (blows/300mm),phi (peak)\n1,2,3\n")
    assert table.units == {"N": "blows/300mm"} and "height" in table.match({"height": "m"}).frame


@pytest.mark.parametrize("second", ["phi,beta", "delta,phi", "rad,rad"])
def test_a_second_table_is_not_read_under_the_first_ones_header(second):
    with pytest.raises(InputError, match=r"Row 5 .* another table"):
        read_table(f"phi,delta\n35,20\n30,15\n\n{second}\n30,10\n".encode())


def test_a_value_above_the_table_is_said_not_to_be_used():
    assert "'kh 0.2' stands above" in " ".join(read_table(b"kh,0.2\n\nphi,delta\n35,20\n30,10\n").notes)


@pytest.mark.parametrize(("word", "page"), [("Τοίχος", "cp1253"), ("옹벽", "cp949"), ("擋土牆", "cp950")])
def test_a_greek_heading_is_found_in_each_code_page_that_has_one(word, page):
    assert list(read_table(f"{word},phi,δ\n{word},35,20\n".encode(page)).frame) == [word, "phi", "δ"]
    assert "δ" not in read_table("Höhe,ä,Größe\n1,2,3\n".encode("cp1252")).frame


def test_an_accent_is_the_same_however_it_is_stored():
    assert read_table("soil,q\nbe\u0301ton,1\nb\u00e9ton,2\n".encode()).frame["soil"].nunique() == 1


def test_equal_names_are_told_apart_by_their_groups():
    table = read_table(b"Active,,Passive,\nK,P,K,P\n1,2,3,4\n")
    assert table.frame["Passive K"][0] == 3


def test_error_cells_hidden_rows_and_merged_values_are_named():
    def change(sheet):
        sheet.row_dimensions[3].hidden = True
        sheet.merge_cells("A3:A4")

    table = read_table(workbook([["phi", "delta"], [30, "#DIV/0!"], [35, 5], [None, 10]], change))
    assert table.frame.to_numpy().tolist() == [[30, "#DIV/0!"], [35, 5], [35, 10]]
    notes = " ".join(table.notes)
    assert all(words in notes for words in ("row 2: #DIV/0!", "hidden or filtered row 3", "merged"))


def test_only_a_formula_that_is_needed_and_has_no_result_is_refused():
    table = read_table(workbook([["phi", "delta"], [30, "=A2/2"], [35, "=A3/2"]]))
    assert table.match({"phi": "deg"}).frame["phi"].tolist() == [30, 35]
    with pytest.raises(InputError, match=r"row 2\. Recalculate and save"):
        table.match({"delta": "deg"})
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet("R&D's")
        sheet.write(0, 0, "delta")
        sheet.write_formula(1, 0, "=1-1", value=0)
        sheet.write_formula(2, 0, "=4+1", value=5)
    assert read_table(stream.getvalue()).frame["delta"].tolist() == [0, 5]


@given(st.text("aφ北é", min_size=1, max_size=3))
def test_a_csv_has_a_byte_order_mark_only_when_excel_needs_it(tmp_path_factory, name):
    path = write_table(pd.DataFrame({"wall": [name], "K": [0.5]}), tmp_path_factory.getbasetemp() / "bom.csv")
    assert path.read_bytes().startswith(b"\xef\xbb\xbf") == (not name.isascii())
    assert read_table(path).frame.to_numpy().tolist() == [[name, 0.5]]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("kh", None), ("cohesion", None), ("psi", None), ("beta", None), ("H", "height"), ("hieght", "height")],
)
def test_another_quantity_is_never_suggested(typed, meant):
    message = str(unknown_name("input", typed, ["k", "adhesion", "phi", "theta", "height"]))
    assert f"Did you mean {meant!r}" in message if meant else "Did you mean" not in message


def test_a_degree_sign_is_read_and_a_comma_gets_a_hint(cli):
    assert earthpress.solve("rankine", state="passive", phi="30°").outputs["K"] == pytest.approx(3)
    assert "35.5" in cli("solve", "rankine", "state=active", "phi=35,5").err
    with pytest.raises(InputError, match=r"row 6.*'1,5'.*1\.5"):
        read_table(FILES / "one-comma.csv").numbers(["B"])
