"""Uploaded files. They stay in memory, and their names are only ever shown, never opened."""

from typing import Any

import streamlit as st

from earthpress.app import display, limits
from earthpress.app.fields import KEPT, assignments
from earthpress.app.workspace import ReadTable, Upload, workspace
from earthpress.datasets import ReadOptions, read_table
from earthpress.errors import InputError
from earthpress.parameters import describe_cell

_DETECT = "detect"


def uploaded(text: str, key: str) -> Upload | None:
    """Show an upload box, and return its file. Streamlit empties the box when the page changes; we do not."""
    uploads = workspace().uploads

    def keep() -> None:
        uploads.pop(key, None)
        if (file := st.session_state[key]) is not None:
            uploads[key] = Upload(file.name, file.getvalue())

    if st.file_uploader(text, key=key, on_change=keep) is None and key in uploads:
        display.note(f"Using {uploads[key].name}, uploaded earlier.")
    return uploads.get(key)


def uploaded_table(text: str, key: str) -> ReadTable | None:
    """Show an upload box with the reading options, and return the table or say why there is none."""
    if (upload := uploaded(text, key)) is None:
        return None
    with st.expander("Reading options"):
        given, columns = _options(upload.key)
    try:
        read = workspace().remember(
            (upload, *given.items(), columns), lambda: _read(upload, given, assignments(columns))
        )
    except InputError as error:
        display.notice("error", str(error))
        return None
    for remark in read.table.notes:
        display.notice("info", remark)
    return read


def _read(upload: Upload, given: dict[str, Any], columns: dict[str, str]) -> ReadTable:
    limits.check_packed(upload.name, upload.content)
    if "header_row" in given:
        given = given | {"header_row": _row_number(given["header_row"])}
    table = read_table(upload.content, ReadOptions(**given, columns=columns), name=upload.name)
    limits.check_table(upload.name, *table.frame.shape)
    options = [
        f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")
        for name, value in given.items()
    ]
    return ReadTable(upload, table, options + [f"--column={name}={of}" for name, of in columns.items()])


def _row_number(text: str) -> int:
    if not text.strip().isdecimal():
        raise InputError(describe_cell("Header row", text, "a whole number"))
    return int(text)


def _options(key: str) -> tuple[dict[str, Any], str]:
    display.note("Each is detected, unless the file is ambiguous; a message then names the one to set.")
    left, right = st.columns(2)
    marks, delimiters = [_DETECT, "point", "comma"], [_DETECT, "comma", "semicolon", "tab", "pipe", "space"]
    given = {
        "decimal": left.selectbox("Decimal mark", marks, key=f"{key}/decimal", **KEPT),
        "delimiter": right.selectbox("Separator", delimiters, key=f"{key}/delimiter", **KEPT),
        "sheet": left.text_input("Sheet", placeholder="name or number", key=f"{key}/sheet", **KEPT),
        "encoding": right.text_input("Encoding", placeholder="such as cp1252", key=f"{key}/encoding", **KEPT),
        "header_row": left.text_input("Header row", placeholder="a number", key=f"{key}/header_row", **KEPT),
        "ignore_units": right.checkbox(
            "Ignore the units in the headers", key=f"{key}/ignore_units", wrap=True, **KEPT
        ),
    }
    columns = st.text_area(
        "Rename columns, one a line",
        placeholder="phi = Friction angle",
        height=70,
        key=f"{key}/columns",
        **KEPT,
    )
    return {name: value for name, value in given.items() if value and value != _DETECT}, columns
