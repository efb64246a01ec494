"""Small solvers and process helpers for the sweep tests."""

import os
import time

import numpy as np
import psutil
import pytest
from threadpoolctl import threadpool_info

from earthpress.generators import Answer, RowSolver, Solver
from earthpress.parameters import Output, Parameter

#: A user's function that logs each call, and waits at the rows past ``gate`` while a file "hold" exists.
GATED_FUNCTION = """
import os, pathlib, time

HERE = pathlib.Path(__file__).parent

def solve(x, gate):
    with open(HERE / "calls", "a") as log:
        log.write(f"{x!r} {os.getpid()}\\n")
    time.sleep(0.01)
    while x > gate and (HERE / "hold").exists():
        time.sleep(0.02)
    return {"y": x * x / 3}
"""


class Product(Solver):
    """y = height * slope, where a height of 13 crashes the whole batch."""

    name = "product"
    summary = "a test"
    rows_per_task = 16
    inputs = (
        Parameter("height", "", "m", low=0),
        Parameter("wall_angle", "", "deg", default=2.0),
        Parameter("kh", "", default=0.0),
    )
    outputs = (Output("y", ""), Output("height", "", "m"))

    def compute(self, cases):
        if (cases["height"] == 13).any():
            raise ZeroDivisionError("unlucky")
        return {"y": cases["height"] * cases["wall_angle"], "height": cases["height"]}


class WhereAmI(RowSolver):
    """Reports the process and the BLAS threads of each row; a negative x ends the process."""

    name = "where"
    summary = "a test"
    rows_per_task = 1
    inputs = (Parameter("x", ""),)
    outputs = (Output("pid", ""), Output("threads", ""))

    def solve_case(self, case):
        if case["x"] < 0:
            os._exit(1)
        time.sleep(case["x"])
        threads = np.max([pool["num_threads"] for pool in threadpool_info()])
        return Answer({"pid": os.getpid(), "threads": threads})


@pytest.fixture
def skip_the_report(monkeypatch):
    """Write one line as the report, which otherwise takes most of a small run's time."""

    def write_report(model, path, **_):
        path.write_text(f"earthpress report of {model.name}")

    monkeypatch.setattr("earthpress.reports.write_report", write_report)


def gated_study(folder, rows=40, gate=0.5):
    """Write a grid study of the gated function, and return its path."""
    (folder / "gated.py").write_text(GATED_FUNCTION)
    path = folder / "gated.toml"
    path.write_text(
        f'solver = "gated.py:solve"\ntargets = ["y"]\n[fixed]\ngate = {gate}\n'
        f"[ranges]\nx = [0, 1]\n[sampling]\nlevels = {rows}\n"
    )
    return path


def logged_calls(folder):
    """Return the x and the process of each call so far."""
    lines = (folder / "calls").read_text().splitlines() if (folder / "calls").exists() else []
    return [(float(x), int(pid)) for x, pid in map(str.split, lines)]


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
