import io
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from earthpress.datasets import ReadOptions, read_table
from earthpress.datasets.tables import limits
from earthpress.errors import InputError

WANTED = {"phi": "deg", "delta_ratio": "-", "thrust": "kN/m"}
CLEAN = [[30.5, -0.25, 1234.5], [41, 0.5, 98.125]]
BODY = "30.5,-0.25,1234.5\n41,0.5,98.125\n"
HEADER = "phi,delta_ratio,thrust\n"
GREEK = "φ (°),δ/φ,thrust\n"

SAME_TABLE = {
    "clean": HEADER + BODY,
    "byte-order mark": (GREEK + BODY).encode("utf-8-sig"),
    "UTF-16": (GREEK + BODY).replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": (GREEK + BODY).encode("utf-16-be"),
    **{page: (GREEK + BODY).encode(page) for page in ("cp1253", "cp437", "gbk", "cp932")},
    **{
        page: ("Phi (°),delta_ratio,thrust\n" + BODY).encode(page)
        for page in ("cp1252", "cp850", "mac_roman")
    },
    "old Mac line ends": (HEADER + BODY).replace("\n", "\r"),
    "decimal commas": "phi;delta_ratio;thrust\r\n30,5;-0,25;1.234,5\r\n41;0,5;98,125\r\n",
    "quoted decimal commas": HEADER + '"30,5","-0,25","1234,5"\n41,"0,5","98,125"\n',
    "thousands": HEADER + '30.5,-0.25,"1,234.5"\n41,0.5,98.125\n',
    "spaced thousands": "phi\tdelta_ratio\tthrust\n30,5\t-0,25\t1\u202f234,5\n41\t0,5\t98,125\n",
    "Swiss thousands": HEADER + BODY.replace("1234", "1'234"),
    "Unicode minus": HEADER + BODY.replace("-", "−"),
    "Fortran exponents": HEADER + "3.05D+01,-.25,+1.2345E3\n41.,5e-1,98.125\n",
    "declared delimiter": "sep=|\n" + (HEADER + BODY).replace(",", "|"),
    "titles": "Wall tests, site A\nDate,2024\n\n" + HEADER + BODY,
    "title as wide as the table": "Walls, piles, and footings\n" + HEADER + BODY,
    "group row": "inputs,,result\n" + HEADER + BODY,
    "units row": HEADER + "deg,-,kN/m\n" + BODY,
    "bracketed units row": HEADER + "[°],,[kN/m]\n" + BODY,
    "empty rows, columns": ",,\n,phi,,delta_ratio,thrust,\n,30.5,,-0.25,1234.5,\n,,,,\n,41,,0.5,98.125,\n\n",
    "stray spaces": ' phi , "delta_ratio" ,thrust\u00a0\n 30.5 , -0.25 ,1234.5\n41,0.5 ,98.125 \n',
    "case and brackets": "Phi [deg],DELTA RATIO (-),Thrust (kN m⁻¹)\n" + BODY,
    "unit suffixes": 'phi_deg,deltaRatio,"thrust, kN/m"\n' + BODY,
    "another order": "thrust,phi,delta_ratio\n1234.5,30.5,-0.25\n98.125,41,0.5\n",
    "whitespace": "Three word title\nphi (deg)  delta_ratio thrust\n---- ---- ----\n"
    + BODY.replace(",", "   "),
    "aligned names with spaces": "phi   delta ratio   thrust\n" + BODY.replace(",", "  "),
    "numpy.savetxt": "# phi delta_ratio thrust\n" + BODY.replace(",", " "),
    "pandas index": "," + HEADER + "0,30.5,-0.25,1234.5\n1,41,0.5,98.125\n",
    "joined files": HEADER + BODY.replace("\n41", "\n" + HEADER + "41"),
    "total and footnote": HEADER + BODY + "Total,,1332.625\n\nSource: site log\n",
}


def read(content, **options):
    return read_table(content if isinstance(content, bytes) else content.encode(), ReadOptions(**options))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("form", SAME_TABLE)
def test_each_way_of_saving_gives_the_clean_table(form):
    table = read(SAME_TABLE[form]).match(WANTED)
    assert sorted(table.frame.columns) == sorted(WANTED)
    assert table.frame[list(WANTED)].to_numpy().tolist() == CLEAN


