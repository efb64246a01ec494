"""Finding a program's results in what it wrote."""

import codecs
import json
import locale
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from earthpress.errors import InputError, SolverError

#: Only the end of a long log is searched, since the answer comes last.
_LAST_BYTES = 16 * 1024**2
#: What Western Windows programs write, then what its console programs write.
_CODE_PAGES = ("cp1252", "cp437", "cp850")
_NUMBER_GOES_ON = re.compile(r"\.?[0-9]|\.?[eEdD][-+]?[0-9]")


def compile_patterns(pattern: str | Mapping[str, str], outputs: Sequence[str]) -> dict[str, re.Pattern[str]]:
    """Return the pattern that finds each output: in a group of that name, or else in its only group."""
    compiled = {}
    for name in outputs:
        text = pattern if isinstance(pattern, str) else pattern.get(name)
        if text is None:
            raise InputError(f"[command.pattern] has no entry for the output {name}; add one.")
        try:
            compiled[name] = found = re.compile(text, re.MULTILINE)
        except re.error as error:
            raise InputError(f"The pattern {text!r} is not a valid regular expression: {error}.") from None
        shared = isinstance(pattern, str) and len(outputs) > 1
        if name not in found.groupindex and (shared or found.groups != 1 or found.groupindex):
            raise InputError(f"The pattern {text!r} needs a group for {name}, such as (?P<{name}>\\S+).")
    return compiled


def readings(path: Path) -> Iterator[str]:
    """Yield the end of a program's output as text, in each encoding that it may have, the likeliest first."""
    with path.open("rb") as stream:
        mark = stream.read(2)
        stream.seek(max(stream.seek(0, os.SEEK_END) - _LAST_BYTES, 0))
        data = stream.read()
    first = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}.get(mark, "utf-8")
    is_settled = first != "utf-8" or "\ufffd" not in data.decode(first, errors="replace")
    for encoding in dict.fromkeys([first] if is_settled else [first, locale.getencoding(), *_CODE_PAGES]):
        yield data.decode(encoding, errors="replace").removeprefix("\ufeff").replace("\r\n", "\n")


def by_pattern(text: str, patterns: Mapping[str, re.Pattern[str]]) -> dict[str, str]:
    """Return each output's last match, since programs print their iterations before the answer."""
    results = {}
    for name, pattern in patterns.items():
        matches = list(pattern.finditer(text))
        group = name if name in pattern.groupindex else 1
        if not matches or matches[-1][group] is None:
            raise SolverError(f"The pattern for {name} matches nothing in the output{_ending(text)}")
        start, end = matches[-1].span(group)
        cell = text[start:end].strip()
        if _NUMBER_GOES_ON.match(text, end) or (
            start and text[start - 1] in "-.0123456789" and text[start].isdigit()
        ):
            around = text[max(start - 8, 0) : end + 8]
            raise SolverError(
                f"The pattern for {name} took only {cell!r} of the number in {around!r}; use (\\S+)."
            )
        results[name] = re.sub(r"(?<=[0-9.])[dD](?=[-+]?[0-9])", "e", cell)  # Fortran's 1.0D-3
    return results


def by_json(text: str) -> Any:
    """Return the output as JSON, or else the last JSON object that starts a line."""
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    starts = [found.start() for found in re.finditer(r"^\{", text, re.MULTILINE)]
    with suppress(ValueError, RecursionError, IndexError):
        return json.JSONDecoder().raw_decode(text, starts[-1])[0]
    raise SolverError(f"The output is not JSON{_ending(text)}")


def _ending(text: str) -> str:
    return f", which ends: {text.strip()[-120:]}" if text.strip() else ", which is empty."
