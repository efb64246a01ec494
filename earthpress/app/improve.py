"""Retrain or shorten: carry a model on with new rows, or turn it into a formula that fits on a page."""

from functools import partial
from typing import Any

import streamlit as st

from earthpress.app import display, limits
from earthpress.app.fields import KEPT, checked_number, number_field, optional_number
from earthpress.app.jobs import Function, show_job
from earthpress.app.model_choice import Chosen, choose_model, show_reservations
from earthpress.app.training_results import show_trained, start_training
from earthpress.app.uploads import uploaded_table
from earthpress.app.workspace import Trained, workspace
from earthpress.errors import PAGE_LABELS
from earthpress.models.export import export_bytes, sheet_html
from earthpress.models.surrogate import Surrogate
from earthpress.reports.plots.shortening import size_figure

_SHORTEN, _RETRAIN = "Shorten it to a formula", "Retrain it with new rows"
_FOLDERS = {"shorten": "out/shortened", "retrain": "out/retrained"}
_SHEET_HEIGHT, _PICTURE_WIDTH = 800, 480


def show() -> None:
    space = workspace()
    form, results = st.columns([2, 3], gap="large")
    with form, display.guarded():
        st.header("Retrain or shorten", anchor=False)
        if (chosen := choose_model()) is not None:
            task = st.radio("Task", [_SHORTEN, _RETRAIN], label_visibility="collapsed", key="task", **KEPT)
            (_shorten_form if task == _SHORTEN else _retrain_form)(chosen)
            show_reservations(chosen.model)
    with results:
        st.subheader("Result", anchor=False)
        show_job(space.job, "retrain", "shorten")
        if space.trained is not None and space.trained.commands[-1][0] in _FOLDERS:
            _show_result(space.trained)
        elif not space.is_busy:
            display.notice("info", "The new model will appear here. The old one is not changed.")


def _shorten_form(chosen: Chosen) -> None:
    by_error = st.radio("Aim for", ["an error", "a size"], horizontal=True, key="aim", **KEPT) == "an error"
    name, text, start = ("tolerance", "Worst error [%]", 5) if by_error else ("hidden", "Neurons", 3)
    typed = number_field(text, start, f"shorten/{name}")
    pressed = st.button("Shorten", type="primary", key="shorten", disabled=workspace().is_busy)
    value = optional_number(text, checked_number(text, typed))
    if not by_error:
        limits.at_most("The number of neurons", value or 0, limits.HIDDEN)
    if pressed:
        _start("shorten", chosen, {name: value}, [f"--{name}={display.as_typed(value)}"], ())


def _retrain_form(chosen: Chosen) -> None:
    model = chosen.model
    read = uploaded_table("A table of new rows", "new_rows")
    display.note(f"It needs the columns {', '.join([*model.input_names, *model.target_names])}.")
    drop_missing = st.checkbox(PAGE_LABELS["drop_missing"], key="retrain/drop_missing", wrap=True, **KEPT)
    pressed = st.button(
        "Retrain", type="primary", key="retrain", disabled=read is None or workspace().is_busy
    )
    if pressed and read is not None:
        words = [read.upload.argument, *read.options, *["--drop-missing"] * drop_missing]
        _start(
            "retrain", chosen, {"table": read.table, "drop_missing": drop_missing}, words, (read.upload.name,)
        )


def _start(
    verb: Function, chosen: Chosen, arguments: dict[str, Any], words: list[str], needs: tuple[str, ...]
) -> None:
    earlier = chosen.earlier_commands
    folder = _FOLDERS[verb] + f"-{len(earlier)}" * (len(earlier) > 1 or _FOLDERS[verb] in chosen.argument)
    commands = (*earlier, [verb, chosen.argument, *words, "--out", folder])
    describe = partial(
        Trained, commands=commands, folder=folder, needs=(*chosen.needs, *needs), earlier=workspace().trained
    )
    if not workspace().is_busy:
        start_training(verb, {"model": chosen.model, **arguments}, describe)


def _show_result(trained: Trained) -> None:
    model = trained.result.best
    if model.record.shortening:
        _show_formula(model)
    if (table := trained.result.tables.get("retraining")) is not None:
        display.note("The old and the new model, on rows that neither was fitted to:")
        rows = [
            [
                row["model"],
                row["rows"],
                row["target"],
                *(display.number(row[key], 3) for key in ("count", "rmse", "mape")),
            ]
            for row in table.to_dict("records")
        ]
        display.table(["Model", "Rows", "Target", "Count", "RMSE", "Mean error [%]"], rows)
    show_trained(trained)


def _show_formula(model: Surrogate) -> None:
    sheet = workspace().remember((model, "sheet"), lambda: sheet_html.sheet_html(model))
    style = f"body {{ font: 15px sans-serif }} {sheet_html.STYLE}"
    display.page(f"<!DOCTYPE html><style>{style}</style>{sheet}", _SHEET_HEIGHT)
    with st.container(horizontal=True):
        for to, text, name in (
            ("text", "Formula (text)", "formula.txt"),
            ("latex", "Formula (LaTeX)", "formula.tex"),
        ):
            display.download(text, partial(export_bytes, model, to), name, f"get_{to}")
    picture = workspace().remember((model, "size"), lambda: display.png(lambda: size_figure(model)))
    st.image(picture, width=_PICTURE_WIDTH)


if __name__ == "__main__":
    show()
