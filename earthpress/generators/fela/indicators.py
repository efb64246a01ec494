"""Error indicators: how much each element is thought to hold a bound back. They only steer refinement."""

import numpy as np

from earthpress.generators.fela.mechanism import Mechanism, local_gaps
from earthpress.generators.fela.stresses import StressField

#: How much an element's unused strength counts for the flow in its neighbours.
_NEIGHBOURS_WEIGHT = 0.3
#: A floor on the unused strength, so that flow alone decides between elements that are all at yield.
_LEAST_SLACK = 1e-4


def static_errors(field: StressField) -> np.ndarray:
    """Estimate the power that the flow in and beside each element dissipates beyond that of its stress.

    The flow is the static program's dual. Power is lost where the stress falls short of yield, or where
    its direction differs from a neighbour's.
    """
    mesh, zones, flow = field.mesh, field.zones, field.dual_dissipation
    p, d, t = field.corners.mean(axis=1).T
    centres = mesh.nodes[mesh.triangles].mean(axis=1)
    strength = (p - (zones.pore * centres).sum(axis=1)) * np.sin(zones.phi)
    strength += centres[:, 2] * zones.cohesion * np.cos(zones.phi)
    slack, turn = 1 - (np.hypot(d, t) / np.maximum(strength, 1e-9)).clip(0, 1), np.arctan2(t, d)
    beside = (np.where(mesh.twins >= 0, mesh.twins, np.arange(len(mesh.twins))) // 3).reshape(-1, 3)
    loss = _NEIGHBOURS_WEIGHT * slack[:, None] + 1 - np.cos(turn[:, None] - turn[beside])
    return flow * (slack + _LEAST_SLACK) + (np.maximum(flow[:, None], flow[beside]) * loss).mean(axis=1)


def kinematic_errors(mechanism: Mechanism, stresses: StressField | None) -> np.ndarray:
    """Return each element's share of the gap to the best stress field, or without one its area."""
    mesh = mechanism.mesh
    if stresses is None:
        return mesh.determinants * mesh.finite
    return local_gaps(stresses.sampled_on(mesh), mechanism)
