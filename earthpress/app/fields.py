"""Form fields, built from the declarations of inputs."""

import hashlib
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import streamlit as st

from earthpress.app import display
from earthpress.app.workspace import workspace
from earthpress.assignments import read_assignments
from earthpress.errors import InputError
from earthpress.formatting import as_typed
from earthpress.parameters import Parameter, Value, describe_cell, read_numbers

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


def lasting(key: str, start: T, ask: Callable[[T], T]) -> T:
    """Show a field through ``ask(value)``, starting from what it held before a change of page or a reload."""
    typed = workspace().typed
    typed[key] = ask(typed.get(key, start))
    return typed[key]


def choice_field(text: str, options: Sequence[T], start: T, key: str, **settings: Any) -> T:
    def ask(value: T) -> T:
        index = options.index(value if value in options else start)
        return st.selectbox(text, options, index, key=key, **settings)

    return lasting(key, start, ask)


def number_field(
    text: str, start: Value | None, key: str, placeholder: str | None = None
) -> float | str | None:
    """Ask for a number. Anything else comes back as typed, to be refused by name.

    It is a text field, because a browser's number field drops a typed comma and so reads 2,5 as 25.
    """

    def ask(value: str) -> str:
        return st.text_input(text, value, key=key, placeholder=placeholder) or ""

    typed = lasting(key, "" if start is None else as_typed(start), ask).strip()
    number = float(read_numbers([typed])[0])
    return number if math.isfinite(number) else typed or None


def checked_number(name: str, value: float | str | None) -> float:
    """Return what ``number_field`` gave, or raise ``InputError`` if it is no number."""
    if not isinstance(value, float):
        raise InputError(describe_cell(name, value))
    return value


def optional_number(name: str, value: float | str | None) -> float | None:
    """As ``checked_number``, but empty is allowed, and a whole number becomes an ``int``."""
    if value is None:
        return None
    number = checked_number(name, value)
    return int(number) if number.is_integer() else number


def parameter_field(parameter: Parameter, start: Value | None, key: str) -> Value | None:
    text = display.label_of(parameter)
    hint = f"{parameter.meaning[:1].upper()}{parameter.meaning[1:]}." if parameter.meaning else ""
    value: Value | None
    if parameter.choices:
        value = choice_field(
            text, parameter.choices, str(start) if start in parameter.choices else parameter.choices[0], key
        )
    elif parameter.is_switch:
        value = lasting(key, bool(start), lambda now: st.checkbox(text, now, key=key, wrap=True))
    else:
        value = number_field(text, start, key)
        if "within ±" not in hint:  # the meaning then gives the tighter range
            valid = parameter.valid_range.replace("<=", "≤").replace(">=", "≥")
            hint += f" Valid: {valid.replace(' ', _NO_BREAK)}."
    display.note(hint, under_field=True)
    return value


def assignments(text: str) -> dict[str, str]:
    """Read lines of ``name = value``."""
    return read_assignments(line for line in text.splitlines() if line.strip())
