import math
import os
import subprocess
import sys

import pandas as pd
import psutil
import pytest
from sweep_support import Product, has_ended, wait_until

from earthpress.datasets import solve_table
from earthpress.errors import InputError, SolverError
from earthpress.workers import call_each, core_count


@pytest.mark.parametrize("workers", [1, 2])
def test_results_keep_the_order_of_the_calls(workers):
    counts = []
    results = call_each(math.perm, [(n,) for n in (5, 1, 3)], workers, lambda *count: counts.append(count))
    assert results == [120, 1, 6]
    assert counts == [(0, 3), (1, 3), (2, 3), (3, 3)]


def test_a_worker_that_dies_gives_a_plain_error_and_the_next_call_works():
    with pytest.raises(SolverError, match="ended suddenly"):
        call_each(os._exit, [(1,)], 2)
    assert call_each(os.getenv, [("OMP_NUM_THREADS",)], 2) == ["1"]


def test_busy_workers_end_when_their_parent_is_killed():
    code = (
        "import time; from earthpress.workers import call_each;"
        "call_each(time.sleep, [(0,), (50,), (50,)], 2, lambda done, total: done and print(flush=True))"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as run:
        run.stdout.readline()
        children = [child.pid for child in psutil.Process(run.pid).children()]
        run.kill()
    assert len(children) >= 2
    wait_until(lambda: all(map(has_ended, children)), seconds=30)


def test_jobs_count_as_in_joblib():
    assert (core_count(3), core_count(-1)) == (3, core_count(None))
    assert core_count(-2) == max(core_count(None) - 1, 1)
    for jobs in (0, 2000, 1.5, "2"):
        with pytest.raises(InputError, match="not valid"):
            core_count(jobs)


class Panic(BaseException):
    """What a compiled library raises when it breaks down."""


@pytest.mark.parametrize("error", [MemoryError, Panic, RecursionError])
def test_any_unexpected_error_in_a_sweep_fails_its_own_row(error):
    class Fragile(Product):
        def compute(self, cases):
            if (cases["height"] == 5).any():
                raise error("too much")
            return super().compute(cases)

    frame = solve_table(Fragile(), pd.DataFrame({"height": range(10)}))
    assert frame.index[frame["status"] != "ok"].tolist() == [5]
    assert frame["message"][5] == f"{error.__name__}: too much"
