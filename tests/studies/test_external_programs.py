"""Real programs, named in each way that users name them, on the systems that they have."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from earthpress.errors import InputError
from earthpress.generators.own import programs
from earthpress.studies.generation import generate
from earthpress.studies.study import parse_study

ON_WINDOWS = os.name == "nt"
C_SOURCE = r"""
#include <stdio.h>
#include <stdlib.h>
int main(int count, char **words) { printf("{\"y\": %.17g}\n", 2 * atof(words[count - 1])); return 0; }
"""
BATCH_FILE = '@echo {"y": %1}\n'
SHELL_SCRIPT = '#!/bin/sh\necho "{\\"y\\": $1}"\n'


@pytest.fixture
def folder(tmp_path):
    (path := tmp_path / "mur de soutènement (φ)").mkdir()
    return path


@pytest.fixture(scope="module")
def compiled(tmp_path_factory, tool):
    home = tmp_path_factory.mktemp("compiled")
    (home / "twice.c").write_text(C_SOURCE)
    program = home / ("twice.exe" if ON_WINDOWS else "twice")
    subprocess.run([tool("cc", "gcc"), home / "twice.c", "-o", program], check=True)
    return program


def study(folder, *arguments, more=""):
    text = 'targets = ["y"]\nranges.x = [1, 3]\nsampling.levels = 2\n[command]'
    return parse_study(f"{text}\narguments = {json.dumps(arguments)}\n{more}", folder=folder)


def write_script(path, text=None):
    path = path.with_suffix(".bat") if ON_WINDOWS else path
    path.write_bytes((text or (BATCH_FILE if ON_WINDOWS else SHELL_SCRIPT)).encode())
    path.chmod(0o755)
    return path


@pytest.mark.parametrize(
    "name", ["twice", "./twice", "my bin/twice", "{folder}/my bin/twice", "ABSOLUTE", "~/twice", "../twice"]
)
def test_a_compiled_program_runs_by_every_kind_of_path(folder, compiled, monkeypatch, name):
    home = folder / "my bin" if "bin" in name else folder if name in ("twice", "./twice") else folder.parent
    home.mkdir(exist_ok=True)
    program = shutil.copy(compiled, home)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(folder.parent))
    frame = generate(study(folder, name.replace("ABSOLUTE", str(program)), "{x}"), jobs=1)
    assert frame["y"].tolist() == [2, 6]


def test_a_script_runs_by_its_path_and_from_a_relative_entry_of_the_path(folder, monkeypatch):
    write_script(folder / "echoes")
    assert generate(study(folder, "./echoes", "{x}"), jobs=1)["y"].tolist() == [1, 3]
    monkeypatch.chdir(folder.parent)
    monkeypatch.setenv("PATH", folder.name + os.pathsep + os.environ["PATH"])
    assert generate(study(folder.parent, "echoes", "{x}"), jobs=1)["y"].tolist() == [1, 3]


def test_a_launcher_is_started_under_the_name_that_windows_finds_for_it(folder, monkeypatch):
    """Windows finds launcher.bat for "launcher", but starts it only by its whole name."""
    launcher, which = write_script(folder / "launcher.bat"), shutil.which
    monkeypatch.setattr(shutil, "which", lambda name: str(launcher) if name == "launcher" else which(name))
    assert generate(study(folder.parent, "launcher", "{x}"), jobs=1)["y"].tolist() == [1, 3]
    monkeypatch.setattr(programs, "_ON_WINDOWS", True)
    assert programs.own_program("./launcher", folder) == launcher


@pytest.mark.skipif(ON_WINDOWS, reason="Windows has neither permission to execute nor #! lines")
def test_a_script_that_cannot_start_is_told_why(folder):
    script = write_script(folder / "echoes", SHELL_SCRIPT.replace("\n", "\r\n"))
    with pytest.raises(InputError, match="#! line"):
        generate(study(folder, "./echoes", "{x}"), jobs=1)
    script.chmod(0o644)
    with pytest.raises(InputError, match="chmod"):
        generate(study(folder, "./echoes", "{x}"), jobs=1)


def test_a_copy_with_another_time_is_the_same_program_and_an_edit_is_not(folder):
    script = write_script(folder / "echoes")
    solver = study(folder, "./echoes", "{x}").make_solver()
    os.utime(script, (1e9, 1e9))  # as on a worker to which the file was copied
    assert solver.solve(x=4).y == 4
    script.write_bytes(script.read_bytes().replace(b"y", b"z"))
    with pytest.raises(InputError, match="changed during the sweep"):
        solver.solve(x=4)
    solver.close()


def test_python_code_may_print_anything_under_a_code_page(folder, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    code = "import sys\ndef solve(x): return print('φ =', x, 'kN/m²') or x\nfor x in sys.argv[1:]: solve(x)"
    (folder / "greek.py").write_text(code, encoding="utf-8")
    program = study(folder, "{python}", "greek.py", "{x}", more=r"pattern = 'φ = (\S+) kN/m²'")
    function = program.model_copy(update={"command": None, "solver": "greek.py:solve"})
    assert [generate(each, jobs=1)["y"].tolist() for each in (program, function)] == [[1, 3], [1, 3]]


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "utf-16", "utf-8-sig"])
def test_output_in_a_code_page_matches_its_pattern(folder, encoding):
    code = f"import sys; sys.stdout.buffer.write(('Poussée ' + sys.argv[1] + ' kN/m²').encode('{encoding}'))"
    program = study(folder, sys.executable, "-c", code, "{x}", more=r"pattern = 'Poussée (\S+) kN/m²'")
    assert generate(program, jobs=1)["y"].tolist() == [1, 3]
