"""The kinematic (upper) bound: the least power with which the wall drives an admissible mechanism.

Each finite element has its own quadratic velocity, held as six Bernstein control values: three corners,
then the three edges. The flow rule is imposed on control values, whose convex hull contains the field; a
quadratic that obeys it at its nodes alone could break it in between. Infinite elements are at rest.
"""

import math
from collections.abc import Callable

import numpy as np

from earthpress.generators.fela.cone import Block, Program, RowKind
from earthpress.generators.fela.mesh import Mesh, Side, determinant, outward_normal, shape_gradients
from earthpress.generators.fela.problem import WallProblem

#: The control value that multiplies shape functions i and j.
CONTROLS = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])
#: Below this friction angle, dividing by it to eliminate the plastic multiplier would spoil the scaling.
SMALL_ANGLE = 1e-3

_Terms = Callable[[np.ndarray], np.ndarray]


def kinematic_program(problem: WallProblem, mesh: Mesh) -> Program:
    """Return the program whose cost is W. Its first unknowns reshape to (finite elements, 6, 2)."""
    builder = _Builder(problem, mesh)
    builder.add_elements()
    builder.add_soil_edges()
    for side in (Side.WALL, Side.SUPPORT):
        builder.add_interface(side)
    builder.add_loads()
    return Program(builder.size, builder.blocks)


