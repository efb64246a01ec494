"""Supernodal LDL' factorisation of a sparse symmetric quasi-definite matrix.

Such a matrix can be factorised in any order without pivoting (Vanderbei, 1995), so the order and the
pattern of the factor are found once, and every later factorisation is arithmetic alone.

A supernode's columns end in the same rows, so a row is known by how far it lies from the end of a column.
"""

import numpy as np
from numpy import uint64

from earthpress.generators.fela.conic.lanes import LANES, load, multiply_add, spread, store
from earthpress.generators.stress_field.compiled import compiled

#: A pivot smaller than this, or of the wrong sign, has been lost to rounding.
_LOST_PIVOT = 1e-13
#: What replaces it. The step is then inexact, which the next iteration makes good.
_STAND_IN_PIVOT = 1e-5
_ONE, _TWO, _THREE, _FOUR, _LANES = map(uint64, (1, 2, 3, 4, LANES))


@compiled
def factorise(
    values: np.ndarray, signs: np.ndarray, starts: np.ndarray, supernodes: np.ndarray, targets: np.ndarray
) -> None:
    """Overwrite the lower triangle with LD, and its diagonal with 1/D. ``signs`` are those of the pivots.

    ``values`` must have ``LANES`` spare entries at its end.
    """
    sums, count = np.empty(4 * (len(signs) + LANES)), uint64(0)
    for node in range(len(supernodes) - 1):
        first, end = uint64(supernodes[node]), uint64(supernodes[node + 1])
        height = uint64(starts[first + _ONE] - starts[first])
        # Each row updates one later column: first the supernode's own, then those of others. Four rows
        # at a time take the finished columns' part, which is most of the work.
        row = uint64(0)
        while row < height:
            done, length = min(first + row, end), height - row
            stride, i = length + _LANES, uint64(0)
            while i < length:
                a = b = c = d = zero = spread(0.0)
                for column in range(first, done):
                    at = uint64(starts[column + _ONE]) - length
                    part = multiply_add(load(values, at + i), spread(values[starts[column]]), zero)
                    a = multiply_add(part, spread(values[at]), a)
                    b = multiply_add(part, spread(values[at + _ONE]), b)
                    c = multiply_add(part, spread(values[at + _TWO]), c)
                    d = multiply_add(part, spread(values[at + _THREE]), d)
                store(sums, i, a)
                store(sums, i + stride, b)
                store(sums, i + _TWO * stride, c)
                store(sums, i + _THREE * stride, d)
                i += _LANES
            rows = min(_FOUR, length if done == end else end - done)
            for k in range(rows):
                part_at, left = k * stride + k, length - k
                if done == end:
                    for j in range(left):
                        values[targets[count + j]] -= sums[part_at + j]
                    count += left
                    continue
                for column in range(done, done + k):
                    at, i = uint64(starts[column + _ONE]) - left, uint64(0)
                    weight = spread(values[at] * values[starts[column]])
                    while i < left:
                        total = multiply_add(load(values, at + i), weight, load(sums, part_at + i))
                        store(sums, part_at + i, total)
                        i += _LANES
                own, sign = uint64(starts[done + k]), signs[done + k]
                for j in range(left):
                    values[own + j] -= sums[part_at + j]
                values[own] = 1 / values[own] if values[own] * sign > _LOST_PIVOT else sign / _STAND_IN_PIVOT
            row += rows


@compiled
def substitute(
    values: np.ndarray, starts: np.ndarray, rows: np.ndarray, supernodes: np.ndarray, vector: np.ndarray
) -> None:
    """Overwrite a right-hand side, in the order of elimination, with the solution."""
    dense, sums = np.zeros(len(vector) + 2 * LANES), np.empty(LANES)
    for node in range(len(supernodes) - 1):
        first, end = uint64(supernodes[node]), uint64(supernodes[node + 1])
        top, height = uint64(starts[first]), uint64(starts[first + _ONE] - starts[first])
        for j in range(height):
            dense[j] = vector[rows[top + j]]
        for k in range(end - first):
            # Whole blocks of lanes are quickest. They spoil only entries that are finished.
            at, i = uint64(starts[first + k]) - k, (k + _ONE) // _LANES * _LANES
            vector[first + k] = dense[k]
            weight = spread(-dense[k] * values[at + k])
            while i < height:
                store(dense, i, multiply_add(load(values, at + i), weight, load(dense, i)))
                i += _LANES
        for j in range(end - first, height):
            vector[rows[top + j]] = dense[j]
    for node in range(len(supernodes) - 2, -1, -1):
        first, end = uint64(supernodes[node]), uint64(supernodes[node + 1])
        top, height = uint64(starts[first]), uint64(starts[first + _ONE] - starts[first])
        left = end - first
        for j in range(uint64(0), left, _LANES):  # lanes beyond either end of a column must add nothing
            store(dense, j, spread(0.0))
        for j in range(left, height):
            dense[j] = vector[rows[top + j]]
        store(dense, height, spread(0.0))
        while left:
            left -= _ONE
            at, i, total = uint64(starts[first + left]) - left, (left + _ONE) // _LANES * _LANES, spread(0.0)
            while i < height:
                total = multiply_add(load(values, at + i), load(dense, i), total)
                i += _LANES
            store(sums, 0, total)
            known = ((sums[0] + sums[1]) + (sums[2] + sums[3])) + ((sums[4] + sums[5]) + (sums[6] + sums[7]))
            vector[first + left] = dense[left] = (vector[first + left] - known) * values[at + left]
