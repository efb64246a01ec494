"""Triangle meshes that reach to infinity.

A node is (x, y, w): a point if w = 1, a direction if w = 0. Extension elements are then ordinary triangles
with one or two directions as corners, and the same formulas serve finite and infinite elements.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np


class Side(IntEnum):
    """What lies beyond a boundary edge."""

    WALL = 0
    SUPPORT = 1  #: fixed, with the wall's interface: the wall's line below the toe, or a second wall
    GROUND = 2
    BASE = 3  #: fixed, and bonded to the soil


@dataclass(frozen=True, eq=False)
class Mesh:
    """Anticlockwise triangles. Half-edge ``3 * e + i`` runs from corner i of element e to the next corner."""

    nodes: np.ndarray  #: (nodes, 3)
    triangles: np.ndarray  #: (elements, 3) node numbers
    #: (nodes, len(Side)): whether each node lies on each part of the boundary
    on_side: np.ndarray

    @cached_property
    def finite(self) -> np.ndarray:
        """A mask of the elements that do not reach to infinity."""
        return (self.nodes[self.triangles, 2] > 0).all(axis=1)

    @cached_property
    def ends(self) -> np.ndarray:
        """The first and last node of each half-edge."""
        return np.stack([self.triangles.ravel(), self.triangles[:, [1, 2, 0]].ravel()], axis=1)

    @cached_property
    def twins(self) -> np.ndarray:
        """The half-edge that runs the other way along each half-edge, or -1 on the boundary."""
        first, last = self.ends.T
        keys, wanted = first * len(self.nodes) + last, last * len(self.nodes) + first
        order = np.argsort(keys)
        found = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
        return np.where(keys[found] == wanted, found, -1)

    @cached_property
    def inner_edges(self) -> np.ndarray:
        """One half-edge of each edge that two elements share."""
        return np.flatnonzero(self.twins > np.arange(len(self.twins)))

    @cached_property
    def slip_edges(self) -> np.ndarray:
        """One half-edge, in a finite element, of each edge across which a velocity may jump."""
        moves = self.finite.repeat(3)
        counted = moves & ~((self.twins > np.arange(len(moves))) & moves[self.twins])
        counted[self.boundary(Side.GROUND)] = False
        return np.flatnonzero(counted)

    def boundary(self, side: Side) -> np.ndarray:
        """Return the half-edges on one part of the boundary."""
        return self._boundaries[side]

    @cached_property
    def _boundaries(self) -> list[np.ndarray]:
        edges = np.flatnonzero((self.twins < 0) & self.nodes[self.ends, 2].any(axis=1))
        return [edges[on_side] for on_side in self.on_side[self.ends[edges]].all(axis=1).T]

    @property
    def determinants(self) -> np.ndarray:
        """Twice the area of each finite element. Every one is positive in a valid mesh."""
        return determinant(self.nodes[self.triangles])

    def moved(self, shift: np.ndarray) -> "Mesh":
        """Return the same elements with each node shifted by (dx, dy)."""
        nodes = self.nodes.copy()
        nodes[:, :2] += shift
        far = nodes[:, 2] == 0
        nodes[far] /= np.linalg.norm(nodes[far], axis=1, keepdims=True)
        return replace(self, nodes=nodes)


def next_corner(half_edges: np.ndarray) -> np.ndarray:
    """Return the corner, numbered ``3 * element + i``, at which each half-edge ends."""
    return half_edges - half_edges % 3 + (half_edges + 1) % 3


def outward_normal(first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Return the normal of the half-edges between two arrays of nodes, as long as the edge if finite."""
    along = last[..., :2] * first[..., 2:] - first[..., :2] * last[..., 2:]
    return along[..., ::-1] * (1.0, -1.0)


def shape_gradients(corners: np.ndarray) -> np.ndarray:
    """Return the gradients of the three linear shape functions, times the element's determinant."""
    return -outward_normal(corners[:, [1, 2, 0]], corners[:, [2, 0, 1]])


def determinant(corners: np.ndarray) -> np.ndarray:
    """Return the determinant of each element's (3, 3) corners."""
    return (shape_gradients(corners)[..., 0] * corners[..., 0]).sum(axis=1)


def shape_functions(mesh: Mesh) -> np.ndarray:
    """Return (elements, corner, 3) coefficients of (x, y, 1) in each corner's linear shape function.

    This and ``edge_frames`` serve the checks, so they share no formula with the programs' functions above.
    """
    return np.linalg.inv(mesh.nodes[mesh.triangles].transpose(0, 2, 1))


def edge_frames(mesh: Mesh, half_edges: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the outward unit normal, unit tangent and length (1 if infinite) of half-edges."""
    (x, y, w), (x2, y2, w2) = mesh.nodes[mesh.ends[half_edges]].transpose(1, 2, 0)
    tangent = np.column_stack([w * x2 - x * w2, w * y2 - y * w2])
    length = np.hypot(*tangent.T)
    tangent /= length[:, None]
    return np.column_stack([tangent[:, 1], -tangent[:, 0]]), tangent, length
