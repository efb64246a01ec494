"""Form fields, built from the declarations of inputs."""

import hashlib
import math
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import streamlit as st

from earthpress.app import display
from earthpress.assignments import read_assignments
from earthpress.parameters import Parameter, Value

#: Makes a widget keep its value while it is hidden or another page is open.
KEPT: dict[str, Any] = {"persist_state": "session"}
_NO_BREAK = "\N{NO-BREAK SPACE}"

T = TypeVar("T")


def key_for(*parts: object) -> str:
    """Return a widget key that changes with ``parts``, so that a new subject starts from its own defaults."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def side_by_side(items: Iterable[T], across: int = 2) -> Iterator[T]:
    """Yield each item while the page is writing into the next cell of a grid."""
    for position, item in enumerate(items):
        if position % across == 0:
            cells = st.columns(across)
        with cells[position % across]:
            yield item


def number_field(text: str, start: float | None, key: str, step: float | None = None) -> float | None:
    """Ask for any number. With limits, Streamlit would keep the old result beside a refused value."""
    if step is None:
        step = 10.0 ** min(0, math.floor(math.log10(abs(start)))) if start else 0.1
    value = None if start is None else float(start)
    return st.number_input(text, value=value, step=step, format="%g", key=key, **KEPT)


def parameter_field(parameter: Parameter, start: Value | None, key: str) -> Value | None:
    text = display.label(parameter.name, parameter.unit)
    hint = f"{parameter.meaning[:1].upper()}{parameter.meaning[1:]}."
    value: Value | None
    if parameter.choices:
        index = parameter.choices.index(str(start)) if start in parameter.choices else 0
        value = st.selectbox(text, parameter.choices, index, key=key, **KEPT)
    elif parameter.is_switch:
        value = st.checkbox(text, bool(start), key=key, **KEPT)
    else:
        step = 1.0 if parameter.integer or parameter.unit in ("deg", "kPa") else None
        value = number_field(text, None if start is None else float(start), key, step)
        if "within ±" not in hint:  # the meaning then gives the tighter range
            valid = parameter.valid_range.replace("<=", "≤").replace(">=", "≥")
            hint += f" Valid: {valid.replace(' ', _NO_BREAK)}."
    display.note(hint, under_field=True)
    return value


def assignments(text: str) -> dict[str, str]:
    """Read lines of ``name = value``."""
    return read_assignments(line for line in text.splitlines() if line.strip())
