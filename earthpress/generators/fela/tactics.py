"""Ways to tighten a bound. Each is a generator that does one step's work and yields its best field so far."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from earthpress.generators.fela.bounds import kinematic_bound, static_bound
from earthpress.generators.fela.fields import Mechanism, StressField, local_gaps
from earthpress.generators.fela.kinematic import kinematic_program
from earthpress.generators.fela.mesh import Mesh
from earthpress.generators.fela.moving import move_nodes
from earthpress.generators.fela.problem import WallProblem
from earthpress.generators.fela.splitting import split_elements
from earthpress.generators.fela.static import static_program

Field = StressField | Mechanism

#: The share of the elements that one refinement splits.
_SPLIT_SHARE = 0.2
#: Moving nodes has stalled once two steps together close less than this share of the gap.
_STALL = 0.15


@dataclass
class Search:
    """The best bounds found so far for one problem, and the work spent on them."""

    problem: WallProblem
    max_elements: int
    static: StressField | None = None
    kinematic: Mechanism | None = None
    work: int = 0  #: elements, summed over every cone program solved

    @property
    def width(self) -> float:
        return self.kinematic.power - self.static.power if self.static and self.kinematic else math.inf

    def try_static(self, mesh: Mesh) -> StressField | None:
        """Solve for a stress field on ``mesh``, and keep it if it is the best."""
        self.work += len(mesh.triangles)
        field = static_bound(self.problem, mesh)
        if field and (not self.static or field.power > self.static.power):
            self.static = field
        return field

    def try_kinematic(self, mesh: Mesh) -> Mechanism | None:
        """Solve for a mechanism on ``mesh``, and keep it if it is the best."""
        self.work += len(mesh.triangles)
        field = kinematic_bound(self.problem, mesh)
        if field and (not self.kinematic or field.power < self.kinematic.power):
            self.kinematic = field
        return field

    def fits(self, mesh: Mesh) -> bool:
        return len(mesh.triangles) <= self.max_elements


def remesh(
    search: Search, attempt: Callable[[Mesh], Field | None], meshes: Iterable[Mesh], last: Field | None = None
) -> Iterator[Field]:
    """Solve on ever finer meshes, up to the element limit or until another tactic is too far ahead."""
    last_gain = math.inf
    for mesh in meshes:
        best = search.static if isinstance(last, StressField) else search.kinematic
        if not search.fits(mesh) or (last and best and gain(last, best) > max(last_gain / 2, 0.0)):
            return
        if field := attempt(mesh):
            last_gain, last = gain(last, field) if last else math.inf, field
            yield field


def adapt(search: Search, field: Field) -> Iterator[Field]:
    """Move nodes while that pays, then split the elements that matter most, and repeat."""
    attempt = search.try_static if isinstance(field, StressField) else search.try_kinematic
    caution = 1.0
    while True:
        gains = [math.inf, math.inf]
        while sum(gains[-2:]) > _STALL * min(abs(search.width), search.problem.gap_scale(field.power)):
            search.work += len(field.mesh.triangles)
            mesh = _moved(field, caution)
            trial = attempt(mesh) if mesh else None
            gains.append(max(gain(field, trial), 0.0) if trial else 0.0)
            if trial and gains[-1] > 0:
                field, caution = trial, max(0.6 * caution, 0.05)
            else:
                caution = min(4 * caution, 100.0)
            yield field
        caution = min(caution, 1.0)
        mesh = _split(search, field)
        if not search.fits(mesh) or not (trial := attempt(mesh)):
            return
        field = trial
        yield field


def gain(before: Field, after: Field) -> float:
    """Return by how much a bound has tightened."""
    return after.power - before.power if isinstance(after, StressField) else before.power - after.power


def _moved(field: Field, caution: float) -> Mesh | None:
    """Take one step. The weights are empirical, and the results change little with them."""
    problem, mesh = field.problem, field.mesh
    scale = caution * problem.gap_scale(field.power)
    if isinstance(field, StressField):
        program = static_program(problem, mesh)
        return move_nodes(program, mesh, field.corners.ravel(), stiffness=0.25 * scale, damping=0.04 * scale)
    program = kinematic_program(problem, mesh)
    return move_nodes(program, mesh, field.unknowns, stiffness=0.15 * scale, damping=1.5 * scale)


def _split(search: Search, field: Field) -> Mesh:
    mesh = field.mesh
    if isinstance(field, StressField):
        shares = field.dual_dissipation
    elif search.static:
        shares = local_gaps(search.static.sampled_on(mesh), field)
    else:
        shares = mesh.determinants * mesh.finite
    chosen = np.argsort(-shares, kind="stable")[: math.ceil(_SPLIT_SHARE * len(shares))]
    return split_elements(mesh, chosen, field.problem.face)
