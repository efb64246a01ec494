import os

# Before numpy loads: the suite runs two workers on two cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The command would otherwise turn a bug into one plain line.
os.environ.setdefault("EARTHPRESS_TRACEBACK", "1")

import shutil
from typing import NamedTuple

import pytest
from hypothesis import settings

from earthpress.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*words):
        capsys.readouterr()
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def tool():
    """Find a program on PATH. A missing one fails the test in CI and skips it elsewhere."""

    def find(*names):
        for name in names:
            if path := shutil.which(name):
                return path
        message = f"{names[0]} is not installed"
        return pytest.fail(message) if os.environ.get("CI") else pytest.skip(message)

    return find
