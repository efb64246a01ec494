"""Short formulas beside Operon's symbolic regression, at equal errors. Needs the extra ``benchmarks``.

Both get inputs scaled to [-1, 1] and the logarithm of the target, and neither is charged for that. Operon
fits by least squares, so its constants are then refitted for the worst error, and the better result counts.
Constants that could be merged, as in (a·x)·(b·y), count once. Operon's keep all their digits.
"""

import re
import time
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import least_squares

import earthpress
from benchmarks.formula_problems import FormulaProblem, hunchback, passive
from benchmarks.measure import Figure
from earthpress import expressions

SECONDS, SIZES = 60, (6, 10, 15, 20)
_SEARCHED_ROWS, _REFITTED_ROWS = 600, 2500
_NUMBER = re.compile(r"(?<![\w.])(?<!\^ )-?\d+\.\d*(?:e[-+]?\d+)?")

Expression = Callable[[np.ndarray, np.ndarray], np.ndarray]


def operon_front(x: np.ndarray, y: np.ndarray) -> list[str]:
    """Return the expressions on Operon's front of error against length."""
    from pyoperon.sklearn import SymbolicRegressor

    search = SymbolicRegressor(
        allowed_symbols="add,sub,mul,div,exp,log,sqrt,square,tanh,sin,cos,constant,variable",
        objectives=["r2", "length"],
        optimizer_iterations=10,
        population_size=500,
        epsilon=1e-8,
        max_length=50,
        generations=10**6,
        max_evaluations=10**12,
        max_time=SECONDS,
        random_state=0,
    ).fit(x, y)
    return [search.get_model_string(entry["tree"], precision=9) for entry in search.pareto_front_]


def with_free_constants(text: str) -> tuple[Expression, np.ndarray]:
    """Return an expression as a function of its constants and the inputs, and the constants' values."""
    values: list[float] = []

    def named(match: re.Match[str]) -> str:
        if float(match[0]) == 1:
            return "1"
        values.append(float(match[0]))
        return f"c{len(values)}"

    tree = expressions.parse(_NUMBER.sub(named, text))

    def evaluate(constants: np.ndarray, x: np.ndarray) -> np.ndarray:
        known = {f"c{n}": value for n, value in enumerate(constants, 1)}
        result = expressions.evaluate(tree, known | {f"X{n}": column for n, column in enumerate(x.T, 1)})
        return np.broadcast_to(result, len(x))

    return evaluate, np.array(values)


def independent_constants(expression: Expression, constants: np.ndarray, x: np.ndarray) -> int:
    """Count the constants by the rank of their derivatives. A pruned network's count is its weights'."""
    steps = np.diag(1e-5 * np.maximum(np.abs(constants), 1e-3))
    slopes = np.array([expression(constants + step, x) - expression(constants - step, x) for step in steps])
    slopes = np.nan_to_num(slopes, posinf=0, neginf=0)
    lengths = np.linalg.norm(slopes, axis=1, keepdims=True)
    return int(np.linalg.matrix_rank(slopes / np.where(lengths > 0, lengths, 1), tol=1e-7))


def refitted(expression: Expression, constants: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the constants with the lowest worst error on the way through rising p-norms."""

    def errors(values: np.ndarray) -> np.ndarray:
        return np.clip(np.nan_to_num(expression(values, x) - y, nan=9), -9, 9)

    path = [constants]
    for power in (2, 4, 8, 16, 32):
        size = np.abs(errors(path[-1])).max()
        powered = lambda values, p=power, s=size: (e := errors(values) / s) * np.abs(e) ** (p / 2 - 1)  # noqa: E731
        path.append(least_squares(powered, path[-1], x_scale="jac", max_nfev=40).x)
    return min(path, key=lambda values: np.abs(errors(values)).max())


def compared(problem: FormulaProblem) -> Iterator[Figure]:
    low, high = np.array([(column.low, column.high) for column in problem.model.inputs]).T
    cases = problem.draw(_REFITTED_ROWS, seed=7)
    x, y = (2 * cases - low - high) / (high - low), np.log(problem.solve(cases)[:, 0])
    front = []
    for text in operon_front(x[:_SEARCHED_ROWS], y[:_SEARCHED_ROWS]):
        expression, constants = with_free_constants(text)
        if (
            len(constants) > 0
            and (count := independent_constants(expression, constants, x)) <= max(SIZES) + 1
        ):
            best = refitted(expression, constants, x, y)
            errors = [
                np.nan_to_num(np.abs(expression(c, x) - y).max(), nan=np.inf) for c in (best, constants)
            ]
            front.append((*errors, count, expression, best))
    for size in SIZES:
        _, plain, count, expression, best = min((f for f in front if f[2] <= size), key=lambda f: f[0])

        def predict(cases: np.ndarray, f: Expression = expression, c: np.ndarray = best) -> np.ndarray:
            return np.exp(f(c, (2 * cases - low - high) / (high - low)))[:, None]

        theirs = float(problem.worst_errors(predict)[0])
        started = time.process_time()
        ours = earthpress.shorten(problem.model, tolerance=theirs).best
        seconds, found = time.process_time() - started, problem.worst_errors(ours.evaluate)[0]
        note = (
            f"ours {found:.3g} % in {seconds:.1f} s; Operon {theirs:.3g} % with {count} constants "
            f"({100 * np.expm1(plain):.3g} % on its rows before the refit)"
        )
        name = f"{problem.name}: our constants for Operon's error with at most {size}"
        yield Figure(name, ours.record.shortening["constants"], note=note)


def run() -> Iterator[Figure]:
    warnings.simplefilter("ignore")
    yield from compared(passive())
    yield from compared(hunchback("Ka"))