def test_workbook_with_title_units_and_numbers_stored_as_text():
    rows = [["Wall tests"], [], [None, "φ", "δ/φ", "Thrust"], [None, "°", "-", "kN/m"]]
    table = read(
        workbook(data=[*rows, [None, "30,5", -0.25, 1234.5], [None, 41, 0.5, 98.125]], notes=[["Hi"]])
    )
    assert table.match(WANTED).numbers(WANTED).tolist() == CLEAN
    assert table.units == {"φ": "°", "Thrust": "kN/m"}
    assert table.row_numbers.tolist() == [5, 6]


def test_legacy_workbook_is_read(request):
    table = read_table(request.config.rootpath / "tests/fixtures/walls.xls")
    assert table.match(WANTED).numbers(WANTED).tolist() == CLEAN


def test_parquet_from_pandas_loses_only_its_index():
    frame = pd.DataFrame(CLEAN, columns=["Phi [deg]", "δ/φ", "thrust"], index=[7, 3]).astype({"thrust": str})
    table = read(frame.to_parquet())
    assert table.match(WANTED).frame.to_numpy().tolist() == CLEAN
    assert table.units == {"Phi": "deg"}


@given(
    st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2), min_size=1, max_size=6),
    st.sampled_from([(",", "."), ("\t", "."), (" ", "."), (";", ","), ("\t", ",")]),
)
def test_any_float_is_read_exactly_under_any_convention(rows, convention):
    delimiter, mark = convention
    lines = [("a", "b"), *([repr(value).replace(".", mark) for value in row] for row in [(0.5, 0.5), *rows])]
    table = read("\n".join(delimiter.join(line) for line in lines))
    assert table.numbers(["a", "b"])[1:].tolist() == [list(row) for row in rows]


@given(st.text(alphabet='ab1.,;"\t \n(#-', max_size=40))
def test_any_text_is_read_or_refused_in_plain_words(text):
    try:
        table = read(text)
    except InputError as error:
        assert "the table" in str(error)
    else:
        assert len(table.frame) == len(table.row_numbers) > 0


@pytest.mark.parametrize("text", ["a;b\n1,234;5\n", 'a,b\n"1,234",5\n', "a;b\n1.234;5\n", "a\n1,234\n"])
def test_a_number_that_reads_both_ways_asks_for_the_decimal_mark(text):
    with pytest.raises(InputError, match=r"row 2, column 'a'.*ambiguous.*decimal="):
        read(text)
    assert {read(text, decimal=mark).frame["a"][0] for mark in ("point", "comma")} == {1.234, 1234}


def test_three_decimals_in_a_plain_csv_are_not_ambiguous():
    assert read("a,b\n1.234,5\n").frame["a"][0] == 1.234


def test_a_columns_own_cells_outweigh_the_rest_of_the_file():
    table = read("a;b\n1,234;0.5\n0,5;1.234\n")
    assert table.numbers(["a", "b"]).tolist() == [[1.234, 0.5], [0.5, 1.234]]


def test_numbers_stored_in_a_workbook_do_not_settle_its_text():
    with pytest.raises(InputError, match="decimal="):
        read(workbook(data=[["a"], [0.5], ["1,234"]]))
    assert (
        read(workbook(data=[["a"], [1.234], ["1,234"]]), decimal="comma").frame["a"].tolist() == [1.234] * 2
    )


def test_two_sheets_ask_for_one():
    content = workbook(First=[["a"], [1]], Second=[["a"], [2]])
    with pytest.raises(InputError, match=r"'First', 'Second'.*sheet="):
        read(content)
    assert [read(content, sheet=sheet).frame["a"][0] for sheet in ("second", 2, "1")] == [2, 2, 1]
    with pytest.raises(InputError, match="Did you mean 'Second'"):
        read(content, sheet="Secnd")


def test_bad_cells_are_named_by_file_row_and_column():
    table = read("Title\n\nname,Phi (deg)\nA,30\n\nB,3O\nC,\n")
    assert table.frame["Phi"].tolist()[:2] == [30.0, "3O"]
    with pytest.raises(InputError, match=r"row 6, column 'Phi \(deg\)' = '3O'.*row 7, .* is empty"):
        table.numbers(["phi"])


