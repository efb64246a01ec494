"""An output folder holds one run, whole."""

import errno
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sweep_support import skip_the_report

import earthpress
from earthpress.api.file_swap import FileSwap
from earthpress.api.output_folder import output_folder
from earthpress.errors import InputError
from earthpress.studies.study import parse_study

pytestmark = [
    pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning"),
    pytest.mark.usefixtures(skip_the_report.__name__),
]

STUDY = """
solver = "rankine"
targets = ["K"]
fixed.state = "active"
ranges.phi = [20, 45]
sampling.rows = 32
training.models = ["linear"]
verify = { rows = 30, calibration_rows = 20 }
"""
TABLE = pd.DataFrame({"x": np.arange(1.0, 41), "y": np.arange(1.0, 41) ** 1.1})


def run(out, text=STUDY, **options):
    return earthpress.run(parse_study(text), out, jobs=1, **options)


def no_work(*_):
    raise AssertionError("the work has started")


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and ".earthpress" not in path.parts]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def fill(out, **files):
    with output_folder(out) as folder:
        for name, text in files.items():
            folder.stage(name.replace("_", "/")).write_text(text)
        folder.commit()


@pytest.mark.parametrize(
    "name", ["dataset.csv", "report.html", "metrics.json", "export/predictor.py", "models/linear.epm"]
)
def test_a_file_of_the_users_is_refused_before_the_work(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=rf"{name}, which earthpress did not write.*force=True"):
        run(tmp_path, progress=no_work)
    assert contents(tmp_path) == {name: b"mine"}
    assert not (tmp_path / ".earthpress").exists()


def test_force_replaces_only_what_is_in_the_way(cli, tmp_path):
    (tmp_path / "models").mkdir()
    for name in ("report.html", "notes.txt", "models/mine.epm"):
        (tmp_path / name).write_text("mine")
    TABLE.to_csv(tmp_path / "dataset.csv", index=False)
    words = ("train", tmp_path / "dataset.csv", "--target", "y", "--model", "linear", "--out", tmp_path)
    assert "--force" in cli(*words).err
    assert cli(*words, "--force").code == 0
    assert {name for name, data in contents(tmp_path).items() if data == b"mine"} == {
        "notes.txt",
        "models/mine.epm",
    }
    assert (tmp_path / "dataset.csv").exists()


def test_an_edited_file_counts_as_the_users(tmp_path):
    fill(tmp_path, a="1")
    (tmp_path / "a").write_text("my notes")
    with pytest.raises(InputError, match="a, edited since"):
        fill(tmp_path, b="2")


def test_nothing_of_an_earlier_run_stays_but_what_the_new_one_reads(tmp_path):
    run(tmp_path)
    earthpress.train(tmp_path / "dataset.csv", "K", "phi", tmp_path, models="linear", jobs=1)
    assert {"dataset.csv", "dataset.csv.meta.json"} < set(contents(tmp_path))
    dataset = (tmp_path / "dataset.csv").read_bytes()
    run(tmp_path)
    with pytest.warns(earthpress.EarthpressWarning, match="has moved"):
        result = earthpress.train(TABLE, "y", out=tmp_path, models="tree", jobs=1)
    assert {tmp_path / name for name in contents(tmp_path)} == set(result.files)
    assert (tmp_path / ".earthpress" / "dataset.csv").read_bytes() == dataset


def test_a_second_run_is_refused_for_as_long_as_the_first_lasts(tmp_path):
    stages = set()

    def try_again(stage, *_):
        stages.add(stage)
        with pytest.raises(InputError, match="Another run is writing"):
            earthpress.train(TABLE, "y", out=tmp_path, models="linear")

    run(tmp_path, progress=try_again)
    assert {"Solving", "Training", "Writing the report and exports"} < stages


@pytest.mark.parametrize("killed", [False, True])
@pytest.mark.parametrize("moves", range(7))
def test_files_change_together_or_not_at_all(tmp_path, monkeypatch, moves, killed):
    fill(tmp_path, a="old", sub_b="old", gone="old")
    before, move, count = contents(tmp_path), FileSwap._move, iter(range(99))

    def interrupted_move(self, *arguments):
        if next(count) == moves:
            if killed:  # so nothing tidies up
                patch.setattr(FileSwap, "reset", lambda self: None)
            raise KeyboardInterrupt
        move(self, *arguments)
        assert len(set(contents(tmp_path).values())) <= 1

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(FileSwap, "_move", interrupted_move)
        fill(tmp_path, a="new", sub_b="new", added="new")
    if killed:
        with output_folder(tmp_path):
            pass
    assert contents(tmp_path) == before
    fill(tmp_path, a="new", added="new")
    assert contents(tmp_path) == {"a": b"new", "added": b"new"}


@pytest.fixture
def hold(monkeypatch):
    """Hold a file as Excel does on Windows, where it can then be neither moved nor replaced."""
    replace, held = Path.replace, set()

    def replace_unless_held(self, target):
        if held & {self, Path(target)}:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", replace_unless_held)
    return held


def test_a_workbook_open_in_excel_is_found_before_the_work_and_spoils_nothing_after(tmp_path, hold):
    run(tmp_path)
    before, workbook, other = (
        contents(tmp_path),
        tmp_path / "export/predictor.xlsx",
        STUDY.replace("45", "40"),
    )
    with pytest.raises(InputError, match=r"predictor\.xlsx.*close it in Excel"):
        run(tmp_path, other, progress=lambda *_: hold.add(workbook))
    with pytest.raises(InputError, match=r"predictor\.xlsx.*close it in Excel"):
        run(tmp_path, other, progress=no_work)
    assert contents(tmp_path) == before


def test_a_table_open_in_excel_is_found_before_the_sweep(tmp_path, hold):
    earthpress.generate(parse_study(STUDY), tmp_path / "d.xlsx", jobs=1)
    hold.add(tmp_path / "d.xlsx")
    with pytest.raises(InputError, match="close it in Excel"):
        earthpress.generate(parse_study(STUDY), tmp_path / "d.xlsx", progress=no_work)


@pytest.mark.parametrize("blocker", ["export", "models"])
def test_a_file_where_a_folder_belongs_is_found_before_the_work(tmp_path, blocker):
    (tmp_path / blocker).touch()
    with pytest.raises(InputError, match=f"Cannot write .*{blocker}"):
        run(tmp_path, progress=no_work, force=True)


def test_a_folder_of_version_0_1_counts_as_ours_and_its_rows_are_reused(tmp_path, request):
    old = shutil.copytree(request.config.rootpath / "tests/fixtures/folder_v0.1", tmp_path / "old")
    counts = []
    result = earthpress.run(old / "study.toml", old / "out", progress=lambda *count: counts.append(count))
    assert counts[0] == ("Solving", 32, 32)
    written = {old / "out" / name for name in contents(old / "out")}
    assert written == {*result.files, old / "out" / "dataset.csv.meta.json"}


def test_the_manifest_is_never_followed_out_of_the_folder_nor_read_if_newer(tmp_path):
    fill(tmp_path / "out", a="1")
    shutil.copy(tmp_path / "out" / "a", tmp_path / "a")
    manifest = tmp_path / "out" / ".earthpress" / "files.json"
    manifest.write_text(manifest.read_text().replace('"a"', '"../a"'))
    fill(tmp_path / "out", b="2")
    assert (tmp_path / "a").exists()
    manifest.write_text(json.dumps({"format_version": 2}))
    with pytest.raises(InputError, match="newer earthpress"):
        fill(tmp_path / "out", b="3")
