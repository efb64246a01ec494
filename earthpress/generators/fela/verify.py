"""The independent check that each bound's field is admissible. It shares no rows with the cone programs."""

import math

import numpy as np

from earthpress.generators.fela.fields import Mechanism, StressField, edge_frames, shape_functions
from earthpress.generators.fela.mesh import Mesh, Side
from earthpress.generators.fela.problem import WallProblem

#: Bounds are strict to this share of the stress on the wall, or of the soil's velocity.
TOLERANCE = 1e-6


def static_violation(field: StressField) -> float:
    """Return the worst breach of yield, equilibrium or a boundary condition, relative to the loads."""
    problem, mesh = field.problem, field.mesh
    if not fills_the_soil(problem, mesh):
        return math.inf
    is_point = mesh.nodes[:, 2]
    minor, major = np.linalg.eigvalsh(field.tensors).transpose(2, 0, 1)
    strength = (major + minor) / 2 * math.sin(problem.phi)
    strength += is_point[mesh.triangles] * problem.cohesion * math.cos(problem.phi)
    breaches = [(major - minor) / 2 - strength]

    gradients = shape_functions(mesh)[..., :2]
    unbalanced = np.einsum("eiab,eib->ea", field.tensors, gradients) - problem.weight * problem.gravity
    breaches.append(np.abs(unbalanced) / np.linalg.norm(gradients, axis=(1, 2))[:, None])

    edges = mesh.inner_edges
    breaches.append(np.abs(field.tractions(edges) + field.tractions(mesh.twins[edges])[:, ::-1]))

    edges = mesh.boundary(Side.GROUND)
    load = problem.surcharge * is_point[mesh.ends[edges]] * edge_frames(mesh, edges)[0][:, 1:]
    breaches.append(np.abs(field.tractions(edges) - load[..., None] * problem.gravity))

    for side in (Side.WALL, Side.SUPPORT):
        edges = mesh.boundary(side)
        normal, tangent, _ = edge_frames(mesh, edges)
        pressure, shear = (np.einsum("eki,ei->ek", field.tractions(edges), v) for v in (-normal, tangent))
        strength = pressure * math.tan(abs(problem.delta)) + is_point[mesh.ends[edges]] * problem.adhesion
        breaches.append(np.abs(shear) - strength)
        if problem.delta and problem.adhesion < abs(problem.delta):
            breaches.append(-strength / math.tan(abs(problem.delta)))  # tension beyond the interface's apex
        if side == Side.WALL and problem.delta < 0:
            breaches.append(np.abs(problem.sense * shear + strength))
    worst = np.concatenate([breach.ravel() for breach in breaches]).max()
    return float(worst / max(abs(field.power), problem.load + problem.cohesion))


def kinematic_violation(mechanism: Mechanism) -> float:
    """Return the worst breach of the flow rule, relative to the soil's mean speed or the wall's."""
    mesh = mechanism.mesh
    wall_is_covered = mesh.finite[mesh.boundary(Side.WALL) // 3].all()
    if not (wall_is_covered and fills_the_soil(mechanism.problem, mesh)):
        return math.inf
    speeds = np.linalg.norm(mechanism.controls.mean(axis=1), axis=1)
    speed = max(1.0, np.average(speeds, weights=mechanism.element_flow.measure))
    return float(np.max([mechanism.element_flow.violation, mechanism.edge_flow.violation]) / speed)


def fills_the_soil(problem: WallProblem, mesh: Mesh) -> bool:
    """Say whether no element is inverted and the mesh's boundary is that of the problem."""
    labelled = np.concatenate([mesh.boundary(side) for side in Side])
    unshared = np.flatnonzero((mesh.twins < 0) & mesh.nodes[mesh.ends, 2].any(axis=1))
    if (
        not np.array_equal(np.sort(labelled), unshared)
        or np.linalg.det(mesh.nodes[mesh.triangles]).min() <= 0
    ):
        return False
    wall, ground, support, base = (
        mesh.nodes[mesh.on_side[:, side]].T for side in (Side.WALL, Side.GROUND, Side.SUPPORT, Side.BASE)
    )
    face, lean = problem.face, math.tan(problem.wall_angle)
    wall_length = edge_frames(mesh, mesh.boundary(Side.WALL))[2].sum()
    misfits = [
        wall[0] - np.interp(-wall[1], -face[:, 1], face[:, 0]),
        [wall_length - np.hypot(*np.diff(face, axis=0).T).sum()],
        ground[1] * math.cos(problem.beta) - ground[0] * math.sin(problem.beta),
        support[0] + lean * support[1] - (problem.width or 0.0),
        base[1] + 1,
    ]
    return bool(np.abs(np.concatenate(misfits)).max() < 1e-9)
