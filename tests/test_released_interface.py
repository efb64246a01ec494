"""Nothing that a release offered is lost: names, arguments and their order, options, solver columns."""

import importlib
import inspect
import json
import re
from pathlib import Path

import pytest

from earthpress.generators import get_solver

RELEASES = [
    json.loads(path.read_text("utf-8"))
    for path in sorted((Path(__file__).parent / "fixtures" / "released").glob("*.json"))
]


def released(part, prefix=""):
    return [
        pytest.param(name.removeprefix(prefix), items, id=name)
        for release in RELEASES
        for name, items in release[part].items()
        if name.startswith(prefix)
    ]


def lost_arguments(thing, before):
    """``before`` lists names in order, with a star on those that were keyword-only."""
    now = inspect.signature(thing).parameters if before else {}
    in_order = [name for name, p in now.items() if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    return [
        name
        for place, name in enumerate(before)
        if (name[1:] not in now if name.startswith("*") else in_order[place : place + 1] != [name])
    ]


def test_python_names_keep_their_arguments():
    lost = {}
    for release in RELEASES:
        for path, before in release["python"].items():
            module, _, dotted = path.partition(":")
            thing = importlib.import_module(module)
            for name in dotted.split("."):
                thing = getattr(thing, name)
            lost[path] = lost_arguments(thing, before)
    assert {path: names for path, names in lost.items() if names} == {}


def test_the_check_notices_a_moved_or_missing_argument():
    assert lost_arguments(lambda a, new, b, *, c: None, ["a", "b", "*c", "*d"]) == ["b", "*d"]


@pytest.mark.parametrize(("command", "options"), released("sets", "command "))
def test_commands_keep_their_options(cli, command, options):
    assert set(options) <= set(re.findall(r"--[a-z][a-z-]+", cli(command, "--help").out))


@pytest.mark.parametrize(("name", "columns"), released("sets", "solver "))
def test_solvers_keep_their_inputs_and_outputs(name, columns):
    solver = get_solver(name)
    assert set(columns) <= {each.name for each in (*solver.inputs, *solver.stand_ins, *solver.outputs)}
