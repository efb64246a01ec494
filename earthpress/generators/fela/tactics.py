"""Ways to tighten a bound. Each is a generator that does one step's work and yields its best field so far."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from earthpress.generators.fela.bounds import kinematic_bound, static_bound
from earthpress.generators.fela.cone import Optimum
from earthpress.generators.fela.conic.matrix import UnboundedError
from earthpress.generators.fela.domain import fan_centres
from earthpress.generators.fela.indicators import kinematic_errors, static_errors
from earthpress.generators.fela.kinematic import KinematicProgram
from earthpress.generators.fela.mechanism import Mechanism
from earthpress.generators.fela.mesh import Mesh, Side
from earthpress.generators.fela.moving import move_nodes
from earthpress.generators.fela.problem import WallProblem
from earthpress.generators.fela.splitting import split_elements, trisect
from earthpress.generators.fela.static import StaticProgram
from earthpress.generators.fela.stresses import StressField

Field = StressField | Mechanism

#: The share of the elements that one refinement splits.
_SPLIT_SHARE = 0.2
#: Moving nodes has stalled once two steps together close less than this share of the gap.
_STALL = 0.25
#: A mesh is given up if it trails the best of its kind by this many times what its last refinement gained.
_HOPELESS = 1.5
#: Bounds that differ by less than this share of the thrust differ by the solver's tolerance.
_NOISE = 1e-4
#: The stiffness and the damping of a move, over the size of the thrust. The results change little with them.
_STATIC_MOVE, _KINEMATIC_MOVE = (0.25, 0.04), (0.15, 1.5)
#: Elements beyond this x, in wall heights, are the long ones that most often leave a program infeasible.
_FAR = 2.0
#: A prop's price over the wall's thrust. It must exceed the ground's heave for each unit that the wall moves.
_PROP_PRICE = 20.0
#: With props below this share of the loads, the mesh is tried without them.
_SLIGHT_PROP = 1e-3
#: The elements around a node that still needs a prop are split this often.
_FAN_SPLITS = 2
#: Propping is given up after solving this many times ``max_elements``; and this often a collapse is sought.
_PROPPING_WORK, _STEPS_BETWEEN_COLLAPSES = 6, 6


@dataclass
class Search:
    """The best bounds found so far for one problem, and the work spent on them."""

    problem: WallProblem
    max_elements: int
    static: StressField | None = None
    kinematic: Mechanism | None = None
    work: int = 0  #: elements, summed over every cone program solved
    #: Whether a solver has found the soil to collapse by itself. Any static bound overrules that.
    collapses: bool = False

    @property
    def width(self) -> float:
        return self.kinematic.power - self.static.power if self.static and self.kinematic else math.inf

    @property
    def gap(self) -> float:
        static, kinematic = self.static, self.kinematic
        return self.problem.gap(static.power, kinematic.power) if static and kinematic else math.inf

    def try_static(self, mesh: Mesh, guess: Optimum | None = None) -> StressField | None:
        """Solve for a stress field on ``mesh``, and keep it if it is the best."""
        self.work += len(mesh.triangles)
        field = static_bound(self.problem, mesh, guess)
        if field and (not self.static or field.power > self.static.power):
            self.static = field
        return field

    def try_kinematic(self, mesh: Mesh, guess: Optimum | None = None) -> Mechanism | None:
        """Solve for a mechanism on ``mesh``, and keep it if it is the best."""
        self.work += len(mesh.triangles)
        try:
            field = kinematic_bound(self.problem, mesh, guess)
        except UnboundedError:
            self.collapses = True
            return None
        if field and (not self.kinematic or field.power < self.kinematic.power):
            self.kinematic = field
        return field

    def lead_over(self, field: Field) -> float:
        """Return by how much the best bound of its kind is tighter than this field's."""
        return gain(field, (self.static if isinstance(field, StressField) else self.kinematic) or field)

    def fits(self, mesh: Mesh) -> bool:
        return len(mesh.triangles) <= self.max_elements


@dataclass
class Tactic:
    steps: Iterator[Field]
    last: Field | None
    promise: float = math.inf  #: recent gain per unit of work
    work: int = 0


def adapting_stresses(search: Search, mesh: Mesh) -> Tactic:
    """Return the tactic that adapts a mesh for the static bound."""

    def steps() -> Iterator[Field]:
        far = np.flatnonzero(mesh.finite & (mesh.nodes[mesh.triangles, 0].max(axis=1) > _FAR))
        finer = trisect(mesh, far)
        field = search.try_static(mesh) or (search.try_static(finer) if len(far) else None)
        if field := field or _by_propping(search, finer):
            yield field
            yield from adapt(search, field)

    return Tactic(steps(), None)


def adapting_mechanism(search: Search, mesh: Mesh, solved: Mechanism | None = None) -> Tactic:
    """Return the tactic that adapts a mesh for the kinematic bound."""

    def steps() -> Iterator[Field]:
        field, finer = solved or search.try_kinematic(mesh), mesh
        while field is None:  # too coarse to hold any mechanism
            finer = split_elements(finer, np.flatnonzero(finer.finite), fan_centres(search.problem))
            if not search.fits(finer) or (search.collapses and not search.static):
                return
            field = search.try_kinematic(finer)
        if field is not solved:
            yield field
        yield from adapt(search, field)

    return Tactic(steps(), solved)


