"""Second-order cone programs whose coefficients depend on the mesh, and their solution by Clarabel."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum

import clarabel
import numpy as np
from scipy import sparse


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


@dataclass(frozen=True)
class Program:
    """Minimise the cost rows of ``blocks`` over ``size`` unknowns."""

    size: int
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Optimum:
    """The unknowns at the optimum, and the multipliers of each block's rows, shaped (items, rows)."""

    unknowns: np.ndarray
    cost: float
    multipliers: list[np.ndarray]


def solve_program(
    program: Program, nodes: np.ndarray, *, rough: bool = False, regularisation: float = 1e-8
) -> Optimum | None:
    """Return the optimum on the mesh with these nodes, or None if there is none or it was not reached.

    A ``rough`` solve is good enough to steer the mesh, and is never reported as a bound.
    """
    cost, constant = np.zeros(program.size), 0.0
    quadratic = sparse.csc_matrix((program.size, program.size))
    entries, offsets, placed = [], [], {}
    counts = dict.fromkeys(RowKind, 0)
    for index, block in sorted(enumerate(program.blocks), key=lambda item: item[1].kind):
        if not len(block.columns):
            continue
        terms = block.terms(nodes[block.nodes])
        if block.kind == RowKind.COST:
            cost += np.bincount(block.columns.ravel(), terms[..., :-1].sum(axis=1).ravel(), program.size)
            constant += terms[..., -1].sum()
            continue
        if block.kind == RowKind.SQUARES:
            item, row, column = np.nonzero(terms[..., :-1])
            where = (item * terms.shape[1] + row, block.columns[item, column])
            roots = sparse.csc_matrix((terms[item, row, column], where), (terms[..., 0].size, program.size))
            quadratic += sparse.triu(roots.T @ roots, format="csc")
            cost += roots.T @ terms[..., -1].ravel()
            constant += (terms[..., -1] ** 2).sum() / 2
            continue
        scale = _row_scale(block.kind, terms[..., :-1])
        terms = terms * scale[..., None]
        rows = sum(counts.values()) + np.arange(scale.size).reshape(scale.shape)
        item, row, column = np.nonzero(terms[..., :-1])
        entries.append((-terms[item, row, column], rows[item, row], block.columns[item, column]))
        offsets.append(terms[..., -1].ravel())
        placed[index] = rows, scale
        counts[block.kind] += scale.size
    values, rows, columns = (np.concatenate(part) for part in zip(*entries, strict=True))
    matrix = sparse.csc_matrix((values, (rows, columns)), shape=(sum(counts.values()), program.size))
    cones = [clarabel.ZeroConeT(counts[RowKind.ZERO]), clarabel.NonnegativeConeT(counts[RowKind.POSITIVE])]
    cones += [clarabel.SecondOrderConeT(3)] * (counts[RowKind.CONE] // 3)
    settings = _settings(rough, regularisation)
    result = clarabel.DefaultSolver(quadratic, cost, matrix, np.concatenate(offsets), cones, settings).solve()
    if result.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
        return None
    duals = np.array(result.z)
    multipliers = [
        duals[placed[index][0]] * placed[index][1] if index in placed else np.empty((0, 0))
        for index in range(len(program.blocks))
    ]
    return Optimum(np.array(result.x), result.obj_val + constant, multipliers)


def _row_scale(kind: RowKind, coefficients: np.ndarray) -> np.ndarray:
    """Return factors that give rows unit length; the three rows of a cone must share one."""
    lengths = np.sqrt((coefficients**2).sum(axis=-1))
    if kind == RowKind.CONE:
        lengths = lengths.reshape(-1, 3)[:, 1:].max(axis=1).repeat(3).reshape(lengths.shape)
    return 1 / np.where(lengths > 0, lengths, 1.0)


def _settings(rough: bool, regularisation: float) -> "clarabel.DefaultSettings":
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.direct_solve_method = "qdldl"
    settings.static_regularization_constant = regularisation
    settings.equilibrate_enable = False  # the rows are scaled already
    settings.tol_gap_abs = settings.tol_gap_rel = 1e-7
    if rough:
        settings.iterative_refinement_enable = False
        settings.tol_gap_abs, settings.tol_gap_rel, settings.tol_feas = 1e-6, 1e-5, 1e-5
        settings.max_iter = 40
    return settings
