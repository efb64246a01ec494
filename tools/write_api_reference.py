"""Write docs/api.md from the code. What that page lists is the public API; the tests keep it current."""

import importlib
import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

PAGE = Path(__file__).parents[1] / "docs" / "api.md"
#: Each public module with its public names, or ``None`` for those in its ``__all__``.
PUBLIC: dict[str, list[str] | None] = {
    "earthpress": None,
    "earthpress.datasets": None,
    "earthpress.errors": ["InputError", "SolverError"],
    "earthpress.generators": None,
    "earthpress.generators.fela": ["bound_moment"],
    "earthpress.models": None,
    "earthpress.models.export": ["export", "export_bytes", "export_all", "formats_for", "Format"],
    "earthpress.parameters": ["Parameter", "Output"],
    "earthpress.reports": None,
    "earthpress.reports.drawing": None,
    "earthpress.reports.limit_plots": None,
    "earthpress.studies.generation": ["generate"],
    "earthpress.training.result": ["TrainingResult"],
}
_INTRODUCTION = """\
# Python API

This page lists the public API, which every later release keeps working. Anything that it does not list is
private. `help(name)` gives the parameters of each, and an example for each verb. Arguments after `*` are
keyword-only.

Also public are `earthpress.__version__`, the declarations in `earthpress.generators.common_inputs`, and
`FORMATS` and `DEFAULT_STEM` in `earthpress.models.export`. The estimators inherit scikit-learn's
`get_params`, `set_params` and `score`. `python tools/write_api_reference.py` writes this page from the code.
"""


def public_objects() -> Iterator[tuple[str, str, Any]]:
    """Yield the module, name and object of each public function and class, each followed by its methods."""
    for module_name, names in PUBLIC.items():
        module = importlib.import_module(module_name)
        for name in sorted(names or module.__all__, key=lambda name: (name[0].isupper(), name)):
            if not callable(thing := getattr(module, name)):
                continue
            yield module_name, name, thing
            for method, function in inspect.getmembers(thing, inspect.isfunction):
                if not method.startswith("_") and function.__module__.startswith("earthpress"):
                    yield module_name, f"{name}.{method}", function


def arguments(thing: Any) -> list[inspect.Parameter]:
    if inspect.isclass(thing) and issubclass(thing, BaseException):
        return []
    return [each for each in inspect.signature(thing).parameters.values() if each.name != "self"]


def reference_text() -> str:
    lines, homes, current = [_INTRODUCTION.rstrip()], {}, ""
    for module, name, thing in public_objects():
        if module != current:
            current = module
            lines += ["", f"## {module}", "", "| Name | Does |", "|---|---|"]
        if thing not in homes:
            homes[thing] = f"{module}.{name}"
            bare = [each.replace(annotation=each.empty, default=each.empty) for each in arguments(thing)]
            call = f"{name}{inspect.Signature(bare) if bare or inspect.isfunction(thing) else ''}"
            summary = " ".join((inspect.getdoc(thing) or "").split("\n\n")[0].split())
            lines.append(f"| `{call}` | {summary.replace('``', '`').replace('|', '&#124;')} |")
        elif "." not in name:
            lines.append(f"| `{name}` | The same as `{homes[thing]}`. |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference_text(), encoding="utf-8", newline="\n")
