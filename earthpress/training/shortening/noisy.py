"""Shortening by least squares on a model's own rows, when they scatter or the model is not accurate."""

from dataclasses import dataclass, replace

import numpy as np

from earthpress.models.columns import Rows
from earthpress.models.surrogate import Surrogate
from earthpress.training import grids, intervals, splits
from earthpress.training.cross_validation import FOLDS
from earthpress.training.result import Stages
from earthpress.training.shortening.choice import FormulaChoice
from earthpress.training.shortening.fitting import EXACT, Effort
from earthpress.training.shortening.goal import ShorteningGoal
from earthpress.training.shortening.judges import LeastSquaresJudge
from earthpress.training.shortening.network import FitPoints
from earthpress.training.shortening.points import ModelAsTeacher, cases_in_range, draw
from earthpress.training.shortening.structure import StructureSearch
from earthpress.training.shortening.variables import FormulaVariables

#: The share of the training rows that chooses the formula's size and sizes its interval.
_HELD_OUT = 0.25
#: The model's predictions between the rows keep the formula tame there. Together they weigh at most this
#: share of the rows, which is too little to pass on the model's own errors.
_GUIDE_POINTS, _GUIDE_SHARE = 300, 0.05
#: The width of a quick trial fit, which shows whether the model is rougher than its rows.
_TRIAL_NEURONS = 4
_UNROUNDED = 15
#: Unseen rows will hold worse errors than the known ones, so these must be within this share of a tolerance.
_MARGIN = 0.8
#: With fewer values than this for each constant, a search among structures finds one that fits by chance.
_VALUES_PER_CONSTANT = 3
#: A longer search only fits the noise.
_MOST_EFFORT = 3.0
#: Fewer held-out rows than this flatter the formula that they chose.
_ENOUGH_TO_SIZE_INTERVALS = 100
_GUIDE_STREAM, _SPLIT_STREAM = 3, 4


@dataclass(frozen=True, eq=False)
class NoisyFit:
    formula: Surrogate
    decimals: int
    choice: FormulaChoice
    half_widths: np.ndarray
    #: For a table on a grid: rows on whole levels, and what a refit without their level predicts for them.
    between_levels: tuple[Rows, np.ndarray] | None


def fit_noisy(parent: Surrogate, train: Rows, goal: ShorteningGoal, progress: Stages | None) -> NoisyFit:
    """Choose the formula on one part of the training rows, then refit it to all of them and round it."""
    variables = FormulaVariables(parent, train, goal.derived)
    grid = grids.grid_inputs(parent.inputs, train.inputs) if "cv" in parent.record.errors else ()
    folds = grids.level_folds(train.inputs[:, grid], FOLDS) if grid and train.groups is None else []
    is_held = (
        folds[0]
        if folds
        else splits.held_out(train.inputs, _HELD_OUT, [goal.seed, _SPLIT_STREAM], train.groups)
    )
    fitted, held = train.take(~is_held), train.take(is_held)
    generator, effort = goal.generator(_GUIDE_STREAM), Effort()
    guides = _guides(parent, variables, fitted, held, generator)

    def judge(rows: Rows, scored: Rows) -> LeastSquaresJudge:
        points = variables.points(rows, relative=False).plus(guides)
        shuffled = points.take(generator.permutation(len(points)))
        return LeastSquaresJudge(
            shuffled, variables.points(scored, relative=False), variables.points(train), effort
        )

    aim = goal.tolerance and _MARGIN * goal.tolerance / 100
    goal = replace(goal, effort=min(goal.effort, _MOST_EFFORT))
    supported = len(splits.distinct(train.inputs)) * len(parent.targets) // _VALUES_PER_CONSTANT
    choice = FormulaChoice(variables, judge(fitted, held), goal, aim, supported)
    choice.seek(progress)
    chosen = choice.chosen().network
    final = replace(choice, judge=judge(train, train))
    network, decimals = final.rounded(final.judge.finish(chosen).network)
    formula = variables.surrogate(network, decimals)

    unseen = [(held, chosen)]
    unseen += [
        (train.take(fold), judge(train.take(~fold), held).finish(chosen).network) for fold in folds[1:]
    ]
    rows = Rows.join(*(part for part, _ in unseen))
    predicted = np.vstack(
        [variables.surrogate(fit, _UNROUNDED).evaluate(part.inputs) for part, fit in unseen]
    )
    residuals = formula.to_learnt(rows.inputs, predicted) - formula.to_learnt(rows.inputs, rows.targets)
    widths = intervals.half_widths(residuals, rows.groups)
    if len(splits.distinct(rows.inputs)) < _ENOUGH_TO_SIZE_INTERVALS or rows.groups is not None:
        # A fit passes nearer to its own rows than to new ones, by the share of them that its constants use.
        own = formula.evaluate_learnt(train.inputs) - formula.to_learnt(train.inputs, train.targets)
        optimism = max(1 - network.constants / train.targets.size, 1 / _VALUES_PER_CONSTANT)
        widths = np.maximum(widths, intervals.half_widths(own, train.groups) / optimism)
    if rows.groups is not None:  # the long model's width comes from folds of every source, not just a few
        widths = np.fmax(widths, typical_half_widths(parent, formula, train.inputs))
    return NoisyFit(formula, decimals, choice, widths, (rows, predicted) if folds else None)


def typical_half_widths(parent: Surrogate, formula: Surrogate, inputs: np.ndarray) -> np.ndarray:
    """Return the root mean square of the long model's half-widths, in the scale that the formula learns."""
    with np.errstate(invalid="ignore", divide="ignore"):
        high, centre = (
            formula.to_learnt(inputs, v) for v in (parent.interval(inputs)[1], parent.evaluate(inputs))
        )
    return np.asarray(np.sqrt(np.mean(np.square(high - centre), axis=0)))


def _guides(
    parent: Surrogate, variables: FormulaVariables, fitted: Rows, held: Rows, generator: np.random.Generator
) -> FitPoints:
    """Return the model's predictions between the rows. They weigh less if they are rougher than the rows."""
    drawn = draw(ModelAsTeacher(parent), cases_in_range(parent), _GUIDE_POINTS, 0.2, generator)
    guides, known, unseen = (variables.points(rows, relative=False) for rows in (drawn, fitted, held))
    if not len(guides):
        return guides
    judge = LeastSquaresJudge(known, unseen, known, Effort())
    search = StructureSearch(judge.working_objective(), variables.neuron_reads, _TRIAL_NEURONS, generator)
    trial = min(map(judge.judge, search.grow()), key=lambda judged: judged.score)
    roughness = float(np.sqrt(np.mean(np.square(trial.network.errors(guides)))))
    weight = np.sqrt(_GUIDE_SHARE * len(fitted) / len(guides)) * (
        trial.score / max(roughness, trial.score, EXACT)
    )
    return replace(guides, sensitivity=weight * guides.sensitivity)
