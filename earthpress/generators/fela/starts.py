"""Where the search starts for each kind of wall, and which tactics may improve on that start."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from earthpress.generators.fela import layouts
from earthpress.generators.fela.bounds import static_bound
from earthpress.generators.fela.guides import fan_origin, guided_mesh
from earthpress.generators.fela.mechanism import Mechanism
from earthpress.generators.fela.mesh import Mesh
from earthpress.generators.fela.problem import NO_PRESSURE, WallProblem
from earthpress.generators.fela.slip_lines import SlipLines, ray_angles, trace_slip_lines
from earthpress.generators.fela.tactics import Search, Tactic, adapting_mechanism, adapting_stresses, remesh
from earthpress.generators.fela.uniform import UniformWall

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
#: The sectors of any other wall's fan, and the turn of its slip line that adds one more.
_SLIP_SECTORS, _STRESS_SECTORS, _DEGREES_A_SECTOR = 3, 7, 6
#: A slip line is also tried stretched to end at a load's edge or a crest, within these factors of its reach.
_STRETCHES, _MOST_STRETCHES = (0.5, 2.5), 5


def start(search: Search) -> list[Tactic]:
    """Find a first bound, and return the tactics that may improve on it."""
    problem, plane = search.problem, UniformWall.like(search.problem)
    if not is_uniform(problem):
        return _start_any_wall(search, plane)
    if problem.base is None:
        return _start_plane_wall(search, plane)
    if problem.width is None or problem.base != -1 or plane.beta or plane.wall_angle:
        return _start_any_wall(search, plane)
    mesh = layouts.box_mesh(problem.width)
    return [adapting_stresses(search, mesh), adapting_mechanism(search, mesh)]


def is_uniform(problem: WallProblem) -> bool:
    """Say whether a plane wall holds one dry, uncracked soil, under plane ground without strips."""
    soil = problem.strata[0]
    is_plain = len(problem.strata) == len(problem.surface) == len(problem.face) - 1 == 1
    has_more = problem.strips or problem.footings or problem.crack_depth
    return is_plain and not has_more and soil.flood == soil.suction == NO_PRESSURE


def _start_any_wall(search: Search, plane: UniformWall) -> list[Tactic]:
    """Fit the meshes to whichever of a few slip lines gives the best mechanism."""
    problem, angles = search.problem, ray_angles(plane, 16)
    wedges = static_bound(plane.problem, layouts.wedge_mesh(plane, angles))
    lines = trace_slip_lines(plane, wedges, angles) if wedges else None
    origin = fan_origin(problem)

    def toe_line(sectors: int, stretch: float) -> np.ndarray:
        if lines and lines.turn > 0:
            line = lines.toe_line(sectors + round(math.degrees(lines.turn) / _DEGREES_A_SECTOR))
        else:
            line = layouts.straight_toe_line(plane, sectors + 1)
        axes = np.array([problem.face[-1], line[-1]])  # along the wall, and along the ground
        line = (1 + origin[1]) * np.linalg.solve(axes.T, line.T).T * (1.0, stretch) @ axes
        return np.vstack([problem.face[-1] - origin, line[1:]])

    reach = toe_line(1, 1.0)[-1, 0]
    stretches = [1.0]
    for stretch in (np.append(problem.load_edges, [x for x, _ in problem.surface[1:]]) - origin[0]) / reach:
        is_new = np.abs(stretch / np.array(stretches) - 1).min() > 0.05
        if is_new and _STRETCHES[0] < stretch < _STRETCHES[1] and len(stretches) < _MOST_STRETCHES:
            stretches.append(stretch)
    meshes = [guided_mesh(problem, toe_line(_SLIP_SECTORS, stretch), False) for stretch in stretches]
    mechanisms = [search.try_kinematic(mesh) for mesh in meshes]
    best = int(np.argmin([mechanism.power if mechanism else np.inf for mechanism in mechanisms]))
    return [
        adapting_stresses(search, guided_mesh(problem, toe_line(_STRESS_SECTORS, stretches[best]), True)),
        adapting_mechanism(search, meshes[best], mechanisms[best]),
    ]


def _start_plane_wall(search: Search, plane: UniformWall) -> list[Tactic]:
    angles = ray_angles(plane, 48)
    wedges = search.try_static(layouts.wedge_mesh(plane, angles))
    lines = trace_slip_lines(plane, wedges, angles) if wedges else None
    if search.problem.pivot == (0, 0):
        toe_line = lines.toe_line(6) if lines and lines.turn > 0 else layouts.straight_toe_line(plane, 7)
        mesh = layouts.fan_mesh(toe_line, _ROTATION_RINGS, crossed=True)
        return [adapting_stresses(search, mesh), adapting_mechanism(search, mesh)]

    flat_mesh = layouts.fan_mesh(layouts.straight_toe_line(plane, 8), (0.65, 1.0))
    flat = search.try_kinematic(flat_mesh)
    curved = search.try_kinematic(next(_nets(plane, lines))) if lines and lines.turn > 0 else None
    if lines and curved and not (flat and flat.power < curved.power):
        return _curved_tactics(search, plane, lines, curved)
    static_mesh = layouts.fan_mesh(layouts.straight_toe_line(plane, 12), _STATIC_RINGS)
    return [
        adapting_stresses(search, static_mesh),
        adapting_mechanism(search, flat_mesh, flat),
    ]


def _curved_tactics(
    search: Search, plane: UniformWall, lines: SlipLines, mechanism: Mechanism
) -> list[Tactic]:
    """Return the tactics for a stress fan, whose error lies mostly in the number of its sectors."""
    finer_nets = itertools.islice(_nets(plane, lines), 1, None)
    nets = Tactic(remesh(search, search.try_kinematic, finer_nets, mechanism), mechanism)
    sectors = min(8 + round(math.degrees(lines.turn) / 3), search.max_elements // 10)
    static_mesh = layouts.fan_mesh(lines.toe_line(sectors), _STATIC_RINGS)
    moving = [
        adapting_stresses(search, static_mesh),
        adapting_mechanism(search, mechanism.mesh, mechanism),
    ]
    if plane.weight == 0 or plane.cohesion == plane.surcharge == 0:
        # The stresses are then self-similar, and thin infinite wedges are the cheapest way to them.
        wedges = (layouts.wedge_mesh(plane, ray_angles(plane, count)) for count in (144, 432))
        return [
            Tactic(remesh(search, search.try_static, wedges, search.static), search.static),
            nets,
            *moving,
        ]
    fans = (layouts.fan_mesh(lines.toe_line(sectors * times), rings) for times, rings in _FAN_LADDER)
    return [Tactic(remesh(search, search.try_static, fans), None), nets, *moving]


def _nets(plane: UniformWall, lines: SlipLines) -> Iterator[Mesh]:
    for count in (8, 12, 17, 23, 30, 42, 60, 85):
        # Without weight the second family are straight rays, and rigid wedges between them will do.
        yield lines.net(count) if plane.weight else layouts.fan_mesh(lines.toe_line(4 * count), (1.0,))
