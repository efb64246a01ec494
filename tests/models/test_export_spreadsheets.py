"""The workbook and the VBA module: what a user sees, and the limits that only Excel enforces."""

import io
import itertools
import re
import zipfile

import export_hosts
import numpy as np
import pytest
from export_models import AWKWARD_NAMES, changed, model
from openpyxl.formula.translate import Translator

import earthpress
from earthpress.models.columns import Formula
from earthpress.models.export import export_bytes

FRONT_CASES = {
    "valid": [7.293, 37.88, -0.2178],
    "too_tall": [10.5, 37.88, -0.2178],
    "steep": [6, 21, -0.6],
    "empty": [7, None, 0],
    "words": [7, "thirty", 0],
    "undefined": [-1, 30, 0],
}


def nested_powers():
    """The worst case for a formula's length: a power's guard repeats its operands."""
    text = "(phi / 40)"
    for _ in range(6):
        text = f"({text}^{text})"
    return changed("network", derived=(Formula("rankine", text), Formula("root", "height")))


def formulas(surrogate):
    with zipfile.ZipFile(io.BytesIO(export_bytes(surrogate, "excel"))) as archive:
        assert not any("vba" in name.lower() or "external" in name.lower() for name in archive.namelist())
        sheets = "".join(archive.read(n).decode() for n in archive.namelist() if "worksheets/sheet" in n)
    return re.findall(r"<f\b[^>]*>(.*?)</f>", sheets)


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory, tool):
    books = {name: export_hosts.workbook(model("network")) for name in FRONT_CASES}
    for name, book in books.items():
        for row, value in enumerate(FRONT_CASES[name], 7):
            book["Predictor"].cell(row, 2).value = value
    books["untouched"] = export_hosts.workbook(model("network"))
    books["edited_weight"] = export_hosts.workbook(model("linear"))
    books["edited_weight"]["Weights"]["A9"].value += 1  # the bias of log Ka

    for name, word in (("word", "R*CK"), ("wildcard", "r*"), ("code", 1)):
        books[name] = export_hosts.workbook(model("format_2"))
        for row, value in enumerate([30, word, 0.1, "passive"], 7):
            books[name]["Predictor"].cell(row, 2).value = value

    sheet = books["valid"]["Many rows"]
    for cell in sheet[sheet.max_row]:  # copy the last row downwards, as the sheet tells the user to
        below, formula = cell.offset(1, 0), getattr(cell.value, "text", cell.value)
        if formula is None:
            below.value = FRONT_CASES["valid"][cell.column - 1]
        else:
            moved = Translator(formula, cell.coordinate).translate_formula(below.coordinate)
            below.value = moved if isinstance(cell.value, str) else type(cell.value)(below.coordinate, moved)
    return export_hosts.recalculated(books, tmp_path_factory.mktemp("front"), tool)


def test_the_front_sheet_shows_labelled_results(recalculated):
    sheet = recalculated["valid"]["Predictor"]
    want = model("network").predict_one(height=7.293, phi=37.88, slope=-0.2178)
    assert sheet[3][0] == "In range"
    assert sheet[6] == ["height", 7.293, "m", 4, 10, "", "height of the wall"]
    for name, value, _, low, high, *_ in sheet[11:13]:
        assert [value, low, high] == pytest.approx([want[name + end] for end in ("", "_low", "_high")], 1e-10)


@pytest.mark.parametrize(
    ("name", "banner", "has_result"),
    [
        ("too_tall", "OUT OF RANGE: height is outside 4 to 10", True),
        ("steep", "OUT OF RANGE: it is valid only where the slope is gentle", True),
        ("empty", "NO RESULT: give a number for every input", False),
        ("words", "NO RESULT: give a number for every input", False),
        ("undefined", "NO RESULT: the model has no finite value here", False),
    ],
)
def test_the_banner_says_what_is_wrong_and_a_blank_is_never_read_as_zero(
    recalculated, name, banner, has_result
):
    sheet = recalculated[name]["Predictor"]
    assert sheet[3][0] == banner
    assert (sheet[11][1] != "") == has_result
    assert sheet[11][3:5] == 2 * ["not valid" if has_result else ""]


