"""A stress field on a mesh, and what can be read from it. None of this uses the cone program's rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from earthpress.generators.fela.cone import Optimum
from earthpress.generators.fela.mesh import Mesh, Side, edge_frames, next_corner, shape_functions
from earthpress.generators.fela.problem import COINCIDENT, WallProblem
from earthpress.generators.fela.zones import Zones


@dataclass(frozen=True, eq=False)
class StressField:
    """Linear total stresses, compression positive. At a corner at infinity they are gradients."""

    problem: WallProblem
    mesh: Mesh
    optimum: Optimum  #: of the static program
    #: The power that the yield multipliers dissipate in each element: the error indicator for refinement.
    dual_dissipation: np.ndarray
    #: The pressure of footings, and of props, at both ends of each edge of the ground.
    bearing: np.ndarray
    props: np.ndarray

    @classmethod
    def of(cls, problem: WallProblem, mesh: Mesh, corners: np.ndarray) -> "StressField":
        """Return the field with these stresses at its corners, and no unknown pressure on the ground."""
        none = np.zeros((len(mesh.boundary(Side.GROUND)), 2))
        return cls(problem, mesh, Optimum(corners.ravel(), []), np.zeros(len(corners)), none, none)

    @property
    def corners(self) -> np.ndarray:
        """(elements, 3, 3): mean stress, (σx - σy) / 2 and τxy at each corner."""
        return self.optimum.unknowns[: 9 * len(self.mesh.triangles)].reshape(-1, 3, 3)

    @cached_property
    def zones(self) -> Zones:
        return Zones(self.problem, self.mesh)

    @cached_property
    def tensors(self) -> np.ndarray:
        """The stress tensor at each corner, shaped (elements, 3, 2, 2)."""
        p, d, t = self.corners.transpose(2, 0, 1)
        return np.stack([p + d, t, t, p - d], axis=-1).reshape(-1, 3, 2, 2)

    def locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the element at each of (n, 2) points, and its corners' weights: NaN outside the soil."""
        weights = shape_functions(self.mesh) @ np.column_stack([points, np.ones(len(points))]).T
        depth_inside = weights.min(axis=1)
        elements, every = depth_inside.argmax(axis=0), np.arange(len(points))
        inside = depth_inside[elements, every, None] > -1e-9
        return elements, np.where(inside, weights[elements, :, every], np.nan)

    def at(self, points: np.ndarray) -> np.ndarray:
        """Return the stresses at (n, 2) points, as in ``corners``. A point outside the soil gets NaN."""
        elements, weights = self.locate(points)
        return np.einsum("pi,pij->pj", weights, self.corners[elements])

    def sampled_on(self, mesh: Mesh) -> "StressField":
        """Return a likeness of this field on the finite elements of another mesh. It is not admissible."""
        points = mesh.nodes[mesh.triangles[mesh.finite], :2]
        inwards = (3 * np.eye(3) + 1) / 6  # samples stay clear of the discontinuities on edges
        corners = np.zeros((len(mesh.triangles), 3, 3))
        samples = self.at((inwards @ points).reshape(-1, 2)).reshape(-1, 3, 3)
        corners[mesh.finite] = np.linalg.inv(inwards) @ samples
        return StressField.of(self.problem, mesh, corners)

    def tractions(self, half_edges: np.ndarray) -> np.ndarray:
        """Return the force per length on each half-edge's own element, shaped (edges, 2 ends, 2)."""
        tensors = self.tensors.reshape(-1, 2, 2)[np.column_stack([half_edges, next_corner(half_edges)])]
        return -np.einsum("ekij,ej->eki", tensors, edge_frames(self.mesh, half_edges)[0])

    @cached_property
    def wall_pressure(self) -> tuple[np.ndarray, np.ndarray]:
        """Depths down the wall's face, and the normal pressure at each. It may jump between elements."""
        mesh, edges = self.mesh, self.mesh.boundary(Side.WALL)
        depths = 0.0 - mesh.nodes[mesh.ends[edges], 1]
        order = np.argsort(depths[:, 0])
        order = order[np.diff(depths[order])[:, 0] > COINCIDENT]  # a level step has no depth of its own
        pressure = -np.einsum("eki,ei->ek", self.tractions(edges), edge_frames(mesh, edges)[0])
        return depths[order].ravel(), pressure[order].ravel()

    @cached_property
    def prop_force(self) -> float:
        """The force with which the ground is propped up; none in a bound."""
        if self.problem.prop_price is None:
            return 0.0
        return float(edge_frames(self.mesh, self.mesh.boundary(Side.GROUND))[2] @ self.props.mean(axis=1))

    @cached_property
    def power(self) -> float:
        """The power of the wall's tractions, exact by Simpson's rule, less the price of any props."""
        edges = self.mesh.boundary(Side.WALL)
        traction = self.tractions(edges)
        velocity = self.problem.wall_velocity(self.mesh.nodes[self.mesh.ends[edges]])
        at_ends = (traction * velocity).sum(axis=(1, 2))
        at_middle = (traction.mean(axis=1) * velocity.mean(axis=1)).sum(axis=1)
        power = edge_frames(self.mesh, edges)[2] @ (at_ends + 4 * at_middle) / 6
        return float(power - (self.problem.prop_price or 0.0) * self.prop_force)
