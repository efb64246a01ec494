import csv
import io
import json
import shlex

import pytest

from earthpress.generators import get_solver

QUICK_SOLVERS = ["hunchback", "rankine", "coulomb", "stress-field", "narrow"]
CASE = ("solve", "coulomb", "state=passive", "phi=30", "delta_ratio=0.5")


def test_table_gives_each_number_its_unit_and_meaning_and_warns_on_stderr(cli):
    outcome = cli(*CASE)
    lines = [" ".join(line.split()) for line in outcome.out.splitlines()]
    assert "K 4.9765 2P/(γH²) for the resultant thrust P" in lines  # 4.977 in the textbooks
    assert any(line.startswith("delta 15 deg wall friction") for line in lines)
    assert outcome.code == 0
    assert "unsafe" in outcome.err and "unsafe" not in outcome.out


def test_json_holds_everything_at_full_precision(cli):
    record = json.loads(cli(*CASE, "--json").out)
    solution = get_solver("coulomb").solve(state="passive", phi=30, delta=15)
    assert list(record) == ["solver", "inputs", "outputs", "units", "warnings"]
    assert (record["inputs"], record["outputs"]) == (solution.inputs, solution.outputs)
    assert (record["units"]["phi"], record["units"]["K"]) == ("deg", "")
    assert record["warnings"] == list(solution.warnings)


def test_an_undefined_result_is_a_word_or_null_never_nan(cli):
    case = ("solve", "narrow", "aspect_ratio=6", "cohesion_ratio=0.08", "phi=35", "mu=0.8")
    assert ["zs", "undefined"] in [line.split()[:2] for line in cli(*case).out.splitlines()]
    assert json.loads(cli(*case, "--json").out)["outputs"]["zs"] is None


@pytest.mark.parametrize("name", QUICK_SOLVERS)
def test_help_shows_every_range_and_an_example_that_solves_and_draws(cli, name, tmp_path):
    text = cli("solve", name, "--help").out
    assert all(parameter.valid_range in text for parameter in get_solver(name).parameters.values())
    example = shlex.split(text.partition("Example: earthpress ")[2])
    assert cli(*example, "--plot", tmp_path / "wall.png").code == 0
    assert (tmp_path / "wall.png").read_bytes().startswith(b"\x89PNG")


def test_help_without_a_solver_names_them(cli):
    outcome = cli("solve", "--help")
    assert outcome.code == 0 and "narrow" in outcome.out and "--plot" in outcome.out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "Name a solver"),
        ("stres-field phi=30", "Did you mean 'stress-field'?"),
        ("rankine state=active phi=30 betta=5", "Did you mean 'beta'?"),
        ("rankine state=active phi=thirty", "phi = 'thirty'"),
        ("rankine state=active phi=30 beta=35", "-30 <= beta <= 30"),
        ("rankine phi=30", "needs a value for state"),
        ("rankine state=active phi 30", "name=value"),
        ("rankine state=active phi=30 --plot a.jpg", ".png, .svg or .pdf"),
        ("rankine state=active phi=30 --plot a.png --view field", "Choose from: wall"),
        ("rankine state=active phi=30 --view wall", "add --plot"),
        ("rankine state=active phi=30 --out a.csv", "add --input"),
        ("rankine --input a.csv --json", "--json is for one case"),
        ("rankine --input missing.csv", "missing.csv"),
    ],
)
def test_a_mistake_exits_2_with_one_message(cli, words, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli("solve", *words.split())
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
    assert not list(tmp_path.iterdir())


def test_bad_rows_are_marked_and_counted_and_the_rest_go_on(cli, tmp_path):
    cases = tmp_path / "cases.csv"
    cases.write_text("wall,phi,beta\nA,30,0\nB,30,40\nC,soft,0\nD,30,-10\n")
    outcome = cli("solve", "stress-field", "--input", cases, "state=passive")
    rows = list(csv.DictReader(io.StringIO(outcome.out)))
    assert outcome.code == 0
    assert [row["wall"] + row["status"] for row in rows] == ["Aok", "Binvalid", "Cinvalid", "Dok"]
    assert float(rows[0]["K"]) == pytest.approx(3, rel=1e-14)
    assert "2 of 4 rows are invalid" in outcome.err and "1 of the solved rows" in outcome.err

    written = cli("solve", "stress-field", "--input", cases, "state=passive", "--out", tmp_path / "out.csv")
    assert written.out == ""
    assert (tmp_path / "out.csv").read_text(encoding="utf-8-sig") == outcome.out


def test_the_input_table_is_never_overwritten(cli, tmp_path):
    cases = tmp_path / "cases.csv"
    cases.write_text("phi\n30\n")
    assert cli("solve", "rankine", "state=active", "--input", cases, "--out", cases).code == 2
    assert cases.read_text() == "phi\n30\n"
