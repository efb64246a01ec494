"""What a report is made of. Every string is plain text, except ``Markup``, which is already escaped."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from earthpress.formatting import number
from earthpress.models.surrogate import Surrogate
from earthpress.symbols import html_symbol

#: Longer text in a table wraps.
_LONGEST_WORD = 24


@dataclass(frozen=True)
class Text:
    kind: ClassVar[str] = "text"
    text: str
    is_caution: bool = False


@dataclass(frozen=True)
class Terms:
    """Short labels, each with a sentence or two."""

    kind: ClassVar[str] = "terms"
    entries: Mapping[str, str]


@dataclass(frozen=True)
class Listing:
    kind: ClassVar[str] = "listing"
    text: str


@dataclass(frozen=True, eq=False)
class Tabulation:
    """A table. ``frame`` is what is saved as CSV; the page shows ``shown`` instead if there is one."""

    kind: ClassVar[str] = "table"
    name: str
    frame: pd.DataFrame
    caption: str = ""
    shown: pd.DataFrame | None = None
    formats: Mapping[str, Callable[[Any], str]] = field(default_factory=dict)
    #: Whether each row stands out.
    marked: Sequence[bool] = ()

    @property
    def columns(self) -> list[tuple[str, str]]:
        """Each column's title and its class in the style sheet."""
        return [(str(title), _style(column)) for title, column in self._visible.items()]

    @property
    def cells(self) -> list[list[str]]:
        formats = [self.formats.get(title, number) for title in self._visible]
        return [
            ["–" if pd.isna(cell) else write(cell) for write, cell in zip(formats, row, strict=True)]
            for row in self._visible.itertuples(index=False, name=None)
        ]

    @property
    def _visible(self) -> pd.DataFrame:
        return self.frame if self.shown is None else self.shown


@dataclass(frozen=True, eq=False)
class Picture:
    name: str
    figure: Figure
    caption: str
    #: The plotted numbers, where no table of the report holds them.
    frame: pd.DataFrame | None = None


@dataclass(frozen=True)
class Gallery:
    kind: ClassVar[str] = "gallery"
    pictures: list[Picture]
    #: "small", "half" or "wide"; by default three fit across.
    size: str = ""


@dataclass(frozen=True)
class Calculator:
    """A form around the model's exported JavaScript."""

    kind: ClassVar[str] = "calculator"
    script: str
    #: The ``label``, starting ``value`` and ``limits`` of each input, and the ``choices`` of a category.
    fields: list[dict[str, Any]]
    results: list[str]


@dataclass(frozen=True)
class Fold:
    """Details that open on a click, and stay out of print."""

    kind: ClassVar[str] = "fold"
    title: str
    blocks: "Sequence[Block]"


@dataclass(frozen=True)
class Typeset:
    """A formula as HTML that was escaped where it was made."""

    kind: ClassVar[str] = "typeset"
    markup: Markup


Block = Text | Terms | Listing | Tabulation | Gallery | Calculator | Fold | Typeset


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]
    is_printed: bool = True


def symbols_of(model: Surrogate) -> Callable[[str], str]:
    """Return a format for a table's cells that turns the names of a model's columns into their symbols."""
    symbols = {c.name: Markup(html_symbol(c)) for part in (model.inputs, model.targets) for c in part}
    return lambda name: symbols.get(name, name)


def listed(words: list[str], most: int = 8) -> str:
    """Join words as in a sentence, counting those beyond ``most``."""
    words = [*words[:most], f"{len(words) - most} more"] if len(words) > most else words
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _style(column: pd.Series) -> str:
    texts = [cell for cell in column if isinstance(cell, str)]
    if all(re.fullmatch(r"[-±]?\d[-+\d.,%() to]*|≈ 0", text) for text in texts):
        return "number"
    return "word" if max(map(len, texts)) <= _LONGEST_WORD else "prose"
