import errno
import os
import shutil
import signal
import subprocess
import sys

import pytest
from sweep_support import gated_study, has_ended, logged_calls, wait_until

from earthpress.datasets import read_table
from earthpress.datasets.sweeps import sweep
from earthpress.datasets.sweeps.journal import Journal
from earthpress.datasets.tables import writing
from earthpress.errors import EarthpressWarning, InputError
from earthpress.generators import get_solver
from earthpress.studies.generation import generate
from earthpress.studies.study import parse_study

STUDY = """
solver = "coulomb"
targets = ["K"]
[fixed]
kh = 0.0
[ranges]
state = ["active", "passive"]
phi = [20, 45]
beta = [0, 30]
[sampling]
rows = 40
"""


@pytest.fixture(autouse=True)
def tasks_of_ten_rows(monkeypatch):
    monkeypatch.setattr(get_solver("coulomb"), "rows_per_task", 10)
    monkeypatch.setattr(sweep, "TASK_SECONDS", 60)
    monkeypatch.setattr(sweep, "FIRST_TASK_ROWS", 10)


def run(out, text=STUDY, stop_at=None):
    """Generate, and return how many rows were reused."""
    counts = []

    def progress(done, total):
        counts.append(done)
        if done == stop_at:
            raise KeyboardInterrupt

    generate(parse_study(text), out, jobs=1, progress=progress)
    return counts[0]


def interrupt(out, stop_at=30):
    with pytest.raises(KeyboardInterrupt):
        run(out, stop_at=stop_at)
    assert not out.exists()
    return next(out.parent.glob("*.partial"))


def undisturbed(text=STUDY):
    return writing.csv_text(generate(parse_study(text), jobs=1))


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_more_rows_reuse_those_solved(tmp_path, suffix):
    out, longer = tmp_path / f"d.{suffix}", STUDY.replace("rows = 40", "rows = 75")
    assert [run(out), run(out), run(out, longer)] == [0, 40, 40]
    table = read_table(out)
    assert writing.csv_text(table.frame) == undisturbed(longer)
    assert {"ok", "invalid"} == set(table.frame["status"])
    assert table.units == {"phi": "deg", "beta": "deg"}
    assert (table.metadata["seed"], table.metadata["fixed"]) == (0, {"kh": 0})
    assert table.metadata["study"]["sampling"]["rows"] == 75
    assert {"earthpress", "scipy"} <= set(table.metadata["versions"])
    assert not list(tmp_path.glob("*.partial"))


def test_a_longer_latin_hypercube_reuses_nothing(tmp_path):
    text = STUDY + 'method = "lhs"'
    run(tmp_path / "d.csv", text)
    assert run(tmp_path / "d.csv", text.replace("rows = 40", "rows = 50")) == 0


def test_other_targets_or_training_settings_reuse_everything(tmp_path):
    run(tmp_path / "d.csv")
    assert run(tmp_path / "d.csv", STUDY.replace('"K"', '"K_normal"') + "[training]\nhidden = 3") == 40


@pytest.mark.parametrize("finished", [True, False])
@pytest.mark.parametrize("change", ["fixed", "tied", "seed", "version"])
def test_a_changed_study_or_solver_is_never_mixed_with_old_rows(tmp_path, monkeypatch, finished, change):
    out = tmp_path / "d.csv"
    (run if finished else interrupt)(out)
    text = {
        "fixed": STUDY.replace("kh = 0.0", "kh = 0.1"),
        "tied": STUDY + '[tied]\ndelta = "phi / 2"',
        "seed": STUDY + "seed = 1",
    }.get(change, STUDY)
    if change == "version":
        monkeypatch.setattr(get_solver("coulomb"), "version", "next")
    with pytest.warns(EarthpressWarning, match="different study or solver version"):
        assert run(out, text) == 0
    assert out.read_text() == undisturbed(text)
    assert len(list(tmp_path.glob("*.partial"))) == (not finished)


def test_an_edited_table_is_not_trusted(tmp_path):
    run(out := tmp_path / "d.csv")
    out.write_text(out.read_text().replace(",0.", ",9."))
    with pytest.warns(EarthpressWarning, match="has changed"):
        assert run(out) == 0


