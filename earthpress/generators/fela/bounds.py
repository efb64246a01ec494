"""One bound on one mesh: solved, checked again from its own field, or not returned at all."""

from contextlib import suppress
from functools import partial

from earthpress.generators.fela.cone import Optimum, optima
from earthpress.generators.fela.conic import general, interior_point
from earthpress.generators.fela.conic.matrix import NoOptimumError, UnboundedError
from earthpress.generators.fela.kinematic import KinematicProgram
from earthpress.generators.fela.mechanism import Mechanism
from earthpress.generators.fela.mesh import Mesh
from earthpress.generators.fela.problem import WallProblem
from earthpress.generators.fela.static import StaticProgram
from earthpress.generators.fela.stresses import StressField
from earthpress.generators.fela.verify import TOLERANCE, kinematic_violation, static_violation

#: The quick solver; then Clarabel as it comes, and regularised enough to cure most numerical failures.
_SOLVERS = (
    partial(interior_point.solve, gap=1e-5, residual=1e-8),
    partial(general.solve, regularisation=1e-8),
    partial(general.solve, regularisation=1e-7),
)


def static_bound(problem: WallProblem, mesh: Mesh, guess: Optimum | None = None) -> StressField | None:
    """Return the best admissible stress field on this mesh, or None if none was found."""
    program = StaticProgram(problem, mesh)
    with suppress(NoOptimumError):
        for field in map(program.field, optima(program, mesh.nodes, _SOLVERS, guess)):
            if static_violation(field) <= TOLERANCE:
                return field
    return None


def kinematic_bound(problem: WallProblem, mesh: Mesh, guess: Optimum | None = None) -> Mechanism | None:
    """Return the best admissible mechanism on this mesh, or None if none was found.

    Raises ``UnboundedError`` if the soil collapses by itself, with the wall at rest.
    """
    program = KinematicProgram(problem, mesh)
    try:
        for mechanism in map(program.field, optima(program, mesh.nodes, _SOLVERS, guess)):
            if kinematic_violation(mechanism) <= TOLERANCE:
                return mechanism
    except UnboundedError:
        raise
    except NoOptimumError:
        pass
    return None
