"""The sections on which inputs matter and how."""

from functools import cache

import pandas as pd

from earthpress.errors import InputError
from earthpress.models.surrogate import Surrogate
from earthpress.reports.page.blocks import (
    Block,
    Gallery,
    Heading,
    Picture,
    Section,
    Tabulation,
    Terms,
    Text,
    listed,
)
from earthpress.reports.page.subject import Subject
from earthpress.reports.plots import influence
from earthpress.reports.sensitivity.cases import FEWEST_CASES, Sample, choose_sample
from earthpress.reports.sensitivity.dependence import Dependence, trace
from earthpress.reports.sensitivity.effort import affordable
from earthpress.reports.sensitivity.ranking import MEASURES, Importance, measure_importance
from earthpress.reports.sensitivity.ties import Ties, find_ties

_MOST_CURVE_FIGURES = 12
_MOST_CURVES_A_TARGET = 8


def sensitivity_sections(subject: Subject) -> list[Section]:
    model, further = subject.model, subject.further
    # Further rows check the model; they describe the inputs only if the model has no rows of its own.
    stands_in = model.rows is None and further is not None and further.in_range.sum() >= 6 * FEWEST_CASES
    data = further if stands_in else None
    try:
        sample = choose_sample(model, data, seed=0)
        importance = measure_importance(model, data, subject.others, seed=0)
    except InputError as error:
        return [Section("Sensitivity", [Text(f"Sensitivity cannot be measured. {error}", is_caution=True)])]
    ties = find_ties(model, sample)
    blocks = [
        Text("These results describe the model. They say what it has learnt, not what causes what."),
        *_cautions(subject, ties, importance),
        *_rankings(subject, importance),
        *_sobol(subject, importance, ties),
    ]
    return [Section("Sensitivity", blocks), _dependence(subject, importance, sample, ties)]


def _cautions(subject: Subject, ties: Ties, importance: Importance) -> list[Block]:
    sentences = []
    if subject.poorly_fitted:
        sentences.append(
            f"The model fits {listed(subject.poorly_fitted)} poorly, so the results may not hold in reality."
        )
    if ties.pairs:
        pairs = listed([f"{first} with {second} ({value:+.2f})" for first, second, value in ties.pairs], 6)
        sentences.append(
            f"Some inputs depend on each other (rank correlation): {pairs}. No method can fully "
            "separate their effects, so read each pair together."
        )
    if ties.valid_share < 100:
        share = "Less than 1" if ties.valid_share < 1 else f"About {min(ties.valid_share, 99):.0f}"
        sentences.append(
            f"{share} % of the box of input ranges is valid. No result below uses a prediction from the rest."
        )
    kept = importance.permutation.drop_duplicates("input").query("in_range < 90").sort_values("in_range")
    if len(kept):
        inputs = listed(
            [f"{name} {share:.0f} %" for name, share in zip(kept["input"], kept["in_range"], strict=True)], 6
        )
        sentences.append(
            f"Only some shuffled rows stay in range ({inputs}), so permutation measures just the freedom "
            "that those inputs have left."
        )
    return [Text(" ".join(sentences), is_caution=True)] if sentences else []


def _rankings(subject: Subject, importance: Importance) -> list[Block]:
    table = importance.rankings()
    terms = {}
    for method, owner in table[["method", "model"]].drop_duplicates().itertuples(index=False):
        terms[method] = MEASURES[method] + ("" if owner == subject.model.name else f" Read from {owner}.")
    terms["Permutation"] += f" On {len(importance.shuffled):,} {importance.shuffled.origin}."
    blocks: list[Block] = [Heading("Rankings side by side"), Terms(terms), *_weight_remarks(importance)]
    for name in subject.model.target_names:
        rows = table[table["target"] == name]
        cells = [
            None if pd.isna(rank) else f"{share:.1f} ({rank})"
            for share, rank in zip(rows["share"], rows["rank"], strict=True)
        ]
        wide = rows.assign(cell=cells).pivot(index="input", columns="method", values="cell")
        order = list(dict.fromkeys([*importance.leading_inputs(name), *rows["input"]]))
        shown = wide.loc[order, list(terms)].reset_index()
        blocks.append(Tabulation(f"rankings-{name}", rows, f"{name}: share in %, and rank", shown))
    pictures = [
        Picture(
            f"importance-{name}",
            influence.plot_rankings(table[table["target"] == name]),
            f"{name}: importance by each method{_leading_only(table['input'].nunique())}",
        )
        for _, name in subject.drawn_targets
    ]
    return [*blocks, Gallery(pictures)]


