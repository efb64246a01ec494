"""Pictures of one solved case, by name. matplotlib loads only when one is drawn."""

import importlib
from typing import TYPE_CHECKING

from earthpress.errors import InputError, unknown_name
from earthpress.generators import Solution
from earthpress.generators.registry import is_wall_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Each view is a module of this package and its function from a solution to a figure.
_COMMON_VIEWS = {"wall": ("wall", "plot_wall")}
_LIMIT_VIEWS = {name: ("limit_analysis", f"plot_{name}") for name in ("mesh", "mechanism", "stresses")}
_EXTRA_VIEWS = {
    "stress-field": {"field": ("stress_field", "plot_field")},
    **dict.fromkeys(("fela", "fela-rotation", "fela-coefficient", "factors"), _LIMIT_VIEWS),
}


def views(solver_name: str) -> list[str]:
    """Return the names of the views of a solver's solutions, the default first."""
    return list(_views_of(solver_name))


def check_view(solver_name: str, view: str) -> None:
    """Raise ``InputError`` unless the solver has this view."""
    if view not in views(solver_name):
        raise unknown_name(f"{solver_name} view", view, views(solver_name))


def draw(solution: Solution, view: str = "wall") -> "Figure":
    """Draw a solved case.

    Parameters
    ----------
    solution : Solution
        The result of solving one case.
    view : str, default "wall"
        ``"wall"`` shows the wall, the ground, the failure surface and the pressure. ``stress-field`` also has
        ``"field"``, and limit analysis has ``"mesh"``, ``"mechanism"`` and ``"stresses"``.

    Returns
    -------
    matplotlib.figure.Figure
        Save it with its ``savefig``.

    Raises
    ------
    InputError
        If the solver has no such view.
    """
    check_view(solution.solver, view)
    if view != "wall" and solution.inputs.get("method") == "diagram":
        raise InputError(f"The diagram has no {view}; that view needs method=limit-analysis.")
    module, function = _views_of(solution.solver)[view]
    return getattr(importlib.import_module(f"earthpress.reports.drawings.{module}"), function)(solution)


def _views_of(solver_name: str) -> dict[str, tuple[str, str]]:
    return _COMMON_VIEWS | (_LIMIT_VIEWS if is_wall_file(solver_name) else _EXTRA_VIEWS.get(solver_name, {}))
