"""The sections on the data and on how well the models fit it."""

import numpy as np
import pandas as pd

from earthpress.formatting import number
from earthpress.models.columns import Input, Target
from earthpress.models.record import ModelRecord
from earthpress.models.surrogate import Surrogate
from earthpress.reports.page.blocks import (
    Block,
    Fold,
    Gallery,
    Picture,
    Section,
    Tabulation,
    Text,
    listed,
    symbols_of,
)
from earthpress.reports.page.subject import MOST_TARGETS_DRAWN, Subject
from earthpress.reports.plots import accuracy
from earthpress.reports.plots.data import plot_correlation, plot_distribution
from earthpress.reports.plots.panel import unit_of
from earthpress.reports.sensitivity.correlation import correlate
from earthpress.symbols import text_symbol

_MOST_HISTOGRAMS = 12
_MOST_REASONS = 20
_HISTORY_CAPTIONS = {
    "train_mse": "training error",
    "effective_parameters": "weights that the data determines",
    "log_evidence": "evidence",
}


def data_section(subject: Subject) -> Section:
    model, further = subject.model, subject.further
    counts = model.record.row_counts
    blocks: list[Block] = []
    if counts:
        blocks.append(
            Text(f"Rows: {listed([f'{count:,} {split}' for split, count in counts.items() if count])}.")
        )
    blocks += left_out_rows(model.record)
    if model.rows is not None and len(rows := model.rows.of("train", "test")):
        values = np.hstack([rows.inputs, rows.targets])
        is_sample = len(rows) < counts.get("train", 0) + counts.get("test", 0)
        caption = f"{'A sample of' if is_sample else 'The'} {len(rows):,} training and test rows."
    elif further is not None:
        values = np.hstack([further.inputs, further.targets])
        caption = f"The {len(values):,} rows of {further.source}. The model does not carry its own rows."
    else:
        missing = "The model does not carry its rows. Make the report with a table of data to see its errors."
        return Section("Data", [*blocks, Text(missing)])
    declared: list[Input | Target] = [*model.inputs, *model.targets]
    columns = {c: cells for c, cells in zip(declared, values.T, strict=True) if np.isfinite(cells).all()}
    statistics = pd.DataFrame(
        {"column": column.name, "unit": unit_of(column), "mean": cells.mean()}
        | {"standard deviation": cells.std(ddof=1) if len(cells) > 1 else None}
        | {"least": cells.min(), "median": np.median(cells), "greatest": cells.max()}
        for column, cells in columns.items()
        if not (isinstance(column, Input) and column.choices)
    )
    shown = statistics.loc[:, (statistics != "").any()]
    formats = dict.fromkeys(statistics.columns, lambda value: number(value, 4)) | {
        "column": symbols_of(model)
    }
    blocks.append(Tabulation("statistics", statistics, caption, shown, formats))
    if len(matrix := correlate(model, values)) > 1:
        table = matrix.rename_axis("with").reset_index(allow_duplicates=True)
        picture = Picture(
            "correlation", plot_correlation(model, matrix), "Correlation matrix (Pearson)", table
        )
        blocks.append(Gallery([picture]))
    targets = [column for column in model.targets[:MOST_TARGETS_DRAWN] if column in columns]
    drawn: list[Input | Target] = [*model.inputs[: _MOST_HISTOGRAMS - len(targets)], *targets]
    histograms = [
        Picture(f"distribution-{c.name}", plot_distribution(c, columns[c]), f"Distribution of {c.name}")
        for c in drawn
    ]
    spreads: list[Block] = [Gallery(histograms, size="small")]
    if len(drawn) < len(columns):
        spreads.append(Text(f"{len(drawn)} of the {len(columns)} columns are drawn."))
    return Section("Data", [*blocks, Fold("Histograms", spreads)])


