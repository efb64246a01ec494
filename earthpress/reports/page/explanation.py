"""The sections on which inputs matter and how."""

from earthpress.errors import InputError
from earthpress.reports.page.blocks import Block, Fold, Gallery, Picture, Section, Text
from earthpress.reports.page.dependence import dependence_section
from earthpress.reports.page.importance import cautions, importance_blocks, sobol_fold, weights_fold
from earthpress.reports.page.subject import Subject
from earthpress.reports.plots.shapley import plot_beeswarm, plot_waterfall
from earthpress.reports.sensitivity.cases import FEWEST_CASES, Sample, choose_sample
from earthpress.reports.sensitivity.effort import affordable
from earthpress.reports.sensitivity.ranking import measure_importance
from earthpress.reports.sensitivity.shapley import set_count, share_out
from earthpress.reports.sensitivity.ties import find_ties
from earthpress.symbols import text_symbol

#: Orders of the inputs and background cases: the first pair with which a model can afford enough cases.
_SHAP_EFFORTS = ((8, 24), (2, 8))
_FEWEST_SHAP_CASES, _MOST_SHAP_CASES = 20, 150


def sensitivity_sections(subject: Subject) -> list[Section]:
    model, further = subject.model, subject.further
    # Further rows check the model; they describe the inputs only if the model has no rows of its own.
    stands_in = model.rows is None and further is not None and further.in_range.sum() >= 6 * FEWEST_CASES
    data = further if stands_in else None
    title = "Which inputs matter"
    try:
        sample = choose_sample(model, data, seed=0)
        importance = measure_importance(model, data, subject.others, seed=0)
    except InputError as error:
        return [Section(title, [Text(f"Sensitivity cannot be measured. {error}", is_caution=True)])]
    ties = find_ties(model, sample)
    folds: list[Fold] = [sobol_fold(subject, importance, ties), weights_fold(subject, importance)]
    blocks = [
        Text("These results describe the model. They say what it has learnt, not what causes what."),
        *cautions(subject, ties, importance),
        *importance_blocks(subject, importance),
        *_shap(subject, sample),
        *(fold for fold in folds if fold.blocks),
    ]
    return [Section(title, blocks), dependence_section(subject, importance, sample, ties)]


def _shap(subject: Subject, sample: Sample) -> list[Block]:
    model = subject.model
    for orders, size in _SHAP_EFFORTS:
        count = affordable(model, size * set_count(len(model.inputs), orders), 0, _MOST_SHAP_CASES)
        if 2 * count >= _FEWEST_SHAP_CASES:
            break
    cases, background = sample.first(max(count, _FEWEST_SHAP_CASES)).inputs, sample.inputs[-size:]
    shapley = share_out(model, cases, background, orders, seed=0)
    table, pictures = shapley.frame(), []
    for index, name in subject.drawn_targets:
        symbol, rows = text_symbol(model.targets[index]), table[table["target"] == name]
        pictures += [
            Picture(
                f"shap-{name}", plot_beeswarm(shapley, index), f"{symbol}: SHAP values of each case", rows
            ),
            Picture(f"waterfall-{name}", plot_waterfall(shapley, 0, index), f"{symbol}: one of those cases"),
        ]
    text = (
        "A SHAP value is how far one input moves one prediction from the mean prediction, and the values "
        f"of a case add up to its prediction. Here {len(cases)} {sample.origin} are compared with "
        f"{len(background)} cases like them"
        f"{'' if shapley.is_exact else f', over {orders} random orders of the inputs'}."
    )
    return [Text(text), Gallery(pictures, size="half" if len(pictures) != 6 else "")]
