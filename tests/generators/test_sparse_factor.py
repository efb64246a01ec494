"""The sparse factorisation inside the interior-point method, against NumPy's dense solver."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from earthpress.generators.fela.conic import ldl
from earthpress.generators.fela.conic.lanes import LANES
from earthpress.generators.fela.conic.pattern import analyse, locate


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(1, 150), st.sampled_from([0, 0.01, 0.04, 0.3, 1]), st.integers(0, 10**6))
def test_a_quasi_definite_system_is_solved_whatever_its_size_and_pattern(size, density, seed):
    random = np.random.default_rng(seed)
    signs = random.choice([-1.0, 1.0], size)
    half = np.triu(random.normal(size=(size, size)) * (random.random((size, size)) < density), 1)
    matrix = half + half.T
    matrix += np.diag(signs * (np.abs(matrix).sum(axis=1) + 1))

    pattern = analyse(sparse.csc_matrix(matrix != 0, dtype=float))
    rows, columns = np.nonzero(np.tril(matrix))
    # What lies beyond the factor's end is read, and must count for nothing.
    values = np.append(np.zeros(len(pattern.rows)), np.full(LANES, 1e3))
    entries = locate(pattern.starts, pattern.rows, pattern.place[rows], pattern.place[columns])
    values[entries] = matrix[rows, columns]
    order, given_side = np.argsort(pattern.place), random.normal(size=size)
    ldl.factorise(values, signs[order], pattern.starts, pattern.supernodes, pattern.targets)
    solution = given_side[order]
    ldl.substitute(values, pattern.starts, pattern.rows, pattern.supernodes, solution)

    np.testing.assert_allclose(solution[pattern.place], np.linalg.solve(matrix, given_side), atol=1e-12)
    assert (values[-LANES:] == 1e3).all()
