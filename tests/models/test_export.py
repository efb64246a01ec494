"""The export functions and command, and what each file says about its model."""

import io
import re
import subprocess
import sys
import warnings
import zipfile
from html.parser import HTMLParser

import export_hosts
import numpy as np
import pytest
from export_models import AWKWARD_TEXT, WALL_DERIVED, changed, expected, model, result_names
from hypothesis import given
from hypothesis import strategies as st

import earthpress
from earthpress import expressions
from earthpress.errors import EarthpressWarning, InputError, MissingExtraError
from earthpress.models.columns import Formula, Input, Target
from earthpress.models.export import FORMATS, export, export_all, export_bytes, formats_for
from earthpress.models.forms import KernelForm, LinearForm
from earthpress.models.record import ModelRecord
from earthpress.models.surrogate import Surrogate

VALID = {"height": 7.293, "phi": 37.88, "slope": -0.2178}


def python_module(surrogate):
    module = {}
    exec(export_bytes(surrogate, "python"), module)  # noqa: S102
    return module


def words_of(surrogate, to, **options):
    """Return an export's text without its comment marks, escapes and line breaks."""
    content = export_bytes(surrogate, to, **options)
    if to == "excel":
        content = zipfile.ZipFile(io.BytesIO(content)).read("xl/sharedStrings.xml")
    return " ".join(re.sub(r"(?m)^( \*|//|%|')|\\", "", content.decode(errors="replace")).split())


@pytest.mark.parametrize("to", FORMATS)
def test_every_export_carries_units_range_error_and_origin(to):
    words = words_of(model("network"), to)
    facts = ["kN/m", "height of the wall", "4 to 10", "the slope is gentle", "unit_weight = 18.5"]
    facts += [
        "512 fresh solver points",
        "0.0123 %",
        "worst 0.567 %",
        "or of 0.125",
        "study wall",
        "coulomb version 7",
    ]
    for fact in [*facts, "Drained backfill only."]:
        assert fact in words
    assert "0.777" not in words  # the test rows' error gives way to the more independent one
    assert ("leave that test out" in words) == (to in ("text", "latex"))


def test_what_people_read_uses_symbols_and_code_uses_names():
    hunchback = earthpress.load("hunchback")
    assert all(part in words_of(hunchback, "excel") for part in ("Error of Kₐ", "unit weight γ = 18 kN/m³"))
    assert all(part in words_of(hunchback, "python") for part in ("Error of Ka", "unit_weight = 18 kN/m³"))
    latex = export_bytes(hunchback, "latex").decode()
    assert r"Error of K\textsubscript{a}" in latex and r"Error of $\bar{z}$" in latex


def test_an_unmeasured_error_is_not_passed_over():
    assert "No error has been measured" in words_of(model("smallest"), "text")


def test_the_same_model_gives_the_same_bytes_after_saving_and_in_another_process(tmp_path):
    model("network").save(tmp_path / "model.epm")
    code = (
        "import earthpress.models.export as e, earthpress; e.export_all(earthpress.load('model.epm'), 'out')"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    for to, entry in FORMATS.items():
        assert (tmp_path / "out" / f"predictor{entry.suffix}").read_bytes() == export_bytes(
            model("network"), to
        )


def test_python_returns_what_predict_one_does():
    want = model("network").predict_one(**VALID)
    got = python_module(model("network"))["predict"](**VALID)
    assert got == pytest.approx({name: value for name, value in want.items() if name not in VALID}, 1e-12)
    assert got["in_range"] is True


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"height": 5}, "needs a value for phi, slope"),
        (VALID | {"Phi": 3}, "Unknown input 'Phi'. Choose from: height, phi, slope"),
        *(
            (VALID | {"phi": bad}, "phi = .* is not valid")
            for bad in (np.nan, np.inf, None, "", True, [1], 9**999)
        ),
        (VALID | {"height": -1}, "no finite value"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_python_refuses_bad_input(inputs, message):
    with pytest.raises(ValueError, match=message):
        python_module(model("network"))["predict"](**inputs)


def test_python_names_the_input_that_is_out_of_range():
    with pytest.warns(UserWarning, match="phi is outside 20 to 45"):
        assert python_module(model("network"))["predict"](**VALID | {"phi": 46})["in_range"] is False


_TREES = st.recursive(
    st.sampled_from(["a", "b", "0", "2", "3", "0.5", "1e300"]),
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/^"), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
        st.builds(
            "{}({})".format, st.sampled_from(["-", "sqrt", "log", "exp", "abs", "atan", "acos"]), inner
        ),
    ),
    max_leaves=8,
)


