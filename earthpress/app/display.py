"""Messages, tables, pictures and commands on the page.

Streamlit reads Markdown in most of its text, and turns bare addresses into links even when they are escaped.
So whatever may hold a user's words is shown as escaped HTML, or goes through ``label``.
"""

import base64
import io
import logging
import re
import shlex
import sys
import threading
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd
import streamlit as st
from markupsafe import Markup, escape

from earthpress import formatting
from earthpress.app.messages import collected_warnings, explain
from earthpress.formatting import as_typed as as_typed
from earthpress.models.columns import Input
from earthpress.models.dimensions import Quantity
from earthpress.parameters import Parameter, with_unit
from earthpress.symbols import Named, html_symbol, titled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PREVIEW_ROWS = 1000
#: Held while drawing, because matplotlib's fonts and settings are shared between threads.
DRAWING = threading.RLock()

_LONGEST_MESSAGE, _LONGEST_UNBROKEN = 2000, 24
_INERT = re.compile(r"[^\W\d_][^\W_]*([_ /][^\W_]+)*( \[([^\W_]|[/%°])+\])?")
_log = logging.getLogger(__name__)


def notice(kind: Literal["error", "warning", "info", "success"], text: str) -> None:
    role = "alert" if kind in ("error", "warning") else "status"
    shown = text if len(text) <= _LONGEST_MESSAGE else f"{text[:_LONGEST_MESSAGE]}…"
    st.html(f'<div class="ep-notice ep-{kind}" role="{role}">{escape(shown)}</div>')


def warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        notice("warning", message)


def note(text: str, under_field: bool = False) -> None:
    st.html(f'<div class="ep-note{" ep-hint" if under_field else ""}">{escape(text)}</div>')


def label(name: str, unit: str = "") -> str:
    """Return a widget's label. Anything but plain words goes in a code span, where Markdown is inert.

    The style sheet makes such a span look like the rest of a label.
    """
    text = " ".join(with_unit(name, unit).split())
    if _INERT.fullmatch(text):
        return text
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}"


def symbol(column: Named) -> str:
    """Return a symbol for a cell of ``table``."""
    return Markup(html_symbol(column))


def label_of(column: Parameter | Input | Quantity) -> str:
    """Return the label of an input's field: its plain name, symbol and unit."""
    text = titled(column)
    return label(text[:1].upper() + text[1:] if column.label else text, column.unit)


@contextmanager
def guarded() -> Iterator[None]:
    """Show the block's warnings and its error on the page, and carry on after it."""
    with collected_warnings() as messages:
        try:
            yield
        except Exception as error:
            notice("error", explain(error, _log))
    warn(messages)


def table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    strong: int | None = None,
    marked: Container[int] = (),
) -> None:
    """Show a small table of text, with column ``strong`` and rows ``marked`` in bold, and no empty column."""
    rows = list(rows)
    used = [position for position in range(len(header)) if any(row[position] for row in rows)]

    def cell(position: int, text: str) -> str:
        classes = ["ep-short"] * (isinstance(text, Markup) or len(text) <= _LONGEST_UNBROKEN) + [
            "ep-strong"
        ] * (position == strong)
        return f'<td class="{" ".join(classes)}">{escape(text)}</td>'

    head = "".join(f"<th>{escape(header[position])}</th>" for position in used)
    body = "".join(
        ('<tr class="ep-best">' if index in marked else "<tr>")
        + "".join(cell(position, row[position]) for position in used)
        + "</tr>"
        for index, row in enumerate(rows)
    )
    st.html(f'<div class="ep-table"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>')


def preview(frame: pd.DataFrame) -> None:
    """Show the first rows of a large table."""
    shown = frame.head(PREVIEW_ROWS)
    mixed = {name: "string" for name, column in shown.items() if column.dtype == object}
    digits = st.column_config.NumberColumn(format="%.6g")
    formats = {name: digits for name, column in shown.items() if column.dtype.kind == "f"}
    st.dataframe(
        shown.astype(mixed),
        column_config=formats,
        hide_index=True,
        placeholder="",
        height=min(320, 38 + 35 * len(shown)),
    )
    if len(frame) > PREVIEW_ROWS:
        note(f"The first {PREVIEW_ROWS:,} of {len(frame):,} rows are shown.")


def number(value: Any, digits: int = 5) -> str:
    return formatting.show_value(value, digits)


def png(draw: Callable[[], "Figure"], dpi: int = 220) -> bytes:
    buffer = io.BytesIO()
    with DRAWING:
        draw().savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()


def page(html: str, height: int) -> None:
    """Show a whole HTML page. As a data address it has no access to this one."""
    st.iframe(
        f"data:text/html;charset=utf-8;base64,{base64.b64encode(html.encode()).decode()}", height=height
    )


def words_for(values: Mapping[str, Any]) -> list[str]:
    """Return values as the ``name=value`` words of a command."""
    words = [f"{name}={as_typed(value)}" for name, value in values.items()]
    return [f" {word}" if word.startswith("-") else word for word in words]  # or it would be an option


def download(text: str, content: bytes | str | Callable[[], bytes | str], file_name: str, key: str) -> None:
    st.download_button(text, content, file_name, key=key, on_click="ignore", icon=":material/download:")


def shell_line(words: Sequence[str], windows: bool = sys.platform == "win32") -> str:
    """Return an ``earthpress`` command, quoted for PowerShell on Windows and for sh elsewhere."""
    if not windows:
        return shlex.join(["earthpress", *words])
    quoted = (
        word if re.fullmatch(r"[\w=./-]+", word) else "'" + re.sub("(['‘’‚‛])", r"\1\1", word) + "'"
        for word in words
    )
    return " ".join(["earthpress", *quoted])


def commands(*lines: Sequence[str], needs: Iterable[str] = (), purpose: str = "To repeat this") -> None:
    """Show the commands that repeat what was done, and name the files that they read."""
    terminal = "PowerShell" if sys.platform == "win32" else "a terminal"
    files = " and ".join(dict.fromkeys(needs))
    with st.expander("The same on the command line", type="compact"):
        note(f"{purpose} in {terminal}{f', in the folder that holds {files}' if files else ''}:")
        st.code("\n".join(map(shell_line, lines)), language=None, wrap_lines=True)
