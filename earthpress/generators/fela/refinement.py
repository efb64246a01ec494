"""The search for a tight bracket: which tactic to try next, and what to say if there is no bracket."""

import math
from dataclasses import dataclass

import numpy as np

from earthpress.errors import InputError, SolverError
from earthpress.generators.fela.domain import levelled_far_away, soil_mesh
from earthpress.generators.fela.mechanism import Mechanism
from earthpress.generators.fela.problem import WallProblem
from earthpress.generators.fela.standing import GROUND_FAILS
from earthpress.generators.fela.starts import is_uniform, start
from earthpress.generators.fela.stresses import StressField
from earthpress.generators.fela.tactics import Search, adapting_mechanism, gain
from earthpress.generators.fela.verify import TOLERANCE, static_violation

#: The search ends once it has solved this many times ``max_elements`` in all.
WORK_PER_ELEMENT = 24
#: The weight of the latest step in a tactic's moving average of gain per work.
_LATEST_WEIGHT = 0.7
#: One failed step says little, so a tactic starts as if it had closed this share of the gap.
_STARTING_CREDIT = 0.05
#: Idle steps can precede a large gain, so no tactic gets less than this share of the best one's work.
_LEAST_SHARE = 0.3
#: A plain wall that turns about its toe has an all but exact static bound, so the mean is off by a whole half
#: of the gap. It is quick to solve, and is taken to this share of the target.
_TOE_ROTATION = 0.4
#: After solving this many elements, a gap of this many times the target suggests the wrong mechanism.
_SECOND_START_WORK, _SECOND_START_GAP = 10_000, 1.8
#: Each bound is strict to the tolerance, so the two may cross by a small multiple of it.
_CROSSING = 20 * TOLERANCE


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


def find_bracket(problem: WallProblem, target_gap: float, max_elements: int) -> Bracket:
    """Tighten both bounds until they are within ``target_gap`` %, or the limit on elements is reached."""
    if fluid := _hydrostatic(problem):
        return Bracket(fluid, None)
    search = Search(levelled_far_away(problem), max_elements)
    _tighten(search, target_gap)
    return _checked(search)


def _tighten(search: Search, target_gap: float) -> None:
    """Try every tactic once, in order, and then whichever has lately gained most for its work.

    The effort so follows the bound that is loose.
    """
    problem, tactics = search.problem, start(search)
    if problem.pivot == problem.corners[-1] and is_uniform(problem):
        target_gap *= _TOE_ROTATION
    may_start_again = True
    while tactics and search.gap > target_gap and search.work < WORK_PER_ELEMENT * search.max_elements:
        if may_start_again and search.work > _SECOND_START_WORK and search.static:
            may_start_again = False
            # Adapting only improves the mechanism that it began with. The stresses' mesh favours none.
            if search.gap > _SECOND_START_GAP * target_gap and search.static.mesh.finite.any():
                tactics.append(adapting_mechanism(search, search.static.mesh))
        tactic = max(tactics, key=lambda candidate: candidate.promise)
        idlest = min(tactics, key=lambda candidate: candidate.work)
        if tactic.promise < math.inf and idlest.work < _LEAST_SHARE * tactic.work:
            tactic = idlest
        work = search.work
        field = next(tactic.steps, None)
        if field is None:
            tactics.remove(tactic)
            if search.collapses and not search.static:
                return
            continue
        tactic.work += search.work - work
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


def _checked(search: Search) -> Bracket:
    static, kinematic, problem = search.static, search.kinematic, search.problem
    if static is None and search.collapses:
        raise InputError(
            f"{GROUND_FAILS}: there is a mechanism that needs no movement of the wall. {_remedies(problem)}."
        )
    if static is None:
        raise SolverError(
            "No admissible stress field was found, so there is no static bound: the ground is at or close to "
            f"failing whatever the wall does. {_remedies(problem)}, or raise max_elements."
        )
    if kinematic is None:
        raise SolverError(
            "No collapse mechanism was found, so there is no kinematic bound. The soil may be locked in "
            "place; reduce delta or phi, or give it more room."
        )
    if static.power - kinematic.power > _CROSSING * max(abs(static.power), problem.stress):
        raise SolverError("The static bound exceeds the kinematic bound, so neither can be trusted.")
    return Bracket(static, kinematic)


def _remedies(problem: WallProblem) -> str:
    """Return the changes that could save this problem's ground, as the start of a sentence."""
    reversed_strata = [stratum for stratum in problem.strata if stratum.delta < 0]
    causes = {
        "the slope": problem.beta or len(problem.surface) > 1,
        "kh": problem.kh,
        "the strip loads": problem.strips or problem.footings,
        "crack_depth": problem.crack_depth,
        "the adhesion, which a negative delta reverses and holds at full strength": any(
            stratum.adhesion for stratum in reversed_strata
        ),
        "the size of the negative delta": reversed_strata,
    }
    return "Reduce " + (", or ".join(cause for cause, applies in causes.items() if applies) or "the loads")


def _hydrostatic(problem: WallProblem) -> StressField | None:
    """Return the pressure in soil of no strength, if it is at rest. Its cone programs have no interior."""
    soil = problem.strata[0]
    if len(problem.strata) > 1 or soil.phi or soil.cohesion:
        return None
    mesh = soil_mesh(problem, np.empty((0, 2, 2)), lambda points: 0 * points[:, 0], (1.5, 1.5))
    at_surface = problem.surcharge * math.cos(problem.beta) * math.hypot(*problem.gravity)
    corners = np.zeros((len(mesh.triangles), 3, 3))
    corners[..., 0] = mesh.nodes[mesh.triangles] @ np.append(soil.weight * problem.gravity, at_surface)
    field = StressField.of(problem, mesh, corners)
    return field if static_violation(field) <= TOLERANCE else None