@given(st.lists(_TREES, min_size=5, max_size=5), st.text(min_size=1))
def test_python_follows_any_formula_under_any_name(texts, name):
    rows = np.array([[0, 1], [-2, 0.5], [0.25, -3], [-1, 0]], dtype=float)
    for text in texts:
        surrogate = Surrogate(
            name,
            (Input("a", -1, 1, name), Input("b", -1, 1)),
            (Target(f"y{name}"),),
            LinearForm([[0, 0, 1]], [0]),
            derived=(Formula("f", text),),
            conditions=(Formula(name, text),),
        )
        predict = python_module(surrogate)["predict"]
        for (a, b), want in zip(rows, expected(surrogate, rows), strict=True):
            with warnings.catch_warnings(action="ignore"):
                if np.isnan(want[0]):
                    with pytest.raises(ValueError, match="no finite value"):
                        predict(a=a, b=b)
                else:
                    assert predict(a=a, b=b) == pytest.approx({f"y{name}": want[0], "in_range": want[1] == 1})


def test_javascript_runs_as_a_page_script_and_refuses_bad_input(tmp_path, tool):
    export(model("network"), "javascript", tmp_path / "predictor.js")
    export(model("format_2"), "javascript", tmp_path / "words.js")
    driver = """
    const assert = require("assert"), warnings = [], page = {console: {warn: (text) => warnings.push(text)}};
    require("vm").runInNewContext(require("fs").readFileSync("predictor.js", "utf8"), page);
    assert.deepEqual(Object.keys(page), ["console", "earthpressPredictor"]);
    const {predict, inputs, targets} = page.earthpressPredictor;
    const phi = {name: "phi", low: 20, high: 45, unit: "°", meaning: "friction angle", choices: []};
    assert.deepEqual({...inputs[1]}, {...phi, levels: [], takesCodes: true});
    assert.equal(targets[1].unit, "kN/m³");
    assert.throws(() => predict({height: 5}), /needs a value for phi, slope/);
    assert.throws(() => predict({Phi: 5}), /Unknown input 'Phi'/);
    for (const phi of [NaN, Infinity, null, "", "30", true]) {
        assert.throws(() => predict({height: 5, phi, slope: 0}), /phi = .* is not valid/);
    }
    const words = require("./words.js"), wall = {phi: 30, kh: 0, state: "active", "No.": 7};
    const quiet = () => {};
    assert.deepEqual(words.predict({...wall, base: "R*ck"}, quiet), words.predict({...wall, base: 1}, quiet));
    assert.throws(() => words.predict({...wall, base: "peat"}), /'peat' is not valid. Choose from: clay/);
    predict({height: 5, phi: 46, slope: 0});
    console.log(warnings.join());
    """
    assert "phi is outside 20 to 45" in export_hosts.run(tmp_path, tool("node"), "-e", driver)


def test_javascript_cannot_end_its_script_element():
    script, pieces = export_bytes(model("awkward"), "javascript").decode(), []
    parser = HTMLParser()
    parser.handle_data = pieces.append
    parser.feed(f"<script>{script}</script>")
    assert "".join(pieces) == script
    assert not re.search("<!--|</?script|[\u2028\u2029\r\0]", script, re.IGNORECASE)


@pytest.mark.parametrize("name", ["network", "awkward", "operations"])
def test_latex_compiles_with_every_character(name, tmp_path, tool):
    export(model(name), "latex", tmp_path / "equations.tex")
    export_hosts.run(tmp_path, tool("pdflatex"), "-halt-on-error", "-no-shell-escape", "equations.tex")
    log = (tmp_path / "equations.log").read_text(errors="replace")
    assert "Output written" in log and "Missing character" not in log
    assert name == "awkward" or "Overfull" not in log  # a clipped line would lose terms


def test_text_is_in_the_notation_of_derived_inputs():
    values, body = dict(VALID), words_of(model("network"), "text", all_digits=True).split("=========")[1]
    body = re.sub(r"[A-Z][a-z, 95%]+:", "", body.split("Worked example")[0])
    for name, formula in re.findall(r"(\w+) = (.*?)(?= \w+ = |$)", body):
        values[name] = expressions.evaluate(expressions.parse(formula), values)
    want = model("network").predict_one(**VALID)
    assert all(values[name] == pytest.approx(want[name], 1e-12) for name in result_names(model("network")))


