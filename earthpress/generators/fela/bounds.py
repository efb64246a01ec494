"""One bound on one mesh: solved, checked again from its own field, or not returned at all."""

from functools import partial

from earthpress.generators.fela.cone import optima
from earthpress.generators.fela.conic import general, interior_point
from earthpress.generators.fela.fields import Mechanism, StressField
from earthpress.generators.fela.kinematic import kinematic_program
from earthpress.generators.fela.mesh import Mesh
from earthpress.generators.fela.problem import WallProblem
from earthpress.generators.fela.static import dual_dissipation, static_program
from earthpress.generators.fela.verify import TOLERANCE, kinematic_violation, static_violation

#: The quick solver; then Clarabel as it comes, and regularised enough to cure most numerical failures.
_SOLVERS = (
    partial(interior_point.solve, gap=1e-6, residual=1e-8),
    partial(general.solve, regularisation=1e-8),
    partial(general.solve, regularisation=1e-7),
)


def static_bound(problem: WallProblem, mesh: Mesh) -> StressField | None:
    """Return the best admissible stress field on this mesh, or None if none was found."""
    program = static_program(problem, mesh)
    for optimum in optima(program, mesh.nodes, _SOLVERS):
        field = StressField(
            problem, mesh, optimum.unknowns.reshape(-1, 3, 3), dual_dissipation(program, optimum)
        )
        if static_violation(field) <= TOLERANCE:
            return field
    return None


def kinematic_bound(problem: WallProblem, mesh: Mesh) -> Mechanism | None:
    """Return the best admissible mechanism on this mesh, or None if none was found."""
    for optimum in optima(kinematic_program(problem, mesh), mesh.nodes, _SOLVERS):
        mechanism = Mechanism(problem, mesh, optimum.unknowns)
        if kinematic_violation(mechanism) <= TOLERANCE:
            return mechanism
    return None
