"""A solved limit analysis, with the wall that it is of and the scales that restore its units."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from earthpress.errors import SolverError
from earthpress.generators.fela.scaled import scaled_problem, stress_scale
from earthpress.generators.fela.standing import check_ground_stands, is_at_the_limit
from earthpress.generators.fela.suction import linear_suction
from earthpress.generators.wall_description import Wall

if TYPE_CHECKING:
    from earthpress.generators.fela.refinement import Bracket  # loads SciPy, numba and Clarabel

#: Bounds further apart than this, in %, say too little of the value between them to give it a number.
WIDEST_GAP_FOR_A_MEAN = 20.0
#: A pull on the wall below this share of the loads is the cone solver's noise.
_LEAST_PULL = 1e-3
_AT_THE_LIMIT = (
    "The ground is within 0.01 deg of sliding by itself. The thrust changes so quickly there that the static "
    "bound, though checked, can be wrong by up to 1 %."
)
_CUT_SHORT = (
    "This slight slope was taken as level far from the wall, but the soil fails that far, so the bounds may "
    "not hold for an endless slope. Give the real ground as surface."
)
_SHALLOWER_CRACKS = (
    "No stress field was found with cracks of the usual depth, so they are only as deep as under the "
    "heaviest strip. Deeper cracks could raise the thrust; give crack_depth to try them."
)
_TENSION = (
    "The soil carries tension, which lowers this active thrust: neither bound is safe for soil that cracks. "
    "For design, let a tension crack open with tension_cutoff=true."
)


@dataclass(frozen=True)
class Analysis:
    """The ``details`` of a solution: both fields in scaled form, and the wall in its own units."""

    bracket: "Bracket"
    wall: Wall
    target_gap: float
    max_elements: int
    suction_error: float = 0.0  #: the furthest that the straight pieces lie from the suction profile
    notes: tuple[str, ...] = ()  #: warnings that arose in solving

    @property
    def height(self) -> float:
        return self.wall.height

    @property
    def stress_scale(self) -> float:
        return stress_scale(self.wall)

    def as_load(self, power: float) -> float:
        """Return the thrust that a scaled power stands for, or the moment if the wall rotates."""
        problem = self.bracket.stresses.problem
        return problem.sense * self.stress_scale * self.height ** (2 if problem.pivot else 1) * power + 0.0

    @property
    def loads(self) -> tuple[float, float]:
        """The static and the kinematic bound."""
        static, kinematic = self.bracket.powers
        return self.as_load(static), self.as_load(kinematic)

    @property
    def mean(self) -> float:
        """The mean of the bounds, or NaN if they are too far apart, which ``missed_target`` then says."""
        is_close = self.bracket.gap <= max(WIDEST_GAP_FOR_A_MEAN, self.target_gap)
        return sum(self.loads) / 2 if is_close else float("nan")

    def missed_target(self, of: str = "") -> list[str]:
        """Return the warning for a bracket that is wider than was asked for, if it is."""
        gap = self.bracket.gap
        if gap <= self.target_gap:
            return []
        no_mean = ", but they are too far apart for their mean to be given" * (gap > WIDEST_GAP_FOR_A_MEAN)
        return [
            f"The gap{of} is {gap:.3g} %, above target_gap = {self.target_gap:g} %. "
            f"Both bounds hold{no_mean}; raise max_elements (now {self.max_elements:g}) to narrow it."
        ]

    def warnings(self) -> list[str]:
        """Return all that a user of these bounds must be told."""
        at_limit = [_AT_THE_LIMIT] * is_at_the_limit(self.bracket.stresses.problem)
        cut_short = [_CUT_SHORT] * self._reaches_level_ground()
        return [*self.missed_target(), *self.notes, *at_limit, *cut_short, *self.tension_warning()]

    @property
    def level_from(self) -> float | None:
        """The x, in wall heights, beyond which a slight but endless slope was taken as level."""
        last_corner = self.bracket.stresses.problem.surface[-1][0]
        return last_corner if last_corner > self.wall.surface[-1][0] / self.height + 0.5 else None

    def _reaches_level_ground(self) -> bool:
        mechanism, end = self.bracket.mechanism, self.level_from
        if mechanism is None or end is None:
            return False
        return bool((mechanism.mesh.nodes[mechanism.mesh.triangles[mechanism.moving], 0] >= end).any())

    def tension_warning(self) -> list[str]:
        """Return the warning for an active thrust that the soil's tension lowers, if it does."""
        wall, field = self.wall, self.bracket.stresses
        has_tension = any(layer.cohesion or layer.alpha_a for layer in wall.layers)
        if wall.state == "passive" or wall.tension_cutoff or not has_tension:
            return []
        pulls = field.wall_pressure[1].min() < -_LEAST_PULL * field.problem.stress
        has_cohesion = wall.layers[0].cohesion > 0
        would_crack = has_cohesion and _crack_depth(replace(wall, tension_cutoff=True, crack_depth=None)) > 0
        return [_TENSION] if pulls or would_crack else []


def analyse_wall(wall: Wall, target_gap: float, max_elements: int) -> Analysis:
    """Scale one valid wall and bracket it."""
    from earthpress.generators.fela.refinement import find_bracket

    suction, depth = linear_suction(wall), _crack_depth(wall)
    problem = scaled_problem(wall, depth, suction)
    check_ground_stands(problem, wall.height)
    error, notes = max((piece.worst for piece in suction), default=0.0), []
    try:
        bracket = find_bracket(problem, target_gap, int(max_elements))
    except SolverError:
        # The soil between the deepest cracks has no strength to spare for a strip.
        heaviest = max((load.pressure for load in wall.loads), default=0.0)
        shallower = _crack_depth(replace(wall, surcharge=wall.surcharge + heaviest))
        if shallower >= depth:
            raise
        bracket = find_bracket(scaled_problem(wall, shallower, suction), target_gap, int(max_elements))
        notes.append(_SHALLOWER_CRACKS)
    return Analysis(bracket, wall, target_gap, max_elements, error, tuple(notes))


def _crack_depth(wall: Wall) -> float:
    """Return the given depth, or else the diagram's, but no more than that behind a smooth vertical wall.

    That is the height to which the soil between two cracks stands. A rough or overhanging wall has a deeper
    zone of tension in its diagram, but the soil's own weight would close cracks that deep.
    """
    if not wall.tension_cutoff:
        return 0.0
    from earthpress.generators.diagram.cracks import crack_depth

    smooth = tuple(replace(layer, delta=0.0, adhesion=0.0) for layer in wall.layers)
    plain = replace(
        wall, face=((0.0, 0.0), (0.0, -wall.height)), layers=smooth, surface=((0.0, 0.0),), beta=0.0
    )
    standing = crack_depth(replace(plain, loads=(), width=None, kh=0.0, coefficients="rankine"))
    return standing and min(standing, crack_depth(wall))
