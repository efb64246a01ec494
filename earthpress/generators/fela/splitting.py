"""Refinement by cutting edges in two. The finer mesh holds every coarser field, so no bound loosens."""

import numpy as np

from earthpress.generators.fela.mesh import Mesh, outward_normal


def split_elements(mesh: Mesh, chosen: np.ndarray, corners: np.ndarray) -> Mesh:
    """Cut the longest edge of each chosen element, and with it the neighbour on that edge.

    Stress fans out from the ``corners`` of walls and loads, so an element that touches one also has its
    opposite edge cut, first, which adds a ray to the fan.
    """
    ends = mesh.ends.reshape(-1, 3, 2)[chosen]
    first, last = mesh.nodes[ends[..., 0]], mesh.nodes[ends[..., 1]]
    lengths = np.linalg.norm(outward_normal(first, last), axis=-1)
    opposite = mesh.nodes[mesh.triangles[chosen][:, [2, 0, 1]]]
    faces_corner = (np.abs(opposite[:, :, None, :2] - corners).sum(axis=-1) < 1e-9).any(axis=-1)
    faces_corner &= opposite[..., 2] > 0
    wide = lengths > 0.08 * lengths.max(axis=1, keepdims=True)
    longest = ends[np.arange(len(ends)), lengths.argmax(axis=1)]

    nodes, on_side = list(mesh.nodes), list(mesh.on_side)
    # Each half-edge maps to the third corner of its triangle.
    apex = dict(
        zip(map(tuple, mesh.ends.tolist()), mesh.triangles[:, [2, 0, 1]].ravel().tolist(), strict=True)
    )
    for a, b in [*ends[faces_corner & wide].tolist(), *longest.tolist()]:
        if (a, b) not in apex:
            continue
        middle = len(nodes)
        beyond = [nodes[apex[edge]] for edge in ((a, b), (b, a)) if edge in apex]
        nodes.append(_between(nodes[a], nodes[b], beyond))
        on_side.append(on_side[a] & on_side[b] & ((b, a) not in apex))
        for start, end in ((a, b), (b, a)):
            if (c := apex.pop((start, end), None)) is not None:
                for i, j in ((start, middle), (middle, end)):
                    apex[i, j], apex[j, c], apex[c, i] = c, i, j
    triangles = [(a, b, c) for (a, b), c in apex.items() if a < b and a < c]
    return Mesh(np.array(nodes), np.array(triangles), np.array(on_side))


def trisect(mesh: Mesh, chosen: np.ndarray) -> Mesh:
    """Cut finite elements in three at their centroids, which frees stresses that a mesh has locked."""
    corners, centres = mesh.triangles[chosen], len(mesh.nodes) + np.arange(len(chosen))
    thirds = [np.column_stack([corners[:, i - 1], corners[:, i], centres]) for i in range(3)]
    return Mesh(
        np.vstack([mesh.nodes, mesh.nodes[corners].mean(axis=1)]),
        np.vstack([np.delete(mesh.triangles, chosen, axis=0), *thirds]),
        np.pad(mesh.on_side, ((0, len(chosen)), (0, 0))),
    )


def _between(first: np.ndarray, last: np.ndarray, beyond: list[np.ndarray]) -> np.ndarray:
    """Return a point near the middle of a finite edge, or a little way along an infinite one.

    If it can, the point lies in line with the corners ``beyond`` the edge. The new edges then form a
    straight discontinuity, and a crossing of two lines gives stresses one more degree of freedom.
    """
    if first[2] and last[2]:
        near, far = np.linalg.det([[*beyond, first], [*beyond, last]]) if len(beyond) == 2 else (0, 0)
        share = near / (near - far) if near * far < 0 else 0.5
        return first + (share if 0.25 < share < 0.75 else 0.5) * (last - first)
    point, direction = (first, last) if first[2] else (last, first)
    return point + 0.25 * max(1.0, np.hypot(*point[:2])) * direction
