"""A velocity field on a mesh, and what can be read from it. None of this uses the cone program's rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from earthpress.generators.fela.cone import Optimum
from earthpress.generators.fela.mesh import Mesh, Side, edge_frames, shape_functions
from earthpress.generators.fela.problem import WallProblem
from earthpress.generators.fela.stresses import StressField
from earthpress.generators.fela.zones import Zones

#: Soil slower than this share of the wall's greatest speed counts as at rest.
AT_REST = 0.02
#: A change of volume this small is rounding, however little the soil dilates.
_VOLUME_NOISE = 1e-7
#: Means of the product of a linear function and a linear one in a triangle, or a quadratic along an edge.
_LINE_BY_LINE, _LINE_BY_QUADRATIC = (1 + np.eye(3)) / 12, np.array([[3, 2, 1], [1, 2, 3]]) / 12
_CONTROL_POINTS = np.array([[1, 0], [0.5, 0.5], [0, 1]])


@dataclass(frozen=True)
class Flow:
    """Plastic flow at the three control points of some elements or edges."""

    rates: np.ndarray  #: strain-rate tensors, or velocity jumps (beyond the edge minus before it)
    measure: np.ndarray  #: the area or length of each
    dissipation: np.ndarray  #: the power that each dissipates, less that of the pore water
    violation: float  #: the largest departure from the flow rule, as a velocity


@dataclass(frozen=True, eq=False)
class Mechanism:
    """Quadratic velocities on the finite elements; the soil beyond them is at rest."""

    problem: WallProblem
    mesh: Mesh
    optimum: Optimum  #: of the kinematic program
    #: (elements, 3, 2): the opening and slip of cracks at each corner, times a third of the area.
    cracks: np.ndarray
    #: (half-edges, 3, 2), times a third of the length: the same for cracks in an edge's thin band; or the
    #: multiplier and slip in a second soil; or the opening of a wall that has let go.
    releases: np.ndarray
    settlements: np.ndarray  #: (footings, 2): the speed of each along gravity, and its rate of tilt

    @property
    def controls(self) -> np.ndarray:
        """The (finite elements, 6, 2) Bernstein control velocities: three corners, then three edges."""
        return self.optimum.unknowns[: 12 * self.mesh.finite.sum()].reshape(-1, 6, 2)

    @cached_property
    def speeds(self) -> np.ndarray:
        """The mean speed of every element."""
        speeds = np.zeros(len(self.mesh.triangles))
        speeds[self.mesh.finite] = np.linalg.norm(self.controls.mean(axis=1), axis=1)
        return speeds

    @property
    def moving(self) -> np.ndarray:
        """A mask, over all elements, of those that take part in the collapse."""
        return self.speeds > AT_REST

    @cached_property
    def zones(self) -> Zones:
        return Zones(self.problem, self.mesh)

    @cached_property
    def element_flow(self) -> Flow:
        finite = np.flatnonzero(self.mesh.finite)
        corners = self.mesh.nodes[self.mesh.triangles[finite]]
        by_pair = self.controls[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
        gradient = 2 * by_pair.swapaxes(2, 3) @ shape_functions(self.mesh)[finite, None, :, :2]
        rates = (gradient + gradient.swapaxes(2, 3)) / 2
        area = np.linalg.det(corners) / 2
        longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
        thickness = 2 * area / longest
        cracks = self.cracks[finite] * (6 / longest)[:, None, None]
        cracks *= self.zones.cracked[finite, None, None]
        band = rates * thickness[:, None, None, None]
        dissipation, violation = self._soil_flow(band, cracks, finite, _LINE_BY_LINE @ corners)
        return Flow(rates, area, dissipation * area / thickness, violation)

    @cached_property
    def edge_flow(self) -> Flow:
        """The flow on the mesh's ``slip_edges``."""
        mesh, edges = self.mesh, self.mesh.slip_edges
        on_wall, in_soil = np.isin(edges, mesh.boundary(Side.WALL)), np.isin(edges, self.zones.soil_edges[0])
        twins, ends = mesh.twins[edges], mesh.nodes[mesh.ends[edges]]
        beyond = np.where(twins[:, None, None] >= 0, self._along_edges[twins, ::-1], 0.0)
        beyond[on_wall] = self.problem.wall_velocity(_CONTROL_POINTS @ ends[on_wall])
        jumps = beyond - self._along_edges[edges]
        normal, tangent, length = edge_frames(mesh, edges)
        frames = np.stack([normal, tangent], axis=1)
        parts = jumps @ frames.swapaxes(1, 2), frames, self.releases[edges] * (3 / length)[:, None, None]
        weights, dissipation = _LINE_BY_QUADRATIC.T @ ends, np.empty(len(edges))
        dissipation[in_soil], in_bands = self._band_flow(*(part[in_soil] for part in (*parts, weights)))
        dissipation[~in_soil], on_walls = self._interface_flow(
            edges[~in_soil] // 3, *(part[~in_soil] for part in (parts[0], parts[2], weights, on_wall))
        )
        return Flow(jumps, length, dissipation * length, max(in_bands, on_walls))

    @cached_property
    def footing_violation(self) -> float:
        """The greatest speed at which a footing sinks into the ground under it."""
        ground, worst = self.mesh.boundary(Side.GROUND), 0.0
        under = self.zones.ground_loads(ground)[1]
        for index, (footing, (speed, tilt)) in enumerate(
            zip(self.problem.footings, self.settlements, strict=True)
        ):
            edges = ground[under == index]
            x = self.mesh.nodes[self.mesh.ends[edges], 0] @ _CONTROL_POINTS.T
            sinking = speed + tilt * (x - footing.centre) - self._along_edges[edges] @ self.problem.gravity
            worst = max(worst, sinking.max())
        return worst

    @cached_property
    def power(self) -> float:
        """The power dissipated, plus that spent against weight, loads and free water."""
        mesh, zones, ground = self.mesh, self.zones, self.mesh.boundary(Side.GROUND)
        normal, _, length = edge_frames(mesh, ground)
        velocities = self._along_edges[ground]
        flux = zones.weight[mesh.finite] * self.element_flow.measure @ self.controls.mean(axis=1)
        flux += zones.ground_loads(ground)[0] * length * normal[:, 1] @ velocities.mean(axis=1)
        flood = _pressures(_LINE_BY_QUADRATIC.T @ mesh.nodes[mesh.ends[ground]], zones.flood[ground // 3])
        lifting = np.einsum("e,ek,eki,ei", length, flood, velocities, normal)
        footings = self.settlements[:, 0] @ [footing.force for footing in self.problem.footings]
        dissipation = self.element_flow.dissipation.sum() + self.edge_flow.dissipation.sum()
        return float(dissipation + lifting - flux @ self.problem.gravity - footings)

    def _soil_flow(
        self, rates: np.ndarray, cracks: np.ndarray, soil: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """Return the mean dissipation of strain rates in some elements' soil, and the worst violation."""
        zones, across = self.zones, self.problem.crack_normal
        opening, slip = cracks.transpose(2, 0, 1)
        rates = rates - _band(cracks @ [across, (-across[1], across[0])], across)
        volume = rates[..., 0, 0] + rates[..., 1, 1]
        shear = np.hypot(rates[..., 0, 0] - rates[..., 1, 1], 2 * rates[..., 0, 1])
        multiplier, violation = _flow_rule(volume, shear, np.sin(zones.phi[soil]))
        jammed = (zones.crack_friction[soil, None] * np.abs(slip) - opening).max(initial=0.0)
        water = (
            _pressures(weights, zones.pore[soil]) * volume + _pressures(weights, zones.water[soil]) * opening
        )
        cohesion = zones.cohesion[soil] * np.cos(zones.phi[soil]) * multiplier.mean(axis=1)
        return cohesion - water.sum(axis=1), max(violation, jammed)

    def _band_flow(
        self, jumps: np.ndarray, frames: np.ndarray, releases: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """The same for jumps in soil, as (opening, slip): each is a thin band of strain, or two."""
        zones, (_, first, second) = self.zones, self.zones.soil_edges
        cracks = releases * (zones.cracked[first] & (second < 0))[:, None, None]
        multiplier, slip = (releases * (second >= 0)[:, None, None]).transpose(2, 0, 1)
        opening = np.tan(zones.phi[second, None]) * multiplier
        rates = _band((jumps - np.stack([opening, slip], axis=-1)) @ frames, frames[:, :1])
        dissipation, violation = self._soil_flow(rates, cracks, first, weights)
        dissipation += zones.cohesion[second] * multiplier.mean(axis=1)
        dissipation -= (_pressures(weights, zones.pore[second]) * opening).sum(axis=1)
        return dissipation, max(violation, (np.abs(slip) - multiplier).max(initial=0.0))

    def _interface_flow(
        self,
        soil: np.ndarray,
        jumps: np.ndarray,
        releases: np.ndarray,
        weights: np.ndarray,
        on_wall: np.ndarray,
    ) -> tuple[np.ndarray, float]:
        """The same for jumps against a wall."""
        zones, parting = self.zones, releases[..., 0] * self.zones.lets_go[soil, None]
        opening, slip = jumps[..., 0] - parting, jumps[..., 1]
        held = on_wall & (zones.delta[soil] < 0)
        shear = np.where(held[:, None], -self.problem.sense * slip, np.abs(slip))
        multiplier, violation = _flow_rule(opening, shear, np.tan(np.abs(zones.delta[soil])))
        water = _pressures(weights, zones.wall_pore[soil]) * opening
        water += _pressures(weights, zones.water[soil]) * parting
        dissipation = zones.adhesion[soil] * multiplier.mean(axis=1) - water.sum(axis=1)
        return dissipation, max(violation, -parting.min(initial=0.0))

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
    products = np.einsum("eiab,ejab,ij->e", stresses.tensors[mesh.finite], inside.rates, _LINE_BY_LINE)
    gaps[mesh.finite] = inside.dissipation + inside.measure * products
    edges = mesh.slip_edges
    products = np.einsum("eia,eka,ik->e", stresses.tractions(edges), across.rates, _LINE_BY_QUADRATIC)
    shares = (across.dissipation - across.measure * products) / 2
    for owners in (edges, np.where(mesh.twins[edges] >= 0, mesh.twins[edges], edges)):
        np.add.at(gaps, owners // 3, shares)
    return gaps


def _band(jumps: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """Return the strain rate of a band of unit thickness across which the velocity jumps."""
    gradient = jumps[..., :, None] * normal[..., None, :]
    return (gradient + gradient.swapaxes(-1, -2)) / 2


def _pressures(weights: np.ndarray, pressure: np.ndarray) -> np.ndarray:
    """Return the mean of a linear pressure times each control point's shape."""
    return (weights * pressure[:, None]).sum(axis=-1)


def _flow_rule(volume: np.ndarray, shear: np.ndarray, dilation: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the least multiplier that explains the flow, and the largest volume left unexplained."""
    dilation = dilation[:, None]
    explained = volume - np.where(dilation < 1e-3, _VOLUME_NOISE, 0.0)
    multiplier = np.maximum(shear, np.divide(explained, dilation, out=shear.copy(), where=dilation > 0))
    return multiplier, float(np.abs(volume - dilation * multiplier).max(initial=0.0))
