"""Data: sweep a solver into a table, or upload one and see how it was read."""

from typing import Any

import pandas as pd
import streamlit as st

from earthpress.app import display, limits
from earthpress.app.fields import KEPT, checked_number, number_field
from earthpress.app.jobs import Job, show_job
from earthpress.app.study_files import StudyFile
from earthpress.app.uploads import uploaded_table
from earthpress.app.workspace import Swept, workspace
from earthpress.datasets import Table
from earthpress.datasets.tables.writing import csv_bytes
from earthpress.parameters import read_numbers
from earthpress.status import FAILED, INVALID, OK
from earthpress.studies.study import bundled_study_names

FIRST_STUDY = "hunchback"


def show() -> None:
    st.header("Data", anchor=False)
    display.note("A model learns from a table. Let a solver make one, or bring your own.")
    choices = ["Sweep a solver", "Upload a table"]
    source = st.radio("Source", choices, horizontal=True, label_visibility="collapsed", key="source", **KEPT)
    left, right = st.columns([2, 3], gap="large")
    if source == choices[0]:
        with left, display.guarded():
            _sweep_form()
        with right:
            show_job(workspace().job, "generate")
            _show_sweep(workspace().swept)
        return
    with left:
        read = uploaded_table("A table with one row for each case: CSV, text, Excel or Parquet", "table")
    if read is not workspace().table:
        workspace().table, workspace().table_is_newer = read, True
    if read is not None:
        with right:
            _show_reading(read.table)


def _sweep_form() -> None:
    names = bundled_study_names()
    name = st.selectbox("Study", names, names.index(FIRST_STUDY), key="study", **KEPT)
    file = StudyFile.bundled(name)
    study = file.study()
    display.note(f"{study.description}. Solver: {study.solver}.", under_field=True)
    if st.toggle("Edit the whole study as text", key=f"{name}/as_text", **KEPT):
        start = st.session_state.get(f"{name}/from_form", file.text)
        text = st.text_area("Study file (TOML)", start, height=420, key=f"{name}/text", **KEPT)
        file = StudyFile(name, text)
    else:
        file = file.with_content(_ranges_form(file))
        st.session_state[f"{name}/from_form"] = file.text
    start_sweep = st.button("Run the sweep", type="primary", key="sweep", disabled=workspace().is_busy)
    study = file.study()
    limits.check_sweep(study)
    if limits.is_slow(study.make_solver()):
        display.note(f"This solver takes seconds for each of the {limits.sweep_size(study):,} points.")
    if start_sweep and not workspace().is_busy:
        space = workspace()

        def keep(frame: pd.DataFrame, warnings: list[str]) -> None:
            space.swept, space.table_is_newer = Swept(file, frame, warnings), False

        space.job = Job("generate", {"study": study}, keep)
        st.rerun()


def _ranges_form(file: StudyFile) -> dict[str, Any]:
    content, declared = file.content(), file.study().make_solver().parameters
    typed: list[tuple[str, float | str | None]] = []
    for name, ends in content.get("ranges", {}).items():
        if isinstance(ends, list) and len(ends) == 2 and not isinstance(ends[0], str):
            with st.container(horizontal=True, wrap=False):
                for side, word in enumerate(("from", "to")):
                    text = display.label_of(declared[name]) if name in declared else display.label(name)
                    start = float(display.number(ends[side], 6))
                    value = number_field(f"{text} {word}", start, f"{file.origin}/{name}/{word}")
                    typed.append((name, value))
                    ends[side] = ends[side] if value == start else value
    if "rows" in (sampling := content.get("sampling", {})):
        rows = number_field("Number of points", sampling["rows"], f"{file.origin}/rows")
        typed.append(("The number of points", rows))
        sampling["rows"] = int(rows) if isinstance(rows, float) and rows.is_integer() else rows
    for name, value in typed:
        checked_number(name, value)
    if fixed := content.get("fixed"):
        display.note(f"Fixed: {', '.join(f'{name} = {display.number(v)}' for name, v in fixed.items())}.")
    return content


def _show_sweep(swept: Swept | None) -> None:
    if swept is None:
        if not workspace().is_busy:
            display.notice("info", "Press Run the sweep. The solved table will appear here.")
        return
    frame, file = swept.frame, swept.file
    solved = int((frame["status"] == OK).sum())
    display.notice(
        "success" if solved else "error", f"{file.stem}: {solved:,} of {len(frame):,} points solved."
    )
    display.warn(swept.warnings)
    for status, words in ((INVALID, "are outside the method's range"), (FAILED, "failed")):
        if len(reasons := frame.loc[frame["status"] == status, "message"]):
            display.warn(
                [f"{len(reasons):,} points {words}, and training skips them. One: {reasons.iloc[0]}"]
            )
    if len(remarks := frame.loc[(frame["status"] == OK) & (frame["message"] != ""), "message"]):
        display.warn([f"{len(remarks):,} solved points carry a remark. One: {remarks.iloc[0]}"])
    display.preview(frame)
    with st.container(horizontal=True, vertical_alignment="center"):
        display.download("Table (CSV)", lambda: csv_bytes(frame), f"{file.stem}.csv", "get_dataset")
        display.download("Study file", file.text, f"{file.stem}.toml", "get_study")
        _next_step()
    display.commands(["generate", file.argument, "--out", f"{file.stem}.csv"], needs=file.needs)


def _show_reading(table: Table) -> None:
    rows, columns = table.frame.shape
    display.notice("success", f"Read {rows:,} rows and {columns} columns from {table.source}.")
    header = ("Column", "Unit", "Numbers", "Text", "Empty", "Least", "Greatest")
    display.table(header, [_describe(table, name) for name in table.frame])
    display.preview(table.frame)
    _next_step()


def _describe(table: Table, name: str) -> list[str]:
    cells = table.frame[name]
    numbers = pd.Series(read_numbers(cells.to_numpy())).dropna()
    empty = int(cells.isna().sum())
    counts = (len(numbers), len(cells) - len(numbers) - empty, empty)
    ends = [display.number(float(end), 6) if len(numbers) else "" for end in (numbers.min(), numbers.max())]
    return [name, table.units.get(name, ""), *(f"{count:,}" for count in counts), *ends]


def _next_step() -> None:
    st.page_link("train.py", label="Next: train a model", icon=":material/arrow_forward:")


if __name__ == "__main__":
    show()