@pytest.mark.parametrize(
    ("damage", "kept"),
    [
        (lambda data: data, 30),
        (lambda data: data[:-1], 20),
        (lambda data: data[:-40] + b"\x55" + data[-39:], 20),
        (lambda data: data + bytes(500), 30),
        (lambda data: data[:20], 0),
    ],
    ids=["whole", "cut short", "changed byte", "zeros after a power cut", "cut in the header"],
)
def test_a_damaged_journal_loses_only_its_spoilt_end(tmp_path, damage, kept):
    journal = interrupt(out := tmp_path / "d.csv")
    journal.write_bytes(damage(journal.read_bytes()))
    interrupt(out, stop_at=kept + 10)  # what is appended after the damage must be readable too
    assert run(out) == kept + 10
    assert out.read_text() == undisturbed()


def test_a_disk_that_fills_during_the_sweep_loses_one_task(tmp_path, monkeypatch):
    write = Journal._write

    def write_until_full(self, data):
        if self.stream is None:
            return write(self, data)
        write(self, data[:100])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "_write", write_until_full)
        with pytest.raises(InputError, match=r"No space left.*repeat the command"):
            run(tmp_path / "d.csv")
    assert run(tmp_path / "d.csv") == 10
    assert (tmp_path / "d.csv").read_text() == undisturbed()


def test_a_crash_between_the_table_and_its_record_loses_nothing(tmp_path, monkeypatch):
    out, longer = tmp_path / "d.csv", STUDY.replace("rows = 40", "rows = 50")
    run(out)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(writing, "write_record", lambda *_: sys.exit())
        run(out, longer)
    with pytest.warns(EarthpressWarning, match="has changed"):
        assert run(out, longer) == 50


@pytest.mark.parametrize("stop", ["kill", "interrupt"])
def test_a_stopped_command_resumes_to_the_same_bytes(cli, tmp_path, stop):
    if stop == "interrupt" and os.name == "nt":
        pytest.skip("Ctrl-C cannot be sent to one process on Windows")
    words = ["generate", gated_study(tmp_path), "--out", tmp_path / "d.csv", "--jobs", "1"]
    (tmp_path / "hold").touch()
    # A shell leaves Ctrl-C ignored in what it starts in the background.
    start = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from earthpress.cli.main import main; sys.exit(main())"
    )
    with subprocess.Popen([sys.executable, "-c", start, *words], stderr=subprocess.PIPE, text=True) as first:
        try:
            wait_until(lambda: len(logged_calls(tmp_path)) > 20)
            second = cli(*words)
            assert (second.code, "Another run is writing" in second.err) == (2, True)
            if stop == "interrupt":
                first.send_signal(signal.SIGINT)
                assert (first.wait(30), "rows are saved" in first.stderr.read()) == (130, True)
        finally:
            first.kill()
    wait_until(lambda: has_ended(logged_calls(tmp_path)[0][1]))
    (tmp_path / "hold").unlink()
    (tmp_path / "calls").unlink()
    assert cli(*words).code == 0
    # Tasks of 1 and 4 rows, at least, were finished before the gate at row 20.
    assert 20 <= len(logged_calls(tmp_path)) <= 35
    assert (tmp_path / "d.csv").read_text() == cli(*words[:2], "--jobs", "2").out


@pytest.fixture
def version_1(tmp_path, request):
    return shutil.copytree(request.config.rootpath / "tests/fixtures/sweep_v1", tmp_path / "old")


@pytest.mark.parametrize(("name", "reused"), [("d.csv", 8), ("d.parquet", 8), ("d.xlsx", 8), ("cut.csv", 3)])
def test_files_of_format_version_1_are_still_resumed(version_1, name, reused):
    counts = []
    frame = generate(version_1 / "study.toml", version_1 / name, progress=lambda done, _: counts.append(done))
    assert counts[0] == reused
    assert frame["y"].tolist() == (frame["x"] / 3).tolist()


def test_a_journal_from_a_newer_release_is_left_alone(version_1):
    journal = next(version_1.glob("*.partial"))
    journal.write_bytes(newer := journal.read_bytes().replace(b'"format_version": 1', b'"format_version": 2'))
    with pytest.raises(InputError, match="newer earthpress"):
        generate(version_1 / "study.toml", version_1 / "cut.csv")
    assert journal.read_bytes() == newer
