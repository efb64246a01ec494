import json
import textwrap

import numpy as np
import pytest
from sweep_support import has_ended, wait_until

from earthpress.datasets import solve_table
from earthpress.errors import InputError, SolverError
from earthpress.generators.own import results
from earthpress.studies.generation import generate, solve_points
from earthpress.studies.study import load_study


@pytest.fixture
def study(tmp_path):
    """Write ``wall.py`` and a study that sweeps x over 0, 1, ..."""

    def write(code, rows=3, top='solver = "wall.py:solve"', rest=""):
        (tmp_path / "wall.py").write_text(textwrap.dedent(code))
        text = f'targets = ["y"]\n{top}\n[ranges]\nx = {{values = {list(range(rows))}}}\n'
        (tmp_path / "study.toml").write_text(f'{text}[sampling]\nmethod = "grid"\n{rest}')
        return tmp_path / "study.toml"

    return write


def command(*arguments, extra=""):
    return f"[command]\narguments = {json.dumps(['{python}', 'wall.py', *arguments])}\n{extra}"


def test_each_way_a_function_can_fail_costs_one_row(study, capfd):
    code = """
        import os, sys, warnings
        import numpy as np
        from earthpress.errors import InputError

        def solve(x):
            print("chatter")
            if x == 0: return 1 / 0
            if x == 1: os._exit(3)
            if x == 2: sys.exit("gave up")
            if x == 3:
                while True: pass
            if x == 4: return {"y": "garbage"}
            if x == 5: return {"y": float("nan")}
            if x == 6: return {"z": 1}
            if x == 7: return None
            if x == 8: return input()
            if x == 9: return {"y": np.ones(3)}
            if x == 10: raise InputError("too steep")
            warnings.warn("near the limit")
            return {"y": np.float32(0.5), "mesh": object()}
    """
    frame = generate(study(code, 12, 'solver = "wall.py:solve"\ntime_limit = 2'), jobs=2)
    assert frame["status"].tolist() == ["failed"] * 10 + ["invalid", "ok"]
    reasons = ["wall.py, line 8", "exit code 3", "gave up", "time limit of 2 s", "garbage", "nan", "no y"]
    reasons += ["None", "EOFError", "not a finite number", "too steep", "near the limit"]
    assert [reason in message for reason, message in zip(reasons, frame["message"], strict=True)] == [
        True
    ] * 12
    assert frame["y"].dropna().tolist() == [0.5]
    assert capfd.readouterr().out == ""


def test_each_way_a_program_can_fail_costs_one_row(study, tmp_path):
    code = """
        import json, os, pathlib, subprocess, sys, time
        x = float(sys.argv[1])
        assert not os.listdir()
        open("litter", "w").close()
        if x == 0: sys.exit("no convergence")
        if x == 1:
            child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
            pathlib.Path(__file__).with_name("child").write_text(str(child.pid))
            time.sleep(60)
        if x == 2: sys.stdout.buffer.write(bytes(range(256)))
        if x == 3: print('{"y": NaN}')
        if x == 4: os.abort()
        if x == 5: print("starting", json.dumps({"y": x / 3}, indent=1), "done", sep="\\n")
    """
    frame = generate(study(code, 6, command("{x}", extra="time_limit = 3")), jobs=2)
    assert frame["status"].tolist() == ["failed"] * 5 + ["ok"]
    reasons = ["no convergence", "time limit of 3 s", "not JSON", "not a finite number", "The program"]
    assert [reason in message for reason, message in zip(reasons, frame["message"], strict=False)] == [
        True
    ] * 5
    assert frame["y"][5] == 5 / 3
    wait_until(lambda: has_ended(int((tmp_path / "child").read_text())), seconds=10)


def test_text_reaches_a_program_as_one_untouched_argument(study):
    text = "a b; $(echo no) `x` > {x} *"
    code = f"import sys; assert sys.argv[2:] == [{text!r}, '{{x}}', '  3', '3']; print(sys.argv[1])"
    top = command("{x:.2f}", "{label}", "{{x}}", "{count:3d}", "{count}")
    frame = generate(study(code, 2, top, f"[fixed]\nlabel = '{text}'\ncount = 3"))
    assert frame["y"].tolist() == [0, 1]


def test_template_copied_files_and_output_file(study, tmp_path):
    (tmp_path / "deck.json").write_text('{"load": {x}}')
    (tmp_path / "factor.txt").write_text("3")
    (tmp_path / "out.txt").write_text("y = 99")  # left by a trial run by hand
    code = """
        import json
        y = json.load(open("deck.json"))["load"] * float(open("factor.txt").read())
        if y: open("out.txt", "w").write(f"y = 1\\ny = {y}D+01\\n")
    """
    extra = "template = 'deck.json'\nfiles = ['factor.txt']\noutput_file = 'out.txt'\npattern = 'y = (\\S+)'"
    frame = generate(study(code, 3, command(extra=extra)))
    assert frame["y"].tolist()[1:] == [30, 60]
    assert frame["message"][0] == "The program wrote no out.txt."


@pytest.mark.parametrize("text", ["y = 1.5e-3", "y = -1.5", "y = 1.5D+03"])
def test_a_pattern_that_takes_part_of_a_number_fails_the_row(text):
    with pytest.raises(SolverError, match="took only"):
        results.by_pattern(text, results.compile_patterns(r"y = -?([\d.]+)", ["y"]))


