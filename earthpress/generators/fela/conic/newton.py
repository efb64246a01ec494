"""The linear system of an interior-point iteration, with the cones' multipliers eliminated.

With A the rows that must be zero, Q the squared rows and M the rest, the matrix is

    [ Q'Q + M'W⁻²M + εI    A' ]
    [ A                   -εI ]

It has about a third of the rows of the full system, and ε makes it quasi-definite.
"""

from functools import lru_cache

import numpy as np
from numpy import uint64
from scipy import sparse

from earthpress.generators.fela.conic import ldl
from earthpress.generators.fela.conic.lanes import LANES
from earthpress.generators.fela.conic.matrix import ConeMatrix
from earthpress.generators.fela.conic.pattern import Pattern, analyse, locate
from earthpress.generators.stress_field.compiled import compiled

_REGULARISATION = 1e-8


class NewtonSystem:
    """The factorised matrix of one program, for one scaling at a time."""

    def __init__(self, program: ConeMatrix) -> None:
        rows, self.size = program.rows, len(program.cost)
        self.program = program
        self.pointers, self.columns = rows.indptr.astype(np.uint32), rows.indices.astype(np.uint32)
        self.groups = program.groups[program.groups >= program.zeros_end].astype(np.uint32)
        layout = (self.pointers.tobytes(), self.columns.tobytes(), self.groups.tobytes())
        self.pattern, self.pair_entries, equality_entries = _analysed(*layout, self.size)
        self.signs = np.full(len(self.pattern.place), -1.0)
        self.signs[self.pattern.place[: self.size]] = 1.0
        self.constant = np.zeros(len(self.pattern.rows) + LANES)
        self.constant[self.pattern.starts[:-1]] = _REGULARISATION * self.signs
        self.constant[equality_entries] = rows.data[: len(equality_entries)]
        self.values, self.scaled = np.empty_like(self.constant), rows.data.copy()

    def factorise(self, inverse: np.ndarray) -> None:
        """Factorise for the scaling whose inverse has these rows."""
        program, pattern = self.program, self.pattern
        ends = program.zeros_end, program.positives_end
        _scale_rows(program.rows.data, self.pointers, *ends, inverse, self.scaled)
        self.values[:] = self.constant
        _add_products(self.scaled, self.pointers, self.groups, self.pair_entries, self.values)
        ldl.factorise(self.values, self.signs, pattern.starts, pattern.supernodes, pattern.targets)

    def solve(self, upper: np.ndarray, lower: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return both parts of the solution for both parts of a right-hand side."""
        pattern, vector = self.pattern, np.empty(len(self.signs))
        vector[pattern.place] = np.concatenate([upper, lower])
        ldl.substitute(self.values, pattern.starts, pattern.rows, pattern.supernodes, vector)
        vector = vector[pattern.place]
        return vector[: self.size], vector[self.size :]

    def times(self, x: np.ndarray, first: int, end: int) -> np.ndarray:
        """Return some of the program's rows times ``x``."""
        return _times(self.program.rows.data, self.pointers[first : end + 1], self.columns, x)

    def transposed(self, z: np.ndarray, first: int) -> np.ndarray:
        """Return the sum of the program's rows from ``first`` on, weighted by ``z``."""
        return _transposed(self.program.rows.data, self.pointers[first:], self.columns, z, self.size)


@lru_cache(maxsize=6)  # moving a mesh's nodes changes the values of its programs, but not their layout
def _analysed(
    pointer_bytes: bytes, column_bytes: bytes, group_bytes: bytes, size: int
) -> tuple[Pattern, np.ndarray, np.ndarray]:
    """Return the factor's pattern, and its entries for each group's pairs of columns and for A."""
    pointers, columns, groups = (
        np.frombuffer(part, np.uint32).astype(np.int64) for part in (pointer_bytes, column_bytes, group_bytes)
    )
    zeros = groups[0]
    first, second = _pairs(pointers, columns, groups)
    pairs = len(first)
    first = np.concatenate([first, size + np.arange(zeros).repeat(np.diff(pointers[: zeros + 1]))])
    second = np.concatenate([second, columns[: pointers[zeros]]])
    half = sparse.csc_matrix((np.ones(len(first)), (first, second)), shape=(size + zeros,) * 2)
    pattern = analyse((half + half.T).sign())
    entries = locate(pattern.starts, pattern.rows, pattern.place[first], pattern.place[second])
    return pattern, entries[:pairs], entries[pairs:]


@compiled
def _pairs(pointers: np.ndarray, columns: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    count = 0
    for row in groups[:-1]:
        width = pointers[row + 1] - pointers[row]
        count += width * (width + 1) // 2
    first, second, count = np.empty(count, np.int64), np.empty(count, np.int64), 0
    for row in groups[:-1]:
        for a in range(pointers[row], pointers[row + 1]):
            for b in range(a, pointers[row + 1]):
                first[count], second[count] = columns[a], columns[b]
                count += 1
    return first, second


@compiled
def _scale_rows(
    data: np.ndarray, pointers: np.ndarray, first: int, split: int, inverse: np.ndarray, scaled: np.ndarray
) -> None:
    for row in range(first, split):
        for entry in range(uint64(pointers[row]), uint64(pointers[row + 1])):
            scaled[entry] = inverse[row - first, 0] * data[entry]
    for row in range(split, first + len(inverse), 3):
        a, b, c = uint64(pointers[row]), uint64(pointers[row + 1]), uint64(pointers[row + 2])
        for part in range(row, row + 3):
            u, v, w = inverse[part - first, 0], inverse[part - first, 1], inverse[part - first, 2]
            start = uint64(pointers[part])
            for i in range(b - a):
                scaled[start + i] = u * data[a + i] + v * data[b + i] + w * data[c + i]


@compiled
def _add_products(
    scaled: np.ndarray, pointers: np.ndarray, groups: np.ndarray, entries: np.ndarray, values: np.ndarray
) -> None:
    count, one = uint64(0), uint64(1)
    for group in range(len(groups) - 1):
        start, end = uint64(pointers[groups[group]]), uint64(pointers[groups[group + 1]])
        width = uint64(pointers[groups[group] + 1]) - start
        for a in range(width):
            for b in range(a, width):
                total, row = 0.0, start
                while row < end:
                    total += scaled[row + a] * scaled[row + b]
                    row += width
                values[entries[count]] += total
                count += one


@compiled
def _times(data: np.ndarray, pointers: np.ndarray, columns: np.ndarray, x: np.ndarray) -> np.ndarray:
    result = np.empty(len(pointers) - 1)
    for row in range(len(result)):
        total = 0.0
        for entry in range(uint64(pointers[row]), uint64(pointers[row + 1])):
            total += data[entry] * x[columns[entry]]
        result[row] = total
    return result


@compiled
def _transposed(
    data: np.ndarray, pointers: np.ndarray, columns: np.ndarray, z: np.ndarray, size: int
) -> np.ndarray:
    result = np.zeros(size)
    for row in range(len(z)):
        weight = z[row]
        for entry in range(uint64(pointers[row]), uint64(pointers[row + 1])):
            result[columns[entry]] += data[entry] * weight
    return result
