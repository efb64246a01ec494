"""Stress and velocity fields on a mesh, and what can be read from them.

None of this uses the cone programs' rows, so that it can check them.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from earthpress.generators.fela.mesh import Mesh, Side, next_corner
from earthpress.generators.fela.problem import WallProblem

#: A change of volume this small is rounding, however little the soil dilates.
_VOLUME_NOISE = 1e-7


def shape_functions(mesh: Mesh) -> np.ndarray:
    """Return (elements, corner, 3) coefficients of (x, y, 1) in each corner's linear shape function."""
    return np.linalg.inv(mesh.nodes[mesh.triangles].transpose(0, 2, 1))


def edge_frames(mesh: Mesh, half_edges: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the outward unit normal, unit tangent and length (1 if infinite) of half-edges."""
    first, last = mesh.nodes[mesh.ends[half_edges]].transpose(1, 0, 2)
    inward = np.cross(first, last)[:, :2]
    length = np.hypot(*inward.T)
    normal = -inward / length[:, None]
    return normal, np.column_stack([-normal[:, 1], normal[:, 0]]), length


@dataclass(frozen=True, eq=False)
class StressField:
    """Linear stresses, compression positive. At a corner at infinity they are gradients."""

    problem: WallProblem
    mesh: Mesh
    corners: np.ndarray  #: (elements, 3, 3): mean stress, (σx - σy) / 2 and τxy at each corner
    #: The power that the yield multipliers dissipate in each element: the error indicator for refinement.
    dual_dissipation: np.ndarray

    @cached_property
    def tensors(self) -> np.ndarray:
        """The stress tensor at each corner, shaped (elements, 3, 2, 2)."""
        p, d, t = self.corners.transpose(2, 0, 1)
        return np.stack([p + d, t, t, p - d], axis=-1).reshape(-1, 3, 2, 2)

    def at(self, points: np.ndarray) -> np.ndarray:
        """Return the stresses at (n, 2) points, as in ``corners``. A point outside the soil gets NaN."""
        weights = shape_functions(self.mesh) @ np.column_stack([points, np.ones(len(points))]).T
        depth_inside = weights.min(axis=1)
        elements, every = depth_inside.argmax(axis=0), np.arange(len(points))
        stresses = np.einsum("pi,pij->pj", weights[elements, :, every], self.corners[elements])
        return np.where(depth_inside[elements, every, None] > -1e-9, stresses, np.nan)

    def sampled_on(self, mesh: Mesh) -> "StressField":
        """Return a likeness of this field on the finite elements of another mesh. It is not admissible."""
        points = mesh.nodes[mesh.triangles[mesh.finite], :2]
        inwards = (3 * np.eye(3) + 1) / 6  # samples stay clear of the discontinuities on edges
        corners = np.zeros((len(mesh.triangles), 3, 3))
        samples = self.at((inwards @ points).reshape(-1, 2)).reshape(-1, 3, 3)
        corners[mesh.finite] = np.linalg.inv(inwards) @ samples
        return StressField(self.problem, mesh, corners, np.zeros(len(corners)))

    def tractions(self, half_edges: np.ndarray) -> np.ndarray:
        """Return the force per length on each half-edge's own element, shaped (edges, 2 ends, 2)."""
        tensors = self.tensors.reshape(-1, 2, 2)[np.column_stack([half_edges, next_corner(half_edges)])]
        return -np.einsum("ekij,ej->eki", tensors, edge_frames(self.mesh, half_edges)[0])

    @cached_property
    def power(self) -> float:
        """The power of the wall's tractions, by Simpson's rule, which is exact here."""
        edges = self.mesh.boundary(Side.WALL)
        traction = self.tractions(edges)
        velocity = self.problem.wall_velocity(self.mesh.nodes[self.mesh.ends[edges]])
        at_ends = (traction * velocity).sum(axis=(1, 2))
        at_middle = (traction.mean(axis=1) * velocity.mean(axis=1)).sum(axis=1)
        return float(edge_frames(self.mesh, edges)[2] @ (at_ends + 4 * at_middle) / 6)


@dataclass(frozen=True)
class Flow:
    """Plastic flow at the three control points of some elements or edges."""

    rates: np.ndarray  #: strain-rate tensors, or velocity jumps (beyond the edge minus before it)
    measure: np.ndarray  #: the area or length of each
    multiplier: np.ndarray  #: the plastic multiplier at each control point
    dissipation: np.ndarray  #: the power that each dissipates
    violation: float  #: the largest departure from the flow rule, as a velocity


@dataclass(frozen=True, eq=False)
class Mechanism:
    """Quadratic velocities on the finite elements; the soil beyond them is at rest."""

    problem: WallProblem
    mesh: Mesh
    unknowns: np.ndarray  #: of the kinematic program

    @property
    def controls(self) -> np.ndarray:
        """The (finite elements, 6, 2) Bernstein control velocities: three corners, then three edges."""
        return self.unknowns[: 12 * self.mesh.finite.sum()].reshape(-1, 6, 2)

    @cached_property
    def element_flow(self) -> Flow:
        finite, phi = self.mesh.finite, self.problem.phi
        by_pair = self.controls[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
        gradient = 2 * np.einsum("eija,ejb->eiab", by_pair, shape_functions(self.mesh)[finite, :, :2])
        rates = (gradient + gradient.swapaxes(2, 3)) / 2
        area = np.linalg.det(self.mesh.nodes[self.mesh.triangles[finite]]) / 2
        edge_lengths = edge_frames(self.mesh, np.flatnonzero(finite.repeat(3)))[2].reshape(-1, 3)
        thickness = (2 * area / edge_lengths.max(axis=1))[:, None]
        volume = rates[..., 0, 0] + rates[..., 1, 1]
        shear = np.hypot(rates[..., 0, 0] - rates[..., 1, 1], 2 * rates[..., 0, 1])
        multiplier, violation = _flow_rule(volume * thickness, shear * thickness, math.sin(phi))
        multiplier /= thickness
        dissipation = self.problem.cohesion * math.cos(phi) * area * multiplier.mean(axis=1)
        return Flow(rates, area, multiplier, dissipation, violation)

    @cached_property
    def slip_edges(self) -> np.ndarray:
        """One half-edge of each edge across which the velocity may jump."""
        mesh = self.mesh
        moves = mesh.finite.repeat(3)
        counted_by_twin = (mesh.twins > np.arange(len(moves))) & moves[mesh.twins]
        return np.setdiff1d(np.flatnonzero(moves & ~counted_by_twin), mesh.boundary(Side.GROUND))

    @cached_property
    def edge_flow(self) -> Flow:
        """The flow on ``slip_edges``."""
        mesh, problem, edges = self.mesh, self.problem, self.slip_edges
        on_wall = np.isin(edges, mesh.boundary(Side.WALL))
        interface = on_wall | np.isin(edges, mesh.boundary(Side.SUPPORT))
        twins = mesh.twins[edges]
        beyond = np.where(twins[:, None, None] >= 0, self._along_edges[twins, ::-1], 0.0)
        ends = mesh.nodes[mesh.ends[edges[on_wall]]]
        beyond[on_wall] = problem.wall_velocity(np.array([[1, 0], [0.5, 0.5], [0, 1]]) @ ends)
        jumps = beyond - self._along_edges[edges]
        normal, tangent, length = edge_frames(mesh, edges)
        opening, slip = (np.einsum("eki,ei->ek", jumps, direction) for direction in (normal, tangent))
        shear = np.where(on_wall[:, None] & (problem.delta < 0), -problem.sense * slip, np.abs(slip))
        multiplier, violations = np.empty_like(slip), []
        for part, angle in ((interface, abs(problem.delta)), (~interface, problem.phi)):
            multiplier[part], violation = _flow_rule(opening[part], shear[part], math.tan(angle))
            violations.append(violation)
        strength = np.where(interface, problem.adhesion, problem.cohesion)
        return Flow(jumps, length, multiplier, strength * length * multiplier.mean(axis=1), max(violations))

    @cached_property
    def power(self) -> float:
        """The power dissipated, plus that spent against weight and surcharge."""
        problem, ground = self.problem, self.mesh.boundary(Side.GROUND)
        normal, _, length = edge_frames(self.mesh, ground)
        flux = problem.weight * self.element_flow.measure @ self.controls.mean(axis=1)
        flux += problem.surcharge * (length * normal[:, 1]) @ self._along_edges[ground].mean(axis=1)
        dissipation = self.element_flow.dissipation.sum() + self.edge_flow.dissipation.sum()
        return float(dissipation - flux @ problem.gravity)

    @cached_property
    def _along_edges(self) -> np.ndarray:
        """The three control velocities along every half-edge."""
        controls = np.zeros((len(self.mesh.triangles), 6, 2))
        controls[self.mesh.finite] = self.controls
        return controls[:, [[0, 3, 1], [1, 4, 2], [2, 5, 0]]].reshape(-1, 3, 2)


def local_gaps(stresses: StressField, mechanism: Mechanism) -> np.ndarray:
    """Return each element's share of the gap between two bounds on one mesh.

    By virtual work the gap is the mechanism's dissipation less the power of the stresses on it, which is
    nowhere negative. An edge's share is split between its two elements.
    """
    mesh, inside, across = mechanism.mesh, mechanism.element_flow, mechanism.edge_flow
    gaps = np.zeros(len(mesh.triangles))
    products = np.einsum("eiab,ejab,ij->e", stresses.tensors[mesh.finite], inside.rates, (1 + np.eye(3)) / 12)
    gaps[mesh.finite] = inside.dissipation + inside.measure * products
    edges = mechanism.slip_edges
    line_by_quadratic = np.array([[3, 2, 1], [1, 2, 3]]) / 12
    products = np.einsum("eia,eka,ik->e", stresses.tractions(edges), across.rates, line_by_quadratic)
    shares = (across.dissipation - across.measure * products) / 2
    for owners in (edges, np.where(mesh.twins[edges] >= 0, mesh.twins[edges], edges)):
        np.add.at(gaps, owners // 3, shares)
    return gaps


def _flow_rule(volume: np.ndarray, shear: np.ndarray, dilation: float) -> tuple[np.ndarray, float]:
    """Return the least multiplier that explains the flow, and the largest volume left unexplained."""
    multiplier = shear.copy()
    if dilation > 0:
        noise = _VOLUME_NOISE if dilation < 1e-3 else 0.0
        multiplier = np.maximum(shear, (volume - noise) / dilation)
    return multiplier, float(np.abs(volume - dilation * multiplier).max(initial=0.0))
