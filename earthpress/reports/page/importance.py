"""The report's rankings of the inputs, with the cautions needed to read them."""

import pandas as pd

from earthpress.reports.page.blocks import (
    Block,
    Fold,
    Gallery,
    Picture,
    Tabulation,
    Terms,
    Text,
    listed,
    symbols_of,
)
from earthpress.reports.page.subject import Subject
from earthpress.reports.plots import influence
from earthpress.reports.plots.panel import MOST_ROWS
from earthpress.reports.sensitivity.ranking import DIRECT_MEASURES, MEASURES, Importance, share_text
from earthpress.reports.sensitivity.ties import Ties, group_name

#: Below this percentage of shuffled rows in range, the reader is told.
_MOSTLY_IN_RANGE = 90
_ZERO_KEY = "≈ 0 marks a value that cannot be told from zero."


def cautions(subject: Subject, ties: Ties, importance: Importance) -> list[Block]:
    symbol, sentences = subject.symbols, []
    if poor := [symbol[name] for name in subject.poorly_fitted]:
        sentences.append(f"The model fits {listed(poor)} poorly, so the results may not hold in reality.")
    if ties.pairs:
        pairs = listed([f"{symbol[a]} with {symbol[b]} ({value:+.2f})" for a, b, value in ties.pairs], 6)
        sentences.append(
            f"Some inputs depend on each other (rank correlation): {pairs}. No method can fully "
            "separate their effects, so read each pair together."
        )
    if groups := [group_name(subject.model, group) for group in importance.groups]:
        sentences.append(f"Inputs that cannot move apart are measured together: {listed(groups)}.")
    if ties.valid_share < 100:
        share = "Less than 1" if ties.valid_share < 1 else f"About {min(ties.valid_share, 99):.0f}"
        sentences.append(
            f"{share} % of the box of input ranges is valid. No result below uses a prediction from the rest."
        )
    kept = importance.permutation.dropna().drop_duplicates("input").set_index("input")["in_range"]
    if len(kept := kept[kept < _MOSTLY_IN_RANGE].sort_values()):
        inputs = listed([f"{symbol.get(name, name)} {share:.0f} %" for name, share in kept.items()], 6)
        sentences.append(
            f"Only some shuffled rows stay in range ({inputs}), so permutation measures just the freedom "
            "that those inputs have left."
        )
    return [Text(" ".join(sentences), is_caution=True)] if sentences else []


def importance_blocks(subject: Subject, importance: Importance) -> list[Block]:
    """Return the measures that evaluate the model itself."""
    table = importance.rankings()
    table = table[table["method"].isin(DIRECT_MEASURES)]
    terms = {method: MEASURES[method] for method in table["method"].unique()}
    terms["Permutation"] += f" On {len(importance.shuffled):,} {importance.shuffled.origin}."
    pictures = [
        Picture(
            f"importance-{name}",
            influence.plot_rankings(subject.model, table[table["target"] == name]),
            f"{subject.symbols[name]}: importance{_leading_only(table['input'].nunique())}",
        )
        for _, name in subject.drawn_targets
    ]
    tables = Fold("These shares as numbers", [Text(_ZERO_KEY), *_side_by_side("rankings", subject, table)])
    return [Terms(terms), Gallery(pictures), tables]


def weights_fold(subject: Subject, importance: Importance) -> Fold:
    """Return the measures that only read weights or splits, which may be another model's."""
    table = importance.rankings()
    table = table[~table["method"].isin(DIRECT_MEASURES)]
    title = "Measures read from weights and splits"
    if table.empty:
        return Fold(title, [])
    owners = table.groupby("method", sort=False)["model"].first()
    terms = {method: f"{MEASURES[method]} Read from {owner}." for method, owner in owners.items()}
    sentences = [
        "These describe one fit and change from one fit to the next. Where they disagree with permutation "
        "and Sobol, which evaluate the model, trust those."
    ]
    readers = [member for member in (importance.network, importance.trees) if member is not None]
    if derived := list(dict.fromkeys(formula.name for member in readers for formula in member.derived)):
        sentences.append(
            f"Derived inputs ({listed(derived)}) have weights or splits of their own, so these measures "
            "understate the raw inputs that they are made of."
        )
    if importance.network is not None and importance.network.record.settings.get("average"):
        sentences.append(f"{importance.network.name} is an average of networks, so Garson and Olden are too.")
    return Fold(title, [Text(" ".join(sentences)), Terms(terms), *_side_by_side("weights", subject, table)])


def sobol_fold(subject: Subject, importance: Importance, ties: Ties) -> Fold:
    table, title = importance.sobol, "Sobol indices"
    if table is None:
        return Fold(title, [Text(importance.no_sobol, is_caution=True)])
    text = (
        "First order is the share of the variance that an input explains alone; total adds its interactions. "
        "The inputs are spread evenly over the valid range, whatever their spread in the data. Brackets and "
        f"black lines are 95 % intervals of the sampling error, and {_ZERO_KEY}"
    )
    if ties.valid_share < 100:
        text += (
            " The valid range ties some inputs together: first order then includes what an input tells "
            "about its partners, and total counts only the freedom it has left, so first order can exceed "
            "total."
        )
    if subject.model.neighbourhood is not None:
        text += " The indices give combinations that are rare in the data as much weight as common ones."
    table = table[~table["input"].isin(importance.tied_inputs)]
    shown = table[["target", "input"]].copy()
    for column, heading in (("first", "first order"), ("total", "total")):
        values = table[[column, f"{column}_low", f"{column}_high"]].to_numpy()
        cells = pd.Series(["{:z.3f} ({:z.3f} to {:z.3f})".format(*row) for row in values], table.index)
        shown[heading] = cells.where(table[f"{column}_above_zero"], "≈ 0")
    pictures = [
        Picture(
            f"sobol-{name}",
            influence.plot_sobol(subject.model, table[table["target"] == name]),
            f"{subject.symbols[name]}: Sobol indices{_leading_only(len(subject.model.inputs))}",
        )
        for _, name in subject.drawn_targets
    ]
    formats = dict.fromkeys(("target", "input"), symbols_of(subject.model))
    return Fold(title, [Text(text), Tabulation("sobol", table, "", shown, formats), Gallery(pictures)])


def _side_by_side(stem: str, subject: Subject, table: pd.DataFrame) -> list[Block]:
    tables: list[Block] = []
    for name, rows in table.groupby("target", sort=False):
        cells = [
            share_text(row.share, row.above_zero) + (f" ({row.rank})" if row.above_zero else "")
            for row in rows.itertuples()
        ]
        wide = rows.assign(cell=cells).pivot(index="input", columns="method", values="cell")
        order = rows.groupby("input", sort=False)["share"].mean().sort_values(ascending=False, kind="stable")
        shown = wide.loc[order.index, rows["method"].unique()].reset_index()
        caption = f"{subject.symbols[name]}: share in %, and rank"
        tables.append(
            Tabulation(f"{stem}-{name}", rows, caption, shown, {"input": symbols_of(subject.model)})
        )
    return tables


def _leading_only(inputs: int) -> str:
    return f", leading {MOST_ROWS} inputs" if inputs > MOST_ROWS else ""