def test_a_category_is_a_drop_down_and_takes_only_its_words(recalculated):
    book = export_hosts.workbook(model("format_2"))
    for sheet, cell in (("Predictor", "B8"), ("Many rows", "B5")):
        (rule,) = (rule for rule in book[sheet].data_validations.dataValidation if cell in rule.sqref)
        name, cells = rule.formula1.split("!")
        assert tuple(c.value for c in book[name][cells][0]) == model("format_2").inputs[1].choices
    want = model("format_2").evaluate([[30, 1, 0.1, 1]])[0]
    assert [row[1] for row in recalculated["word"]["Predictor"][12:17]] == pytest.approx(want, 1e-10)
    assert all("a listed word" in recalculated[name]["Predictor"][3][0] for name in ("wildcard", "code"))


def test_warnings_come_first_and_only_the_inputs_are_unlocked():
    book = export_hosts.workbook(model("network"))
    front = book["Predictor"]
    assert front["A3"].value.startswith("Drained backfill only.\nError of Kₐ")
    assert (front["B13"].number_format, front["E13"].number_format) == ("0.000", "0.000")  # zbar is ±0.02
    assert all(sheet.protection.sheet and not sheet.protection.password for sheet in book)
    cells = [cell for row in front for cell in row]
    assert [cell.coordinate for cell in cells if not cell.protection.locked] == ["B7", "B8", "B9"]
    assert sum(str(cell.value).count("the slope is gentle") for cell in cells) == 1


def test_the_first_sheet_prints_on_one_readable_page_and_the_whole_on_few(tmp_path, tool):
    earthpress.load("hunchback").export("excel", tmp_path / "book.xlsx")
    export_hosts.run(tmp_path, *export_hosts.soffice(tmp_path, tool, "--convert-to", "pdf", "book.xlsx"))
    pages = export_hosts.run(tmp_path, tool("pdftotext"), "-bbox", "book.pdf", "-").split("<page ")[1:]
    assert len(pages) <= 6
    assert ">unhide<" in pages[0] and ">Paste<" in pages[1]  # its last line, and the next sheet's first
    top, bottom = re.search(r'yMin="([\d.]+)"[^>]*yMax="([\d.]+)">unhide<', pages[0]).groups()
    assert float(bottom) - float(top) >= 10  # points from ascender to descender, so type of about 9


def test_stored_values_equal_recalculated_ones(recalculated):
    """Previews and protected view show the stored values."""
    from python_calamine import CalamineWorkbook

    stored = CalamineWorkbook.from_filelike(io.BytesIO(export_bytes(model("network"), "excel")))
    assert recalculated["untouched"]["Predictor"][3][0] == "In range"
    for name, rows in recalculated["untouched"].items():
        for before, after in zip(stored.get_sheet_by_name(name).to_python(False), rows, strict=True):
            numbers = [float(cell) if isinstance(cell, bool) else cell for cell in before]
            assert numbers == pytest.approx(
                [float(c) if isinstance(c, bool) else c for c in after], abs=1e-12
            )


def test_formulas_read_the_sheet_of_weights(recalculated):
    sheet = recalculated["edited_weight"]["Predictor"]
    before = model("linear").predict_one(**{row[0]: row[1] for row in sheet[6:9]})["Ka"]
    assert sheet[11][1] == pytest.approx(before * np.e, 1e-10)


def test_the_last_row_can_be_copied_downwards(recalculated):
    last = recalculated["valid"]["Many rows"][-1]
    assert last[3] == pytest.approx(recalculated["valid"]["Predictor"][11][1], 1e-12)
    assert last[10] == "In range"


