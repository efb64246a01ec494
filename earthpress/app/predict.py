"""Predict and export: one case or a table, and the model in every form it can take."""

import math
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from earthpress import reports
from earthpress.api.predict import predict_table
from earthpress.app import display
from earthpress.app.fields import KEPT, key_for, number_field, side_by_side
from earthpress.app.model_choice import Chosen, choose_model
from earthpress.app.uploads import uploaded_table
from earthpress.app.workspace import workspace
from earthpress.datasets import csv_text
from earthpress.models.export import DEFAULT_STEM, FORMATS, export_bytes, formats_for
from earthpress.models.model_file import model_bytes
from earthpress.models.prediction import predict_case
from earthpress.models.surrogate import Surrogate


def show() -> None:
    form, results = st.columns([2, 3], gap="large")
    with form:
        st.header("Predict and export", anchor=False)
        if (chosen := choose_model()) is None:
            return
        one_case = (
            st.radio("Predict", ["One case", "A table"], horizontal=True, key="cases", **KEPT) == "One case"
        )
    results.subheader("Prediction", anchor=False)
    with results, display.guarded():
        (_predict_case if one_case else _predict_table)(chosen, form)
    with form:
        _show_limits(chosen.model)
    with results:
        st.subheader("Download", anchor=False)
        _show_downloads(chosen)


def _predict_case(chosen: Chosen, form: st.delta_generator.DeltaGenerator) -> None:
    model = chosen.model
    case: dict[str, Any] = {}
    starts, key = workspace().remember((model, "example"), lambda: _example(model)), key_for(model.inputs)
    with form:
        for position, each in side_by_side(enumerate(model.inputs)):
            text, field = display.label(each.name, each.unit), f"case/{key}/{position}"
            if each.choices:
                case[each.name] = st.selectbox(text, each.choices, key=field, **KEPT)
                continue
            step = 10.0 ** math.floor(math.log10((each.high - each.low) / 5 or 1))
            case[each.name] = number_field(text, starts[each.name], field, step)
            meaning = f"{each.meaning[:1].upper()}{each.meaning[1:]}. " if each.meaning else ""
            display.note(f"{meaning}Trained from {each.low:.4g} to {each.high:.4g}.", under_field=True)
    result, warning = predict_case(model, case)
    if warning:
        display.notice("error", f"Do not rely on this result. {warning}")
    else:
        display.notice("success", "This case is within the model's training range.")
    rows = []
    for target in model.targets:
        ends = [display.number(result.get(f"{target.name}_{end}")) for end in ("low", "high")]
        interval = "not known" if target.half_width is None or warning else " to ".join(ends)
        rows.append((target.name, display.number(result[target.name]), target.unit, interval, target.meaning))
    display.table(("Target", "Value", "Unit", "95 % interval", "Meaning"), rows, strong=1)
    words = [f"{name}={display.as_typed(value)}" for name, value in case.items()]
    words = [f" {word}" if word.startswith("-") else word for word in words]  # or it would be an option
    chosen.show_commands(["predict", chosen.argument, *words])


def _example(model: Surrogate) -> dict[str, Any]:
    case = model.example_case()
    return {each.name: each.show(np.array([case[each.name]])).item(0) for each in model.inputs}


def _predict_table(chosen: Chosen, form: st.delta_generator.DeltaGenerator) -> None:
    model = chosen.model
    with form:
        read = uploaded_table("A table with one row for each case", "cases_file")
        display.note(f"It needs the columns {', '.join(model.input_names)}.")
        display.download(
            "A table to fill in", csv_text(pd.DataFrame([_example(model)])), "cases.csv", "get_blank"
        )
    if read is None:
        display.notice("info", "Upload a table of cases. The predictions will appear here.")
        return
    with st.spinner("Predicting"):
        frame = workspace().remember((model, read), lambda: predict_table(model, read.table))
    inside = int(frame["in_range"].sum())
    summary = f"{inside:,} of {len(frame):,} rows are within the model's training range."
    if inside < len(frame):
        display.notice("error", f"{summary} Do not rely on the others: see the column in_range.")
    else:
        display.notice("success", summary)
    display.preview(frame)
    display.download("Predictions (CSV)", lambda: csv_text(frame), "predictions.csv", "get_predictions")
    command = ["predict", chosen.argument, "--input", read.upload.argument, *read.options]
    out = "predictions-2.csv" if read.upload.name.casefold() == "predictions.csv" else "predictions.csv"
    chosen.show_commands([*command, "--out", out], needs=[read.upload.name])


def _show_limits(model: Surrogate) -> None:
    for sentence in model.valid_range.sentences():
        display.note(sentence)


def _show_downloads(chosen: Chosen) -> None:
    model, space = chosen.model, workspace()
    lines = []
    with st.container(horizontal=True):
        display.download("Model file", lambda: model_bytes(model), "model.epm", "get_model")
        place = st.empty()
        if space.knows((model, "report")) or place.button("Make the report", key="make_report"):
            lines.append([*chosen.report_command, "--out", "report.html"])
            with place.container(), display.guarded():
                with st.spinner("Writing the report", show_time=True):
                    report = space.remember((model, "report"), lambda: _report(chosen))
                display.download("Report (HTML)", report, "report.html", "get_report")
    holds = " It includes rows of the data that it learnt from." if model.rows is not None else ""
    display.note(f"The model file can be uploaded here later.{holds}")
    formats = sorted(formats_for(model), key=lambda name: name != "excel")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        to = st.selectbox(
            "Export as",
            formats,
            format_func=lambda name: FORMATS[name].label,
            key=f"to/{model.form.kind}",
            **KEPT,
        )
        button = st.container(width="content")
    file_name = f"{DEFAULT_STEM}{FORMATS[to].suffix}"
    with display.guarded():
        content = space.remember((model, "export", to), lambda: export_bytes(model, to))
        with button:
            display.download(file_name, content, file_name, "get_export")
    if lacking := [entry.label for name, entry in FORMATS.items() if name not in formats]:
        display.note(
            f"Not for this kind of model: {', '.join(lacking)}. A bayesian model exports to them all."
        )
    chosen.show_commands(*lines, ["export", chosen.argument, "--to", to, "--out", file_name])


def _report(chosen: Chosen) -> str:
    with display.DRAWING:
        return reports.report_html(chosen.model, others=chosen.others)


if __name__ == "__main__":
    show()
