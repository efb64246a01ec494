"""The package works from a wheel and from a git URL, in a new environment with no extras."""

import json
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from earthpress.api.load import load
from earthpress.studies.predictors import bundled_model_names

ROOT = Path(__file__).parents[1]


class Environment:
    def __init__(self, folder):
        self.folder = folder
        venv.create(folder / "venv", with_pip=True)
        self.scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")

    def run(self, program, *words, code=0):
        clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        command = [shutil.which(program, path=self.scripts) or program, *map(str, words)]
        done = subprocess.run(command, cwd=self.folder, env=clean, capture_output=True, encoding="utf-8")
        assert done.returncode == code, done.stderr[-3000:]
        return done.stdout if code == 0 else done.stderr

    def install(self, *words):
        self.run("python", "-m", "pip", "install", "--quiet", "--no-compile", *words)

    def package_files(self):
        (package,) = (self.folder / "venv").glob("**/site-packages/earthpress")
        files = [path for path in package.rglob("*") if path.is_file() and "__pycache__" not in path.parts]
        return {path.relative_to(package): path.read_bytes() for path in files}


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    environment = Environment(tmp_path_factory.mktemp("install"))
    build = [
        sys.executable,
        "-m",
        "pip",
        "wheel",
        "--quiet",
        "--no-deps",
        "--wheel-dir",
        environment.folder,
        ROOT,
    ]
    subprocess.run(build, check=True, capture_output=True)
    environment.install(*environment.folder.glob("earthpress-*.whl"))
    return environment


def predictors_work(environment):
    for name in bundled_model_names():
        model = load(name)
        case = model.example_case()
        words = [f"{key}={value}" for key, value in case.items()]
        result = json.loads(environment.run("earthpress", "predict", name, *words, "--json"))
        assert result == pytest.approx(model.predict_one(**case), abs=1e-9)


def test_the_wheel_runs_the_demo_and_writes_nothing_into_itself(installed):
    before = installed.package_files()
    assert "Tolerance 0.3 %: met" in installed.run("earthpress", "run", "hunchback", "--out", "demo")
    assert {"predictor.py", "predictor.xlsx"} < {
        path.name for path in (installed.folder / "demo" / "export").iterdir()
    }
    predictors_work(installed)
    assert "3 of 3 checks within tolerance" in installed.run("earthpress", "validate", "shiau2024")
    assert installed.package_files() == before


@pytest.mark.parametrize(
    ("words", "extra"),
    [
        (["app", "--no-browser"], "app"),
        (["export", "passive", "--to", "onnx", "--out", "p.onnx"], "onnx"),
        (["train", "t.csv", "--target", "y", "--model", "lstm"], "torch"),
    ],
)
def test_a_missing_extra_is_named(installed, words, extra):
    (installed.folder / "t.csv").write_text("x,y\n" + "".join(f"{i},{i * i}\n" for i in range(30)))
    assert f"earthpress[{extra}]" in installed.run("earthpress", *words, code=2)


def test_a_git_url_installs_the_same_files_as_the_wheel(installed, tool):
    """The repository is a copy of the files that git would hold, so that uncommitted work is tested too."""
    git, from_wheel, copy = tool("git"), installed.package_files(), installed.folder / "repository"
    listed = installed.run(git, "-C", ROOT, "ls-files", "--cached", "--others", "--exclude-standard", "-z")
    for name in filter(lambda name: (ROOT / name).is_file(), listed.split("\0")):
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy / name)
    for words in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=", "commit", "-m", "Copy"],
    ):
        installed.run(git, "-C", copy, *words)
    installed.install("--force-reinstall", "--no-deps", f"git+{copy.as_uri()}")
    assert installed.package_files() == from_wheel
    predictors_work(installed)
