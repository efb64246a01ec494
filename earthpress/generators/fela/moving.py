"""Moving the nodes of a mesh so as to tighten a bound.

Splitting elements cannot correct a misplaced slip line or stress discontinuity; moving them can. The
program is linearised in the node positions about its last solution, and one cone solve then yields a better
field and better positions together. Nothing here is a bound: the moved mesh is solved again exactly.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from earthpress.generators.fela.cone import Block, Optimum, Program, RowKind, fixed_block, optima
from earthpress.generators.fela.conic import interior_point
from earthpress.generators.fela.conic.matrix import NoOptimumError
from earthpress.generators.fela.mesh import Mesh, determinant, outward_normal
from earthpress.generators.fela.zones import Zones

_PROBE = 1e-7
#: The share of its area that an element may lose in one step.
_SHRINK = 0.6
#: A step only steers the mesh, so it needs no tight tolerance.
_ROUGH_SOLVER = partial(interior_point.solve, gap=1e-4, residual=1e-5)


@dataclass
class _Step:
    size: int
    blocks: list[Block]


def move_nodes(
    program: Program, zones: Zones, last: Optimum, stiffness: float, damping: float
) -> tuple[Mesh, Optimum] | None:
    """Take one step, and return the moved mesh with a guess at its optimum, or None if there is no valid one.

    Each edge resists stretching and turning like a spring. ``stiffness`` and ``damping`` are in units of
    the cost; raising them shortens the step.
    """
    mesh, freedom = zones.mesh, _freedom(zones)
    first, unknowns = program.size, last.unknowns
    guards = _springs(mesh, stiffness), _areas(mesh), *_dampers(program, mesh, unknowns, damping)
    blocks = [_linearised(block, mesh, unknowns, freedom, first) for block in (*program.blocks, *guards)]
    size = first + 2 * len(mesh.nodes)
    try:
        optimum = next(optima(_Step(size, blocks), mesh.nodes, [_ROUGH_SOLVER], last))
    except (StopIteration, NoOptimumError):
        return None
    shift = np.einsum("nk,nkj->nj", optimum.unknowns[first:].reshape(-1, 2), freedom)
    for share in (1.0, 0.5, 0.25):
        moved = mesh.moved(share * shift)
        if (
            moved.determinants
            > np.maximum(0.1 * mesh.determinants, np.minimum(0.9 * mesh.determinants, 1e-9))
        ).all():
            reached = unknowns + share * (optimum.unknowns[:first] - unknowns)
            return moved, Optimum(reached, optimum.multipliers[: len(program.blocks)])
    return None


def _freedom(zones: Zones) -> np.ndarray:
    """Return two directions in which each node may move; a zero direction is no freedom."""
    mesh, nodes = zones.mesh, zones.mesh.nodes
    freedom = np.tile(np.eye(2), (len(nodes), 1, 1))
    far = nodes[:, 2] == 0
    freedom[far, 0], freedom[far, 1] = nodes[far, 1::-1] * (1.0, -1.0), 0.0
    on_line, tangents = zones.node_lines
    freedom[on_line, 0], freedom[on_line, 1] = tangents[on_line], 0.0
    # Measuring each move by the node's shortest edge keeps the unknowns of one size.
    lengths = np.linalg.norm(outward_normal(nodes[mesh.ends[:, 0]], nodes[mesh.ends[:, 1]]), axis=1)
    shortest = np.ones(len(nodes))
    np.minimum.at(shortest, mesh.ends[lengths > 0, 0], lengths[lengths > 0])
    return freedom * shortest[:, None, None]


def _springs(mesh: Mesh, stiffness: float) -> Block:
    ends = mesh.ends[mesh.twins < np.arange(len(mesh.twins))]
    ends = ends[mesh.nodes[ends, 2].any(axis=1)]
    before = outward_normal(mesh.nodes[ends[:, 0]], mesh.nodes[ends[:, 1]])
    scale = np.sqrt(stiffness / len(ends)) / np.linalg.norm(before, axis=1, keepdims=True)

    def strain(points: np.ndarray) -> np.ndarray:
        return (scale * (outward_normal(points[:, 0], points[:, 1]) - before))[..., None]

    return Block(RowKind.SQUARES, ends, ends[:, :0], strain)


def _areas(mesh: Mesh) -> Block:
    before = mesh.determinants

    def spare_area(corners: np.ndarray) -> np.ndarray:
        return (determinant(corners) / before - (1 - _SHRINK))[:, None, None]

    return Block(RowKind.POSITIVE, mesh.triangles, mesh.triangles[:, :0], spare_area)


def _linearised(block: Block, mesh: Mesh, unknowns: np.ndarray, freedom: np.ndarray, first: int) -> Block:
    """Return the block with a column for each move of its nodes, numbered from ``first``."""
    if not block.nodes.size:
        return block
    points = mesh.nodes[block.nodes]
    terms = block.terms(points)
    values = np.column_stack([unknowns[block.columns], np.ones(len(points))])[..., None]
    slopes = []
    for node, direction in np.ndindex(block.nodes.shape[1], 2):
        probed = points.copy()
        probed[:, node, :2] += _PROBE * freedom[block.nodes[:, node], direction]
        slopes.append((block.terms(probed) - terms) @ values / _PROBE)
    terms = np.concatenate([terms[..., :-1], *slopes, terms[..., -1:]], axis=-1)
    moves = (first + 2 * block.nodes[..., None] + np.arange(2)).reshape(len(points), -1)
    return fixed_block(block.kind, np.hstack([block.columns, moves]), terms)


def _dampers(program: Program, mesh: Mesh, unknowns: np.ndarray, damping: float) -> list[Block]:
    """Hold each stress, strain rate and slip near its last value, in proportion to its size.

    The product of their change and the nodes' is what the linearisation leaves out. Undamped, a step turns
    a slip line to gain dilation and then stops slipping on it.
    """
    blocks = [b for b in program.blocks if b.kind in (RowKind.POSITIVE, RowKind.CONE) and len(b.columns)]
    all_terms = [block.terms(mesh.nodes[block.nodes]).copy() for block in blocks]
    sizes = []
    for block, terms in zip(blocks, all_terms, strict=True):
        linear = np.einsum("erc,ec->er", terms[..., :-1], unknowns[block.columns])
        sizes.append(np.abs(linear + terms[..., -1]).max(axis=1))
        terms[..., -1] = -linear
    total = max(sum(size.sum() for size in sizes), 1e-9)
    mean = total / sum(map(len, sizes))
    for terms, size in zip(all_terms, sizes, strict=True):
        terms *= np.sqrt(damping / total / (size + mean))[:, None, None]
    return [
        fixed_block(RowKind.SQUARES, b.columns, terms) for b, terms in zip(blocks, all_terms, strict=True)
    ]
