"""Predict and export: one case or a table, and the model in every form it can take."""

from typing import Any

import pandas as pd
import streamlit as st

from earthpress import reports
from earthpress.api.predict import predict_table
from earthpress.app import display
from earthpress.app.fields import KEPT, choice_field, key_for, number_field, side_by_side
from earthpress.app.model_choice import Chosen, choose_model, show_reservations
from earthpress.app.uploads import uploaded_table
from earthpress.app.workspace import workspace
from earthpress.datasets.tables.writing import csv_bytes
from earthpress.formatting import interval, to_error
from earthpress.models.columns import Input, Target
from earthpress.models.dimensions import Quantity, ScaledResult
from earthpress.models.export import DEFAULT_STEM, FORMATS, export_bytes, formats_for
from earthpress.models.model_file import model_bytes
from earthpress.models.prediction import predict_case
from earthpress.models.surrogate import Surrogate
from earthpress.reports.origin import typed_example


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
    starts, key = (
        workspace().remember((model, "example"), lambda: typed_example(model)),
        key_for(model.inputs),
    )
    quantities, case = model.dimensions.quantities, dict[str, Any]()
    with form:
        in_units = bool(quantities) and st.checkbox("Give the wall in real units", key=f"units/{key}", **KEPT)
        computed = [formula.name for formula in model.dimensions.inputs] if in_units else []
        asked: list[Input | Quantity] = [
            *(each for each in model.inputs if each.name not in computed),
            *quantities * in_units,
        ]
        for each in side_by_side(asked):
            text, field = display.label_of(each), f"case/{key}/{each.name}"
            meaning = f"{each.meaning[:1].upper()}{each.meaning[1:]}. " if each.meaning else ""
            if isinstance(each, Quantity):
                case[each.name] = number_field(text, each.example, field)
            elif each.choices:
                case[each.name] = choice_field(text, each.choices, starts[each.name], field)
            else:
                case[each.name] = number_field(text, starts[each.name], field)
                meaning += f"Valid: {each.valid_values}."
            display.note(meaning, under_field=True)
    result, warning = predict_case(model, case)
    if warning:
        display.notice("error", f"Do not rely on this result. {warning}")
    else:
        display.notice("success", "This case is within the model's training range.")
    results: list[Target | ScaledResult] = [*model.targets, *model.dimensions.results]
    rows = [_result_row(each, result, not warning) for each in results if each.name in result]
    display.table(("Result", "Value", "Unit", "95 % interval", "Meaning"), rows, strong=1)
    show_reservations(model)
    chosen.show_commands(["predict", chosen.argument, *display.words_for(case)])


def _result_row(column: Target | ScaledResult, result: dict[str, Any], in_range: bool) -> list[str]:
    value, low, high = (result.get(column.name + end) for end in ("", "_low", "_high"))
    if value is None or low is None or high is None or not in_range:
        cells = display.number(value, 3), "not known" if in_range else "not valid"
    else:
        cells = to_error(value, (high - low) / 2), interval(low, high)
    return [display.symbol(column), cells[0], column.unit, cells[1], column.meaning]


def _predict_table(chosen: Chosen, form: st.delta_generator.DeltaGenerator) -> None:
    model = chosen.model
    with form:
        read = uploaded_table("A table with one row for each case", "cases_file")
        display.note(f"It needs the columns {', '.join(model.input_names)}.")
        display.download(
            "A table to fill in", csv_bytes(pd.DataFrame([typed_example(model)])), "cases.csv", "get_blank"
        )
    if read is None:
        display.notice("info", "Upload a table of cases. The predictions will appear here.")
        return
    with st.spinner("Predicting"):
        frame = workspace().remember((model, read), lambda: predict_table(model, read.table))
    if frame["in_range"].all():  # otherwise a warning counts the others
        display.notice("success", f"All {len(frame):,} rows are within the model's training range.")
    # The results first, where they are seen without scrolling. The download keeps the table's order.
    results = [name for name in frame if name not in read.table.frame and name not in model.accepted_names]
    display.preview(frame[[*results, *(name for name in frame if name not in results)]])
    display.download(
        "Predictions (CSV)", lambda: csv_bytes(frame, read.table), "predictions.csv", "get_predictions"
    )
    show_reservations(model)
    command = ["predict", chosen.argument, "--input", read.upload.argument, *read.options]
    out = "predictions-2.csv" if read.upload.name.casefold() == "predictions.csv" else "predictions.csv"
    chosen.show_commands([*command, "--out", out], needs=[read.upload.name])


def _show_limits(model: Surrogate) -> None:
    for sentence in model.valid_range.sentences(in_symbols=True):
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
