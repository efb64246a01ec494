"""The order of elimination for a sparse symmetric matrix, and where the entries of its factor lie.

The factor is stored by columns, each starting with its pivot. Indices are unsigned, which spares numba a test
for negative ones in the inner loops.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64
from scipy import sparse
from scipy.sparse.linalg import spilu

from earthpress.generators.stress_field.compiled import compiled

#: What a supernode costs beyond its arithmetic, in multiplications: for each entry it updates, and in all.
_COST_OF_AN_UPDATE, _COST_OF_A_SUPERNODE = 8, 500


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
    below = np.diff(starts).astype(np.int64) - 1
    parent = np.where(below > 0, rows[starts[:-1] + (below > 0)].astype(np.int64), -1)
    turn, head = _amalgamate(parent, below, _COST_OF_AN_UPDATE, _COST_OF_A_SUPERNODE)
    head = head[np.argsort(turn)]
    counts = turn[head] - np.arange(len(turn)) + 1 + below[head]
    new_starts, new_rows = np.append(0, counts.cumsum()).astype(np.uint32), np.empty(counts.sum(), np.uint32)
    _renumber(starts, rows, turn, head, new_rows)
    is_last = counts == below[head] + 1
    supernodes = np.append(0, np.flatnonzero(is_last) + 1).astype(np.uint32)
    targets = np.empty((counts * (counts - 1) // 2)[is_last].sum(), dtype=np.uint32)
    _find_targets(new_starts, new_rows, supernodes, targets)
    return Pattern(turn[place], new_starts, new_rows, supernodes, targets)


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
def _amalgamate(
    parent: np.ndarray, below: np.ndarray, per_update: int, per_supernode: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return each column's new turn, and the last column of its supernode.

    A column joins its parent in the elimination tree wherever the zeros that this stores cost less than
    a supernode of its own (Ashcraft and Grimes, 1989).
    """
    size = len(parent)
    width, subtree, joins = np.ones(size, np.int64), np.ones(size, np.int64), np.zeros(size, np.int64)
    for j in range(size):
        up = parent[j]
        if up >= 0:
            wasted = width[j] * ((width[up] + below[up]) ** 2 - below[j] ** 2)
            joins[j] = wasted <= per_update * below[j] ** 2 + per_supernode
            width[up] += width[j] * joins[j]
            subtree[up] += subtree[j]
    # Turns are dealt out from the last: to a supernode's own columns, and before them to its subtrees.
    turn, head = np.zeros(size, np.int64), np.zeros(size + 1, np.int64)
    own_end, subtrees_end = np.zeros(size, np.int64), np.zeros(size + 1, np.int64)
    head[-1] = subtrees_end[-1] = size  # stands for the parent of every root
    for j in range(size - 1, -1, -1):
        above = head[parent[j]]
        head[j] = above if joins[j] else j
        if not joins[j]:
            own_end[j] = subtrees_end[above]
            subtrees_end[j] = own_end[j] - width[j]
            subtrees_end[above] -= subtree[j]
        own_end[head[j]] -= 1
        turn[j] = own_end[head[j]]
    return turn, head[:size]


@compiled
def _renumber(
    starts: np.ndarray, rows: np.ndarray, turn: np.ndarray, head: np.ndarray, new_rows: np.ndarray
) -> None:
    """Give each column the rest of its supernode's columns as rows, and then the rows of the last one."""
    count = 0
    for column in range(len(turn)):
        for row in range(column, turn[head[column]]):
            new_rows[count] = row
            count += 1
        for entry in range(starts[head[column]], starts[head[column] + 1]):
            new_rows[count] = turn[rows[entry]]
            count += 1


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
