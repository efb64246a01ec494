"""No solver call of a run is made twice."""

import shutil
import subprocess
import sys
from contextlib import suppress

import pandas as pd
import pytest
from sweep_support import skip_the_report

import earthpress
from earthpress.errors import InputError
from earthpress.studies.study import load_study, parse_study
from earthpress.studies.study_solver import StudySolver

pytestmark = [
    pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning"),
    pytest.mark.usefixtures(skip_the_report.__name__),
]

#: It logs each call, fails while a file "broken" exists, and kills the run at the call that "kill" names.
FUNCTION = """
import math, os, pathlib, signal

HERE = pathlib.Path(__file__).parent

def solve(a, b):
    with open(HERE / "calls", "a") as log:
        log.write(f"{a!r},{b!r}\\n")
    count = len((HERE / "calls").read_text().split())
    if (HERE / "kill").exists() and count == int((HERE / "kill").read_text()):
        os.kill(os.getppid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    if a > 0.9 and (HERE / "broken").exists():
        raise OSError("no licence")
    return 2 + math.sin(5 * a) * b + abs(a - b)
"""
STUDY = """
solver = "slow.py:solve"
targets = ["y"]
ranges = { a = [0, 1], b = [0, 1] }
sampling.rows = 32
training = { models = ["bayesian"], hidden = 2, time_budget = 0.2 }
verify = { rows = 30, calibration_rows = 20 }
"""
REFINED = STUDY + "refine = { tolerance = 0.1, max_solves = 120, max_hidden = 2 }"


@pytest.fixture
def study(tmp_path):
    (tmp_path / "slow.py").write_text(FUNCTION)
    return lambda text=STUDY: parse_study(text, folder=tmp_path)


def take_calls(folder):
    calls = (folder / "calls").read_text().split() if (folder / "calls").exists() else []
    (folder / "calls").unlink(missing_ok=True)
    return calls


def test_a_repeated_run_makes_no_call_and_other_training_only_new_ones(study, tmp_path):
    out = tmp_path / "out"
    first = earthpress.run(study(REFINED), out, jobs=1)
    calls = take_calls(tmp_path)
    assert len(calls) == len(set(calls)) > 32 + 20 + 30
    assert earthpress.run(study(REFINED), out, jobs=1).metrics == first.metrics
    assert take_calls(tmp_path) == []
    earthpress.run(study(REFINED.replace("hidden = 2, time", "hidden = 1, time")), out, jobs=1)
    assert set(take_calls(tmp_path)).isdisjoint(calls)


def test_a_killed_run_loses_only_the_call_in_flight_and_ends_in_the_same_model(study, tmp_path):
    (path := tmp_path / "study.toml").write_text(REFINED)
    undisturbed = earthpress.run(path, jobs=1)
    calls = take_calls(tmp_path)
    (tmp_path / "kill").write_text(str(fatal := len(calls) - 40))  # late in refinement
    command = [sys.executable, "-m", "earthpress", "run", path, "--out", tmp_path / "out", "--jobs", "1"]
    assert subprocess.run(command, capture_output=True, timeout=300).returncode != 0
    assert [path.name for path in (tmp_path / "out").iterdir()] == [".earthpress"]
    (tmp_path / "kill").unlink()
    assert earthpress.run(path, tmp_path / "out", jobs=1).metrics == undisturbed.metrics
    assert take_calls(tmp_path) == calls[:fatal] + calls[fatal - 1 :]


def test_every_stage_saves_its_calls(study, tmp_path):
    """Each attempt is interrupted 17 calls on, so that every stage is interrupted."""
    text = STUDY.replace('["bayesian"], hidden = 2', '["linear"]')

    def interrupt(*_):
        if (tmp_path / "calls").exists() and len((tmp_path / "calls").read_text().split()) == 17:
            raise KeyboardInterrupt

    calls, result = [], None
    while result is None:
        with suppress(KeyboardInterrupt):
            result = earthpress.run(study(text), tmp_path / "out", jobs=1, progress=interrupt)
        calls += (new := take_calls(tmp_path))
        assert len(calls) == len(set(calls)), new
    assert len(calls) == 32 + 20 + 30


