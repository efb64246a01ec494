"""The search for a tight bracket: where to start for each geometry, and which tactic to try next."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from earthpress.errors import SolverError
from earthpress.generators.fela import layouts
from earthpress.generators.fela.fields import Mechanism, StressField
from earthpress.generators.fela.mesh import Mesh
from earthpress.generators.fela.problem import WallProblem
from earthpress.generators.fela.slip_lines import SlipLines, ray_angles, trace_slip_lines
from earthpress.generators.fela.splitting import split_elements
from earthpress.generators.fela.tactics import Field, Search, adapt, gain, remesh
from earthpress.generators.fela.verify import TOLERANCE

#: The search ends once it has solved this many times ``max_elements`` in all.
WORK_PER_ELEMENT = 12
#: The weight of the latest step in a tactic's moving average of gain per work.
_LATEST_WEIGHT = 0.7
#: One failed step says little, so a tactic starts as if it had closed this share of the gap.
_STARTING_CREDIT = 0.05
#: Each bound is strict to the tolerance, so the two may cross by a small multiple of it.
_CROSSING = 20 * TOLERANCE

#: A ring below the toe lets stress fan out there, which a stress discontinuity needs.
_STATIC_RINGS = (0.5, 0.8, 1.0, 1.3)
#: Ever finer static meshes for a fan under combined loads: a multiple of its sectors, and the rings.
_FAN_LADDER = (
    (1, (0.6, 1.0, 1.3)),
    (2, (0.12, 0.3, 0.6, 1.0, 1.3)),
    (3, (0.04, 0.12, 0.25, 0.4, 0.6, 0.8, 1.0, 1.15, 1.5)),
)
#: A wall that turns about its top moves most at the toe, so the rings close in on it.
_ROTATION_RINGS = (0.35, 0.65, 0.87, 1.0, 1.2)


@dataclass(frozen=True)
class Bracket:
    """The two fields that bound the wall's power. A fluid's is exact, and has no mechanism."""

    stresses: StressField
    mechanism: Mechanism | None

    @property
    def powers(self) -> tuple[float, float]:
        """The static and the kinematic bound. Where they coincide, rounding never leaves them crossed."""
        static = self.stresses.power
        kinematic = self.mechanism.power if self.mechanism else static
        return min(static, kinematic), max(static, kinematic)

    @property
    def gap(self) -> float:
        return self.stresses.problem.gap(*self.powers)


@dataclass
class _Tactic:
    steps: Iterator[Field]
    last: Field | None
    promise: float = math.inf  #: recent gain per unit of work


def find_bracket(problem: WallProblem, target_gap: float, max_elements: int) -> Bracket:
    """Tighten both bounds until they are within ``target_gap`` %, or the limit on elements is reached.

    Every tactic is tried once, in order. After that the next step goes to the one that has lately gained
    most for its work, so the effort follows whichever bound is the loose one.
    """
    if problem.phi == 0 and problem.cohesion == 0:
        return Bracket(_hydrostatic(problem), None)
    search = Search(problem, max_elements)
    tactics = _start(search)

    def is_met() -> bool:
        static, kinematic = search.static, search.kinematic
        return bool(static and kinematic and problem.gap(static.power, kinematic.power) <= target_gap)

    while tactics and not is_met() and search.work < WORK_PER_ELEMENT * max_elements:
        tactic = max(tactics, key=lambda candidate: candidate.promise)
        work = search.work
        field = next(tactic.steps, None)
        if field is None:
            tactics.remove(tactic)
            continue
        if tactic.last:
            rate = max(gain(tactic.last, field), 0.0) / (search.work - work)
            untried = math.isinf(tactic.promise)
            credit = (
                _STARTING_CREDIT * min(search.width, 1.0) / (search.work - work)
                if untried
                else tactic.promise
            )
            tactic.promise = _LATEST_WEIGHT * rate + (1 - _LATEST_WEIGHT) * credit
        tactic.last = field
    return _checked(search)


def _checked(search: Search) -> Bracket:
    static, kinematic = search.static, search.kinematic
    if static is None:
        raise SolverError(
            "No admissible stress field was found, so there is no static bound. The ground slope or a "
            "negative delta may be too close to phi; move it away from that limit."
        )
    if kinematic is None:
        raise SolverError(
            "No collapse mechanism was found, so there is no kinematic bound. The soil may be locked in "
            "place; reduce delta or phi, or give it more room."
        )
    problem = search.problem
    if static.power - kinematic.power > _CROSSING * max(abs(static.power), problem.load + problem.cohesion):
        raise SolverError("The static bound exceeds the kinematic bound, so neither can be trusted.")
    return Bracket(static, kinematic)


def _start(search: Search) -> list[_Tactic]:
    """Find a first bound of each kind, and return the tactics that may improve on them."""
    problem = search.problem
    if problem.width is not None:
        mesh = layouts.box_mesh(problem.width)
    elif problem.hunch is not None:
        mesh = layouts.hunchback_mesh(problem, sectors=6, rings=3)
    else:
        return _start_plane_wall(search)
    return [_adapting(search, search.try_static, mesh), _adapting(search, search.try_kinematic, mesh)]


def _start_plane_wall(search: Search) -> list[_Tactic]:
    problem = search.problem
    angles = ray_angles(problem, 48)
    wedges = search.try_static(layouts.wedge_mesh(problem, angles))
    lines = trace_slip_lines(wedges, angles) if wedges else None
    if problem.rotates:
        toe_line = lines.toe_line(6) if lines and lines.turn > 0 else layouts.straight_toe_line(problem, 7)
        mesh = layouts.fan_mesh(toe_line, _ROTATION_RINGS, crossed=True)
        return [_adapting(search, search.try_static, mesh), _adapting(search, search.try_kinematic, mesh)]

    plane_mesh = layouts.fan_mesh(layouts.straight_toe_line(problem, 8), (0.65, 1.0))
    plane = search.try_kinematic(plane_mesh)
    curved = search.try_kinematic(next(_nets(problem, lines))) if lines and lines.turn > 0 else None
    if lines and curved and not (plane and plane.power < curved.power):
        return _curved_tactics(search, lines, curved)
    static_mesh = layouts.fan_mesh(layouts.straight_toe_line(problem, 12), _STATIC_RINGS)
    return [
        _adapting(search, search.try_static, static_mesh),
        _adapting(search, search.try_kinematic, plane_mesh, plane),
    ]


def _curved_tactics(search: Search, lines: SlipLines, mechanism: Mechanism) -> list[_Tactic]:
    """Return the tactics for a stress fan, whose error lies mostly in the number of its sectors."""
    problem = search.problem
    finer_nets = itertools.islice(_nets(problem, lines), 1, None)
    nets = _Tactic(remesh(search, search.try_kinematic, finer_nets, mechanism), mechanism)
    sectors = min(8 + round(math.degrees(lines.turn) / 3), search.max_elements // 10)
    static_mesh = layouts.fan_mesh(lines.toe_line(sectors), _STATIC_RINGS)
    moving = [
        _adapting(search, search.try_static, static_mesh),
        _adapting(search, search.try_kinematic, mechanism.mesh, mechanism),
    ]
    if problem.weight == 0 or problem.cohesion == problem.surcharge == 0:
        # The stresses are then self-similar, and thin infinite wedges are the cheapest way to them.
        wedges = (layouts.wedge_mesh(problem, ray_angles(problem, count)) for count in (144, 432))
        return [
            _Tactic(remesh(search, search.try_static, wedges, search.static), search.static),
            nets,
            *moving,
        ]
    fans = (layouts.fan_mesh(lines.toe_line(sectors * times), rings) for times, rings in _FAN_LADDER)
    return [_Tactic(remesh(search, search.try_static, fans), None), nets, *moving]


def _nets(problem: WallProblem, lines: SlipLines) -> Iterator[Mesh]:
    for count in (8, 12, 17, 23, 30, 42, 60, 85):
        # Without weight the second family are straight rays, and rigid wedges between them will do.
        yield lines.net(count) if problem.weight else layouts.fan_mesh(lines.toe_line(4 * count), (1.0,))


def _adapting(
    search: Search, attempt: Callable[[Mesh], Field | None], mesh: Mesh, solved: Field | None = None
) -> _Tactic:
    def steps() -> Iterator[Field]:
        field, finer = solved or attempt(mesh), mesh
        while field is None:  # too coarse to hold any admissible field
            finer = split_elements(finer, np.flatnonzero(finer.finite), search.problem.face)
            if not search.fits(finer):
                return
            field = attempt(finer)
        if field is not solved:
            yield field
        yield from adapt(search, field)

    return _Tactic(steps(), solved)


def _hydrostatic(problem: WallProblem) -> StressField:
    """Return the pressure in soil of no strength, whose cone programs would have no interior."""
    if problem.hunch is None:
        mesh = layouts.wedge_mesh(problem, ray_angles(problem, 2))
    else:
        mesh = layouts.hunchback_mesh(problem, sectors=2, rings=1)
    at_surface = problem.surcharge * math.cos(problem.beta) * math.hypot(*problem.gravity)
    corners = np.zeros((len(mesh.triangles), 3, 3))
    corners[..., 0] = mesh.nodes[mesh.triangles] @ np.append(problem.weight * problem.gravity, at_surface)
    return StressField(problem, mesh, corners, np.zeros(len(corners)))
