"""The report's section on how the prediction follows each input."""

from functools import cache

from earthpress.reports.page.blocks import Block, Fold, Gallery, Picture, Section, Text
from earthpress.reports.page.subject import Subject
from earthpress.reports.plots import influence
from earthpress.reports.sensitivity.cases import Sample
from earthpress.reports.sensitivity.dependence import Dependence, trace
from earthpress.reports.sensitivity.effort import affordable
from earthpress.reports.sensitivity.ranking import Importance
from earthpress.reports.sensitivity.ties import Ties

_MOST_CURVE_FIGURES = 12
_MOST_CURVES_A_TARGET = 8


def dependence_section(subject: Subject, importance: Importance, sample: Sample, ties: Ties) -> Section:
    model, targets = subject.model, subject.drawn_targets
    count = min(_MOST_CURVES_A_TARGET, _MOST_CURVE_FIGURES // len(targets), len(model.inputs))
    curve_cases = sample.first(affordable(model, _MOST_CURVES_A_TARGET * influence.CURVE_POINTS, 40, 300))
    map_cases = sample.first(affordable(model, len(targets) * influence.SURFACE_POINTS**2, 20, 150))

    @cache
    def traced(names: tuple[str, ...]) -> Dependence:
        if len(names) == 1:
            return trace(model, names, curve_cases, influence.CURVE_POINTS)
        return trace(model, names, map_cases, influence.SURFACE_POINTS)

    text = (
        "In these partial dependence plots each grey line is one case, as one input moves and the others "
        "keep their values. It stops where the case leaves the valid range. The thick line is the mean of "
        f"{len(curve_cases)} {sample.origin}. Where fewer than {influence.WELL_SUPPORTED} % of them are in "
        "range it is dashed: it follows the slopes of those that are, so read its trend and not its level. "
        f"A map moves two inputs, for {len(map_cases)} cases, and has dots where a line would be dashed."
    )
    if count < len(model.inputs):
        text += f" The {count} inputs that lead by permutation are drawn."
    if importance.groups:
        text += " Inputs that cannot move apart have no curve of their own."
    blocks: list[Block] = [Text(text)]
    for index, name in targets:
        leading = importance.leading_inputs(name)
        choices: list[tuple[str, ...]] = [
            (input_name,) for input_name in leading[:count] if input_name not in importance.tied_inputs
        ]
        if len(leading) > 1:
            choices.append(tuple(sorted(leading[:2], key=model.input_names.index)))
        if ties.pairs and len(targets) <= 2:
            choices.append(ties.pairs[0][:2])  # inputs that move together are best seen together
        pictures = [_dependence_picture(subject, traced(names), index) for names in dict.fromkeys(choices)]
        is_first = index == 0
        blocks.append(Gallery(pictures) if is_first else Fold(subject.symbols[name], [Gallery(pictures)]))
    return Section("How the prediction follows each input", blocks)


def _dependence_picture(subject: Subject, dependence: Dependence, index: int) -> Picture:
    model, symbol = subject.model, subject.symbols
    target, names = model.target_names[index], [model.input_names[p] for p in dependence.positions]
    frame = dependence.frame()
    return Picture(
        "-".join(["dependence", target, *names]),
        influence.plot_dependence(dependence, index),
        f"{symbol[target]} against {' and '.join(symbol[name] for name in names)}",
        frame[frame["target"] == target],
    )