@pytest.mark.parametrize("name", ["wide", "operations", "nested_powers"])
def test_formulas_and_macros_stay_inside_the_limits_of_excel(name):
    """From Microsoft's "Excel specifications and limits" and its list of VBA's error messages."""
    surrogate = nested_powers() if name == "nested_powers" else model(name)
    for formula in {re.sub(r"(?<=[A-Z])\d+", "999", formula) for formula in formulas(surrogate)}:
        assert len(formula) <= 8192
        assert nesting(formula) <= 64
        assert all(len(text) <= 255 for text in re.findall(r'"([^"]*)"', formula))
        assert all(len(digits.replace(".", "").strip("0")) <= 15 for digits in re.findall(r"[\d.]+", formula))
    check_vba_limits(export_bytes(surrogate, "vba").decode("ascii"))


def nesting(text):
    return max(itertools.accumulate((c == "(") - (c == ")") for c in text), default=0)


def check_vba_limits(source):
    lines = source.split("\r\n")
    assert all(len(line) <= 1023 and line.isprintable() and not line.endswith("_") for line in lines)
    assert all(nesting(line) <= 8 for line in lines if not line.startswith("'"))
    assert all(len(procedure) < 40_000 for procedure in re.split(r"\r\nEnd (?:Sub|Function)", source))


def test_awkward_names_stay_text():
    check_vba_limits(export_bytes(model("awkward"), "vba").decode("ascii"))
    cell = export_hosts.workbook(model("awkward"))["Predictor"].cell(7 + AWKWARD_NAMES.index("=1+1"), 1)
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_vba_reads_cells_and_refuses_bad_input(tmp_path, tool):
    surrogates = {"network": model("network"), "torn": model("network"), "words": model("format_2")}
    modules, functions = export_hosts.vba_modules(surrogates)
    modules["m_words"] = modules["m_words"].replace("Earthpress", "Words")
    functions = functions.replace("m_words.Earthpress", "m_words.Words")
    modules["m_torn"] = re.sub(r"    Take .*\n", "", modules["m_torn"], count=1)
    modules["m_torn"] = modules["m_torn"].replace("Earthpress", "Torn")
    functions = functions.replace("m_torn.Earthpress", "m_torn.Torn")
    calls = [
        'Print #1, Str(EarthpressPredict("zbar", 7, 30, -0.25))',
        'Print #1, Attempt_network(Array(7, 30), "Ka")',
        'Print #1, Attempt_network(Array(7, 30, 0, 1), "Ka")',
        'Print #1, Attempt_network(Array(7, "30", 0), "Ka")',
        'Print #1, Attempt_network(Array(7, 30, Empty), "Ka")',
        'Print #1, Attempt_network(Array(7, 30, 0), "ka")',
        "Print #1, Attempt_network(Array(7, 30, 0), 7)",
        "Print #1, Attempt_torn(Array(7, 30, 0), 1)",
        'x = StarDesktop.loadComponentFromURL("private:factory/scalc", "_blank", 0, Array())',
        'x.Sheets(0).getCellRangeByName("A1:C1").setDataArray(Array(Array(7, 30, -0.25)))',
        'x.Sheets(0).getCellRangeByName("D1").setFormula("=EarthpressPredict(""zbar""; A1:B1; C1)")',
        'Print #1, Str(x.Sheets(0).getCellRangeByName("D1").getValue())',
        "x.close(True)",
        'Print #1, Attempt_words(Array(30, "Limon " & ChrW(233) & "pais", 0.1, "passive"), "K")',
        'Print #1, Attempt_words(Array(30, "peat", 0.1, "passive"), "K")',
    ]
    direct, *refusals, in_cell, by_word, unseen = export_hosts.basic(
        modules, functions, calls, tmp_path, tool
    )
    assert float(by_word) == pytest.approx(model("format_2").evaluate([[30, 3, 0.1, 1]])[0, 0], 1e-10)
    assert "Input 2 is not valid. Choose from: clay, r*ck" in unseen
    want = model("network").evaluate([[7, 30, -0.25]])[0, 1]
    assert [float(direct), float(in_cell)] == pytest.approx([want, want], 1e-10)
    messages = [
        "3 inputs, not 2",
        "3 inputs, not 4",
        "Input 2 is",
        "Input 3 is",
        "Ka, zbar",
        "Unknown result",
    ]
    for message, refusal in zip([*messages, "damaged"], refusals, strict=True):
        assert message in refusal
