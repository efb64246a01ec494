"""The static (lower) bound: the most power that an admissible stress field takes from the wall.

Each element has its own total stress (p, d, t) at each corner, compression positive: σx = p + d,
σy = p - d, τxy = t. At a corner at infinity these are gradients. Stress and pore pressure are linear and the
yield condition convex, so what holds at the corners holds everywhere.
"""

import numpy as np

from earthpress.generators.fela.cone import Block, Optimum, RowKind, fixed_block
from earthpress.generators.fela.mesh import (
    Mesh,
    Side,
    determinant,
    next_corner,
    outward_normal,
    shape_gradients,
)
from earthpress.generators.fela.problem import Footing, WallProblem
from earthpress.generators.fela.stresses import StressField
from earthpress.generators.fela.zones import Zones

#: Below this wall friction, in radians, the limit on the wall's tension needs a row of its own.
_SLIGHT_FRICTION = 0.02


class StaticProgram:
    """The program whose cost is -W. Its first unknowns reshape to (elements, 3 corners, 3 stresses)."""

    def __init__(self, problem: WallProblem, mesh: Mesh) -> None:
        self.problem, self.mesh, self.zones = problem, mesh, Zones(problem, mesh)
        self.size = 9 * len(mesh.triangles)
        self.blocks: list[Block] = []
        #: The unknown pressure of a footing, and of a prop, at both ends of each edge of the ground, or -1.
        self.bearing_columns, self.prop_columns = np.full((2, len(mesh.boundary(Side.GROUND)), 2), -1)
        self._add_yield()
        self._add_cracks()
        self._soil_blocks = len(self.blocks)
        self._add_equilibrium()
        self._add_continuity()
        self._add_ground()
        for side in (Side.WALL, Side.SUPPORT):
            self._add_interface(side)
        self._add_wall_power()

    def field(self, optimum: Optimum) -> StressField:
        """Return the stress field that a solution stands for."""
        unknowns, dissipation = np.append(optimum.unknowns, 0.0), np.zeros(len(self.mesh.triangles))
        for block, multipliers in zip(self.blocks[: self._soil_blocks], optimum.multipliers, strict=False):
            stresses = unknowns[block.columns]
            if block.kind == RowKind.CONE:
                powers = -(multipliers[:, 1:] * stresses[:, 1:]).sum(axis=1)
            else:  # what the same motion would dissipate in whole soil, roughly
                powers = np.abs(multipliers).sum(axis=1) * np.hypot(*stresses[:, 1:].T)
            dissipation += np.bincount(block.columns[:, 0] // 9, powers, len(dissipation))
        extras = unknowns[self.bearing_columns], unknowns[self.prop_columns]
        return StressField(self.problem, self.mesh, optimum, dissipation, *extras)

    def _add_at_corners(
        self, kind: RowKind, corners: np.ndarray, rows: np.ndarray, constants: np.ndarray
    ) -> None:
        """Add rows in the stress at some corners, whose constants are linear in the corner's (x, y, w)."""
        if not len(corners):
            return
        nodes = self.mesh.triangles.ravel()[corners, None]

        def terms(points: np.ndarray) -> np.ndarray:
            return _with_constant(rows, (constants * points).sum(axis=-1))

        if constants[..., :2].any():
            self.blocks.append(Block(kind, nodes, _columns(corners), terms))
        else:
            self.blocks.append(fixed_block(kind, _columns(corners), terms(self.mesh.nodes[nodes])))

    def _add_yield(self) -> None:
        zones, corners = self.zones, np.arange(3 * len(self.mesh.triangles))
        sine, elements = np.sin(zones.phi), corners // 3
        rows, constants = np.zeros((2, len(sine), 3, 3))
        rows[:, 0, 0], rows[:, 1, 1], rows[:, 2, 2] = sine, 1.0, 1.0
        constants[:, 0] = -sine[:, None] * zones.pore
        constants[:, 0, 2] += zones.cohesion * np.cos(zones.phi)
        # Without friction, the cone of a fluid or at infinity has no interior, so it is written d = t = 0.
        is_point = self.mesh.nodes[self.mesh.triangles.ravel(), 2]
        flat = (sine[elements] == 0) & (is_point * zones.cohesion[elements] == 0)
        cone, line = elements[~flat], elements[flat]
        self._add_at_corners(RowKind.CONE, corners[~flat], rows[cone], constants[cone])
        self._add_at_corners(RowKind.ZERO, corners[flat], rows[line, 1:], constants[line, 1:])

    def _add_cracks(self) -> None:
        """An open crack carries only the water in it, and a closed one friction but no cohesion."""
        corners = np.flatnonzero(self.zones.cracked.repeat(3))
        pressure, shear = _on_plane(self.problem.crack_normal)
        friction = self.zones.crack_friction[corners // 3, None, None]
        constants = -friction * self.zones.water[corners // 3, None]
        self._add_at_corners(RowKind.POSITIVE, corners, friction * pressure + [shear, -shear], constants)

    def _add_equilibrium(self) -> None:
        def terms(corners: np.ndarray) -> np.ndarray:
            divergence = _stress_times(shape_gradients(corners)).transpose(0, 2, 1, 3).reshape(-1, 2, 9)
            weight = self.zones.weight * determinant(corners)
            return _with_constant(divergence, -np.outer(weight, self.problem.gravity))

        columns = np.arange(9 * len(self.mesh.triangles)).reshape(-1, 9)
        self.blocks.append(Block(RowKind.ZERO, self.mesh.triangles, columns, terms))

    def _add_continuity(self) -> None:
        def terms(ends: np.ndarray) -> np.ndarray:
            traction = _stress_times(outward_normal(ends[:, 0], ends[:, 1]))
            return _with_constant(np.concatenate([traction, -traction], axis=-1))

        edges = self.mesh.inner_edges
        twins = self.mesh.twins[edges]
        columns = np.vstack([_columns(edges, next_corner(twins)), _columns(next_corner(edges), twins)])
        self.blocks.append(Block(RowKind.ZERO, np.tile(self.mesh.ends[edges], (2, 1)), columns, terms))

    def _add_ground(self) -> None:
        mesh, problem = self.mesh, self.problem
        edges = mesh.boundary(Side.GROUND)
        pressure, footing = self.zones.ground_loads(edges)
        borne, propped = footing >= 0, mesh.nodes[mesh.ends[edges], 2].all(axis=1)
        propped &= problem.prop_price is not None
        self.bearing_columns[borne], self.prop_columns[propped] = map(self._new_pressures, (borne, propped))
        for index, one in enumerate(problem.footings):
            self._add_footing(one, edges[footing == index], self.bearing_columns[footing == index])
        if price := problem.prop_price:

            def cost(ends: np.ndarray) -> np.ndarray:
                length = np.linalg.norm(outward_normal(ends[:, 0], ends[:, 1]), axis=1)
                return np.outer(price * length / 2, [1.0, 1.0, 0.0])[:, None]

            self.blocks.append(
                Block(RowKind.COST, mesh.ends[edges[propped]], self.prop_columns[propped], cost)
            )
        for has_footing, has_prop in set(zip(borne.tolist(), propped.tolist(), strict=True)):
            chosen = (borne == has_footing) & (propped == has_prop)
            self._add_tractions(chosen, pressure[chosen], [True, True, True, has_footing, has_prop])

    def _new_pressures(self, edges: np.ndarray) -> np.ndarray:
        """Return the columns of new unknowns that are never negative, at both ends of the chosen edges."""
        columns = self.size + np.arange(2 * edges.sum())
        self.size += len(columns)
        terms = np.tile([[1.0, 0.0]], (len(columns), 1, 1))
        self.blocks.append(fixed_block(RowKind.POSITIVE, columns[:, None], terms))
        return columns.reshape(-1, 2)

    def _add_tractions(self, chosen: np.ndarray, pressure: np.ndarray, used: list[bool]) -> None:
        edges, gravity = self.mesh.boundary(Side.GROUND)[chosen], self.problem.gravity
        extras = (columns[chosen].T.ravel() for columns in (self.bearing_columns, self.prop_columns))
        columns = np.column_stack([_columns(_both_ends(edges)), *extras])[:, used]
        flood, pressure = np.tile(self.zones.flood[edges // 3], (2, 1)), np.tile(pressure, 2)

        def terms(ends: np.ndarray) -> np.ndarray:
            normal = outward_normal(ends[:, 0], ends[:, 1])
            points = np.vstack([ends[: len(edges), 0], ends[len(edges) :, 1]])
            load = normal[:, 1:] * gravity
            given = (pressure * points[:, 2])[:, None] * load - (flood * points).sum(axis=1)[:, None] * normal
            return _with_constant(np.dstack([_stress_times(normal), load, -normal])[..., used], given)

        self.blocks.append(Block(RowKind.ZERO, np.tile(self.mesh.ends[edges], (2, 1)), columns, terms))

    def _add_footing(self, footing: Footing, edges: np.ndarray, columns: np.ndarray) -> None:
        """The pressure under a footing adds up to its force, and has no moment about that force."""
        nodes, ends = np.unique(self.mesh.ends[edges].ravel(), return_inverse=True)

        def terms(points: np.ndarray) -> np.ndarray:
            x = points[0, ends, 0].reshape(-1, 2) - footing.centre
            widths = (x[:, :1] - x[:, 1:]).repeat(2, axis=1)
            rows = np.array([widths / 2, widths * (x + x.sum(axis=1, keepdims=True)) / 6])
            return _with_constant(rows.reshape(1, 2, -1), np.array([-footing.force, 0.0]))

        self.blocks.append(Block(RowKind.ZERO, nodes[None], columns.reshape(1, -1), terms))

    def _add_interface(self, side: Side) -> None:
        mesh, zones = self.mesh, self.zones
        edges = mesh.boundary(side)
        corners = _both_ends(edges)
        elements = corners // 3
        # Nodes only slide along the boundary, so its direction does not depend on where they are.
        normal = np.tile(outward_normal(*mesh.nodes[mesh.ends[edges].T]), (2, 1))
        pressure, shear = _on_plane(normal / np.linalg.norm(normal, axis=1, keepdims=True))
        shear *= self.problem.sense
        delta, adhesion = zones.delta[elements], zones.adhesion[elements]
        friction = np.tan(np.abs(delta))[:, None]
        grip = np.outer(adhesion, [0.0, 0.0, 1.0]) - friction * zones.wall_pore[elements]

        def add(kind: RowKind, chosen: np.ndarray, rows: np.ndarray, constants: np.ndarray) -> None:
            self._add_at_corners(kind, corners[chosen], rows[chosen, None], constants[chosen, None])

        rough = (delta != 0) | (adhesion * mesh.nodes[mesh.triangles.ravel()[corners], 2] > 0)
        held = (delta < 0) & (side == Side.WALL)
        # The limits on shear imply a limit on tension, but only to the solver's tolerance over tan(delta).
        slight = (
            (zones.cohesion[elements] > 0) & (adhesion < np.abs(delta)) & (np.abs(delta) < _SLIGHT_FRICTION)
        )
        add(RowKind.POSITIVE, slight, friction * pressure, grip)
        add(RowKind.POSITIVE, zones.may_part[elements], pressure, -zones.water[elements])
        add(RowKind.ZERO, ~rough, shear, 0 * grip)
        add(RowKind.POSITIVE, rough, friction * pressure - shear, grip)
        add(RowKind.POSITIVE, rough & ~held, friction * pressure + shear, grip)
        add(RowKind.ZERO, held, friction * pressure + shear, grip)

    def _add_wall_power(self) -> None:
        def terms(ends: np.ndarray) -> np.ndarray:
            traction = _stress_times(outward_normal(ends[:, 0], ends[:, 1]))
            velocity = self.problem.wall_velocity(ends)
            shares = (velocity + velocity.sum(axis=1, keepdims=True)) / 6  # integrates a product of two lines
            return _with_constant(np.einsum("eki,eij->ekj", shares, traction).reshape(-1, 1, 6))

        edges = self.mesh.boundary(Side.WALL)
        self.blocks.append(
            Block(RowKind.COST, self.mesh.ends[edges], _columns(edges, next_corner(edges)), terms)
        )


def _columns(*corners: np.ndarray) -> np.ndarray:
    return (3 * np.stack(corners, axis=1)[..., None] + np.arange(3)).reshape(-1, 3 * len(corners))


def _both_ends(half_edges: np.ndarray) -> np.ndarray:
    return np.concatenate([half_edges, next_corner(half_edges)])


def _stress_times(vector: np.ndarray) -> np.ndarray:
    """Return the (..., 2, 3) coefficients of (p, d, t) in the stress tensor times a vector."""
    return (vector @ _STRESS_TIMES).reshape(*vector.shape[:-1], 2, 3)


_STRESS_TIMES = np.array([[1.0, 1, 0, 0, 0, 1], [0, 0, 1, 1, -1, 0]])


def _on_plane(normal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the coefficients of (p, d, t) in the normal and the shear stress on planes."""
    traction = _stress_times(normal)
    along = normal[..., ::-1] * (1.0, -1.0)
    return np.einsum("...i,...ij->...j", normal, traction), np.einsum("...i,...ij->...j", along, traction)


def _with_constant(coefficients: np.ndarray, constant: np.ndarray | float = 0.0) -> np.ndarray:
    terms = np.empty((*coefficients.shape[:-1], coefficients.shape[-1] + 1))
    terms[..., :-1], terms[..., -1] = coefficients, constant
    return terms