@pytest.mark.parametrize("text", ["state,phi\nactive,abc\npassive,30\n", "a,b\nx,y\n1,2\n", "x\nabc\n1\n"])
def test_a_bad_first_row_is_kept_as_data(text):
    assert read(text).row_numbers.tolist() == [2, 3]


def test_every_row_left_out_is_noted():
    notes = " ".join(read("Title\n" + SAME_TABLE["total and footnote"]).notes)
    assert all(words in notes for words in ("row 2 as the header", "row 5, which is a summary", "row 7"))


def test_a_last_row_with_only_a_name_or_called_mean_is_kept():
    assert len(read("case,a\nWall A,1\nWall B,\n").frame) == 2
    assert len(read("case,a\nlow,1\nmean,2\n").frame) == 2


def test_codes_keep_their_leading_zeros():
    assert read("id,a\n007,1\n010,2\n").frame["id"].tolist() == ["007", "010"]


def test_brackets_that_hold_no_unit_stay_in_the_name():
    table = read('tan(phi),K (active),K (passive),x[1],"Strength(MPa, megapascals) "\n1,2,3,4,5\n')
    assert list(table.frame) == ["tan(phi)", "K (active)", "K (passive)", "x[1]", "Strength"]


def test_numeric_headers_need_the_header_row():
    with pytest.raises(InputError, match="header_row="):
        read("depth,2019,2020\n1,2,3\n")
    assert list(read("depth,2019,2020\n1,2,3\n", header_row=1).frame) == ["depth", "2019", "2020"]


def test_named_encoding_wins_over_the_guess():
    assert list(read("Высота,б\n1,2\n".encode("cp1251"), encoding="cp1251").frame) == ["Высота", "б"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("a,b\n", "no rows of values"),
        ("1,2\n3,4\n", "header_row="),
        ("a,b\n1,5,2,5\n", "row 2 has 4 cells"),
        ("a b c\n1 2 3\n1 3\n4 5 6\n", "row 3 has 2 cells"),
        ('a,b\n1,2\n"3,4\n5,6\n', "row 3 opens a quotation mark"),
        ("φ (°),b\n1,".encode() + b"\xe9\n", "UTF-8, except in row 2"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)), "no table"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
        (b"PAR1\x00 cut short", "damaged"),
    ],
)
def test_an_unusable_file_names_the_cause(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_missing_file_and_bad_options_are_plain_errors(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        read_table(tmp_path / "absent.csv")
    for option in ("decimal", "encoding", "delimiter"):
        with pytest.raises(InputError, match=f"{option}="):
            ReadOptions(**{option: "nonsense"})


def test_a_far_cell_is_refused_before_its_sheet_is_allocated():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ALL1048576"] = "a", 1  # a billion cells, in a file of 5 kB
    book.save(stream := io.BytesIO())
    with pytest.raises(InputError, match="cells; the limit is"):
        read(stream.getvalue())


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100_000)
    stream = io.BytesIO(workbook(data=[["a"], [1]]))
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 200_000)
    with pytest.raises(InputError, match="unpacks to"):
        read(stream.getvalue())


def test_too_many_bytes_columns_or_rows_are_refused(monkeypatch, tmp_path):
    with pytest.raises(InputError, match="columns; the limit is 2,000"):
        read(",".join(f"c{i}" for i in range(2001)) + "\n" + "1," * 2000 + "1\n")
    monkeypatch.setattr(limits, "MAX_ROWS", 10)
    for content in ("a\n" + "1\n" * 11, pd.DataFrame({"a": np.zeros(11)}).to_parquet()):
        with pytest.raises(InputError, match="rows; the limit is 10"):
            read(content)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 3)
    (tmp_path / "large.csv").write_text("a\n1\n2\n")
    with pytest.raises(InputError, match="the limit is"):
        read_table(tmp_path / "large.csv")


def test_table_options_load_no_heavy_library():
    code = "import sys, earthpress.cli.table_options; print({'pandas', 'pyarrow', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
