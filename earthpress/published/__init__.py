"""Tables from the source papers, as printed. README.md in this folder credits each."""

import csv
from importlib.resources import files

import numpy as np


def read_published(name: str) -> dict[str, np.ndarray]:
    """Return the columns of a CSV file in this folder: floats (NaN for a blank), or else text."""
    lines = files(__name__).joinpath(name).read_text(encoding="utf-8").splitlines()
    header, *rows = csv.reader(lines)
    return {title: _column(cells) for title, cells in zip(header, zip(*rows, strict=True), strict=True)}


def _column(cells: tuple[str, ...]) -> np.ndarray:
    try:
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return np.array(cells, dtype=object)
