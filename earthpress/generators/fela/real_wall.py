"""Limit analysis of a wall file's wall: its outputs, its warnings and the assumptions for its sheet."""

import math

import numpy as np

from earthpress.generators.fela.analysis import Analysis, analyse_wall
from earthpress.generators.fela.mesh import Side, edge_frames
from earthpress.generators.fela.problem import LEAST_CRACK_FRICTION
from earthpress.generators.solver import Answer
from earthpress.generators.wall_description import Wall

_DILATION = (
    "With dilation below phi the bounds are those of the soil reduced by Davis's rule. For the real soil "
    "they are an estimate, not bounds."
)
_BRIDGING = (
    "A rigid strip wider than the wall is high can bridge the soil that yields, and then adds less thrust "
    "than a surcharge would. For fill or stored goods, use surcharge or rigid = false."
)


def bound_wall(wall: Wall, target_gap: float = 1.0, max_elements: int = 2000) -> Answer:
    """Return the bounds on one valid wall, in its own units. Davis's reduction must be applied already."""
    analysis = analyse_wall(wall, target_gap, max_elements)
    problem, (static, kinematic) = analysis.bracket.stresses.problem, analysis.loads
    name = "thrust" if wall.movement == "slide" else "moment"
    outputs = {
        name: analysis.mean,
        f"{name}_static": static,
        f"{name}_kinematic": kinematic,
        f"{name}_water": analysis.as_load(problem.water_power),
        "gap": analysis.bracket.gap,
        "crack_depth": problem.crack_depth * wall.height,
    }
    warnings = analysis.warnings()
    if any(layer.dilation is not None and layer.dilation < layer.phi for layer in wall.layers):
        warnings.append(_DILATION)
    if wall.state == "active" and any(one.start < 1 < one.end - one.start for one in problem.footings):
        warnings.append(_BRIDGING)
    return Answer(outputs, tuple(warnings), analysis)


def wall_load(analysis: Analysis) -> tuple[float, float, float, float]:
    """Return the static field's whole load on the face, water included. Only the bounded part is a bound.

    These are the horizontal force, its moment about the foot, the downward force and its moment about x = 0.
    """
    field = analysis.bracket.stresses
    edges = field.mesh.boundary(Side.WALL)
    simpson = np.array([[1, 0], [0.5, 0.5], [0, 1]])
    weights = np.outer(edge_frames(field.mesh, edges)[2], [1, 4, 1]) / 6
    horizontal, downward = weights * (simpson @ field.tractions(edges)).transpose(2, 0, 1)
    x, y, _ = (simpson @ field.mesh.nodes[field.mesh.ends[edges]]).transpose(2, 0, 1)
    force, height = analysis.stress_scale * analysis.height, analysis.height
    return (
        float(force * horizontal.sum()),
        float(force * height * (horizontal * (y + 1)).sum()),
        float(force * downward.sum()),
        float(force * height * (downward * x).sum()),
    )


def assumptions(analysis: Analysis) -> list[str]:
    """Return what a checker must know of how this wall was modelled."""
    wall, problem = analysis.wall, analysis.bracket.stresses.problem
    length, stress = wall.units.length, wall.units.stress
    level_from = (analysis.level_from or 0.0) * wall.height
    movement = {
        "slide": "slides horizontally, and cannot rise or sink",
        "rotate-top": "rotates about its top",
        "rotate-toe": "rotates about the foot of its back face",
    }
    statements = {
        "The soil is rigid-plastic with Mohr-Coulomb strength and associated flow, in plane strain.": True,
        f"The wall is rigid, and {movement[wall.movement]}.": True,
        "The static bound is a stress field in equilibrium that nowhere exceeds the strength: the safe side. "
        "The kinematic bound is a collapse mechanism: the unsafe side. Separate code checked each.": True,
        "Only the total is bounded. The pressure drawn is one admissible distribution of many.": True,
        f"The soil is cracked to {problem.crack_depth * wall.height:.3g} {length} below the ground. "
        "An open crack carries no stress; a closed one has no cohesion, and the soil's friction but at least "
        f"{math.degrees(LEAST_CRACK_FRICTION):g}°. The wall has no adhesion there.": problem.crack_depth,
        "The soil never pulls on the wall.": wall.tension_cutoff
        and any(layer.cohesion for layer in wall.layers),
        "The water is at rest. It also stands on any ground below the water table.": wall.water_depth
        is not None,
        f"Suction is taken as straight pieces, at most {analysis.suction_error:.2g} {stress} from its "
        "profile. The bounds are for those pieces.": analysis.suction_error,
        "A rigid strip is a smooth footing, free to settle and tilt.": problem.footings,
        "kh and kv act on the soil's total weight and on the loads.": wall.kh or wall.kv,
        f"The ground is taken as level beyond {level_from:.4g} {length}.": level_from,
        "The soil is bonded to the rock.": problem.base,
        "The second wall is fixed, and as rough as the first.": problem.width,
    }
    return [text for text, applies in statements.items() if applies]
