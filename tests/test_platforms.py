"""What differs between Linux, Windows and macOS, as far as it can be checked on one of them."""

import os
import re
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from packaging.requirements import Requirement

import earthpress

ROOT = Path(__file__).parents[1]


def requirements_on(system, machine):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    there = {"sys_platform": system, "platform_machine": machine}
    return [each for each in map(Requirement, listed) if not each.marker or each.marker.evaluate(there)]


@pytest.mark.parametrize(
    ("system", "machine", "xgboost", "newest_numba"),
    [
        ("linux", "x86_64", "xgboost-cpu", True),
        ("linux", "aarch64", "xgboost", True),
        ("win32", "AMD64", "xgboost", True),
        ("darwin", "arm64", "xgboost", True),
        ("darwin", "x86_64", "xgboost", False),
    ],
)
def test_each_system_asks_for_builds_that_exist_for_it(system, machine, xgboost, newest_numba):
    wanted = requirements_on(system, machine)
    assert [each.name for each in wanted if each.name.startswith("xgboost")] == [xgboost]
    assert all("0.63" in each.specifier for each in wanted if each.name == "numba") == newest_numba


def test_the_workflow_types_the_readmes_windows_lines_into_both_shells():
    lines = re.search(r"^py -m venv.*?(?=^```)", (ROOT / "README.md").read_text("utf-8"), re.M | re.S)[0]
    workflow = (ROOT / ".github/workflows/tests.yml").read_text("utf-8")
    for shell in ("powershell", "cmd"):
        assert f"shell: {shell}\n        run: |\n{textwrap.indent(lines, 10 * ' ')}" in workflow
    # Stock PowerShell refuses activation scripts, and each shell lacks the other's separator.
    assert not re.search(r"activate|;|&&", lines, re.IGNORECASE)


def test_workers_take_large_arrays_with_a_temporary_folder_that_has_accents(tmp_path):
    (folder := tmp_path / "José Müller 张").mkdir()
    code = (
        "import numpy; from earthpress.workers import call_each;"
        "print(call_each(len, [(numpy.ones(300_000),)] * 2, 2))"
    )
    names = dict.fromkeys(("TMPDIR", "TEMP", "TMP", "JOBLIB_TEMP_FOLDER"), str(folder))
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | names, capture_output=True, text=True
    )
    assert (done.stdout.strip(), done.stderr) == ("[300000, 300000]", "")


def test_the_other_models_train_if_xgboost_cannot_be_loaded(monkeypatch):
    monkeypatch.setitem(sys.modules, "xgboost", None)
    table = pd.DataFrame({"x": range(1, 201)}).eval("y = x ** 1.1")
    with pytest.warns(earthpress.EarthpressWarning, match="brew install libomp"):
        assert list(earthpress.train(table, "y", models=["xgboost", "linear"], jobs=1).models) == ["linear"]
