"""docs/api.md is current, everything on it is documented, and the examples in docstrings run."""

import doctest
import inspect
import json
import pydoc
import re
import runpy
from pathlib import Path

import pytest

import earthpress

ROOT = Path(__file__).parents[1]
TOOL = runpy.run_path(str(ROOT / "tools" / "write_api_reference.py"))
PUBLIC = {}
for module, name, thing in TOOL["public_objects"]():
    PUBLIC.setdefault(thing, f"{module}.{name}")
VERBS = sorted(
    path.stem for path in (ROOT / "earthpress" / "api").glob("*.py") if path.stem in earthpress.__all__
)


def undocumented(thing):
    text = inspect.getdoc(thing) or ""
    if not text or text.startswith(f"{thing.__name__}("):  # a dataclass makes one up from its signature
        return ["the docstring"]
    section = re.search(r"^Parameters\n-+\n(.*?)(?=^[\w ]+\n---|\Z)", text, re.MULTILINE | re.DOTALL)
    entries = [
        line.split(":")[0] for line in (section[1] if section else "").splitlines() if line[:1].strip()
    ]
    described = set(re.findall(r"\w+", " ".join(entries)))
    return [each.name for each in TOOL["arguments"](thing) if each.name not in described]


def test_the_page_is_what_the_code_gives():
    assert TOOL["PAGE"].read_text("utf-8") == TOOL["reference_text"](), "run tools/write_api_reference.py"


def test_the_page_lists_every_released_name():
    listed = {f"{module}:{name}" for module, name, _ in TOOL["public_objects"]()}
    page = TOOL["PAGE"].read_text("utf-8")
    for release in (ROOT / "tests" / "fixtures" / "released").glob("*.json"):
        rest = set(json.loads(release.read_text("utf-8"))["python"]) - listed
        assert not [name for name in rest if f"{name.partition(':')[2]}`" not in page]


def test_every_parameter_is_described():
    assert {name: missing for thing, name in PUBLIC.items() if (missing := undocumented(thing))} == {}


@pytest.mark.parametrize("verb", VERBS)
def test_each_verb_has_an_example_and_is_in_the_help(verb):
    assert ">>> " in getattr(earthpress, verb).__doc__
    assert f"    {verb}(" in pydoc.plain(pydoc.render_doc(earthpress))


@pytest.mark.filterwarnings("ignore::earthpress.EarthpressWarning")
@pytest.mark.parametrize("thing", [t for t in PUBLIC if ">>> " in (t.__doc__ or "")], ids=PUBLIC.get)
def test_examples_give_what_they_show(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = dict(vars(inspect.getmodule(thing)))
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(thing), names, PUBLIC[thing], None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example).failed == 0
