"""What every plot shares: colours, figures without pyplot, safe labels and saving."""

from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from earthpress.errors import InputError
from earthpress.files import PathLike, atomic_path
from earthpress.parameters import with_unit

#: Okabe and Ito's colour-blind-safe set: blue, vermilion, green, orange, purple, sky blue, yellow, black.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#F0E442", "#000000")

#: One column of a journal, and the whole width of its page, in inches.
COLUMN_WIDTH, PAGE_WIDTH = 3.5, 7.2

# Dates are left out, so that the same figure always gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def new_figure(width: float = 7.0, height: float = 4.5) -> Figure:
    """Return an empty figure with constrained layout. Sizes are in inches."""
    return Figure(figsize=(width, height), layout="constrained")


def plain(text: object) -> str:
    """Return a user's text so that matplotlib draws it as typed, not as a formula."""
    return str(text).replace("$", r"\$")


def axis_label(name: str, unit: str = "") -> str:
    """Return ``name [unit]``, or the name alone, safe to draw."""
    return plain(with_unit(name, unit))


def check_figure_path(path: PathLike) -> None:
    """Raise ``InputError`` unless the suffix names a picture format. Call it before slow work."""
    if Path(path).suffix.lower() not in _METADATA:
        raise InputError(f"Cannot tell the picture format of {path}: end its name in .png, .svg or .pdf.")


def save_figure(figure: Figure, path: PathLike) -> Path:
    """Write a figure atomically as PNG, SVG or PDF, chosen by the suffix, and return the path."""
    check_figure_path(path)
    suffix = Path(path).suffix.lower()
    with atomic_path(path) as scratch, matplotlib.rc_context({"svg.hashsalt": "earthpress"}):
        figure.savefig(scratch, format=suffix[1:], dpi=300, metadata=_METADATA[suffix])
    return Path(path)
