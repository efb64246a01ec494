"""The kinematic (upper) bound: the least power with which the wall drives an admissible mechanism.

Each finite element has its own quadratic velocity, held as six Bernstein control values: three corners,
then the three edges. The flow rule is imposed on control values, whose convex hull contains the field; a
quadratic that obeys it at its nodes alone could break it in between. Infinite elements are at rest.
"""

from collections.abc import Iterator

import numpy as np

from earthpress.generators.fela.cone import Block, Optimum, RowKind, fixed_block
from earthpress.generators.fela.flow import EITHER_WAY, SMALL_ANGLE, FlowRows, Rates
from earthpress.generators.fela.mechanism import Mechanism
from earthpress.generators.fela.mesh import Mesh, Side, determinant, outward_normal, shape_gradients
from earthpress.generators.fela.problem import WallProblem
from earthpress.generators.fela.zones import Zones

#: The control value that multiplies shape functions i and j.
CONTROLS = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])
#: The weights of an edge's ends in the control values of a linear function along it.
_ALONG = np.array([[1.0, 0.0], [0.5, 0.5], [0.0, 1.0]])
#: Where a linear function meets its mean, weighted by each control value's shape: on an edge, in an element.
_EDGE_CENTRES, _ELEMENT_CENTRES = (2 * _ALONG + 1) / 4, (np.eye(3) + 1) / 4


