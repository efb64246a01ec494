"""What a finished training shows: the comparison, the fit and the convergence."""

from functools import partial
from typing import Any

import streamlit as st

from earthpress import reports
from earthpress.app import display
from earthpress.app.fields import KEPT, key_for, side_by_side
from earthpress.app.jobs import Function, Job
from earthpress.app.workspace import Trained, workspace
from earthpress.formatting import r_squared
from earthpress.models.shortening_record import shortening_sentences
from earthpress.models.stated_errors import error_sentences, tolerance_sentence
from earthpress.reports.page.comparison import SPLIT_PHRASES, deciding_split, error_table, ranked

_METRICS = ("R²", "RMSE", "MAE", "MAPE [%]", "worst [%]", "score")


def start_training(function: Function, arguments: dict[str, Any], describe: partial[Trained]) -> None:
    """Start a job whose result becomes the just-trained model."""
    space = workspace()

    def keep(result: Any, warnings: list[str]) -> None:
        space.trained = describe(result, warnings)

    space.job = Job(function, arguments, keep)
    st.rerun()


def show_trained(trained: Trained) -> None:
    result = trained.result
    record = result.best.record
    display.notice("success", f"Best model: {result.best_name}, from {record.source}. {record.choice}")
    sentences = [*error_sentences(result.best, in_symbols=True), *shortening_sentences(record)]
    display.note(" ".join([*sentences, *[tolerance_sentence(record.refinement)] * bool(record.refinement)]))
    display.warn([*result.notes, *trained.warnings])
    table = error_table(result.best)
    splits = [split for split in SPLIT_PHRASES if split in record.errors]
    first, key = splits.index(deciding_split(record) or splits[0]), f"split/{key_for(splits)}"
    split = st.radio("Errors", splits, first, SPLIT_PHRASES.get, key, horizontal=True, **KEPT)
    table = ranked(table, split)[["model", "target", *_METRICS]].dropna(axis=1, how="all")
    symbols = {target.name: display.symbol(target) for target in result.best.targets}
    rows = [
        [name, symbols[target], *map(_figure, table.columns[2:], values)]
        for name, target, *values in table.itertuples(index=False)
    ]
    best = [index for index, row in enumerate(rows) if row[0] == result.best_name]
    display.table(["Model", "Target", *table.columns[2:]], rows, marked=best)
    counts = ", ".join(f"{count:,} {name}" for name, count in record.row_counts.items())
    display.note(f"The lowest error comes first, and the chosen model is in bold. Rows: {counts}.")
    with st.container(horizontal=True, vertical_alignment="center"):
        if trained.study is not None and trained.study.is_edited:
            display.download("Study file", trained.study.text, trained.study.argument, "get_trained_study")
        st.page_link("explain.py", label="Next: explain it", icon=":material/arrow_forward:")
        st.page_link("predict.py", label="Predict, and save the model", icon=":material/arrow_forward:")
    display.commands(*trained.commands, needs=trained.needs)
    _show_figures(trained)


def _figure(metric: str, value: float | None) -> str:
    return r_squared(value) if metric == "R²" and value is not None else display.number(value, 3)


def _show_figures(trained: Trained) -> None:
    from earthpress.reports.plots.accuracy import history_series

    st.subheader("Fit and convergence", anchor=False)
    result = trained.result
    names = [result.best_name, *(other.name for other in result.others)]
    key = key_for(names, result.best.target_names)
    left, right = st.columns(2)
    model = result.models[left.selectbox("Model", names, key=f"plotted/{key}", **KEPT)]
    target = right.selectbox("Target", model.target_names, key=f"plotted_target/{key}", **KEPT)
    series = history_series(model)
    figures = [(reports.prediction_figure, target), (reports.residual_figure, target)]
    for draw, subject in side_by_side(figures + [(reports.convergence_figure, name) for name in series]):
        with display.guarded():
            picture = partial(display.png, partial(draw, model, subject))
            st.image(workspace().remember((model, draw, subject), picture))
    if not series:
        display.note(f"{model.name} is fitted in one step, so it has no convergence history.")
