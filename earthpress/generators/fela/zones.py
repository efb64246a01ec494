"""Which soil each element of a mesh lies in, and which load each edge of the ground carries."""

from functools import cached_property

import numpy as np

from earthpress.generators.fela.mesh import Mesh, Side, outward_normal
from earthpress.generators.fela.problem import COINCIDENT, LEAST_CRACK_FRICTION, WallProblem


class Zones:
    """The properties of every element, read at a point inside it. ``verify`` checks that none straddles."""

    def __init__(self, problem: WallProblem, mesh: Mesh) -> None:
        self.problem, self.mesh = problem, mesh
        total = mesh.nodes[mesh.triangles].sum(axis=1)
        x, y = (total[:, :2] / total[:, 2:]).T
        self.stratum = np.searchsorted(-problem.levels, -y)
        self.cracked = (y > problem.ground(x) - problem.crack_depth) & (problem.crack_depth > 0)
        table = np.array(
            [
                (s.phi, s.delta, s.weight, s.cohesion, s.adhesion, *s.water, *s.suction, *s.flood)
                for s in problem.strata
            ]
        )[self.stratum]
        self.phi, self.delta, self.weight, self.cohesion, adhesion = table[:, :5].T
        self.water, self.flood = table[:, 5:8], table[:, 11:]
        self.pore = self.water - table[:, 8:11]
        self.crack_friction = np.tan(np.maximum(self.phi, LEAST_CRACK_FRICTION))
        # Beside cracked soil the wall is one more crack: neither adhesion nor suction holds it shut.
        self.adhesion = np.where(self.cracked, 0.0, adhesion)
        self.wall_pore = np.where(self.cracked[:, None], self.water, self.pore)
        self.lets_go = self.cracked | problem.lets_go
        #: Where letting go adds anything: friction without adhesion or suction carries no tension anyway.
        self.may_part = self.lets_go & (
            (self.delta == 0) | (self.adhesion > 0) | (self.wall_pore != self.water).any(axis=1)
        )

    @cached_property
    def borders(self) -> np.ndarray:
        """One half-edge of each edge between two strata, or between cracked and whole soil."""
        zone, edges = 2 * self.stratum + self.cracked, self.mesh.inner_edges
        return edges[zone[edges // 3] != zone[self.mesh.twins[edges] // 3]]

    @cached_property
    def node_lines(self) -> tuple[np.ndarray, np.ndarray]:
        """A mask of the nodes on a border or the boundary, and the direction that each may slide in."""
        mesh, nodes = self.mesh, self.mesh.nodes
        ends = mesh.ends[np.concatenate([self.borders, *(mesh.boundary(side) for side in Side)])]
        along = outward_normal(nodes[ends[:, 0]], nodes[ends[:, 1]])[:, ::-1] * (-1.0, 1.0)
        along = (along / np.linalg.norm(along, axis=1, keepdims=True)).repeat(2, axis=0)
        tangents, ends = np.zeros((len(nodes), 2)), ends.ravel()
        tangents[ends] = along
        bends = np.bincount(
            ends, np.abs(along[:, 0] * tangents[ends, 1] - along[:, 1] * tangents[ends, 0]), len(nodes)
        )
        lines = np.bincount(ends, minlength=len(nodes))
        at_load = (np.abs(nodes[:, :1] - self.problem.load_edges) < 10 * COINCIDENT).any(axis=1)
        slides = (lines == 2) & (bends < 1e-8) & (mesh.on_side.sum(axis=1) <= 1) & (nodes[:, 2] > 0)
        return lines > 0, tangents * (slides & ~(at_load & mesh.on_side[:, Side.GROUND]))[:, None]

    def ground_loads(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the given pressure on each edge of the ground, and the footing on it or -1."""
        total = self.mesh.nodes[self.mesh.ends[edges]].sum(axis=1)
        x = np.where(total[:, 2] == 2, total[:, 0] / 2, np.inf)
        pressure, footing = np.full(len(edges), self.problem.surcharge), np.full(len(edges), -1)
        for strip in self.problem.strips:
            pressure += strip.pressure * ((strip.start < x) & (x < strip.end))
        for index, one in enumerate(self.problem.footings):
            footing[(one.start < x) & (x < one.end)] = index
        return pressure, footing

    @cached_property
    def soil_edges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The slip edges that are not on a wall, the element whose soil slips, and a second one or -1.

        A jump between two soils is two thin bands of shear, one in each. Where their friction is the same,
        the weaker takes it all.
        """
        mesh = self.mesh
        on_walls = np.concatenate([mesh.boundary(Side.WALL), mesh.boundary(Side.SUPPORT)])
        edges = np.setdiff1d(mesh.slip_edges, on_walls, assume_unique=True)
        near, far = edges // 3, np.where(mesh.twins[edges] >= 0, mesh.twins[edges], edges) // 3
        middles = mesh.nodes[mesh.ends[edges]].mean(axis=1)
        near_grip, far_grip = (
            self.cohesion[side] - np.tan(self.phi[side]) * (self.pore[side] * middles).sum(axis=1)
            for side in (near, far)
        )
        takes_far = np.where(np.abs(near_grip - far_grip) < 1e-9, self.cracked[far], far_grip < near_grip)
        first, second = np.where(takes_far, far, near), np.where(takes_far, near, far)
        return edges, first, np.where(self.phi[first] != self.phi[second], second, -1)