def test_failed_points_are_tried_again_only_on_request_and_then_once(study, tmp_path):
    (tmp_path / "broken").touch()
    points = pd.DataFrame({"a": [0.5, 1, 1], "b": 0.0})
    for retry, calls in ((False, 2), (False, 0), (True, 1)):
        with StudySolver(study(), 1, retry_failed=retry, journals=tmp_path) as solver:
            for _ in range(2):
                assert solver.solve(points)["status"].tolist() == ["ok", "failed", "failed"]
        assert len(take_calls(tmp_path)) == calls


def test_a_run_says_how_to_retry_what_failed_before(study, tmp_path):
    linear = study(STUDY.replace('["bayesian"], hidden = 2', '["linear"]'))
    (tmp_path / "broken").touch()
    earthpress.run(linear, tmp_path / "out", jobs=1)
    (tmp_path / "broken").unlink()
    with pytest.warns(earthpress.EarthpressWarning, match="failed in an earlier run.*retry_failed=True"):
        assert "failed" in set(earthpress.run(linear, tmp_path / "out", jobs=1).tables["dataset"]["status"])
    again = earthpress.run(linear, tmp_path / "out", jobs=1, retry_failed=True)
    assert set(again.tables["dataset"]["status"]) == {"ok"}


def test_a_changed_solver_or_fixed_value_never_meets_old_results(tmp_path):
    for state, expected in (("active", 1 / 3), ("passive", 3), ("active", 1 / 3)):
        text = f'solver = "rankine"\ntargets = ["K"]\nfixed.state = "{state}"\nranges.phi = [20, 40]'
        with StudySolver(parse_study(text), 1, journals=tmp_path) as solver:
            assert solver.solve(pd.DataFrame({"phi": [30.0]}))["K"][0] == pytest.approx(expected)


def test_deleting_the_dataset_solves_an_own_solver_afresh(study, tmp_path):
    linear = study(STUDY.replace('["bayesian"], hidden = 2', '["linear"]'))
    earthpress.run(linear, tmp_path / "out", jobs=1)
    calls = take_calls(tmp_path)
    (tmp_path / "out" / "dataset.csv").unlink()
    with pytest.warns(earthpress.EarthpressWarning, match="solved afresh"):
        earthpress.run(linear, tmp_path / "out", jobs=1)
    assert take_calls(tmp_path) == calls


def test_a_sweep_in_memory_is_not_solved_again(study, tmp_path):
    dataset = earthpress.generate(study(), jobs=1)
    swept = take_calls(tmp_path)
    assert earthpress.run(study(), jobs=1, dataset=dataset).tables["dataset"].equals(dataset)
    assert set(take_calls(tmp_path)).isdisjoint(swept)
    (tmp_path / "slow.py").write_text(FUNCTION.replace("return 2", "return 3"))
    with pytest.raises(InputError, match="this study's solver"):
        earthpress.run(study(), jobs=1, dataset=dataset)


@pytest.mark.parametrize(("name", "reused"), [("d.csv", 8), ("cut.csv", 3)])
def test_a_sweep_of_version_1_is_taken_over(tmp_path, request, name, reused):
    old = shutil.copytree(request.config.rootpath / "tests/fixtures/sweep_v1", tmp_path / "old")
    counts = []
    for _ in range(2):  # the second finds them in the run's own journal
        with StudySolver(load_study(old / "study.toml"), 1, journals=tmp_path) as solver:
            solver.reuse_file(old / name)
    with solver:
        frame = solver.dataset(lambda done, _: counts.append(done))
    assert counts[0] == reused
    assert frame["y"].tolist() == (frame["x"] / 3).tolist()
