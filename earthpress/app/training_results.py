"""What a finished training shows: the comparison, the fit and the convergence."""

from functools import partial

import streamlit as st

from earthpress import reports
from earthpress.app import display
from earthpress.app.fields import KEPT, key_for, side_by_side
from earthpress.app.workspace import Trained, workspace
from earthpress.formatting import r_squared
from earthpress.models.record import SPLIT_WORDS as QUOTED_SPLITS
from earthpress.models.stated_errors import floor_sentences, tolerance_sentence

SPLIT_WORDS = QUOTED_SPLITS | {"train": "on the training rows"}
_METRICS = {"r2": "R²", "rmse": "RMSE", "mape": "Mean error [%]", "max_rel_error": "Worst error [%]"}


def show_trained(trained: Trained) -> None:
    result = trained.result
    record = result.best.record
    display.notice("success", f"Best model: {result.best_name}, from {record.source}. {record.choice}")
    if (outcome := record.refinement) and outcome["met"]:
        display.note(tolerance_sentence(outcome))
    display.warn([*result.notes, *trained.warnings])
    splits = [split for split in SPLIT_WORDS if split in record.errors]
    split = st.radio(
        "Errors", splits, format_func=SPLIT_WORDS.get, horizontal=True, key=f"split/{key_for(splits)}", **KEPT
    )
    rows = [
        [name, target, *(_figure(metric, errors.get(metric)) for metric in _METRICS)]
        for name, by_split in record.comparison.items()
        for target, errors in by_split.get(split, {}).items()
    ]
    display.table(["Model", "Target", *_METRICS.values()], rows)
    counts = ", ".join(f"{count:,} {name}" for name, count in record.row_counts.items())
    display.note(" ".join([f"Rows: {counts}.", *floor_sentences(result.best)]))
    with st.container(horizontal=True, vertical_alignment="center"):
        if trained.study is not None and trained.study.is_edited:
            display.download("Study file", trained.study.text, trained.study.argument, "get_trained_study")
        st.page_link("explain.py", label="Next: explain it", icon=":material/arrow_forward:")
        st.page_link("predict.py", label="Predict, and save the model", icon=":material/arrow_forward:")
    display.commands(trained.command, needs=trained.needs)
    _show_figures(trained)


def _figure(metric: str, value: float | None) -> str:
    return r_squared(value) if metric == "r2" and value is not None else display.number(value, 3)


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