def left_out_rows(record: ModelRecord) -> list[Block]:
    if not record.failed_rows:
        return [Text("No row was left out.")] if record.row_counts else []
    frame = pd.DataFrame(
        {"rows": row["count"], "typical reason": row["reason"]} for row in record.failed_rows
    )
    frame = frame.sort_values("rows", ascending=False, kind="stable")
    caption = f"Rows left out of training: {frame['rows'].sum():,}. The model knows nothing of such cases."
    if len(frame) > _MOST_REASONS:
        caption += f" These are the commonest {_MOST_REASONS} of {len(frame)} reasons."
    return [Tabulation("failed-rows", frame, caption, frame.head(_MOST_REASONS))]


def fit_section(subject: Subject) -> Section:
    model, pictures = subject.model, []
    for index, name in subject.drawn_targets:
        if fits := accuracy.with_target(subject.fits, index):
            symbol = subject.symbols[name]
            residuals = accuracy.plot_residuals(model, index, fits)
            spread = accuracy.plot_error_spread(model, index, fits)
            pictures += [
                _predicted(model, index, fits),
                Picture(f"residuals-{name}", residuals, f"{symbol}: predicted minus actual"),
                Picture(f"error-spread-{name}", spread, f"{symbol}: spread of the relative error"),
            ]
    blocks: list[Block] = [Gallery(pictures)] if pictures else []
    if any(len(fit.actual) < fit.available for fit in subject.fits):
        blocks.append(
            Text("The plots use a random part of each large set of rows; the tables use every row.")
        )
    elif any(fit.available > accuracy.MOST_MARKS for fit in subject.fits):
        blocks.append(Text("A large set of rows is drawn as a sample together with its worst points."))
    if pictures and len(subject.drawn_targets) < len(model.targets):
        blocks.append(Text(f"Figures cover the first {MOST_TARGETS_DRAWN} targets; tables cover all."))
    folds = [_other_models(subject), _convergence(subject)]
    return Section("Fit", [*blocks, *(fold for fold in folds if fold.blocks)])


def _predicted(model: Surrogate, index: int, fits: list[accuracy.SplitPredictions]) -> Picture:
    target = model.targets[index]
    return Picture(
        f"predicted-{target.name}-{model.name}",
        accuracy.plot_predictions(model, index, fits),
        f"{text_symbol(target)}: predicted by {model.name} against actual",
    )


def _other_models(subject: Subject) -> Fold:
    fits = [(other, accuracy.split_predictions(other, subject.further)) for other in subject.drawn_others]
    pictures = [
        _predicted(other, index, known)
        for index, _ in subject.drawn_targets
        for other, splits in fits
        if (known := accuracy.with_target(splits, index))
    ]
    blocks: list[Block] = [Gallery(pictures)] if pictures else []
    if pictures and (undrawn := [other.name for other in subject.others[len(fits) :]]):
        blocks.append(Text(f"Not drawn: {listed(undrawn)}."))
    return Fold("The other models", blocks)


def _convergence(subject: Subject) -> Fold:
    iterating = [member for member in (subject.model, *subject.others) if accuracy.history_series(member)]
    # The evidence is the point of a Bayesian network's training, so one is shown even if it did not win.
    bayesian = next((member for member in iterating if "log_evidence" in member.record.history), None)
    pictures = []
    for member in iterating:
        if member is subject.model or member is bayesian:
            series = accuracy.history_series(member)
            frame = pd.DataFrame({name: member.record.history[name] for name in ("iteration", *series)})
            pictures += [
                Picture(
                    f"convergence-{member.name}-{name}",
                    accuracy.convergence_figure(member, name),
                    f"{member.name}: {_HISTORY_CAPTIONS[name]}",
                    frame[["iteration", name]],
                )
                for name in (series if member is bayesian else series[:1])
            ]
    refinement = subject.model.record.refinement
    if refinement.get("rounds") and "tolerance" in refinement:
        figure, rounds = accuracy.plot_refinement(refinement), pd.DataFrame(refinement["rounds"])
        pictures.append(Picture("refinement", figure, "Error as solver points were added", rounds))
    return Fold("Convergence of training", [Gallery(pictures)] if pictures else [])
