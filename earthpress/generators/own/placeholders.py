"""``{name}`` and ``{name:10.3f}`` in arguments and input files. ``{{name}}`` stands for ``{name}`` itself."""

import re
from collections.abc import Mapping
from typing import Any

_FIELD = r"([^\W\d]\w*)(?::([-+<>]?\d{0,3}(?:\.\d{1,2})?[deEfgGs]?))?"
_PLACEHOLDER = re.compile(rf"\{{(\{{{_FIELD}\}})\}}|\{{{_FIELD}\}}")


def names_in(text: str) -> list[str]:
    """Return the names of the placeholders. Other braces, such as those of JSON, are plain text."""
    return [found[4] for found in _PLACEHOLDER.finditer(text) if found[4]]


def fill(text: str, values: Mapping[str, Any]) -> str:
    """Replace the placeholders in one pass, so that a value is never read as a placeholder itself."""
    return _PLACEHOLDER.sub(lambda found: found[1] or _written(values[found[4]], found[5] or ""), text)


def _written(value: Any, layout: str) -> str:
    if isinstance(value, bool):
        value = str(value).lower()
    elif isinstance(value, float) and layout.endswith("d") and value.is_integer():
        value = int(value)
    return format(value, layout)
