"""Drawing labelled points from a model's valid range, with a solver or the model itself as the teacher."""

from dataclasses import replace

import numpy as np

from earthpress.models.columns import SPLITS, Rows
from earthpress.models.surrogate import Surrogate
from earthpress.training import splits
from earthpress.training.search_region import Region, box_points
from earthpress.training.search_space import Space

#: Candidates drawn for each point wanted, since conditions and repeated corners take some away.
_SPARE = 4


class ModelAsTeacher:
    """A ``Space`` whose answers are a model's predictions."""

    is_slow = False

    def __init__(self, model: Surrogate) -> None:
        self.model = model
        counts = tuple(len(column.discrete_values) for column in model.inputs)
        self.region = Region(len(counts), lambda p: self.contains(model.at_fractions(p)), counts)

    def contains(self, inputs: np.ndarray) -> np.ndarray:
        return self.model.valid_range.contains(inputs)

    def solve(self, points: np.ndarray) -> tuple[np.ndarray, Rows]:
        inputs = self.model.at_fractions(points)
        targets = self.model.evaluate(inputs)
        answered = np.isfinite(targets).all(axis=1) & self.model.in_range(inputs)
        return answered, Rows(inputs, targets, np.zeros(len(inputs), dtype=np.int32)).take(answered)

    def points_of(self, inputs: np.ndarray) -> np.ndarray:
        return np.column_stack(
            [
                (np.searchsorted(c.discrete_values, c.nearest_valid(values)) + 0.5) / len(c.discrete_values)
                if c.discrete_values
                else np.clip((values - c.low) / ((c.high - c.low) or 1), 0, 1)
                for c, values in zip(self.model.inputs, inputs.T, strict=True)
            ]
        )


def draw(
    space: Space,
    known: np.ndarray,
    count: int,
    edge_share: float,
    generator: np.random.Generator,
    split: str = "train",
) -> Rows:
    """Solve up to ``count`` different points. ``known`` has the inputs of some cases that are in range.

    A share of the points lie on the faces, edges and corners of the range, and on its further limits.
    """
    region = space.region
    points = region.snapped(box_points(_SPARE * count, region.dimensions, edge_share, generator))
    inside = region.contains(points)
    inner = np.vstack([points[inside], space.points_of(known)])
    is_scarce = inside.sum() < count
    # Rows of a table may fill too little of their box to be met by chance, so go out from them instead.
    chosen = inside | is_scarce | (generator.random(len(points)) < edge_share / 2)
    points, inside = points[chosen][: 2 * count], inside[chosen][: 2 * count]
    inner = inner[generator.integers(len(inner), size=len(points))]
    points = region.pulled_inside(points, inner)
    if is_scarce:
        moved = ~inside & (generator.random(len(points)) >= edge_share)
        points[moved] += generator.random((moved.sum(), 1)) * (inner - points)[moved]
        points = region.snapped(points)
    points = points[region.contains(points)]
    rows = space.solve(points[splits.distinct(points)][:count])[1]
    return replace(rows, split=np.full(len(rows), SPLITS.index(split), dtype=np.int32))


def cases_in_range(model: Surrogate) -> np.ndarray:
    """Return the inputs of the model's training rows that are in range, and of its example."""
    example = np.array([list(model.example_case().values())], dtype=float)
    cases = example if model.rows is None else np.vstack([example, model.rows.of("train").inputs])
    return cases[model.in_range(cases)]