def _by_propping(search: Search, mesh: Mesh) -> StressField | None:
    """Find a stress field where a coarse mesh has none: prop up the ground, and adapt until it stands.

    This is the elastic, or big-M, method of finding a feasible point.
    """
    problem = search.problem
    thrust = abs(search.kinematic.power) / problem.stress if search.kinematic else 1.0
    propped = Search(replace(problem, prop_price=_PROP_PRICE * max(thrust, 0.3)), search.max_elements)
    while (
        first := propped.try_static(mesh)
    ) is None:  # too coarse towards infinity, where there are no props
        mesh = split_elements(mesh, np.flatnonzero(~mesh.finite), fan_centres(problem))
        if not search.fits(mesh) or propped.work > search.max_elements:
            return None
    for step, _ in enumerate(adapt(propped, first)):
        best = propped.static or first
        is_slight = best.prop_force < _SLIGHT_PROP * problem.stress
        if is_slight and (found := search.try_static(best.mesh) or _with_more_rays(search, best)):
            return found
        if step % _STEPS_BETWEEN_COLLAPSES == 0:
            search.try_kinematic(best.mesh)  # the ground may really fail where it is propped
        if search.collapses or propped.work > _PROPPING_WORK * search.max_elements:
            break
    return None


def _with_more_rays(search: Search, field: StressField) -> StressField | None:
    """Try a finer fan at the most heavily propped node. Moving nodes only ever shrinks such a prop."""
    mesh = field.mesh
    node = mesh.ends[mesh.boundary(Side.GROUND)].ravel()[field.props.argmax()]
    for _ in range(_FAN_SPLITS):
        around = np.flatnonzero((mesh.triangles == node).any(axis=1))
        mesh = split_elements(mesh, around, mesh.nodes[None, node, :2])
    return search.try_static(mesh) if search.fits(mesh) else None


def remesh(
    search: Search, attempt: Callable[[Mesh], Field | None], meshes: Iterable[Mesh], last: Field | None = None
) -> Iterator[Field]:
    """Solve on ever finer meshes, up to the element limit or until another tactic is too far ahead."""
    last_gain = math.inf
    for mesh in meshes:
        if not search.fits(mesh) or (last and search.lead_over(last) > max(last_gain / 2, 0.0)):
            return
        if field := attempt(mesh):
            last_gain, last = gain(last, field) if last else math.inf, field
            yield field


def adapt(search: Search, field: Field) -> Iterator[Field]:
    """Move nodes while that pays, then split the elements that matter most, and repeat."""
    attempt = search.try_static if isinstance(field, StressField) else search.try_kinematic
    caution, earlier = 1.0, None
    while True:
        gains = [math.inf, math.inf]
        while sum(gains[-2:]) > _STALL * min(abs(search.width), search.problem.gap_scale(field.power)):
            search.work += len(field.mesh.triangles)
            step = _moved(field, caution)
            trial = attempt(*step) if step else None
            gains.append(max(gain(field, trial), 0.0) if trial else 0.0)
            if trial and gains[-1] > 0:
                field, caution = trial, max(0.6 * caution, 0.05)
            else:
                caution = min(4 * caution, 100.0)
            yield field
        noise = _NOISE * search.problem.gap_scale(field.power)
        if earlier and search.lead_over(field) > _HOPELESS * max(gain(earlier, field), noise):
            return
        caution, earlier = min(caution, 1.0), field
        mesh = _split(search, field)
        if not search.fits(mesh) or not (trial := attempt(mesh)):
            return
        field = trial
        yield field


def gain(before: Field, after: Field) -> float:
    """Return by how much a bound has tightened."""
    return after.power - before.power if isinstance(after, StressField) else before.power - after.power


def _moved(field: Field, caution: float) -> tuple[Mesh, Optimum] | None:
    problem, is_static = field.problem, isinstance(field, StressField)
    scale = caution * max(problem.gap_scale(field.power), problem.mean("cohesion"))
    program = (StaticProgram if is_static else KinematicProgram)(problem, field.mesh)
    stiffness, damping = _STATIC_MOVE if is_static else _KINEMATIC_MOVE
    return move_nodes(program, field.zones, field.optimum, stiffness * scale, damping * scale)


def _split(search: Search, field: Field) -> Mesh:
    # Soil that stands still gives no hint of where it could slip, but the stresses' mesh has found out.
    is_still = isinstance(field, Mechanism) and not field.moving.any()
    if is_still and search.static and len(search.static.mesh.triangles) > len(field.mesh.triangles):
        return search.static.mesh
    errors = (
        static_errors(field) if isinstance(field, StressField) else kinematic_errors(field, search.static)
    )
    chosen = np.argsort(-errors, kind="stable")[: math.ceil(_SPLIT_SHARE * len(errors))]
    return split_elements(field.mesh, chosen, fan_centres(field.problem))
