import csv
import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from earthpress.datasets import csv_text, read_table, write_table
from earthpress.datasets.tables.writing import check_destination
from earthpress.errors import InputError

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "'=kept", 'a;=1, "quoted"', "{=1+1}", "two\nlines"]


@pytest.mark.parametrize("suffix", ["csv", "tsv", "parquet", "xlsx"])
def test_a_table_comes_back_exactly_with_its_units_and_metadata(tmp_path, suffix):
    numbers = np.random.default_rng(0).normal(size=8) * 10.0 ** np.arange(-200, 200, 50)
    frame = pd.DataFrame(
        {"x (raw)": numbers, "gap": [np.nan, 0.1 + 0.2] * 4, "=text": FORMULAS, "code": "1.50", "message": ""}
    )
    table = read_table(write_table(frame, tmp_path / f"t.{suffix}", {"gap": "%"}, {"seed": 3}))
    pd.testing.assert_frame_equal(table.frame, frame, check_exact=True, check_dtype=False)
    assert (table.units, table.metadata, table.notes) == ({"gap": "%"}, {"seed": 3}, [])


@given(st.lists(st.floats(allow_nan=False), min_size=1))
def test_csv_holds_every_float_exactly(values):
    assert [float(line) for line in csv_text(pd.DataFrame({"a": values})).split()[1:]] == values


def test_no_csv_cell_starts_a_formula_but_negative_numbers_stay_numbers():
    text = csv_text(pd.DataFrame({"=head": [*FORMULAS, "\t=1", " =1", -1.5, "-2e3"]}))
    cells = [row[0] for row in csv.reader(io.StringIO(text))]
    assert cells[-2:] == ["-1.5", "-2e3"]
    assert not any(cell.strip()[0] in "=+-@" for cell in cells[:-2])


def test_no_workbook_cell_is_a_formula_or_a_link(tmp_path):
    texts = [*FORMULAS, "http://example.org"]
    sheet = openpyxl.load_workbook(write_table(pd.DataFrame({"=a": texts}), tmp_path / "t.xlsx")).active
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in sheet["A"]] == [
        (text, "s", None) for text in ["=a", *texts]
    ]


def test_an_edited_table_keeps_its_units_and_loses_its_origin(tmp_path):
    path = write_table(pd.DataFrame({"a": [1.0]}), tmp_path / "t.csv", {"a": "m"}, {"seed": 3})
    path.write_text("a\n2\n")
    table = read_table(path)
    assert (table.units, table.metadata) == ({"a": "m"}, {})
    assert "changed" in table.notes[0]


def test_a_damaged_record_is_noted_and_a_newer_one_refused(tmp_path):
    path = write_table(pd.DataFrame({"a": [1.0]}), tmp_path / "t.csv", {"a": "m"})
    record = tmp_path / "t.csv.meta.json"
    record.write_text("{")
    assert "damaged" in read_table(path).notes[0]
    record.write_text(json.dumps({"format_version": 2}))
    with pytest.raises(InputError, match="Upgrade earthpress"):
        read_table(path)


def test_an_impossible_destination_is_refused(tmp_path):
    for path, words in ((tmp_path, "folder"), ("t.docx", "which format"), ("t.xlsx", "A sheet holds")):
        with pytest.raises(InputError, match=words):
            check_destination(path, rows=2_000_000)
