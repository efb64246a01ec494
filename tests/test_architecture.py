"""Imports point one way, and no file is ever unpickled."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "earthpress"
BASE = {
    "errors",
    "expressions",
    "files",
    "formatting",
    "assignments",
    "headings",
    "lazy",
    "matching",
    "mistakes",
    "parameters",
    "published",
    "quantities",
    "status",
    "symbols",
    "table",
    "version",
    "workers",
}
LAYERS = {
    **{name: set() for name in BASE},
    "generators": set(),
    "models": set(),
    "datasets": {"generators"},
    "training": {"generators", "datasets", "models"},
    "reports": {"generators", "datasets", "models", "training"},
    "studies": {"generators", "datasets", "models", "training", "reports"},
    "api": {"generators", "datasets", "models", "training", "reports", "studies"},
}
TOP = {"app", "cli", "__init__", "__main__"}
SOURCES = sorted(PACKAGE.rglob("*.py"))


def layer_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def imported_modules(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute, so that this check sees them"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def upward_imports(layer, source):
    reached = {name.split(".")[1] for name in imported_modules(source) if name.startswith("earthpress.")}
    whole_package = {"earthpress"} & set(imported_modules(source))
    return (reached - {layer} - BASE - LAYERS[layer]) | whole_package


def test_every_module_belongs_to_a_layer():
    assert {layer_of(path) for path in SOURCES} == set(LAYERS) | TOP


@pytest.mark.parametrize("layer", sorted(LAYERS))
def test_nothing_imports_upward(layer):
    found = {p.name: upward_imports(layer, p.read_text("utf-8")) for p in SOURCES if layer_of(p) == layer}
    assert not {name: imports for name, imports in found.items() if imports}


def test_the_check_notices_an_upward_import():
    assert upward_imports("models", "def f():\n    from earthpress import training") == {"training"}
    assert upward_imports("datasets", "import earthpress.studies.study") == {"studies"}


def test_nothing_that_touches_files_imports_pickle():
    """The web page pickles only down the pipe to its own worker process."""
    library = [path for path in SOURCES if layer_of(path) != "app"]
    modules = {name.split(".")[0] for path in library for name in imported_modules(path.read_text("utf-8"))}
    assert not modules & {"pickle", "cloudpickle", "shelve", "marshal"}
