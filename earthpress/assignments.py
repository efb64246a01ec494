"""The ``name=value`` words of a command line."""

from collections.abc import Iterable

from earthpress.errors import InputError


def read_assignments(words: Iterable[str]) -> dict[str, str]:
    """Return ``name=value`` words as a mapping, leaving the values as text."""
    values: dict[str, str] = {}
    for word in words:
        name, equals, value = (part.strip() for part in word.rpartition("="))
        if not equals or not name:
            raise InputError(f"Cannot read {word!r}: write name=value, with no spaces around the '='.")
        if name in values:
            raise InputError(f"{name} is given twice, as {values[name]} and {value}; give it once.")
        values[name] = value
    return values