@pytest.mark.parametrize("to", ["matlab", "vba", "excel", "latex", "text"])
def test_an_impossible_pairing_names_possible_ones(to, tmp_path):
    with pytest.raises(
        InputError, match=f"cannot be exported to {to}. Export it to python, c, javascript, onnx"
    ):
        export(model("forest"), to, tmp_path / "file")
    assert not list(tmp_path.iterdir())


def test_trees_have_no_workbook_and_name_the_best_model_that_has():
    def errors(mape, score):
        return {"test": {"Ka": {"mape": mape}}, "validation": {"Ka": {"score": score}}}

    comparison = {
        "forest": errors(3, 1),
        "lstm": errors(4, 2),
        "gp": errors(6.5, 3),
        "bayesian-8": errors(5, 4),
    }
    forest = changed("forest", record=ModelRecord(errors=comparison["forest"], comparison=comparison))
    with pytest.raises(InputError, match=r"is gp \(models/gp.epm .* mean error of 6.5 % against 3 %"):
        export_bytes(forest, "excel")


def test_matlab_brackets_nest_at_most_32_deep():
    deep = Formula("root", 24 * "sqrt(" + "height" + 24 * ")")
    source = export_bytes(changed("network", derived=(WALL_DERIVED[0], deep)), "matlab").decode()
    code = "".join(line for line in source.splitlines() if not line.startswith("%"))
    assert 20 < np.cumsum([(c in "([{") - (c in ")]}") for c in code]).max() <= 32


def test_a_model_too_wide_for_a_worksheet_is_refused():
    form = KernelForm(np.zeros((17_000, 1)), [[1]], np.zeros((1, 17_000)), [0])
    with pytest.raises(InputError, match="needs 17,000 columns, and a worksheet has 16,384"):
        export_bytes(changed("smallest", form=form), "excel")


@pytest.mark.parametrize("stem", ["my-wall", "2walls", "φ", "end", "tanh", "read_inputs", "w" * 64])
def test_matlab_refuses_a_file_name_that_it_could_not_call(stem):
    with pytest.raises(InputError, match="cannot be one"):
        export_bytes(model("network"), "matlab", stem)


def test_results_with_one_name_are_refused():
    clashing = changed("network", targets=(Target("K", half_width=1), Target("K_low")))
    with pytest.raises(InputError, match="'K_low'"):
        export_bytes(clashing, "python")


def test_export_all_skips_a_missing_extra_and_points_out_stale_files(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnx", None)
    assert len(export_all(model("smallest"), tmp_path)) == len(FORMATS) - 1
    with pytest.warns(EarthpressWarning, match=r"predictor\.xlsx"):
        assert [path.suffix for path in export_all(model("forest"), tmp_path)] == [".py", ".c", ".js"]
    assert "onnx" in formats_for(model("forest"))
    with pytest.raises(MissingExtraError, match=r"earthpress\[onnx\]"):
        export_bytes(model("forest"), "onnx")


def test_the_command_prints_text_and_writes_files(cli, tmp_path):
    path = changed("smallest", record=ModelRecord(notes=[AWKWARD_TEXT])).save(tmp_path / "model.epm")
    saved = earthpress.load(path)
    assert cli("export", path, "--to", "text") == (0, export_bytes(saved, "text").decode(), "")
    assert cli("export", path, "--to", "matlab", "--out", tmp_path / "new" / "wall.m").code == 0
    assert (tmp_path / "new" / "wall.m").read_text().startswith("function [results, in_range] = wall(")
    assert cli("export", path, "--out", tmp_path / "wall.xlsx").code == 0
    assert (tmp_path / "wall.xlsx").read_bytes() == export_bytes(saved, "excel")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "Name a format with --to"),
        (["--to", "pyton"], "Did you mean 'python'"),
        (["--to", "xlsx"], "come from the format 'excel'"),
        (["--to", "c", "--real-units"], "no dimensionless inputs"),
        (["--to", "excel"], "--out predictor.xlsx"),
        (["--to", "c", "--out", "model.epm"], "must not replace"),
        (["--to", "c", "--out", "."], "it is a folder"),
    ],
)
def test_the_command_explains_a_mistake(cli, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    before = model("smallest").save("model.epm").read_bytes()
    outcome = cli("export", "model.epm", *words)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
    assert (tmp_path / "model.epm").read_bytes() == before
