"""One bound on one mesh: solved, checked again from its own field, or not returned at all."""

from earthpress.generators.fela.cone import solve_program
from earthpress.generators.fela.fields import Mechanism, StressField
from earthpress.generators.fela.kinematic import kinematic_program
from earthpress.generators.fela.mesh import Mesh
from earthpress.generators.fela.problem import WallProblem
from earthpress.generators.fela.static import dual_dissipation, static_program
from earthpress.generators.fela.verify import TOLERANCE, kinematic_violation, static_violation

#: Clarabel's default, then a value that cures most of its numerical failures.
_REGULARISATIONS = (1e-8, 1e-7)


def static_bound(problem: WallProblem, mesh: Mesh) -> StressField | None:
    """Return the best admissible stress field on this mesh, or None if none was found."""
    program = static_program(problem, mesh)
    for regularisation in _REGULARISATIONS:
        if optimum := solve_program(program, mesh.nodes, regularisation=regularisation):
            field = StressField(
                problem, mesh, optimum.unknowns.reshape(-1, 3, 3), dual_dissipation(program, optimum)
            )
            if static_violation(field) <= TOLERANCE:
                return field
    return None


def kinematic_bound(problem: WallProblem, mesh: Mesh) -> Mechanism | None:
    """Return the best admissible mechanism on this mesh, or None if none was found."""
    program = kinematic_program(problem, mesh)
    for regularisation in _REGULARISATIONS:
        if optimum := solve_program(program, mesh.nodes, regularisation=regularisation):
            mechanism = Mechanism(problem, mesh, optimum.unknowns)
            if kinematic_violation(mechanism) <= TOLERANCE:
                return mechanism
    return None
