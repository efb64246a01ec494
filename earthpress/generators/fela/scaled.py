"""From a wall in its own units to the scaled problem, whose strata each have a linear pore pressure."""

import itertools
import math
from dataclasses import replace

import numpy as np

from earthpress.errors import InputError
from earthpress.generators.fela.problem import (
    ACTIVE,
    COINCIDENT,
    PASSIVE,
    Footing,
    Point,
    Stratum,
    Strip,
    WallProblem,
)
from earthpress.generators.fela.suction import SuctionPiece
from earthpress.generators.wall_description import Wall

#: Angles that differ by less than this, in degrees, differ by rounding.
ROUNDING = 1e-9


def stress_scale(wall: Wall) -> float:
    """Return the stress that makes those of the scaled problem of order one."""
    layers = wall.layers[: 1 + sum(layer.bottom < wall.height for layer in wall.layers)]
    scale = max(layer.unit_weight for layer in layers) * wall.height + wall.surcharge
    scale += max(layer.cohesion for layer in layers)
    scale = scale or max((load.pressure for load in wall.loads), default=0.0)
    if not 0 < scale < math.inf:
        raise InputError(f"unit_weight × height + surcharge + cohesion = {scale:g}; check their units.")
    return scale


def scaled_problem(wall: Wall, crack_depth: float, suction: list[SuctionPiece]) -> WallProblem:
    """Return the problem of one valid wall, with lengths over its height and stresses over their scale."""
    height, stress, beta = wall.height, stress_scale(wall), _radians(wall.beta)
    face = _bends([(x / height, y / height) for x, y in wall.face])
    ground = [(x / height, y / height) for x, y in wall.surface]
    surface = _bends([*ground, (ground[-1][0] + math.cos(beta), ground[-1][1] + math.sin(beta))])[:-1]
    rock = wall.rock_depth or (None if wall.width is None else height)
    problem = WallProblem(
        sense=PASSIVE if wall.state == "passive" else ACTIVE,
        strata=_strata(wall, suction, rock or math.inf),
        corners=face,
        surface=surface,
        beta=beta,
        surcharge=wall.surcharge / stress,
        kh=wall.kh,
        kv=wall.kv,
        pivot={"slide": None, "rotate-top": face[0], "rotate-toe": face[-1]}[wall.movement],
        width=wall.width and wall.width / height,
        base=rock and -rock / height,
        crack_depth=min(crack_depth / height, 1.0) * (crack_depth > _THINNEST * height),
        lets_go=wall.tension_cutoff,
    )
    return _with_loads(problem, wall)


#: Cracks and strata thinner than this share of the wall's height are left out; no mesh could follow them.
_THINNEST = 1e-5


def _strata(wall: Wall, suction: list[SuctionPiece], rock_depth: float) -> tuple[Stratum, ...]:
    height, stress = wall.height, stress_scale(wall)
    table = math.inf if wall.water_depth is None else wall.water_depth
    rise = wall.units.water * height / stress
    cuts = {table, *(layer.bottom for layer in wall.layers), *(piece.bottom for piece in suction)}
    depths = [-math.inf]
    for depth in sorted(cuts):
        if depths[-1] + _THINNEST * height < depth < rock_depth - _THINNEST * height:
            depths.append(depth)
    strata: list[Stratum] = []
    for top, bottom in itertools.pairwise([*depths, math.inf]):
        inside = max(top + _THINNEST * height, -1e9 * height)
        layer = next(layer for layer in wall.layers if inside < layer.bottom)
        stratum = Stratum(
            _radians(layer.phi),
            _radians(layer.delta),
            (layer.saturated_weight if inside > table else layer.unit_weight) * height / stress,
            layer.cohesion / stress,
            layer.adhesion / stress,
            -bottom / height,
        )
        if inside > table:
            flood = (0.0, -rise, -rise * table / height)
            stratum = replace(stratum, flood=flood, water=stratum.water if layer.undrained else flood)
        if piece := next((piece for piece in suction if piece.top < inside < piece.bottom), None):
            stratum = replace(
                stratum, suction=(0.0, -piece.slope * height / stress, piece.at_top_of_wall / stress)
            )
        if strata and replace(strata[-1], bottom=stratum.bottom) == stratum:
            strata.pop()
        strata.append(stratum)
    return tuple(strata)


def _with_loads(problem: WallProblem, wall: Wall) -> WallProblem:
    """Add the strips. Rigid ones that overlap are one footing."""
    height, stress = wall.height, stress_scale(wall)
    strips: list[Strip] = []
    footings: list[Footing] = []
    for load in sorted((load for load in wall.loads if load.pressure), key=lambda load: load.start):
        start, end, pressure = load.start / height, load.end / height, load.pressure / stress
        if not load.rigid:
            strips.append(Strip(start, end, pressure))
            continue
        new = Footing(start, end, pressure * (end - start), (start + end) / 2)
        if footings and start < footings[-1].end - COINCIDENT:
            old = footings.pop()
            force = old.force + new.force
            centre = (old.force * old.centre + new.force * new.centre) / force
            new = Footing(old.start, max(old.end, end), force, centre)
        footings.append(new)
    return replace(problem, strips=tuple(strips), footings=tuple(footings))


def _bends(line: list[Point]) -> tuple[Point, ...]:
    """Return a line's ends and the corners at which it turns."""
    angles = [math.atan2(y1 - y0, x1 - x0) for (x0, y0), (x1, y1) in itertools.pairwise(line)]
    turns = np.abs(np.diff(angles)) > COINCIDENT
    return (line[0], *itertools.compress(line[1:-1], turns), line[-1])


def _radians(degrees: float) -> float:
    return math.radians(degrees) if abs(degrees) > ROUNDING else 0.0
