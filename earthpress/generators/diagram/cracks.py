"""The depth of open cracks, for limit analysis."""

from dataclasses import replace

from earthpress.generators.cases import Cases
from earthpress.generators.diagram.analysis import solve_diagram
from earthpress.generators.wall_description import Wall

#: Soil that rides on a leaning wall uses only a part of delta. The depth hardly depends on which part.
_FRICTION_SHARES = (1.0, 0.9, 0.75, 0.5)


def crack_depth(wall: Wall) -> float:
    """Return how far below the ground one wall's soil is cracked: as given, or else as in its diagram.

    A wall that the diagram cannot take, even with less friction, gets the depth behind a smooth
    vertical wall under level ground.
    """
    top = wall.layers[0]
    if wall.state == "passive" or not wall.tension_cutoff:
        return 0.0
    if wall.crack_depth is not None:
        return wall.crack_depth
    if top.cohesion == 0 and top.alpha_a is None:
        return 0.0
    for share in _FRICTION_SHARES:
        cases, layers = Cases({}, 1), tuple(replace(one, delta=share * one.delta) for one in wall.layers)
        diagram = solve_diagram(replace(wall, layers=layers).as_batch(), cases)
        if cases.ok[0]:
            return float(diagram.crack_depth[0])
    plain = Wall(wall.state, ((0.0, 0.0), (0.0, -wall.height)), wall.layers, units=wall.units)
    water = {name: getattr(wall, name) for name in ("water_depth", "flow_ratio", "surcharge")}
    diagram = solve_diagram(replace(plain, coefficients="rankine", **water).as_batch(), Cases({}, 1))
    return float(diagram.crack_depth[0])
