"""What a drawing needs of the two fields: the pressure on the wall and the edge of the moving soil."""

import math
from dataclasses import replace

import numpy as np

from earthpress.generators.fela.analysis import Analysis
from earthpress.generators.fela.mechanism import AT_REST, Mechanism
from earthpress.generators.fela.real_wall import wall_load
from earthpress.generators.solution import Sketch, Thrust
from earthpress.generators.wall_sketch import section_sketch

#: Behind a wall that turns about its top, soil under the slip line creeps at up to this share of its speed.
_CREEPING = 0.2


def failure_surfaces(mechanism: Mechanism) -> list[np.ndarray]:
    """Return the lines between moving soil and soil at rest."""
    least = _CREEPING if mechanism.problem.pivot == (0, 0) else AT_REST
    mesh, moving = mechanism.mesh, (mechanism.speeds > least).repeat(3)
    edges = mesh.ends[moving & (mesh.twins >= 0) & ~moving[mesh.twins]].tolist()
    lines = []
    while edges:
        lasts = {last for _, last in edges}
        line = next((edge for edge in edges if edge[0] not in lasts), edges[0])
        edges.remove(line)
        while onward := next((edge for edge in edges if edge[0] == line[-1]), None):
            edges.remove(onward)
            line.append(onward[1])
        lines.append(mesh.nodes[line, :2])
    return lines


def sketch_analysis(analysis: Analysis) -> Sketch:
    """Return the kinematic bound's failure surface with the static bound's wall pressure."""
    stresses, mechanism, height = analysis.bracket.stresses, analysis.bracket.mechanism, analysis.height
    depth, pressure = stresses.wall_pressure
    units = analysis.wall.units
    has_thrust = stresses.problem.pivot is None and not math.isnan(analysis.mean)
    force, moment, *_ = wall_load(analysis)
    arm = moment / force if force > 0 else None
    return replace(
        section_sketch(analysis.wall),
        failure_surfaces=tuple(height * line for line in (failure_surfaces(mechanism) if mechanism else [])),
        depth=height * depth,
        crack_depth=height * stresses.problem.crack_depth,
        pressure=analysis.stress_scale * pressure,
        pressure_label=f"normal pressure of the static field [{units.stress}]",
        thrust=Thrust(analysis.mean, None, arm, units.force, height_is_estimate=True) if has_thrust else None,
    )