class KinematicProgram(FlowRows):
    """The program whose cost is W. Its first unknowns reshape to (finite elements, 6, 2)."""

    def __init__(self, problem: WallProblem, mesh: Mesh) -> None:
        super().__init__(mesh.nodes, 12 * int(mesh.finite.sum()))
        self.problem, self.mesh, self.zones = problem, mesh, Zones(problem, mesh)
        self.moves = mesh.finite.repeat(3)
        self.element_columns = np.zeros((len(mesh.triangles), 6, 2), dtype=int)
        self.element_columns[mesh.finite] = np.arange(self.size).reshape(-1, 6, 2)
        #: (half-edges, 3 control values along each, 2 components)
        self.edge_columns = self.element_columns[:, [0, 3, 1, 1, 4, 2, 2, 5, 0]].reshape(-1, 3, 2)
        #: For each release: whether it is on edges, which elements or edges, its columns and their units.
        self.releases: list[tuple[bool, np.ndarray, np.ndarray, np.ndarray]] = []
        self.settlement_columns = self.new_columns(len(problem.footings), 2)
        self._add_elements()
        self._add_soil_edges()
        for side in (Side.WALL, Side.SUPPORT):
            self._add_interface(side)
        self._add_loads()

    def field(self, optimum: Optimum) -> Mechanism:
        """Return the mechanism that a solution stands for."""
        unknowns, elements = optimum.unknowns, len(self.mesh.triangles)
        cracks, releases = np.zeros((elements, 3, 2)), np.zeros((3 * elements, 3, 2))
        for on_edges, items, columns, unit in self.releases:
            values = (unknowns[columns] * unit).reshape(len(items), 3, -1)
            (releases if on_edges else cracks)[items, :, : columns.shape[1]] = values
        return Mechanism(
            self.problem, self.mesh, optimum, cracks, releases, unknowns[self.settlement_columns]
        )

    def _add_elements(self) -> None:
        def strain_rates(corners: np.ndarray) -> np.ndarray:
            """Rows εx + εy, εx - εy and γxy at one corner, times a third of the area."""
            terms = np.zeros((len(corners), 3, 7))
            terms[..., :6] = _strain(shape_gradients(corners) / 3).transpose(0, 2, 1, 3).reshape(-1, 3, 6)
            return terms

        zones, finite = self.zones, np.flatnonzero(self.mesh.finite)
        for chosen in _alike(zones.phi[finite] < SMALL_ANGLE, zones.cracked[finite]):
            elements = finite[chosen]
            nodes = self.mesh.triangles[elements].repeat(3, axis=0)
            columns = self.element_columns[elements][:, CONTROLS].reshape(-1, 6)
            rates = Rates(nodes, columns, strain_rates, np.tile(_ELEMENT_CENTRES, (len(elements), 1)))
            self._add_strain(rates, elements.repeat(3), False, elements)

    def _add_strain(self, rates: Rates, soil: np.ndarray, on_edges: bool, items: np.ndarray) -> None:
        """Add the flow rule for strain rates in the soil of some elements, which cracks may relieve."""
        zones, normal = self.zones, self.problem.crack_normal
        if zones.cracked[soil[0]]:
            modes = _strain(normal) @ np.column_stack([normal, (-normal[1], normal[0])])
            modes = np.tile(modes, (len(soil), 1, 1))
            rates, columns, unit = self.release(
                rates, modes, zones.crack_friction[soil], 0.0 * soil, zones.water[soil]
            )
            self.releases.append((on_edges, items, columns, unit))
        phi = zones.phi[soil]
        self.add_flow(rates, np.sin(phi), zones.cohesion[soil] * np.cos(phi), zones.pore[soil], np.eye(3))

    def _add_soil_edges(self) -> None:
        mesh, zones = self.mesh, self.zones
        edges, first, second = zones.soil_edges
        shared = self.moves[mesh.twins[edges]] & (mesh.twins[edges] >= 0)
        cracked, small = zones.cracked[first] & (second < 0), zones.phi[first] < SMALL_ANGLE
        for chosen in _alike(shared, cracked, second >= 0, small, small & (zones.cohesion[first] == 0)):
            soil, other, one = first[chosen].repeat(3), second[chosen].repeat(3), chosen[0]
            rates = self._jumps(edges[chosen], shared[one], as_strain=cracked[one])
            if cracked[one]:
                self._add_strain(rates, soil, True, edges[chosen])
                continue
            if second[one] >= 0:
                modes = np.tile(np.eye(2), (len(other), 1, 1))
                modes[:, 0, 0] = np.tan(zones.phi[other])
                strength = zones.cohesion[other]
                rates, columns, unit = self.release(
                    rates, modes, np.ones(len(other)), strength, zones.pore[other]
                )
                self.releases.append((True, edges[chosen], columns, unit))
            self.add_flow(rates, np.tan(zones.phi[soil]), zones.cohesion[soil], zones.pore[soil], EITHER_WAY)

    def _add_interface(self, side: Side) -> None:
        zones, edges = self.zones, self.mesh.boundary(side)
        edges = edges[self.moves[edges]]
        delta, parts = zones.delta[edges // 3], zones.may_part[edges // 3]
        held = (delta < 0) & (side == Side.WALL)
        for chosen in _alike(
            held, parts, np.abs(delta) < SMALL_ANGLE, delta == 0, zones.adhesion[edges // 3] > 0
        ):
            soil = edges[chosen].repeat(3) // 3
            rates = self._jumps(edges[chosen], shared=False, against_wall=side == Side.WALL)
            if parts[chosen[0]]:
                opening, none = np.tile([[1.0], [0.0]], (len(soil), 1, 1)), np.zeros(len(soil))
                rates, columns, unit = self.release(rates, opening, none, none, zones.water[soil])
                self.releases.append((True, edges[chosen], columns, unit))
            limits = np.array([[1.0, self.problem.sense]]) if held[chosen[0]] else EITHER_WAY
            friction = np.tan(np.abs(zones.delta[soil]))
            self.add_flow(rates, friction, zones.adhesion[soil], zones.wall_pore[soil], limits)

    def _jumps(
        self, edges: np.ndarray, shared: bool, *, as_strain: bool = False, against_wall: bool = False
    ) -> Rates:
        """Return velocity jumps against the next element, or else against the wall or something at rest."""
        columns = self.edge_columns[edges].reshape(-1, 2)
        if shared:
            columns = np.hstack([columns, self.edge_columns[self.mesh.twins[edges], ::-1].reshape(-1, 2)])
        along = np.tile(_ALONG, (len(edges), 1))[:, None]

        def jumps(ends: np.ndarray) -> np.ndarray:
            """Rows opening and slip, or the strain of a thin band, times a third of the length."""
            normal = outward_normal(ends[:, 0], ends[:, 1]) / 3
            frame = _strain(normal) if as_strain else (normal @ _FRAME).reshape(-1, 2, 2)
            terms = np.zeros((*frame.shape[:2], columns.shape[1] + 1))
            terms[..., :2] = -frame
            if shared:
                terms[..., 2:4] = frame
            if against_wall:
                terms[..., -1] = (frame * self.problem.wall_velocity(along @ ends)).sum(axis=-1)
            return terms

        centres = np.tile(_EDGE_CENTRES, (len(edges), 1))
        return Rates(self.mesh.ends[edges].repeat(3, axis=0), columns, jumps, centres)

    def _add_loads(self) -> None:
        mesh, gravity = self.mesh, self.problem.gravity
        ground = mesh.boundary(Side.GROUND)
        ground = ground[self.moves[ground]]
        pressure, footing = self.zones.ground_loads(ground)

        def weight(corners: np.ndarray) -> np.ndarray:
            weights = self.zones.weight[mesh.finite] * determinant(corners) / 12
            return np.outer(weights, np.append(np.tile(-gravity, 6), 0.0))[:, None]

        def loads(ends: np.ndarray) -> np.ndarray:
            normal = outward_normal(ends[:, 0], ends[:, 1])[:, None] / 3
            flood = _EDGE_CENTRES @ ends @ self.zones.flood[ground // 3, :, None]
            forces = flood * normal - pressure[:, None, None] * normal[..., 1:] * gravity
            return np.column_stack([forces.reshape(-1, 6), np.zeros(len(ends))])[:, None]

        columns = self.element_columns[mesh.finite].reshape(-1, 12)
        self.blocks += [
            Block(RowKind.COST, mesh.triangles[mesh.finite], columns, weight),
            Block(RowKind.COST, mesh.ends[ground], self.edge_columns[ground].reshape(-1, 6), loads),
        ]
        for index in range(len(self.problem.footings)):
            self._add_footing(index, ground[footing == index])

    def _add_footing(self, index: int, edges: np.ndarray) -> None:
        """A footing settles and tilts; the ground under it sinks at least as fast."""
        footing, own = self.problem.footings[index], self.settlement_columns[index]
        along = np.tile(_ALONG, (len(edges), 1))

        def parting(ends: np.ndarray) -> np.ndarray:
            terms = np.tile([*self.problem.gravity, -1.0, 0.0, 0.0], (len(ends), 1, 1))
            terms[:, 0, 3] = footing.centre - (along * ends[..., 0]).sum(axis=1)
            return terms

        columns = np.hstack([self.edge_columns[edges].reshape(-1, 2), np.tile(own, (len(along), 1))])
        self.blocks += [
            Block(RowKind.POSITIVE, self.mesh.ends[edges].repeat(3, axis=0), columns, parting),
            fixed_block(RowKind.COST, own[None, :1], np.array([[[-footing.force, 0.0]]])),
        ]


def _alike(*flags: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the indices of each set of items whose flags all agree."""
    kinds = sum(flag.astype(int) << bit for bit, flag in enumerate(flags))
    return (np.flatnonzero(kinds == kind) for kind in np.unique(kinds))


def _strain(vector: np.ndarray) -> np.ndarray:
    """Return the (..., 3, 2) coefficients of a velocity in the strain rates of its product with a vector."""
    return (vector @ _STRAIN).reshape(*vector.shape[:-1], 3, 2)


_STRAIN = np.array([[1.0, 0, 1, 0, 0, 1], [0, 1, 0, -1, 1, 0]])
_FRAME = np.array([[1.0, 0, 0, 1], [0, 1, -1, 0]])
