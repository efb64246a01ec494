"""The pressure against depth on one wall, from its diagram."""

from dataclasses import replace

import numpy as np

from earthpress.generators.diagram.analysis import Diagram
from earthpress.generators.diagram.strips import strip_pressure
from earthpress.generators.solution import Sketch, Thrust, with_zeros
from earthpress.generators.wall_sketch import section_sketch

#: Points down the wall at which the curved pressure of a strip is given. They crowd towards the top.
_STRIP_DEPTHS = np.linspace(0, 1, 201) ** 2


def diagram_sketch(diagram: Diagram) -> Sketch:
    """Return the section and the pressure of a batch of one wall."""
    wall, back = diagram.wall, diagram.back
    extra = back.top + (wall.height - back.top) * _STRIP_DEPTHS if wall.loads else np.empty(0)
    columns = []
    for zone in diagram.zones:
        nodes, soil = with_zeros(zone.depth[0], zone.uncut[0])
        soil = np.maximum(soil, 0) if zone.band.may_crack else soil
        depth = np.union1d(nodes, extra[(extra > nodes[0]) & (extra < nodes[-1])])
        columns.append([depth, np.interp(depth, nodes, soil), np.interp(depth, zone.depth[0], zone.water[0])])
    depth, soil, water = np.hstack(columns)
    strips = sum((strip_pressure(load, back, depth) for load in wall.loads), np.zeros_like(depth))
    results = {name: float(np.ravel(value)[0]) for name, value in diagram.outputs().items()}
    height = None if np.isnan(results["thrust_height"]) else results["thrust_height"]
    return replace(
        section_sketch(wall.at(0)),
        depth=depth + 0.0,
        pressure=soil + water + strips,
        parts={"soil": soil, "water": water, "strips": strips},
        thrust=Thrust(results["thrust"], results["thrust_vertical"], height, wall.units.force),
        crack_depth=results["crack_depth"],
        back=np.array([back.corners[0], back.corners[-1]])[..., 0] if back.is_virtual[0] else None,
    )
