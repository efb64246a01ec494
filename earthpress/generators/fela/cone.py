"""Second-order cone programs whose coefficients depend on the mesh, and their assembly."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Protocol

import numpy as np
from scipy import sparse

from earthpress.generators.fela.conic.matrix import ConeMatrix

#: Takes an assembled program, and returns its unknowns and its rows' multipliers, or None.
ConeSolver = Callable[[ConeMatrix], tuple[np.ndarray, np.ndarray] | None]


class RowKind(IntEnum):
    """What a block's rows must be. The order is that of the assembled matrix."""

    ZERO = 0
    POSITIVE = 1
    CONE = 2  #: rows in threes, the first no less than the length of the other two
    COST = 3  #: their sum is minimised
    SQUARES = 4  #: half the sum of their squares is added to the cost


@dataclass(frozen=True)
class Block:
    """Rows of one kind for many elements or edges at once.

    ``terms`` turns the coordinates of ``nodes``, shaped (items, nodes, 3), into (items, rows, columns + 1):
    the coefficients of the unknowns in ``columns``, then a constant. Keeping it a function lets the same
    formulas give the rows' derivatives with respect to the mesh.
    """

    kind: RowKind
    nodes: np.ndarray
    columns: np.ndarray
    terms: Callable[[np.ndarray], np.ndarray]


def fixed_block(kind: RowKind, columns: np.ndarray, terms: np.ndarray) -> Block:
    """Return a block that does not depend on the mesh."""
    return Block(kind, columns[:, :0], columns, lambda _: terms)


class Program(Protocol):
    """Minimise the cost rows of ``blocks`` over ``size`` unknowns."""

    size: int
    blocks: list[Block]


@dataclass(frozen=True)
class Optimum:
    """The unknowns at the optimum, and the multipliers of each block's rows, shaped (items, rows)."""

    unknowns: np.ndarray
    multipliers: list[np.ndarray]


def optima(
    program: Program, nodes: np.ndarray, solvers: Sequence[ConeSolver], guess: Optimum | None = None
) -> Iterator[Optimum]:
    """Yield the optimum on the mesh with these nodes from each solver that reaches it.

    Raises ``NoOptimumError`` if a solver shows that there is none.
    """
    matrix, placed = _assembled(program, nodes)
    if guess is not None:
        unknowns, duals = np.zeros(program.size), np.zeros(matrix.cones_end)
        unknowns[: len(guess.unknowns)] = guess.unknowns[: program.size]
        for index, (first, scale) in placed.items():
            if index < len(guess.multipliers):
                duals[first : first + scale.size] = (guess.multipliers[index] / scale).ravel()
        matrix = replace(matrix, guess=(unknowns, duals))
    for unknowns, duals in filter(None, (solver(matrix) for solver in solvers)):
        multipliers = [np.empty((0, 0))] * len(program.blocks)
        for index, (first, scale) in placed.items():
            multipliers[index] = duals[first : first + scale.size].reshape(scale.shape) * scale
        yield Optimum(unknowns, multipliers)


def _assembled(program: Program, nodes: np.ndarray) -> tuple[ConeMatrix, dict[int, tuple[int, np.ndarray]]]:
    """Return the matrix, and for each block of constraints its first row and the scales of its rows."""
    cost = np.zeros(program.size)
    values, columns, offsets, widths, groups = [], [], [], [], []
    placed, count, ends = {}, 0, dict.fromkeys(RowKind, 0)
    for index, block in sorted(enumerate(program.blocks), key=lambda item: item[1].kind):
        if not len(block.columns):
            continue
        terms = block.terms(nodes[block.nodes])
        if block.kind == RowKind.COST:
            cost += np.bincount(block.columns.ravel(), terms[..., :-1].sum(axis=1).ravel(), program.size)
            continue
        items, height = terms.shape[:2]
        if block.kind != RowKind.SQUARES:
            scale = _row_scale(block.kind, terms[..., :-1])
            terms = terms * scale[..., None]
            placed[index] = count, scale
        values.append(terms[..., :-1].ravel())
        offsets.append(terms[..., -1].ravel())
        columns.append(block.columns.repeat(height, axis=0).ravel())
        widths.append(np.full(items * height, block.columns.shape[1]))
        groups.append(count + height * np.arange(items))
        count += items * height
        ends |= {kind: count for kind in RowKind if kind >= block.kind}
    pointers = np.append(0, np.cumsum(np.concatenate(widths)))
    rows = sparse.csr_matrix(
        (np.concatenate(values), np.concatenate(columns), pointers), (count, program.size)
    )
    limits = ends[RowKind.ZERO], ends[RowKind.POSITIVE], ends[RowKind.CONE]
    firsts = np.concatenate([*groups, [count]])
    return ConeMatrix(cost, rows, np.concatenate(offsets), firsts, *limits), placed


def _row_scale(kind: RowKind, coefficients: np.ndarray) -> np.ndarray:
    """Return factors that give rows unit length; the three rows of a cone must share one."""
    lengths = np.sqrt((coefficients**2).sum(axis=-1))
    if kind == RowKind.CONE:
        lengths = lengths.reshape(-1, 3)[:, 1:].max(axis=1).repeat(3).reshape(lengths.shape)
    return 1 / np.where(lengths > 0, lengths, 1.0)
