"""Supernodal LDL' factorisation of a sparse symmetric quasi-definite matrix.

Such a matrix can be factorised in any order without pivoting (Vanderbei, 1995), so the order and the
pattern of the factor are found once, and every later factorisation is arithmetic alone. The factor is
stored by columns, each starting with its pivot. Indices are unsigned, which spares numba a test for
negative ones in the inner loops.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64
from scipy import sparse
from scipy.sparse.linalg import spilu

from earthpress.generators.stress_field.compiled import compiled

#: A pivot smaller than this, or of the wrong sign, has been lost to rounding.
_LOST_PIVOT = 1e-13
#: What replaces it. The step is then inexact, which the next iteration makes good.
_STAND_IN_PIVOT = 1e-5


class Pattern(NamedTuple):
    """Where the factor's entries lie."""

    place: np.ndarray  #: the turn at which each row of the matrix is eliminated
    starts: np.ndarray  #: of each column's entries
    rows: np.ndarray  #: of each entry
    supernodes: np.ndarray  #: the first of each run of columns with one pattern, and then their number
    targets: np.ndarray  #: the entries that each supernode updates, in the order of the work


def analyse(matrix: sparse.csc_matrix) -> Pattern:
    """Choose an order of elimination for a symmetric matrix of ones, and find the pattern of its factor."""
    place = _minimum_degree(matrix)
    starts, rows = _fill(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), place)
    counts = np.diff(starts)
    columns = np.arange(len(counts) - 1)
    joins_next = (counts[:-1] == counts[1:] + 1) & (rows[starts[:-2] + np.uint32(1)] == columns + 1)
    supernodes = np.flatnonzero(np.concatenate([[True], ~joins_next, [True]])).astype(np.uint32)
    below = counts[supernodes[1:] - 1].astype(np.int64) - 1
    targets = np.empty((below * (below + 1) // 2).sum(), dtype=np.uint32)
    _find_targets(starts, rows, supernodes, targets)
    return Pattern(place, starts, rows, supernodes, targets)


def _minimum_degree(matrix: sparse.csc_matrix) -> np.ndarray:
    """Return SuperLU's minimum-degree order. SciPy offers it only with a factorisation, here an empty one."""
    size = matrix.shape[0]
    dominant = matrix + size * sparse.identity(size, format="csc")
    options = {"SymmetricMode": True, "Equil": False, "RowPerm": "NOROWPERM"}
    factor = spilu(
        dominant,
        1.0,
        1,
        "basic",
        "MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        relax=1,
        panel_size=1,
        options=options,
    )
    return factor.perm_c.astype(np.int64)


@compiled
def _fill(pointers: np.ndarray, indices: np.ndarray, place: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the factor's pattern by walking the elimination tree: once to count, then to record."""
    size = len(place)
    order, parent, seen = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    filled, starts, rows = np.zeros(size, np.int64), np.zeros(size + 1, np.uint32), np.empty(0, np.uint32)
    for i in range(size):
        order[place[i]], parent[i] = i, -1
    for recording in range(2):
        for i in range(size):
            if recording:
                rows[starts[i]] = i
            seen[i], filled[i] = i, 1
            for entry in range(pointers[order[i]], pointers[order[i] + 1]):
                j = place[indices[entry]]
                while j < i and seen[j] != i:
                    if recording:
                        rows[starts[j] + filled[j]] = i
                    elif parent[j] < 0:
                        parent[j] = i
                    seen[j] = i
                    filled[j] += 1
                    j = parent[j]
        if not recording:
            for i in range(size):
                starts[i + 1] = starts[i] + filled[i]
            rows = np.empty(starts[size], np.uint32)
    return starts, rows


@compiled
def _find_targets(starts: np.ndarray, rows: np.ndarray, supernodes: np.ndarray, targets: np.ndarray) -> None:
    count, one = uint64(0), uint64(1)
    for node in range(1, len(supernodes)):
        first, end = uint64(starts[supernodes[node] - 1]) + one, uint64(starts[supernodes[node]])
        for a in range(first, end):
            entry = uint64(starts[rows[a]])
            for b in range(a, end):
                while rows[entry] != rows[b]:
                    entry += one
                targets[count] = entry
                count += one


@compiled
def locate(starts: np.ndarray, rows: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the entry of the factor that joins each pair of places."""
    entries = np.empty(len(first), np.uint32)
    for pair in range(len(first)):
        column, row = min(first[pair], second[pair]), max(first[pair], second[pair])
        low, high = np.int64(starts[column]), np.int64(starts[column + 1]) - 1
        while low < high:
            middle = (low + high) // 2
            if rows[middle] < row:
                low = middle + 1
            else:
                high = middle
        entries[pair] = low
    return entries


@compiled
def factorise(
    values: np.ndarray, signs: np.ndarray, starts: np.ndarray, supernodes: np.ndarray, targets: np.ndarray
) -> None:
    """Overwrite the lower triangle with LD, and its diagonal with 1/D. ``signs`` are those of the pivots."""
    one, two, three, four = uint64(1), uint64(2), uint64(3), uint64(4)
    weights, count = np.empty(len(signs)), uint64(0)
    for node in range(len(supernodes) - 1):
        first, end = uint64(supernodes[node]), uint64(supernodes[node + 1])
        height = uint64(starts[first + one] - starts[first])
        # Each of the supernode's rows updates one later column: first its own, then those of others.
        for row in range(height):
            length, done = height - row, min(first + row, end)
            is_own, own = done < end, uint64(starts[done])
            for column in range(first, done):
                weights[column] = values[uint64(starts[column + one]) - length] * values[starts[column]]
            i = uint64(0)
            while i + four <= length:  # four sums at a time stay in registers and run side by side
                a = b = c = d = 0.0
                for column in range(first, done):
                    at, weight = uint64(starts[column + one]) - length + i, weights[column]
                    a, b = a + weight * values[at], b + weight * values[at + one]
                    c, d = c + weight * values[at + two], d + weight * values[at + three]
                values[own + i if is_own else uint64(targets[count + i])] -= a
                values[own + i + one if is_own else uint64(targets[count + i + one])] -= b
                values[own + i + two if is_own else uint64(targets[count + i + two])] -= c
                values[own + i + three if is_own else uint64(targets[count + i + three])] -= d
                i += four
            while i < length:
                a = 0.0
                for column in range(first, done):
                    a += weights[column] * values[uint64(starts[column + one]) - length + i]
                values[own + i if is_own else uint64(targets[count + i])] -= a
                i += one
            if not is_own:
                count += length
            elif values[own] * signs[done] > _LOST_PIVOT:
                values[own] = 1 / values[own]
            else:
                values[own] = signs[done] / _STAND_IN_PIVOT


@compiled
def substitute(values: np.ndarray, starts: np.ndarray, rows: np.ndarray, vector: np.ndarray) -> None:
    """Overwrite a right-hand side, in the order of elimination, with the solution."""
    one = uint64(1)
    for column in range(len(vector)):
        scaled = vector[column] * values[starts[column]]
        for entry in range(uint64(starts[column]) + one, uint64(starts[column + 1])):
            vector[rows[entry]] -= values[entry] * scaled
    for column in range(len(vector) - 1, -1, -1):
        total = vector[column]
        for entry in range(uint64(starts[column]) + one, uint64(starts[column + 1])):
            total -= values[entry] * vector[rows[entry]]
        vector[column] = total * values[starts[column]]
