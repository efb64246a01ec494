"""Shortening with a teacher that answers exactly at any point: a solver, or an accurate model."""

import math
from collections.abc import Callable

import numpy as np

from earthpress.errors import InputError
from earthpress.models.columns import Rows
from earthpress.models.surrogate import Surrogate
from earthpress.training import refinement
from earthpress.training.result import Stages
from earthpress.training.search_space import SearchedRows, Space
from earthpress.training.shortening.choice import FormulaChoice
from earthpress.training.shortening.fitting import Effort
from earthpress.training.shortening.goal import ShorteningGoal
from earthpress.training.shortening.judges import WorstErrorJudge
from earthpress.training.shortening.points import cases_in_range, draw
from earthpress.training.shortening.variables import FormulaVariables

#: Points to fit, for each input and at least, and the share of them on the limits, where errors peak.
_POINTS_PER_INPUT, _FEWEST_POINTS, _EDGE_SHARE = 1000, 1000, 0.9
_MOST_POINTS = 6000
#: Solves for each input in one search for the worst error, and at most.
_SEARCH_PER_INPUT, _LARGEST_SEARCH = 70, 400
#: A search that raises the worst error by more than this share leads to a refit and another search.
_SURPRISE, _MOST_SEARCHES = 0.01, 4
#: The share of a tolerance that is used. The rest allows for a search that stops just short of a peak.
_MARGIN = 0.985
_POINT_STREAM, _SEARCH_STREAM = 1, 2


def fit_exact(
    parent: Surrogate, space: Space, goal: ShorteningGoal, tolerance: float | None, progress: Stages | None
) -> tuple[Surrogate, int, FormulaChoice, Rows]:
    """Return a formula within ``tolerance`` % of the teacher, its decimals, its rivals, and all points used.

    The last thing done is a search for the rounded formula's worst error, whose points are among those.
    """
    dimensions = space.region.dimensions
    count = min(max(_POINTS_PER_INPUT * dimensions, _FEWEST_POINTS), _MOST_POINTS)
    if progress:
        progress("Drawing points", 0, 1)
    rows = draw(space, cases_in_range(parent), count, _EDGE_SHARE, goal.generator(_POINT_STREAM))
    if len(rows) < 2:
        raise InputError(f"The valid range of {parent.name} holds too few cases to fit a formula to.")
    variables = FormulaVariables(parent, rows, goal.derived)
    judge = WorstErrorJudge(variables.points(rows), Effort())
    choice = FormulaChoice(variables, judge, goal, tolerance and math.log1p(_MARGIN * tolerance / 100))
    choice.seek(progress)

    solved = SearchedRows(space, rows, goal.generator(_SEARCH_STREAM))
    for search in range(_MOST_SEARCHES):
        if progress:
            progress("Searching for its worst error", search, _MOST_SEARCHES)
        network, decimals = choice.rounded(choice.chosen().network)
        formula = variables.surrogate(network, decimals)
        before = worst_errors(formula, solved.rows).max()
        solved.search(signed_errors(formula), min(_SEARCH_PER_INPUT * dimensions, _LARGEST_SEARCH))
        after = worst_errors(formula, solved.rows).max()
        is_settled = (
            after <= tolerance if tolerance and before <= tolerance else after <= before * (1 + _SURPRISE)
        )
        if is_settled or search == _MOST_SEARCHES - 1:
            break
        judge.pool = variables.points(solved.rows)
        choice.frontier.finish_again(lambda: choice.chosen().network.constants)
    return formula, decimals, choice, solved.rows


def signed_errors(model: Surrogate) -> Callable[[Rows], np.ndarray]:
    def errors_of(rows: Rows) -> np.ndarray:
        predicted = model.evaluate(rows.inputs)
        floors = np.array([target.error_scale for target in model.targets])
        return refinement.signed_errors(rows.targets, predicted, floors)

    return errors_of


def worst_errors(model: Surrogate, rows: Rows) -> np.ndarray:
    """Return each target's largest error in %."""
    return np.abs(signed_errors(model)(rows)).max(axis=0, initial=0)
