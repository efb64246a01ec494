"""The sections on the data and on how well the models fit it."""

import numpy as np
import pandas as pd

from earthpress.models.columns import Input, Target
from earthpress.models.record import Errors
from earthpress.reports.page.blocks import (
    Block,
    Gallery,
    Heading,
    Picture,
    Section,
    Tabulation,
    Text,
    listed,
    number,
    r_squared,
)
from earthpress.reports.page.subject import MOST_TARGETS_DRAWN, Subject
from earthpress.reports.plots import accuracy
from earthpress.reports.plots.panel import unit_of

_MOST_HISTOGRAMS = 12
_MOST_REASONS = 20
_SPLIT_ORDER = ("fresh", "cv", "test", "train", "overall")
_METRIC_TITLES = {
    "r2": "R²",
    "mse": "MSE",
    "rmse": "RMSE",
    "mape": "MAPE [%]",
    "si": "SI [%]",
    "max_rel_error": "worst [%]",
}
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
    )
    shown = statistics.loc[:, (statistics != "").any()]
    formats = dict.fromkeys(statistics.columns, lambda value: number(value, 4))
    blocks.append(Tabulation("statistics", statistics, caption, shown, formats))
    targets = [column for column in model.targets[:MOST_TARGETS_DRAWN] if column in columns]
    drawn: list[Input | Target] = [*model.inputs[: _MOST_HISTOGRAMS - len(targets)], *targets]
    histograms = [
        Picture(
            f"distribution-{c.name}", accuracy.plot_distribution(c, columns[c]), f"Distribution of {c.name}"
        )
        for c in drawn
    ]
    blocks.append(Gallery(histograms, is_small=True))
    if len(drawn) < len(columns):
        blocks.append(Text(f"{len(drawn)} of the {len(columns)} columns are drawn."))
    return Section("Data", blocks)


def failed_rows_section(subject: Subject) -> Section:
    record = subject.model.record
    if not record.failed_rows:
        return Section("Failed rows", [Text("No row was left out.")] if record.row_counts else [])
    frame = pd.DataFrame(
        {"rows": row["count"], "typical reason": row["reason"]} for row in record.failed_rows
    )
    frame = frame.sort_values("rows", ascending=False, kind="stable")
    caption = f"Rows left out of training: {frame['rows'].sum():,}. The model knows nothing of such cases."
    if len(frame) > _MOST_REASONS:
        caption += f" These are the commonest {_MOST_REASONS} of {len(frame)} reasons."
    table = Tabulation("failed-rows", frame, caption, frame.head(_MOST_REASONS))
    return Section("Failed rows", [table])


def comparison_section(subject: Subject) -> Section:
    model = subject.model
    own = {member.name: member.record.errors for member in (model, *subject.others)}
    errors: dict[str, Errors] = own | model.record.comparison | {model.name: model.record.errors}
    blocks: list[Block] = []
    for target in model.targets:
        rows = [
            {"split": split, "model": name}
            | {title: splits[split][target.name].get(metric) for metric, title in _METRIC_TITLES.items()}
            for split in _SPLIT_ORDER
            for name, splits in errors.items()
            if target.name in splits.get(split, {})
        ]
        if rows:
            frame = pd.DataFrame(rows)
            caption = target.name + (f"; RMSE in {target.unit}, MSE in its square" if target.unit else "")
            blocks.append(Tabulation(f"comparison-{target.name}", frame, caption, formats={"R²": r_squared}))
    if blocks:
        key = (
            "Judge by the first split of each table. fresh: new solver points; cv: cross-validation; "
            "test: rows held back from fitting; overall: training and test rows together. MAPE is the mean "
            "relative error; SI, the scatter index, is RMSE over the mean value."
        )
        blocks.insert(0, Text(key))
    return Section("Model comparison", blocks)


def prediction_section(subject: Subject) -> Section:
    fits = [(subject.model, subject.fits)]
    fits += [(other, accuracy.split_predictions(other, subject.further)) for other in subject.drawn_others]
    pictures = [
        Picture(
            f"predicted-{name}-{member.name}",
            accuracy.plot_predictions(member, index, known),
            f"{name}: predicted by {member.name} against actual",
        )
        for index, name in subject.drawn_targets
        for member, splits in fits
        if (known := accuracy.with_target(splits, index))
    ]
    if not pictures:
        return Section("Predicted against actual", [])
    remarks = []
    if any(len(fit.actual) < fit.available for _, splits in fits for fit in splits):
        remarks.append("The plots use a random part of each large split; the tables use every row.")
    elif any(fit.available > accuracy.MOST_MARKS for fit in subject.fits):
        remarks.append("A large split is drawn as a sample together with its worst points.")
    if len(subject.drawn_targets) < len(subject.model.targets):
        remarks.append(f"Figures cover the first {MOST_TARGETS_DRAWN} targets; tables cover all.")
    if undrawn := [other.name for other in subject.others[len(subject.drawn_others) :]]:
        remarks.append(f"Not drawn: {listed(undrawn)}.")
    return Section("Predicted against actual", [Gallery(pictures), *map(Text, remarks)])


def residual_section(subject: Subject) -> Section:
    model = subject.model
    pictures = []
    for index, name in subject.drawn_targets:
        if fits := accuracy.with_target(subject.fits, index):
            residuals = accuracy.plot_residuals(model, index, fits)
            spread = accuracy.plot_error_spread(model, index, fits)
            pictures += [
                Picture(f"residuals-{name}", residuals, f"{name}: predicted minus actual"),
                Picture(f"error-spread-{name}", spread, f"{name}: spread of the relative error"),
            ]
    return Section("Residuals", [Gallery(pictures)] if pictures else [])


def convergence_section(subject: Subject) -> Section:
    iterating = [member for member in (subject.model, *subject.others) if accuracy.history_series(member)]
    # The evidence is the point of a Bayesian network's training, so one is shown even if it did not win.
    bayesian = next((member for member in iterating if "log_evidence" in member.record.history), None)
    pictures = []
    for member in iterating:
        if member is subject.model or member is bayesian or member in subject.drawn_others:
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
    blocks: list[Block] = [Gallery(pictures)] if pictures else []
    refinement = subject.model.record.refinement
    if refinement.get("rounds") and "tolerance" in refinement:
        rounds = pd.DataFrame(refinement["rounds"])
        picture = Picture(
            "refinement", accuracy.plot_refinement(refinement), "Error as points were added", rounds
        )
        blocks += [Heading("Refinement"), Gallery([picture])]
    return Section("Convergence", blocks)
