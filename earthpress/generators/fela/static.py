"""The static (lower) bound: the most power that an admissible stress field takes from the wall.

Each element has its own stress (p, d, t) at each corner, compression positive: σx = p + d, σy = p - d,
τxy = t. At a corner at infinity these are gradients. Stress is linear and the yield condition convex, so
what holds at the corners holds everywhere.
"""

import math

import numpy as np

from earthpress.generators.fela.cone import Block, Optimum, Program, RowKind
from earthpress.generators.fela.mesh import (
    Mesh,
    Side,
    determinant,
    next_corner,
    outward_normal,
    shape_gradients,
)
from earthpress.generators.fela.problem import WallProblem

#: Below this wall friction, in radians, the limit on the wall's tension needs a row of its own.
_SLIGHT_FRICTION = 0.02


def static_program(problem: WallProblem, mesh: Mesh) -> Program:
    """Return the program whose cost is -W. Its unknowns reshape to (elements, 3 corners, 3 stresses)."""
    blocks = [
        *_yield_condition(problem, mesh),
        _equilibrium(problem, mesh),
        _continuity(mesh),
        _ground(problem, mesh),
        *_interface(problem, mesh, Side.WALL),
        *_interface(problem, mesh, Side.SUPPORT),
        _wall_power(problem, mesh),
    ]
    return Program(9 * len(mesh.triangles), blocks)


def dual_dissipation(program: Program, optimum: Optimum) -> np.ndarray:
    """Return the power that the yield multipliers dissipate in each element."""
    columns = program.blocks[0].columns
    shear_power = -(optimum.multipliers[0][:, 1:] * optimum.unknowns[columns[:, 1:]]).sum(axis=1)
    return np.bincount(columns[:, 0] // 9, shear_power, program.size // 9)


def _columns(*corners: np.ndarray) -> np.ndarray:
    return (3 * np.stack(corners, axis=1)[..., None] + np.arange(3)).reshape(-1, 3 * len(corners))


def _stress_times(vector: np.ndarray) -> np.ndarray:
    """Return the (..., 2, 3) coefficients of (p, d, t) in the stress tensor times a vector."""
    x, y = vector[..., 0], vector[..., 1]
    return np.stack([x, x, y, y, -y, x], axis=-1).reshape(*x.shape, 2, 3)


def _with_constant(coefficients: np.ndarray, constant: np.ndarray | float = 0.0) -> np.ndarray:
    terms = np.empty((*coefficients.shape[:-1], coefficients.shape[-1] + 1))
    terms[..., :-1], terms[..., -1] = coefficients, constant
    return terms


def _both_ends(mesh: Mesh, half_edges: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return, for each end of each half-edge: the edge's nodes, the corner's columns, and its w."""
    corners = np.concatenate([half_edges, next_corner(half_edges)])
    weights = mesh.nodes[mesh.triangles.ravel()[corners], 2]
    return np.tile(mesh.ends[half_edges], (2, 1)), _columns(corners), weights


def _yield_condition(problem: WallProblem, mesh: Mesh) -> list[Block]:
    weights = mesh.nodes[mesh.triangles.ravel(), 2]
    terms = np.tile(np.diag([math.sin(problem.phi), 1.0, 1.0, 0.0])[:3], (len(weights), 1, 1))
    terms[:, 0, 3] = weights * problem.cohesion * math.cos(problem.phi)
    # Without friction the cone at infinity has no interior, so it is written as d = t = 0.
    flat = (weights == 0) & (problem.phi == 0)
    columns, no_nodes = _columns(np.arange(len(weights))), np.empty((len(weights), 0), dtype=int)
    return [
        Block(RowKind.CONE, no_nodes[~flat], columns[~flat], lambda _: terms[~flat]),
        Block(RowKind.ZERO, no_nodes[flat], columns[flat], lambda _: terms[flat, 1:]),
    ]


def _equilibrium(problem: WallProblem, mesh: Mesh) -> Block:
    def terms(corners: np.ndarray) -> np.ndarray:
        divergence = _stress_times(shape_gradients(corners)).transpose(0, 2, 1, 3).reshape(-1, 2, 9)
        return _with_constant(divergence, -problem.weight * np.outer(determinant(corners), problem.gravity))

    return Block(RowKind.ZERO, mesh.triangles, np.arange(9 * len(mesh.triangles)).reshape(-1, 9), terms)


def _continuity(mesh: Mesh) -> Block:
    def terms(ends: np.ndarray) -> np.ndarray:
        traction = _stress_times(outward_normal(ends[:, 0], ends[:, 1]))
        return _with_constant(np.concatenate([traction, -traction], axis=-1))

    edges = mesh.inner_edges
    twins = mesh.twins[edges]
    columns = np.vstack([_columns(edges, next_corner(twins)), _columns(next_corner(edges), twins)])
    return Block(RowKind.ZERO, np.tile(mesh.ends[edges], (2, 1)), columns, terms)


def _ground(problem: WallProblem, mesh: Mesh) -> Block:
    nodes, columns, weights = _both_ends(mesh, mesh.boundary(Side.GROUND))

    def terms(ends: np.ndarray) -> np.ndarray:
        normal = outward_normal(ends[:, 0], ends[:, 1])
        load = problem.surcharge * np.outer(weights * normal[:, 1], problem.gravity)
        return _with_constant(_stress_times(normal), load)

    return Block(RowKind.ZERO, nodes, columns, terms)


def _interface(problem: WallProblem, mesh: Mesh, side: Side) -> list[Block]:
    nodes, columns, weights = _both_ends(mesh, mesh.boundary(side))
    # Nodes only slide along the boundary, so these rows do not depend on where they are.
    normal = outward_normal(mesh.nodes[nodes[:, 0]], mesh.nodes[nodes[:, 1]])
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    traction = _stress_times(normal)
    pressure = np.einsum("ei,eij->ej", normal, traction)
    usual_shear = problem.sense * np.einsum("ei,eij->ej", normal[:, ::-1] * (1.0, -1.0), traction)
    strength = _with_constant(math.tan(abs(problem.delta)) * pressure, weights * problem.adhesion)
    shear = _with_constant(usual_shear)

    def block(kind: RowKind, rows: np.ndarray, chosen: np.ndarray) -> Block:
        return Block(kind, nodes[chosen, :0], columns[chosen], lambda _: rows[chosen, None])

    rough = np.count_nonzero(strength, axis=1) > 0
    reversed_friction = side == Side.WALL and problem.delta < 0
    # The two limits on shear imply a limit on tension, but only to the solver's tolerance over tan(delta).
    slight_friction = problem.cohesion > 0 and problem.adhesion < abs(problem.delta) < _SLIGHT_FRICTION
    return [
        block(RowKind.POSITIVE, strength, rough & slight_friction),
        block(RowKind.ZERO, shear, ~rough),
        block(RowKind.POSITIVE, strength - shear, rough),
        block(RowKind.ZERO if reversed_friction else RowKind.POSITIVE, strength + shear, rough),
    ]


def _wall_power(problem: WallProblem, mesh: Mesh) -> Block:
    def terms(ends: np.ndarray) -> np.ndarray:
        traction = _stress_times(outward_normal(ends[:, 0], ends[:, 1]))
        velocity = problem.wall_velocity(ends)
        shares = (velocity + velocity.sum(axis=1, keepdims=True)) / 6  # integrates a product of two lines
        return _with_constant(np.einsum("eki,eij->ekj", shares, traction).reshape(-1, 1, 6))

    edges = mesh.boundary(Side.WALL)
    return Block(RowKind.COST, mesh.ends[edges], _columns(edges, next_corner(edges)), terms)
