"""What the HTML pages share: the check of their file name, and figures and scripts held inside them."""

import base64
import io
import warnings
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from earthpress.errors import InputError
from earthpress.files import PathLike


def check_report_path(path: PathLike) -> None:
    """Refuse any name but a page's, which also keeps a slip from overwriting a model or a table."""
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"Cannot write the report to {path}: name a file that ends in .html.")


def figure_address(figure: Figure) -> str:
    """Return a figure as the data address of an SVG picture."""
    stream = io.BytesIO()
    # Text stays text: it is smaller, and a browser has more glyphs than matplotlib.
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "earthpress", "svg.image_inline": True}
    with warnings.catch_warnings(), matplotlib.rc_context(settings):
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(
            stream, format="svg", dpi=170, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    return data_address("image/svg+xml", stream.getvalue())


def data_address(media_type: str, content: bytes) -> str:
    """Return a data address. Whatever users' names the content holds, the page's parser never sees them."""
    return f"data:{media_type};charset=utf-8;base64,{base64.b64encode(content).decode()}"
