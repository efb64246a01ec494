"""A solver as refinement and the search see it, and the points that it has been asked for."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy.spatial import KDTree

from earthpress.models.columns import Rows
from earthpress.training import splits
from earthpress.training.search import farthest_points, scattered_points, search_worst
from earthpress.training.search_region import Region

#: Share of exploring points that lie on faces, edges and corners, where errors are largest.
EDGE_SHARE = 0.8
#: How far inside a face its boundary layer is probed, in Chebyshev coordinates (0.004 to 0.6 % of a range).
LAYER_DEPTHS = (0.004, 0.05)
#: Unsolved points that are offered for each one that is chosen, and at most.
_OFFERED, _MOST_OFFERED = 40, 6000


class Space(Protocol):
    """A solver over a model's valid range, with each axis scaled to [0, 1]."""

    @property
    def region(self) -> Region: ...

    @property
    def is_slow(self) -> bool:
        """Whether solves are so dear that a search should get only a small share of them."""

    def contains(self, inputs: np.ndarray) -> np.ndarray:
        """Return a mask of the rows of a model's inputs that are within the valid range."""

    def solve(self, points: np.ndarray) -> tuple[np.ndarray, Rows]:
        """Return a mask of the points that have an answer within the valid range, and their rows."""

    def points_of(self, inputs: np.ndarray) -> np.ndarray:
        """Return the points of rows that have been solved."""


class RefinedSpace(Space, Protocol):
    """A space that can also tell its inputs before it solves them."""

    def inputs_at(self, points: np.ndarray) -> np.ndarray | None:
        """Return the model's inputs without solving, or None if only the solver can give them."""


class SearchedRows:
    """Rows with their points, which grow as more are solved. ``asked`` counts those, answered or not."""

    def __init__(self, space: Space, rows: Rows, generator: np.random.Generator) -> None:
        self.space, self.rows, self.generator = space, rows, generator
        self.points = space.points_of(rows.inputs)
        self.refused = self.points[:0]
        self.asked = 0

    def explore(self, count: int) -> None:
        """Solve up to ``count`` points, mostly on the boundary, that are far from all others."""
        known = np.vstack([self.points, self.refused])
        if len(points := farthest_points(known, count, EDGE_SHARE, self.space.region, self.generator)):
            self._solve(points)

    def explore_boundary_layers(self, count: int) -> None:
        """Solve up to ``count`` points just inside a face, where a singularity can raise a thin ridge."""
        region, generator = self.space.region, self.generator
        points = scattered_points(self.points, count, 1.0, region, generator)
        on_face = np.isin(points, (0, 1))
        chance = generator.random(points.shape) * on_face
        moves = on_face & (chance == chance.max(axis=1, keepdims=True))
        least, most = LAYER_DEPTHS
        depths = region.unstretched(np.exp(generator.uniform(np.log(least), np.log(most), points.shape)))
        points = np.where(moves, np.abs(points - depths), points)[moves.any(axis=1)]
        if len(points := points[region.contains(points)]):
            self._solve(points)

    def add_chosen(self, choose: Callable[[np.ndarray, int], np.ndarray], count: int) -> None:
        """Solve the ``count`` points whose indices ``choose(points, count)`` picks, or else explore."""
        if count <= 0:
            return
        size, known = (
            min(_OFFERED * count, max(_MOST_OFFERED, 4 * count)),
            np.vstack([self.points, self.refused]),
        )
        offered = scattered_points(self.points, size, EDGE_SHARE, self.space.region, self.generator)
        offered = offered[splits.unseen(offered, known)]
        if len(self.refused):  # no row will ever come from where the solver refuses
            offered = offered[KDTree(known).query(offered)[1] < len(self.points)]
        if len(offered) and len(chosen := choose(offered, count)):
            self._solve(offered[chosen])
        else:
            self.explore(count)

    def search(
        self,
        errors_of: Callable[[Rows], np.ndarray],
        budget: int,
        steps: int | None = None,
        stretches: int = 1,
    ) -> None:
        """Solve up to ``budget`` points in search of the largest of the signed ``errors_of`` a row."""

        def errors_at(points: np.ndarray) -> np.ndarray:
            answered, rows = self._solve(points)
            errors = np.full((len(points), rows.targets.shape[1]), np.nan)
            if len(rows):
                errors[answered] = errors_of(rows)
            return errors

        unanswered = np.full((len(self.refused), self.rows.targets.shape[1]), np.nan)
        points, errors = np.vstack([self.points, self.refused]), np.vstack([errors_of(self.rows), unanswered])
        region = replace(self.space.region, stretches=stretches)
        search_worst(errors_at, points, errors, budget, self.generator, region, steps)

    def _solve(self, points: np.ndarray) -> tuple[np.ndarray, Rows]:
        answered, rows = self.space.solve(points)
        self.asked += len(points)
        self.points, self.rows = np.vstack([self.points, points[answered]]), Rows.join(self.rows, rows)
        self.refused = np.vstack([self.refused, points[~answered]])
        return answered, rows
