"""What a model was made from: its solver, where finding that runs no user's code, and a typical case."""

from typing import Any

import numpy as np

from earthpress.errors import InputError
from earthpress.generators import Solver, get_solver, solver_names
from earthpress.generators.wall_file.solver import WallFile
from earthpress.models.surrogate import Surrogate


def solver_of(model: Surrogate) -> Solver | None:
    """Return the built-in solver or the wall file that a model learnt from, if there is one."""
    if isinstance(text := model.record.study.get("wall"), str):
        try:
            return WallFile(text, model.record.solver).configured(model.fixed)
        except InputError:  # a later release's wall file, say: the model itself still works
            return None
    return get_solver(model.record.solver) if model.record.solver in solver_names() else None


def typed_example(model: Surrogate) -> dict[str, Any]:
    """Return the model's example case as a user would give it, with words for its categories."""
    case = model.example_case()
    return {column.name: column.show(np.array([case[column.name]])).item() for column in model.inputs}