def _weight_remarks(importance: Importance) -> list[Block]:
    readers = [member for member in (importance.network, importance.trees) if member is not None]
    sentences = []
    if readers:
        sentences.append(
            "Measures read from weights or splits change from one fit to the next; where the methods "
            "disagree, trust those that evaluate the model (permutation and Sobol)."
        )
    if derived := list(dict.fromkeys(formula.name for member in readers for formula in member.derived)):
        sentences.append(
            f"Derived inputs ({listed(derived)}) have weights or splits of their own, so those measures "
            "understate the raw inputs they are made of. Permutation and Sobol follow a raw input through "
            "them."
        )
    if importance.network is not None and importance.network.record.settings.get("average"):
        sentences.append(f"{importance.network.name} is an average of networks, so Garson and Olden are too.")
    return [Text(" ".join(sentences))] if sentences else []


def _sobol(subject: Subject, importance: Importance, ties: Ties) -> list[Block]:
    table = importance.sobol
    if table is None:
        return [Heading("Sobol indices"), Text(importance.no_sobol, is_caution=True)]
    text = (
        "First order is the share of the variance that an input explains alone; total adds its interactions. "
        "The inputs are spread evenly over the valid range, whatever their spread in the data. Brackets and "
        "black lines are 95 % intervals of the sampling error."
    )
    if ties.valid_share < 100:
        text += (
            " The valid range ties some inputs together: first order then includes what an input tells "
            "about its partners, and total counts only the freedom it has left, so first order can exceed "
            "total."
        )
    blocks: list[Block] = [Heading("Sobol indices"), Text(text)]
    if subject.model.neighbourhood is not None:
        thin = (
            "The rows do not fill the valid range evenly, so these indices give much weight to combinations "
            "on which the data is thin. Where they differ from permutation, prefer permutation."
        )
        blocks.append(Text(thin, is_caution=True))
    shown = table[["target", "input"]].copy()
    for column, title in (("first", "first order"), ("total", "total")):
        values = table[[column, f"{column}_low", f"{column}_high"]].to_numpy().round(3) + 0.0
        shown[title] = ["{:.3f} ({:.3f} to {:.3f})".format(*row) for row in values]
    pictures = [
        Picture(
            f"sobol-{name}",
            influence.plot_sobol(table[table["target"] == name]),
            f"{name}: Sobol indices{_leading_only(len(subject.model.inputs))}",
        )
        for _, name in subject.drawn_targets
    ]
    return [*blocks, Tabulation("sobol", table, "", shown), Gallery(pictures)]


def _dependence(subject: Subject, importance: Importance, sample: Sample, ties: Ties) -> Section:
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
        "Each grey line is one case as an input moves and the others keep their values; it stops where "
        f"the case leaves the valid range. The blue line is the mean of {len(curve_cases)} {sample.origin}. "
        f"Where fewer than {influence.WELL_SUPPORTED} % of them are in range it is dashed: it follows the "
        "slopes of those that are, so read its trend and not its level. A map moves two inputs, for "
        f"{len(map_cases)} cases, and has dots where a line would be dashed."
    )
    if count < len(model.inputs):
        text += f" The {count} inputs that lead by permutation are drawn."
    blocks: list[Block] = [Text(text)]
    for index, name in targets:
        leading = importance.leading_inputs(name)
        choices: list[tuple[str, ...]] = [(input_name,) for input_name in leading[:count]]
        if len(leading) > 1:
            choices.append(tuple(sorted(leading[:2], key=model.input_names.index)))
        if ties.pairs and len(targets) <= 2:
            choices.append(ties.pairs[0][:2])  # inputs that move together are best seen together
        pictures = [_dependence_picture(model, traced(names), index) for names in dict.fromkeys(choices)]
        blocks += [Heading(name), Gallery(pictures)]
    return Section("Partial dependence", blocks)


def _dependence_picture(model: Surrogate, dependence: Dependence, index: int) -> Picture:
    target, names = model.target_names[index], [model.input_names[p] for p in dependence.positions]
    frame = dependence.frame()
    return Picture(
        "-".join(["dependence", target, *names]),
        influence.plot_dependence(dependence, index),
        f"{target} against {' and '.join(names)}",
        frame[frame["target"] == target],
    )


def _leading_only(inputs: int) -> str:
    return f", leading {influence.MOST_BARS} inputs" if inputs > influence.MOST_BARS else ""
