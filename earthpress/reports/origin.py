"""The solver behind a model, where finding it runs no code of a user's."""

from earthpress.generators import Solver, get_solver, solver_names
from earthpress.models.surrogate import Surrogate


def solver_of(model: Surrogate) -> Solver | None:
    """Return the built-in solver that a model learnt from, if there is one."""
    return get_solver(model.record.solver) if model.record.solver in solver_names() else None
