"""Starting meshes for a plane wall in uniform soil."""

import math

import numpy as np

from earthpress.generators.fela.mesh import Mesh, Side
from earthpress.generators.fela.uniform import UniformWall


def polar(angles: np.ndarray, radii: np.ndarray | float = 1.0) -> np.ndarray:
    """Return the (x, y) of points seen from the top of the wall, angles anticlockwise from the x axis."""
    return np.stack([radii * np.cos(angles), radii * np.sin(angles)], axis=-1)


def wedge_mesh(plane: UniformWall, angles: np.ndarray) -> Mesh:
    """Return infinite wedges between rays from the top of the wall, the first one split at the toe."""
    rays = len(angles)
    toe = rays + 1
    nodes = np.vstack(
        [(0, 0, 1), np.column_stack([polar(angles), np.zeros(rays)]), (*plane.problem.face[-1], 1)]
    )
    triangles = [(0, toe, 2), *((0, ray, ray + 1) for ray in range(2, rays)), (toe, 1, 2)]
    on_side = np.zeros((len(nodes), len(Side)), dtype=bool)
    on_side[[0, toe], Side.WALL] = on_side[[toe, 1], Side.SUPPORT] = on_side[[0, rays], Side.GROUND] = True
    return Mesh(nodes, np.array(triangles), on_side)


def ring_mesh(rings: list[np.ndarray], beyond_toe: int = 0, crossed: bool = False) -> Mesh:
    """Return the mesh between lines of points that each run from the wall to the ground, innermost first.

    Lines are matched from the ground backwards, so a longer one meets the wall in a triangle. The first is
    joined to the top of the wall, and the last to infinity. The last ``beyond_toe`` start below the toe.
    """
    far = rings[-1] / np.linalg.norm(rings[-1], axis=1, keepdims=True)
    points = np.vstack([(0.0, 0.0), *rings, far])
    nodes = np.column_stack([points, np.arange(len(points)) < len(points) - len(far)])
    lines = np.split(np.arange(len(nodes)), np.cumsum([1, *map(len, rings)]))
    width = len(far)
    grid = np.array([np.pad(line, (width - len(line), 0), mode="edge") for line in lines])
    cells = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=-1).reshape(-1, 4)
    nodes, triangles = _cut_cells(nodes, cells, crossed)
    on_side = np.zeros((len(nodes), len(Side)), dtype=bool)
    toe = len(rings) - beyond_toe
    on_side[grid[: toe + 1, 0], Side.WALL] = on_side[grid[toe:, 0], Side.SUPPORT] = True
    on_side[grid[:, -1], Side.GROUND] = True
    return Mesh(nodes, triangles, on_side)


def fan_mesh(toe_line: np.ndarray, scales: tuple[float, ...], crossed: bool = False) -> Mesh:
    """Return rays through the points of a slip line from the toe, and copies of it at ascending scales."""
    return ring_mesh([scale * toe_line for scale in scales], sum(scale > 1 for scale in scales), crossed)


def straight_toe_line(plane: UniformWall, sectors: int) -> np.ndarray:
    """Return points, at equal angles from the top of the wall, on the best plane slip surface."""
    wall = plane.wall_angle - math.pi / 2
    angles, slope = np.linspace(wall, plane.beta, sectors + 1), plane_slip_angle(plane)
    return polar(angles, math.sin(slope - wall) / np.sin(slope - angles) / math.cos(plane.wall_angle))


def plane_slip_angle(plane: UniformWall) -> float:
    """Return the slope of the plane through the toe on which one rigid wedge needs the least power."""
    sense, lean, beta = plane.sense, plane.wall_angle, plane.beta
    wall, length = lean - math.pi / 2, 1 / math.cos(lean)
    slopes = beta + (wall + math.pi - beta) * np.linspace(0.02, 0.98, 769)
    ground = length * np.sin(slopes - wall) / np.sin(slopes - beta)
    slip = length * math.sin(beta - wall) / np.sin(slopes - beta)
    load = ground * (plane.weight * length * math.sin(beta - wall) / 2 + plane.surcharge * math.cos(beta))
    # The wedge moves at phi to the plane, and at delta to the wall relative to the wall.
    heading, reaction = slopes + sense * plane.phi, lean - sense * plane.delta
    closing = np.cos(heading - reaction)
    speed = math.cos(reaction) / np.maximum(closing, 1e-9)
    wall_slip = speed * np.sin(heading - lean) + math.sin(lean)
    power = speed * (
        plane.cohesion * math.cos(plane.phi) * slip - sense * load * (polar(heading) @ plane.problem.gravity)
    )
    power += plane.adhesion * length * (-wall_slip if plane.delta < 0 else np.abs(wall_slip))
    return float(slopes[np.argmin(np.where(closing > 1e-3, power, np.inf))])


def box_mesh(width: float) -> Mesh:
    """Return crossed cells between two vertical walls, on a base at the level of the toe."""
    rows = int(np.clip(round(math.sqrt(16 / width)), 3, 16))
    columns = int(np.clip(round(rows * width), 2, 8))
    # In a wide box the cells grow away from the moving wall.
    across = width * np.linspace(0, 1, columns + 1) ** max(1.0, math.log(rows * width, columns))
    x, y = np.meshgrid(across, np.linspace(0, -1, rows + 1))
    grid = np.arange(x.size).reshape(x.shape)
    cells = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=-1).reshape(-1, 4)
    nodes, triangles = _cut_cells(np.column_stack([x.ravel(), y.ravel(), np.ones(x.size)]), cells, True)
    on_side = np.zeros((len(nodes), len(Side)), dtype=bool)
    on_side[grid[:, 0], Side.WALL] = on_side[grid[:, -1], Side.SUPPORT] = True
    on_side[grid[0], Side.GROUND] = on_side[grid[-1], Side.BASE] = True
    return Mesh(nodes, triangles, on_side)


def _cut_cells(nodes: np.ndarray, cells: np.ndarray, crossed: bool) -> tuple[np.ndarray, np.ndarray]:
    """Cut anticlockwise cells from their first corner, or into four, and drop what has collapsed."""
    whole = (cells != np.roll(cells, 1, axis=1)).all(axis=1) & nodes[cells, 2].all(axis=1) & crossed
    centres = len(nodes) + np.arange(whole.sum())
    quarters = [np.column_stack([cells[whole, i - 1], cells[whole, i], centres]) for i in range(4)]
    triangles = np.vstack([cells[~whole][:, [0, 1, 2]], cells[~whole][:, [0, 2, 3]], *quarters])
    distinct = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    return np.vstack([nodes, nodes[cells[whole]].mean(axis=1)]), triangles[distinct]
