"""No modules import each other in a circle, even inside a function or for types alone."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "earthpress").rglob("*.py")
}
#: A Surrogate's own methods call out to save and export it.
ALLOWED = {"earthpress.models.surrogate": {"earthpress.models.model_file", "earthpress.models.export"}}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in inner)


def test_modules_can_be_put_in_order():
    graph = {
        name: (set(imports_of(path)) & set(MODULES)) - {name} - ALLOWED.get(name, set())
        for name, path in MODULES.items()
    }
    assert set(TopologicalSorter(graph).static_order()) == set(MODULES)  # a circle raises, and is named


def test_the_page_and_the_commands_do_not_import_each_other():
    crossings = {
        name
        for name, path in MODULES.items()
        for other in imports_of(path)
        if {".".join(each.split(".")[:2]) for each in (name, other)} == {"earthpress.app", "earthpress.cli"}
    }
    assert crossings <= {"earthpress.cli.app_command"}
