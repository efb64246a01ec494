"""The formula sheet is worked through from its printed digits alone, and really fits on a page."""

import html
import math
import re
from dataclasses import replace
from pathlib import Path

import export_hosts
import numpy as np
import pandas as pd
import pytest
from export_models import model as exported_model

import earthpress
from earthpress.models.export import export_bytes
from earthpress.models.export.sheet import is_short
from earthpress.models.export.sheet_html import sheet_html
from earthpress.models.forms import TanhNetwork
from earthpress.models.stated_errors import quoted_errors

ROOT = Path(__file__).parents[2]
CALCULATOR = {name: getattr(math, name) for name in ("tanh", "exp", "log", "sqrt", "asin", "cos", "radians")}
CALCULATOR |= {f"{f}d": lambda a, f=f: getattr(math, f)(math.radians(a)) for f in ("sin", "cos", "tan")}


def short(name):
    return earthpress.load(ROOT / "tests" / "fixtures" / f"short_{name}.epm")


def calculate(formula, known):
    return eval(formula.replace("^", "**"), CALCULATOR | known)  # noqa: S307


def read_text(model, **options):
    """Return the sheet's equations, and the inputs and the other values of its example."""
    body = export_bytes(model, "text", **options).decode().split("=========")[1]
    equations, example = body.split("Worked example:")
    given, values = (dict(re.findall(r"(\w+) = ([-\d.e+]+)", part)) for part in example.split(" give"))
    return re.findall(r"^  (\w+) = (.*)", equations.replace("\n        ", " "), re.MULTILINE), given, values


@pytest.mark.parametrize("name", ["hunchback", "lancellotta"])
def test_the_example_follows_from_the_printed_digits_and_is_the_models_own_answer(name):
    model = short(name)
    equations, given, printed = read_text(model)
    inputs = {key: float(value) for key, value in given.items()}
    carried, copied = dict(inputs), inputs | {key: float(value) for key, value in printed.items()}
    assert list(printed) == [left for left, _ in equations]
    for left, right in equations:
        carried[left] = calculate(right, carried)
        assert carried[left] == pytest.approx(copied[left], rel=6e-5)  # five digits
        assert calculate(right, copied) == pytest.approx(copied[left], rel=1e-4, abs=1e-4)
    answer = model.predict_one(**inputs)
    assert answer["in_range"] and all(abs(carried[left]) > 0.1 for left, _ in equations if left[0] == "u")
    for result in (target + end for target in model.target_names for end in ("", "_low", "_high")):
        assert carried[result] == pytest.approx(answer[result], rel=1e-12)
    assert not re.search(r"\.\d{5}", " ".join(right for left, right in equations if left[0] in "uzy"))


def test_the_typeset_sheet_has_the_same_example_and_runs_nothing():
    page = sheet_html(short("hunchback"))
    rows = re.findall(r'<td class="maths[^"]*">(.*?)</td>.*?<td class="value">(.*?)</td>', page)
    known = {}
    for markup, value in rows:
        text = re.sub("<sup>2</sup>", "^2", markup).replace("<i>δ</i>/<i>φ</i>", "ratio").replace("−", "-")
        text = re.sub(r"<.*?>|\u0304", "", html.unescape(text)).replace("\u202f/\u202f", "/")
        left, _, right = text.replace("\u202f", "*").replace("\xa0", " ").partition(" = ")
        if right:
            assert calculate(right, known) == pytest.approx(
                float(value.replace("−", "-")), rel=1e-4, abs=1e-4
            )
        known[left] = float(value.replace("−", "-"))
    assert len(rows) > 20
    tags = set(re.findall(r"<(\w+)", sheet_html(exported_model("awkward"))))
    assert tags <= {"div", "table", "thead", "tbody", "tr", "th", "td", "p", "b", "i", "sub", "sup"}


def dense(hidden):
    model, normal = short("hunchback"), np.random.default_rng(0).normal
    shapes = {"hidden_weights": (hidden, 5), "hidden_bias": hidden, "output_weights": (2, hidden)}
    layers = {name: normal(size=shape).round(4) for name, shape in shapes.items()}
    return replace(model, form=TanhNetwork(**model.form.arrays() | layers))


@pytest.mark.parametrize("hidden", [8, 30, None])
def test_a_short_formula_fits_on_one_page(hidden, tmp_path, tool):
    model = dense(hidden) if hidden else short("lancellotta")
    model.export("latex", tmp_path / "sheet.tex")
    export_hosts.run(tmp_path, tool("pdflatex"), "-halt-on-error", "-no-shell-escape", "sheet.tex")
    log = (tmp_path / "sheet.log").read_text(errors="replace")
    assert "(1 page," in log and "Overfull" not in log
    lines = export_bytes(model, "text").decode().splitlines()
    assert is_short(model) and max(map(len, lines)) <= 110
    assert len(lines) <= 72 or hidden == 30  # A4 in 8 pt type; only LaTeX can shrink to fit


def test_a_long_model_prints_the_digits_that_matter_unless_asked_for_all(cli):
    model = earthpress.load("passive")
    worst, cases = quoted_errors(model.record, "K_normal")["max_rel_error"], model.rows.inputs[-50:]
    for all_digits, allowed in ((False, 0.01 * worst / 100), (True, 1e-12)):
        equations = read_text(model, all_digits=all_digits)[0]
        assert bool(re.search(r"\d{12}", str(equations))) == all_digits
        for case, expected in zip(cases.tolist(), model.evaluate(cases)[:, 0], strict=True):
            known = dict(zip(model.input_names, case, strict=True))
            for left, right in equations:
                known[left] = calculate(right, known)
            assert known["K_normal"] == pytest.approx(expected, rel=1.5 * allowed)
    assert not is_short(model)
    assert "only the digits that matter" in " ".join(cli("export", "passive", "--to", "text").out.split())
    assert re.search(r"\d{12}", cli("export", "passive", "--to", "text", "--all-digits").out)


def test_the_readmes_formula_is_within_its_stated_error_of_the_solver():
    readme = (ROOT / "README.md").read_text("utf-8")
    block = re.search(r"```text\n(u1 = .*?)```", readme, re.DOTALL)[1]
    equations = re.findall(r"^(\w+) = (.*?)(?:  +(\S+))?$", block, re.MULTILINE)
    axes = np.meshgrid(np.linspace(20, 45, 9), np.linspace(0, 1, 11) ** 0.8, np.linspace(-0.6, 0.6, 9))
    cases = pd.DataFrame(np.reshape(axes, (3, -1)).T, columns=["phi", "delta_ratio", "beta_ratio"])
    cases["beta_ratio"] = np.maximum(cases["beta_ratio"], -cases["delta_ratio"])
    solved = earthpress.solve("stress-field", cases.drop_duplicates(), state="passive")

    def worked(phi, delta, beta):
        known = {"φ": phi, "δ": delta, "β": beta}
        for left, right, _ in equations:
            known[left] = calculate(right, known)
        return known

    errors = [
        abs(worked(row.phi, row.delta_ratio * row.phi, row.beta_ratio * row.phi)["Kp"] / row.K_normal - 1)
        for row in solved.itertuples()
    ]
    assert 0.007 < max(errors) <= 0.01 and "within 1 %" in readme
    example = worked(*map(float, re.search(r"φ = (\d+)°, δ = (\d+)° and β = (\d+)°", readme).groups()))
    for left, _, value in equations:
        assert example[left] == pytest.approx(float(value), abs=6e-4)
