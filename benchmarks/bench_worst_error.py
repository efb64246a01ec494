"""The bundled predictors against a larger search by another method, and their intervals on faces and inside.

The search shares nothing with the one that the predictors quote. It calls the solver directly in the model's
inputs, and runs a compass search from the worst of many random points, corners and edges included.
"""

import itertools
from collections.abc import Iterator

import numpy as np

import earthpress
from benchmarks.measure import Figure
from earthpress.generators import get_solver
from earthpress.models.surrogate import Surrogate

#: name: (target for the searched worst error in %, random points)
PREDICTORS = {
    "hunchback": (0.3, 200_000),
    "passive": (0.3, 15_000),
    "active": (0.3, 15_000),
    "narrow": (0.6, 200_000),
}
STARTS, SWEEPS = 60, 30
#: Starts are this far apart in the unit box, so that they climb different peaks.
SEPARATION = 0.1


def solved(model: Surrogate, unit: np.ndarray) -> np.ndarray:
    """Return the solver's targets at points of the model's box, with NaN outside the valid range."""
    inputs, targets = model.at_fractions(unit), np.full((len(unit), len(model.targets)), np.nan)
    inside = model.in_range(inputs)
    columns = dict(zip(model.input_names, inputs[inside].T, strict=True)) | model.record.study["fixed"]
    results = get_solver(model.record.solver).solve_columns(columns)
    targets[inside] = np.column_stack([results[name] for name in model.target_names])
    return targets


def errors(model: Surrogate, unit: np.ndarray, actual: np.ndarray | None = None) -> np.ndarray:
    actual = solved(model, unit) if actual is None else actual
    sizes = np.maximum(np.abs(actual), [target.error_scale for target in model.targets])
    return np.nan_to_num(100 * np.abs(model.evaluate(model.at_fractions(unit)) - actual) / sizes)


def on_faces(count: int, axes: int, generator: np.random.Generator) -> np.ndarray:
    """Return points with one or more coordinates at an end, each of the others with a chance of 0.3."""
    unit = generator.random((count, axes))
    pinned = (generator.random(unit.shape) < 0.3) | (
        np.arange(axes) == generator.integers(axes, size=(count, 1))
    )
    return np.where(pinned, unit.round(), unit)


def climb(model: Surrogate, unit: np.ndarray, sizes: np.ndarray, target: int, seed: int) -> float:
    """Return the largest error that a compass search finds, with random directions to follow limits."""
    starts: list[int] = []
    for row in np.argsort(-sizes)[:5000].tolist():
        if len(starts) < STARTS and (np.linalg.norm(unit[starts] - unit[row], axis=1) > SEPARATION).all():
            starts.append(row)
    points, best, steps = unit[starts], sizes[starts], np.full(len(starts), 0.05)
    axes, generator = unit.shape[1], np.random.default_rng(seed)
    for _ in range(SWEEPS):
        turned = generator.normal(size=(len(points), axes, axes)) * ~np.isin(points, (0, 1))[:, None]
        directions = np.concatenate([np.broadcast_to(np.eye(axes), turned.shape), turned], axis=1)
        moves = steps[:, None, None] * np.concatenate([directions, -directions], axis=1)
        tried = np.clip(points[:, None] + moves, 0, 1)
        found = errors(model, tried.reshape(-1, axes))[:, target].reshape(len(points), -1)
        gains = found.max(axis=1) > best
        points[gains] = tried[gains, found.argmax(axis=1)[gains]]
        best, steps = np.maximum(best, found.max(axis=1)), np.where(gains, steps, steps / 2)
    return float(best.max())


def figures(name: str, model: Surrogate) -> Iterator[Figure]:
    tolerance, count = PREDICTORS[name]
    axes, generator = len(model.inputs), np.random.default_rng(2026)
    samples = {
        "inside": generator.random((count // 3, axes)),
        "on faces": on_faces(count // 3, axes, generator),
        "near faces": np.sin(np.pi / 2 * on_faces(count // 3, axes, generator)) ** 2,
        "at corners": np.array(list(itertools.product((0.0, 1.0), repeat=axes))),
    }
    actual = {place: solved(model, unit) for place, unit in samples.items()}
    unit = np.vstack(list(samples.values()))
    sizes = errors(model, unit, np.vstack(list(actual.values())))
    for k, target in enumerate(model.target_names):
        quoted = float(model.record.errors["searched"][target]["max_rel_error"] or 0)
        found = climb(model, unit, sizes[:, k], k, seed=k)
        yield Figure(f"{name} {target}: quoted worst error", quoted, "%", at_most=tolerance)
        yield Figure(
            f"{name} {target}: larger search over quoted", found / quoted, at_most=1.1, note=f"{found:.3f} %"
        )
        for place in ("inside", "on faces"):
            answered = np.isfinite(actual[place][:, k])
            low, high = (end[answered, k] for end in model.interval(model.at_fractions(samples[place])))
            covered = (low <= actual[place][answered, k]) & (actual[place][answered, k] <= high)
            yield Figure(f"{name} {target}: coverage {place}", 100 * float(covered.mean()), "%", 92, 98)


def run() -> Iterator[Figure]:
    for name in PREDICTORS:
        yield from figures(name, earthpress.load(name))
