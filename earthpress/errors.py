"""The errors and warnings that earthpress raises on purpose, and how their messages name an option."""

import importlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import ModuleType
from typing import Any, Literal

Interface = Literal["python", "command", "page"]
_interface: ContextVar[Interface] = ContextVar("interface", default="python")

#: Likeness from which a name counts as a slip for another: two swapped letters among four.
_SLIP = 0.75
#: The flag of each option that is not simply its keyword with dashes.
_FLAGS = {
    "columns": "column",
    "exclude_rows": "exclude-row",
    "inputs": "input",
    "models": "model",
    "targets": "target",
}
#: The label of each option's field on the web page.
PAGE_LABELS = {
    "categories": "Use columns of words as inputs",
    "columns": "Rename columns",
    "decimal": "Decimal mark",
    "delimiter": "Separator",
    "drop_missing": "Leave out rows with empty cells",
    "encoding": "Encoding",
    "group": "Rows that share a source",
    "header_row": "Header row",
    "ignore_units": "Ignore the units in the headers",
    "inputs": "Inputs",
    "sheet": "Sheet",
    "tolerance": "Worst error [%]",
}
_READ_OPTIONS = {"columns", "decimal", "delimiter", "encoding", "header_row", "ignore_units", "sheet"}


class EarthpressError(Exception):
    """Base of every error whose message is written for the user."""


class InputError(EarthpressError, ValueError):
    """A value, name or file is unusable. The message names it and the remedy."""


class ModelFileError(InputError):
    """A model file is damaged, too large or written by a newer release."""


class SolverError(EarthpressError, RuntimeError):
    """The input was valid, but the method found no trustworthy answer."""


class MissingExtraError(EarthpressError, ImportError):
    """An optional dependency is needed and not installed."""


class EarthpressWarning(UserWarning):
    """A result came back, with a reservation the user should read."""


class OutOfRangeWarning(EarthpressWarning):
    """A surrogate was asked about a case unlike those it was trained on."""


@contextmanager
def speaking_to(interface: Interface) -> Iterator[None]:
    """Make the messages of this block name options as that interface does."""
    token = _interface.set(interface)
    try:
        yield
    finally:
        _interface.reset(token)


def option(name: str, value: Any = None) -> str:
    """Spell an option for the interface in use, to follow "use" or "with" in a message.

    ``name`` is its Python keyword. ``value`` is ``True`` for a switch, a list or mapping for an option that
    is repeated, and left out to name the option alone.

    >>> option("drop_missing", True)
    'drop_missing=True'
    >>> with speaking_to("command"):
    ...     option("inputs", ["phi", "Wall height"])
    '--input phi --input "Wall height"'
    """
    interface = _interface.get()
    if interface == "python":
        keyword = f"{name}={'...' if value is None else repr(value)}"
        return f"ReadOptions({keyword})" if name in _READ_OPTIONS else keyword
    if isinstance(value, Mapping):
        words = [f"{key}={item}" for key, item in value.items()]
    elif value is None or isinstance(value, bool):
        words = []
    else:
        words = [str(item) for item in value] if isinstance(value, list | tuple) else [str(value)]
    if interface == "page" and name == "exclude":
        return f"“{PAGE_LABELS['inputs']}”{' without ' if words else ''}{', '.join(words)}"
    if interface == "page" and name in PAGE_LABELS:
        place = f"“{PAGE_LABELS[name]}”{' under Reading options' if name in _READ_OPTIONS else ''}"
        return f"{', '.join(words)} in {place}" if words else place
    flag = f"--{'no-' if value is False else ''}{_FLAGS.get(name, name).replace('_', '-')}"
    typed = " ".join(f"{flag}{'=' if word[:1] == '-' else ' '}{_quoted(word)}" for word in words) or flag
    return typed if interface == "command" else f"{typed} on the command line"


def _quoted(word: str) -> str:
    """Quote a word for a shell. Double quotes also work on Windows, but do not protect $ and the like."""
    if word and all(letter.isalnum() or letter in "_-./=:" for letter in word):
        return word
    if set(word) & set('$`"!\\'):
        return "'" + word.replace("'", "'\\''") + "'"
    return f'"{word}"'


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """Return the error for an unknown name, with the valid names and the one it may be a slip for."""
    valid = list(dict.fromkeys(known))
    meant = _probably_meant(str(name), valid)
    hint = f" Did you mean {meant!r}?" if meant else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(valid)}.")


def _probably_meant(name: str, valid: list[str]) -> str | None:
    """Return another spelling of the same thing. ``adhesion`` is near ``cohesion``, and is not one."""
    from difflib import SequenceMatcher

    from earthpress.headings import name_key
    from earthpress.quantities import LOOK_ALIKES, QUANTITIES

    typed, by_key = name_key(name), {name_key(candidate): candidate for candidate in valid}
    if typed in by_key:
        return by_key[typed]
    if is_other_name := [key for key, quantity in QUANTITIES.items() if typed in quantity.other_names]:
        return by_key.get(is_other_name[0])
    if typed in QUANTITIES or typed in LOOK_ALIKES:
        return None

    def likeness(key: str) -> float:
        if min(len(key), len(typed)) <= 2:  # one letter tells two symbols apart
            return float(set(key) == set(typed))
        one_wrong = len(key) == len(typed) and sum(a != b for a, b in zip(key, typed, strict=True)) == 1
        floor = _SLIP if one_wrong or key.startswith(typed) else 0
        return max(SequenceMatcher(None, typed, key).ratio(), floor)

    nearest = max(by_key, key=likeness, default=None)
    return by_key[nearest] if nearest is not None and likeness(nearest) >= _SLIP else None


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module}, which is not installed. Install the extra earthpress[{extra}]: "
            f'run pip install ".[{extra}]" in the earthpress folder.'
        ) from error
