"""A command ends in one plain line and a true exit code, whatever happens to its output."""

import errno
import io
import os
import subprocess
import sys

import pytest

from earthpress.cli import list_command, progress
from earthpress.cli.main import main


class Refusing(io.StringIO):
    def __init__(self, code):
        super().__init__()
        self.code = code

    def write(self, text):
        raise OSError(self.code, os.strerror(self.code))


@pytest.mark.parametrize(("cause", "code"), [(errno.EPIPE, 0), (errno.EINVAL, 0), (errno.ENOSPC, 2)])
def test_a_closed_pipe_is_quiet_on_every_system_and_a_full_disk_is_not(capsys, monkeypatch, cause, code):
    monkeypatch.setattr(sys, "stdout", Refusing(cause))
    assert main(["--help"]) == code
    assert capsys.readouterr().err.count("\n") == bool(code)


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_output_that_is_cut_short_fails(tmp_path, unbuffered):
    """A limit on the size of files stands in for a disk that takes only part of the last write."""
    resource = pytest.importorskip("resource", reason="Windows has no such limit")
    with (tmp_path / "out").open("wb") as out:
        done = subprocess.run(
            [sys.executable, "-B", "-m", "earthpress", "export", "passive", "--to", "python"],
            stdout=out,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "incomplete" in done.stderr


@pytest.mark.parametrize(
    ("error", "code", "words"),
    [
        (KeyError("x"), 70, "EARTHPRESS_TRACEBACK"),
        (MemoryError(), 1, "memory"),
        (OSError(36, "Too long", "x.csv"), 2, "x.csv"),
        (OSError(5, "Gone"), 1, "Gone"),
    ],
)
def test_an_unexpected_error_is_one_line(cli, monkeypatch, error, code, words):
    def execute(_):
        raise error

    monkeypatch.setattr(list_command, "execute", execute)
    with pytest.raises(type(error)):
        cli("list")
    monkeypatch.delenv("EARTHPRESS_TRACEBACK")
    done = cli("list")
    assert (done.code, done.err.count("\n"), words in done.err) == (code, 1, True)


def test_a_log_gets_the_time_left_at_the_speed_of_this_run(capsys, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    with progress.progress_bar("Solving") as show:
        for clock[0], done in ((0, 900), (500, 901), (530, 902), (531, 903)):
            show(done, 1000)
    assert capsys.readouterr().err == "Solving: 902 of 1,000, about 49 min left\n"
