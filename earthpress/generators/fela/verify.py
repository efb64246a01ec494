"""The independent check that each bound's field is admissible. It shares no rows with the cone programs."""

import math

import numpy as np

from earthpress.generators.fela.mechanism import Mechanism
from earthpress.generators.fela.mesh import Mesh, Side, edge_frames, shape_functions
from earthpress.generators.fela.problem import COINCIDENT, WallProblem
from earthpress.generators.fela.stresses import StressField
from earthpress.generators.fela.zones import Zones

#: Bounds are strict to this share of the stress on the wall, or of the soil's velocity.
TOLERANCE = 1e-6


def static_violation(field: StressField) -> float:
    """Return the worst breach of yield, equilibrium or a boundary condition, relative to the loads."""
    problem, mesh = field.problem, field.mesh
    if not fills_the_soil(problem, mesh):
        return math.inf
    gradients = shape_functions(mesh)[..., :2]
    unbalanced = np.einsum("eiab,eib->ea", field.tensors, gradients) - np.outer(
        field.zones.weight, problem.gravity
    )
    edges = mesh.inner_edges
    breaches = [
        np.abs(unbalanced) / np.linalg.norm(gradients, axis=(1, 2))[:, None],
        np.abs(field.tractions(edges) + field.tractions(mesh.twins[edges])[:, ::-1]),
        *_soil_breaches(field),
        *_ground_breaches(field),
        *_interface_breaches(field, Side.WALL),
        *_interface_breaches(field, Side.SUPPORT),
    ]
    worst = np.concatenate([breach.ravel() for breach in breaches]).max()
    return float(worst / max(abs(field.power), problem.stress))


def _soil_breaches(field: StressField) -> list[np.ndarray]:
    zones, corners = field.zones, field.mesh.nodes[field.mesh.triangles]
    minor, major = np.linalg.eigvalsh(field.tensors).transpose(2, 0, 1) - _at(corners, zones.pore)
    strength = (major + minor) / 2 * np.sin(zones.phi)[:, None]
    strength += corners[..., 2] * (zones.cohesion * np.cos(zones.phi))[:, None]
    normal, cracked = field.problem.crack_normal, zones.cracked
    on_cracks = field.tensors[cracked] @ normal
    closing = on_cracks @ normal - _at(corners[cracked], zones.water[cracked])
    sliding = np.abs(on_cracks @ (-normal[1], normal[0])) - zones.crack_friction[cracked, None] * closing
    return [(major - minor) / 2 - strength, sliding]


