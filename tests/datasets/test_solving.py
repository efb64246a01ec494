import os
import subprocess
import sys

import numpy as np
import pandas as pd
import psutil
import pytest
from sweep_support import Product, WhereAmI, has_ended, wait_until

from earthpress.datasets import read_table, sample, solve_table
from earthpress.datasets.sweeps import backends, sweep
from earthpress.errors import EarthpressWarning, InputError, SolverError
from earthpress.generators import get_solver


@pytest.fixture
def workers_find_tests(monkeypatch, request):
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath / "tests"))


def test_rankine_table_matches_the_closed_form():
    result = solve_table("rankine", read_table("Case;φ (°)\nA;30,0\nB;42,5\n".encode()), {"state": "passive"})
    assert list(result)[:2] == ["Case", "phi"]
    np.testing.assert_allclose(result["K"], np.tan(np.radians([60, 66.25])) ** 2, rtol=1e-13)  # rounding


def test_bad_rows_keep_their_place_status_and_reason():
    result = solve_table(
        Product(), pd.DataFrame({"height": [1, -1, "abc", 13, None, 5]}, index=list("uvwxyz"))
    )
    assert list(result.index) == list("uvwxyz")
    assert result["status"].tolist() == ["ok", "invalid", "invalid", "failed", "invalid", "ok"]
    assert result["y"].dropna().tolist() == [2, 10]
    assert result["height"]["w"] == "abc"
    assert result["message"]["x"] == "ZeroDivisionError: unlucky"


def test_other_columns_are_carried_and_never_overwritten():
    result = solve_table(Product(), pd.DataFrame({"y": [7], "Height": [3], "status": ["old"], "Ka": [1]}))
    assert list(result) == ["y_given", "height", "status_given", "Ka", "y", "status", "message"]
    assert result.iloc[0].tolist() == [7, 3, "old", 1, 6, "ok", ""]


@pytest.mark.parametrize("column", ["wall_angel", "wal_angle", "Batter (deg)", "hk"])
def test_a_misspelt_input_does_not_fall_back_to_its_default(column):
    frame = pd.DataFrame({"height": [1], column: [5]})
    with pytest.raises(InputError, match="Did you mean"):
        solve_table(Product(), frame)
    assert solve_table(Product(), frame, {"wall_angle": 3, "kh": 0})["y"][0] == 3


def test_an_effect_that_the_solver_ignores_is_warned_about():
    with pytest.warns(EarthpressWarning, match="takes no cohesion"):
        solve_table(Product(), pd.DataFrame({"height": [1], "cohesion": [5]}))


@pytest.mark.parametrize(
    ("fixed", "words"), [({"height": 2}, "give it once"), ({"kh": "x"}, "not valid"), ({"kz": 1}, "Unknown")]
)
def test_a_bad_fixed_value_stops_the_whole_table(fixed, words):
    with pytest.raises(InputError, match=words):
        solve_table(Product(), pd.DataFrame({"height": [1]}), fixed)


def test_an_empty_frame_gives_an_empty_result():
    assert list(solve_table(Product(), pd.DataFrame({"height": []}))) == ["height", "y", "status", "message"]


def test_a_quick_job_starts_no_workers(monkeypatch):
    monkeypatch.setitem(sys.modules, "joblib.externals.loky", None)  # importing it would now raise
    counts = []
    solve_table(
        Product(), pd.DataFrame({"height": np.arange(40)}), jobs=2, progress=lambda *n: counts.append(n)
    )
    assert (counts[0], counts[-1]) == ((0, 40), (40, 40))
    assert counts == sorted(set(counts))


def test_tasks_stay_short_when_a_solver_is_slower_than_it_declares(monkeypatch):
    monkeypatch.setattr(WhereAmI, "rows_per_task", 4096)
    monkeypatch.setattr(sweep, "TASK_SECONDS", 0.04)
    counts = []
    solve_table(WhereAmI(), pd.DataFrame({"x": [0.02] * 12}), progress=lambda done, _: counts.append(done))
    assert max(np.diff(counts)) <= 2


@pytest.mark.parametrize("name", ["hunchback", "rankine", "coulomb", "stress-field", "narrow"])
def test_a_vectorised_result_does_not_depend_on_its_batch(name):
    """Task sizes follow the clock, so equal tables rest on this, to the last bit."""
    solver = get_solver(name)
    phi = sample({"phi": (30, 40)}, rows=37)["phi"].to_numpy()
    whole = pd.DataFrame(solver.solve_columns({**solver.example, "phi": phi}))
    parts = [solver.solve_columns({**solver.example, "phi": part}) for part in np.split(phi, [1, 4, 21])]
    assert set(whole["status"]) == {"ok"}
    assert pd.concat(map(pd.DataFrame, parts), ignore_index=True).equals(whole)


def test_workers_give_the_same_table(monkeypatch, workers_find_tests):
    monkeypatch.setattr(backends, "WORTH_WORKERS", 0)
    frame = pd.DataFrame({"height": np.arange(-5, 200) / 2})
    assert solve_table(Product(), frame, jobs=2).equals(solve_table(Product(), frame, jobs=1))


def test_workers_have_one_thread_each_and_end_with_the_job(monkeypatch, workers_find_tests):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    result = solve_table(WhereAmI(), pd.DataFrame({"x": [0.0] * 6}), jobs=2)
    assert os.getpid() not in set(result["pid"])
    assert set(result["threads"]) == {1}
    wait_until(lambda: all(has_ended(int(pid)) for pid in result["pid"]))


def test_a_worker_that_dies_gives_a_plain_error(workers_find_tests):
    with pytest.raises(SolverError, match="ended suddenly"):
        solve_table(WhereAmI(), pd.DataFrame({"x": [0, -1, 0]}), jobs=2)


def test_workers_do_not_outlive_a_killed_parent(workers_find_tests):
    code = (
        "import pandas, sweep_support; from earthpress.datasets import solve_table;"
        "solve_table(sweep_support.WhereAmI(), pandas.DataFrame({'x': [0, 50, 50]}), jobs=2,"
        " progress=lambda done, total: done and print(flush=True))"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as run:
        run.stdout.readline()
        children = [child.pid for child in psutil.Process(run.pid).children()]
        run.kill()
    assert len(children) >= 2
    wait_until(lambda: all(map(has_ended, children)), seconds=30)