def test_retry_solves_only_the_failed_rows(study, cli, tmp_path):
    code = """
        import pathlib
        def solve(x):
            licence = pathlib.Path(__file__).with_name("licence")
            return float(licence.read_text()) if x == 1 or licence.exists() else 0
    """
    words = ("generate", study(code), "--out", tmp_path / "d.csv")
    first = cli(*words)
    assert (first.code, "1 of 3 rows failed" in first.err) == (0, True)
    (tmp_path / "licence").write_text("7")
    assert "--retry-failed" in cli(*words).err
    assert cli(*words, "--retry-failed").err == ""
    assert (tmp_path / "d.csv").read_text() == "x,y,status,message\n0,0,ok,\n1,7,ok,\n2,0,ok,\n"


@pytest.mark.filterwarnings("ignore:.*different study")
@pytest.mark.parametrize(
    ("code", "top"),
    [
        ("from factor import F\ndef solve(x): return F * x", 'solver = "wall.py:solve"'),
        ("from factor import F\ndef solve(x): return F * x", 'solver = "wall:solve"'),
        (
            "import sys; print(int(open(sys.argv[2]).read()[4:]) * float(sys.argv[1]))",
            command("{x}", "{folder}/factor.py"),
        ),
    ],
)
def test_editing_a_file_that_the_solver_uses_discards_old_rows(study, tmp_path, code, top):
    path = study(code, top=top)
    for factor in (2, 3):
        (tmp_path / "factor.py").write_text(f"F = {factor}")
        assert generate(path, tmp_path / "d.csv")["y"].tolist() == [0, factor, 2 * factor]


def test_a_stated_version_keeps_rows_across_an_edit(study, tmp_path):
    top = 'solver = "wall.py:solve"\nsolver_version = 1'
    generate(study("def solve(x): return 1 / x", top=top), tmp_path / "d.csv")
    frame = generate(study("def solve(x): return 9", top=top), tmp_path / "d.csv", retry_failed=True)
    assert frame["y"].tolist() == [9, 1, 0.5]


def test_a_function_gets_plain_values_and_no_column_that_only_formulas_use(study):
    code = "def solve(load, count, wet, soil): return load * len(range(count)) * (wet is True) * len(soil)"
    path = study(code, rest="[fixed]\ncount = 2\nwet = true\nsoil = 'Sand'\n[tied]\nload = 'x + 1'")
    assert generate(path)["y"].tolist() == [8, 16, 24]
    solver = load_study(path).make_solver()
    assert solver.solve(load=5, count=1, wet=True, soil="Sand").y == 20
    solver.close()


@pytest.mark.parametrize(
    ("code", "top", "words"),
    [
        ("", 'solver = "absent.py:solve"', "does not exist"),
        ("", 'solver = "absent.module:solve"', "No module named 'absent'"),
        ("", 'solver = "wall.py:solve"', "no attribute 'solve'"),
        ("def solve(:", 'solver = "wall.py:solve"', "SyntaxError"),
        ("def solve(xx=1): pass", 'solver = "wall.py:solve"', "Did you mean 'xx'"),
        ("def solve(x, height): pass", 'solver = "wall.py:solve"', "needs height"),
        ("", "command.arguments = ['no-such-program {x}']", "cannot depend on the row"),
        ("", "command.arguments = ['no-such-program', '{x}']", "Cannot find a program"),
        ("", command("{xx}"), "Did you mean 'x'"),
        ("", command(), "never given x"),
        ("", command("{x}", extra="pattern = 'y = \\S+'"), "needs a group"),
        ("", command("{x}", extra="output_file = '../y'"), "outside the row's scratch folder"),
    ],
)
def test_a_solver_that_cannot_work_is_refused_before_the_sweep(study, code, top, words):
    with pytest.raises(InputError, match=words):
        generate(study(code, top=top))


def test_function_example_matches_coulomb_without_its_load(request):
    example = load_study(request.config.rootpath / "examples/own_function/study.toml")
    points = example.design()[:16]
    loaded, bare = (solve_points(example, points.assign(line_load=load), jobs=1) for load in (100.0, 0.0))
    coulomb = solve_table("coulomb", points[["phi", "delta_ratio"]], {"state": "active"})
    # The search finds the angle to 1e-5, and the thrust is stationary there.
    np.testing.assert_allclose(bare["thrust"], 0.5 * 18 * 25 * coulomb["K"], rtol=1e-8)
    assert (loaded["thrust"] > bare["thrust"]).all()


def test_program_example_matches_the_closed_form(request):
    example = load_study(request.config.rootpath / "examples/own_program/study.toml")
    frame = solve_points(example, example.design()[:6])
    height, cohesion, sine = frame["height"], frame["cohesion"], np.sin(np.radians(frame["phi"]))
    ka = (1 - sine) / (1 + sine)
    expected = 9 * ka * height**2 - 2 * cohesion * height * np.sqrt(ka) + cohesion**2 / 9
    np.testing.assert_allclose(frame["thrust"], expected, rtol=1e-10)  # it prints 11 digits
