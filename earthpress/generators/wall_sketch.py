"""The section of one described wall, ready to draw."""

import numpy as np

from earthpress.generators.solution import Sketch
from earthpress.generators.wall_description import Wall


def section_sketch(wall: Wall) -> Sketch:
    """Return the wall, its ground, water and loads, with no failure surface and no pressure."""
    face, height = np.array(wall.face, dtype=float), wall.height
    # The line goes on past every corner, so that its last piece has the direction of the distant ground.
    end = wall.width or max(face[:, 0].max(), wall.surface[-1][0]) + height
    x = np.array([*(x for x, _ in wall.surface if x < end), end])
    ground = np.column_stack([x, wall.ground_level(x)])
    far_foot = -height if wall.rock_depth is None else -wall.rock_depth
    return Sketch(
        wall=face,
        ground=ground,
        failure_surfaces=(),
        depth=np.empty(0),
        pressure=np.empty(0),
        pressure_label=f"horizontal pressure [{wall.units.stress}]",
        length_unit=wall.units.length,
        far_wall=None if wall.width is None else np.array([ground[-1], (wall.width, far_foot)]),
        water_level=None if wall.water_depth is None else -wall.water_depth,
        body=None if wall.body is None else np.array(wall.body.corners, dtype=float),
        section=wall,
    )