def _ground_breaches(field: StressField) -> list[np.ndarray]:
    problem, mesh = field.problem, field.mesh
    edges = mesh.boundary(Side.GROUND)
    ends, normal = mesh.nodes[mesh.ends[edges]], edge_frames(mesh, edges)[0]
    pressure, under = field.zones.ground_loads(edges)
    bearing = field.bearing * (under >= 0)[:, None]
    load = (pressure[:, None] * ends[..., 2] + bearing) * normal[:, 1:]
    pressing = _at(ends, field.zones.flood[edges // 3]) + field.props * (problem.prop_price is not None)
    expected = load[..., None] * problem.gravity - pressing[..., None] * normal[:, None]
    breaches = [np.abs(field.tractions(edges) - expected), -bearing]
    for index, footing in enumerate(problem.footings):
        simpson, span = np.array([[1, 0.5, 0], [0, 0.5, 1]]), footing.end - footing.start
        x, borne = ends[under == index, :, 0] @ simpson, bearing[under == index] @ simpson
        forces = borne * np.outer(x[:, 0] - x[:, 2], [1, 4, 1]) / 6
        moment = (forces * (x - footing.centre)).sum()
        breaches.append(np.abs([forces.sum() - footing.force, moment / span]) / span)
    return breaches


def _interface_breaches(field: StressField, side: Side) -> list[np.ndarray]:
    mesh, zones = field.mesh, field.zones
    edges = mesh.boundary(side)
    soil, ends = edges // 3, mesh.nodes[mesh.ends[edges]]
    normal, tangent, _ = edge_frames(mesh, edges)
    pressure, shear = (np.einsum("eki,ei->ek", field.tractions(edges), v) for v in (-normal, tangent))
    delta, adhesion = zones.delta[soil], zones.adhesion[soil]
    friction = np.tan(np.abs(delta))[:, None]
    strength = (pressure - _at(ends, zones.wall_pore[soil])) * friction + ends[..., 2] * adhesion[:, None]
    has_apex, held = adhesion < np.abs(delta), (delta < 0) & (side == Side.WALL)
    return [
        np.abs(shear) - strength,
        -strength[has_apex] / friction[has_apex],  # tension beyond the interface's apex
        (_at(ends, zones.water[soil]) - pressure)[zones.lets_go[soil]],
        np.abs(field.problem.sense * shear + strength)[held],
    ]


def kinematic_violation(mechanism: Mechanism) -> float:
    """Return the worst breach of the flow rule, relative to the soil's mean speed or the wall's."""
    mesh = mechanism.mesh
    wall_is_covered = mesh.finite[mesh.boundary(Side.WALL) // 3].all()
    if not (wall_is_covered and fills_the_soil(mechanism.problem, mesh)):
        return math.inf
    if not np.isfinite(mechanism.optimum.unknowns).all():
        return math.inf
    speed = max(1.0, np.average(mechanism.speeds[mesh.finite], weights=mechanism.element_flow.measure))
    breaches = [mechanism.element_flow.violation, mechanism.edge_flow.violation, mechanism.footing_violation]
    return float(np.max(breaches) / speed)


def fills_the_soil(problem: WallProblem, mesh: Mesh) -> bool:
    """Say whether the mesh has the problem's boundary, and no element is inverted or lies in two soils."""
    labelled = np.concatenate([mesh.boundary(side) for side in Side])
    unshared = np.flatnonzero((mesh.twins < 0) & mesh.nodes[mesh.ends, 2].any(axis=1))
    if (
        not np.array_equal(np.sort(labelled), unshared)
        or np.linalg.det(mesh.nodes[mesh.triangles]).min() <= 0
    ):
        return False
    misfits = [*_outline_misfits(problem, mesh), *_zone_misfits(problem, mesh)]
    slack = COINCIDENT * max(1.0, np.abs(mesh.nodes).max())
    return bool(np.abs(np.concatenate([np.ravel(misfit) for misfit in misfits])).max() < slack)


def _outline_misfits(problem: WallProblem, mesh: Mesh) -> list[np.ndarray]:
    wall, ground, support, base = (
        mesh.nodes[mesh.ends[mesh.boundary(side)]]
        for side in (Side.WALL, Side.GROUND, Side.SUPPORT, Side.BASE)
    )
    face, (across, down) = problem.face, problem.support
    starts, pieces = face[:-1], np.diff(face, axis=0)
    offsets = wall[:, :, None, :2] - starts
    shares = ((offsets * pieces).sum(axis=-1) / (pieces**2).sum(axis=-1)).clip(0, 1)
    off_face = np.linalg.norm(offsets - shares[..., None] * pieces, axis=-1).max(axis=1).min(axis=1)
    off_support = np.abs(support @ (down, -across, across * face[-1, 1] - down * face[-1, 0])).max(axis=1)
    if problem.width is not None:
        off_support = np.minimum(off_support, np.abs(support[..., 0] - problem.width).max(axis=1))
    points = ground[ground[..., 2] > 0, 0]
    return [
        off_face,
        np.linalg.norm(wall[:, 0] - wall[:, 1], axis=1).sum() - np.linalg.norm(pieces, axis=1).sum(),
        _depths(problem, ground),
        np.abs(problem.load_edges[:, None] - points).min(axis=1),
        off_support,
        base[..., 1] - base[..., 2] * (problem.base or math.inf),
    ]


def _zone_misfits(problem: WallProblem, mesh: Mesh) -> list[np.ndarray]:
    zones, corners = Zones(problem, mesh), mesh.nodes[mesh.triangles]
    misfits = []
    for index, level in enumerate(problem.levels):
        above = corners @ (0.0, 1.0, -level)
        misfits.append(np.minimum(np.where(zones.stratum[:, None] <= index, above, -above), 0.0))
    if problem.crack_depth:
        below = _depths(problem, mesh.nodes[mesh.ends], problem.crack_depth)
        misfits.append(np.minimum(np.where(zones.cracked.repeat(3)[:, None], -below, below), 0.0))
    return misfits


def _depths(problem: WallProblem, ends: np.ndarray, less: float = 0.0) -> np.ndarray:
    """Return the depths of edges' ends below the ground, and of the points where they pass its corners."""
    points = [ends[:, 0], ends[:, 1]]
    for corner, _ in problem.surface[1:]:
        first, last = (ends @ (1.0, 0.0, -corner)).T
        share = np.divide(first, first - last, out=np.zeros(len(ends)), where=first * last < 0)[:, None]
        points.append((1 - share) * ends[:, 0] + share * ends[:, 1])
    x, y, w = np.stack(points).T
    return problem.ground(x, w) - y - less * w


def _at(points: np.ndarray, pressure: np.ndarray) -> np.ndarray:
    return (points * pressure[:, None]).sum(axis=-1)