class _Builder:
    def __init__(self, problem: WallProblem, mesh: Mesh) -> None:
        self.problem, self.mesh = problem, mesh
        self.size = 12 * int(mesh.finite.sum())
        self.blocks: list[Block] = []
        self.moves = mesh.finite.repeat(3)
        self.element_columns = np.arange(self.size).reshape(-1, 6, 2)
        #: (half-edges, 3 control values along each, 2 components)
        self.edge_columns = np.zeros((len(self.moves), 3, 2), dtype=int)
        self.edge_columns[self.moves] = self.element_columns[:, [0, 3, 1, 1, 4, 2, 2, 5, 0]].reshape(-1, 3, 2)

    def add_elements(self) -> None:
        def strain_rates(corners: np.ndarray) -> np.ndarray:
            """Rows εx + εy, εx - εy and γxy at one corner, times a third of the area."""
            x, y = shape_gradients(corners).transpose(2, 0, 1) / 3
            terms = np.zeros((len(corners), 3, 7))
            terms[:, :, 0:6:2] = np.stack([x, x, y], axis=1)
            terms[:, :, 1:6:2] = np.stack([y, -y, x], axis=1)
            return terms

        nodes = self.mesh.triangles[self.mesh.finite].repeat(3, axis=0)
        columns = self.element_columns[:, CONTROLS].reshape(-1, 6)
        phi, cohesion = self.problem.phi, self.problem.cohesion
        self._add_flow(nodes, columns, strain_rates, math.sin(phi), cohesion * math.cos(phi), np.eye(3))

    def add_soil_edges(self) -> None:
        mesh, problem = self.mesh, self.problem
        beyond_moves = self.moves[mesh.twins] & (mesh.twins >= 0)
        shared = mesh.inner_edges[(self.moves & beyond_moves)[mesh.inner_edges]]
        outer = np.flatnonzero(self.moves & ~beyond_moves & (mesh.twins >= 0))
        outer = np.concatenate([outer, mesh.boundary(Side.BASE)])
        for edges, twins in ((shared, mesh.twins[shared]), (outer, None)):
            self._add_jumps(edges, twins, math.tan(problem.phi), problem.cohesion, _EITHER_WAY)

    def add_interface(self, side: Side) -> None:
        problem = self.problem
        edges = self.mesh.boundary(side)
        is_wall = side == Side.WALL
        limits = np.array([[1.0, problem.sense]]) if is_wall and problem.delta < 0 else _EITHER_WAY
        friction = math.tan(abs(problem.delta))
        self._add_jumps(edges[self.moves[edges]], None, friction, problem.adhesion, limits, is_wall)

    def add_loads(self) -> None:
        mesh, problem = self.mesh, self.problem

        def against_gravity(weights: np.ndarray, controls: int) -> np.ndarray:
            return np.outer(weights / controls, np.append(np.tile(-problem.gravity, controls), 0.0))[:, None]

        def weight(corners: np.ndarray) -> np.ndarray:
            return against_gravity(problem.weight * determinant(corners) / 2, 6)

        def surcharge(ends: np.ndarray) -> np.ndarray:
            return against_gravity(problem.surcharge * (ends[:, 0, 0] - ends[:, 1, 0]), 3)

        ground = mesh.boundary(Side.GROUND)
        ground = ground[self.moves[ground]]
        self.blocks += [
            Block(RowKind.COST, mesh.triangles[mesh.finite], self.element_columns.reshape(-1, 12), weight),
            Block(RowKind.COST, mesh.ends[ground], self.edge_columns[ground].reshape(-1, 6), surcharge),
        ]

    def _add_jumps(
        self,
        edges: np.ndarray,
        twins: np.ndarray | None,
        friction: float,
        cohesion: float,
        limits: np.ndarray,
        is_wall: bool = False,
    ) -> None:
        """Add velocity jumps against ``twins``, or else against the wall or something at rest."""
        columns = self.edge_columns[edges].reshape(-1, 2)
        if twins is not None:
            columns = np.hstack([columns, self.edge_columns[twins, ::-1].reshape(-1, 2)])
        along = np.tile([0.0, 0.5, 1.0], len(edges))[:, None]

        def jumps(ends: np.ndarray) -> np.ndarray:
            """Rows opening and slip at one control value, times a third of the length."""
            x, y = outward_normal(ends[:, 0], ends[:, 1]).T / 3
            frame = np.stack([x, y, -y, x], axis=1).reshape(-1, 2, 2)
            terms = np.zeros((len(ends), 2, columns.shape[1] + 1))
            terms[..., :2] = -frame
            if twins is not None:
                terms[..., 2:4] = frame
            if is_wall:
                velocity = self.problem.wall_velocity((1 - along) * ends[:, 0] + along * ends[:, 1])
                terms[..., -1] = np.einsum("eij,ej->ei", frame, velocity)
            return terms

        nodes = self.mesh.ends[edges].repeat(3, axis=0)
        if friction == 0 and cohesion == 0:
            self.blocks.append(Block(RowKind.ZERO, nodes, columns, lambda ends: jumps(ends)[:, :1]))
        elif friction < SMALL_ANGLE and cohesion == 0:  # nothing is dissipated, so no multiplier is needed
            opens_enough = limits * (1.0, friction)
            self.blocks.append(
                Block(RowKind.POSITIVE, nodes, columns, lambda ends: opens_enough @ jumps(ends))
            )
        else:
            self._add_flow(nodes, columns, jumps, friction, cohesion, limits)

    def _add_flow(
        self,
        nodes: np.ndarray,
        columns: np.ndarray,
        rates: _Terms,
        dilation: float,
        strength: float,
        limits: np.ndarray,
    ) -> None:
        """Add the flow rule for ``rates``, whose first row is the change of volume and the rest shear.

        With a plastic multiplier m: volume = dilation * m, the power dissipated is strength * m, and
        ``limits`` times (m, shear) lies in a cone (three rows) or is positive (fewer).
        """
        if dilation >= SMALL_ANGLE:
            scale = np.append(1 / dilation, np.ones(limits.shape[1] - 1))[:, None]

            def flow(points: np.ndarray) -> np.ndarray:
                return scale * rates(points)
        else:
            # Each multiplier is measured in the size of its own rows, which keeps it of order one.
            unit = np.linalg.norm(rates(self.mesh.nodes[nodes])[:, 0, :-1], axis=1)
            columns = np.column_stack([self.size + np.arange(len(columns)), columns])
            self.size += len(columns)

            def volume(points: np.ndarray) -> np.ndarray:
                return np.column_stack([-dilation * unit, rates(points)[:, 0]])[:, None]

            def flow(points: np.ndarray) -> np.ndarray:
                terms = np.pad(rates(points), ((0, 0), (0, 0), (1, 0)))
                terms[:, 0] = 0.0
                terms[:, 0, 0] = unit
                return terms

            self.blocks.append(Block(RowKind.ZERO, nodes, columns, volume))
        kind = RowKind.CONE if len(limits) == 3 else RowKind.POSITIVE
        self.blocks.append(Block(kind, nodes, columns, lambda points: limits @ flow(points)))
        if strength:
            self.blocks.append(
                Block(RowKind.COST, nodes, columns, lambda points: strength * flow(points)[:, :1])
            )


_EITHER_WAY = np.array([[1.0, 1.0], [1.0, -1.0]])
