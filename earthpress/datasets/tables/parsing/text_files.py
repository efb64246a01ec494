"""CSV, TSV and whitespace columns, split into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from earthpress.datasets.tables.parsing.encodings import detect_encoding
from earthpress.datasets.tables.parsing.grid import Grid
from earthpress.datasets.tables.parsing.numbers import looks_like_number
from earthpress.datasets.tables.read_options import ReadOptions
from earthpress.errors import InputError, option

_SAMPLE_LINES = 300
_LONGEST_LINE = 1_000_000
_ONE_COLUMN = "\x1f"  # a delimiter that no text holds
_END = "\x1eend"
_WORD = re.compile(r'"[^"]*"|\([^()]*\)(?!\S)|\[[^\[\]]*\](?!\S)|[^ \t\r\n]+')


def text_grid(data: bytes, source: str, options: ReadOptions, notes: list[str]) -> Grid:
    """Decode a text file and split it into cells."""
    encoding = options.encoding or detect_encoding(data, source, notes)
    lines = _lines(data, encoding, source)
    head = list(islice(lines, _SAMPLE_LINES))
    delimiter = options.delimiter
    if head and (declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0], re.IGNORECASE)):
        head[0], delimiter = "\n", delimiter or declared[1]
    delimiter = delimiter or _detect_delimiter(head)
    if delimiter == " ":
        rows = _split_at_spaces(chain(head, lines), _usual_length(_split_at_spaces(head)))
    else:
        rows = _split_at(delimiter, chain(head, lines), source)
    return Grid.from_rows(rows, source, delimiter)


def _lines(data: bytes, encoding: str, source: str) -> Iterator[str]:
    stream = io.TextIOWrapper(io.BytesIO(data), encoding=encoding, newline=None)
    try:
        line = stream.readline(_LONGEST_LINE).removeprefix("\ufeff")
        while line:
            if len(line) >= _LONGEST_LINE:
                raise InputError(f"{source} has a line of over {_LONGEST_LINE:,} characters; it is no table.")
            yield line
            line = stream.readline(_LONGEST_LINE)
    except UnicodeError:
        raise InputError(
            f"{source} is not valid {encoding} text. "
            f"Name its encoding with {option('encoding')}, or save it as UTF-8."
        ) from None


def _split_at(delimiter: str, lines: Iterable[str], source: str) -> Iterator[list[str]]:
    # An unclosed quote would swallow the rest of the file unnoticed; it swallows the end marker too.
    count = 0
    try:
        for row in csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True):
            if row == [_END]:
                return
            count += 1
            yield row
    except csv.Error:
        count += 1
    raise InputError(
        f'In {source}, row {count} opens a quotation mark (") and never closes it. Mend that row.'
    )


def _split_at_spaces(lines: Iterable[str], width: int = 0) -> Iterator[list[str]]:
    for line in lines:
        words = _WORD.findall(line)
        if (
            len(words) != width
            and words
            and words[0] in ("#", "%")
            and not any(map(looks_like_number, words))
        ):
            words = words[1:] if len(_join_units(words)) == width + 1 or not width else [line]
        if len(words) != width:
            words = _join_units(words)
        if len(words) != width and len(aligned := re.split(r"\s{2,}|\t", line.strip())) == width:
            words = aligned
        yield [word[1:-1] if len(word) > 1 and word[0] == word[-1] == '"' else word for word in words]


def _join_units(words: list[str]) -> list[str]:
    """Put each bracketed unit back with the name before it."""
    joined: list[str] = []
    for word in words:
        if joined and word[0] in "([" and joined[-1][0] not in "([":
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def _usual_length(rows: Iterable[list[str]]) -> int:
    lengths = Counter(len(row) for row in rows if any(map(looks_like_number, row)))
    return max(lengths, key=lambda length: (lengths[length] * length, length), default=0)


def _detect_delimiter(head: list[str]) -> str:
    """Return the delimiter under which a header sits above the most numbers; the first, of equals."""
    scores = {}
    for delimiter in ("\t", ";", ",", "|", " ", _ONE_COLUMN):
        if delimiter == " ":
            rows = list(_split_at_spaces(head, _usual_length(_split_at_spaces(head))))
        else:
            try:
                rows = list(csv.reader(head, delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                continue
        if _usual_length(rows) > 1 or delimiter == _ONE_COLUMN:
            scores[delimiter] = _table_likeness([[cell.strip() for cell in row] for row in rows])
    if not any(share for _, share in scores.values()):
        return max("\t;,|", key=lambda delimiter: sum(delimiter in line for line in head))
    return max(scores, key=lambda delimiter: scores[delimiter])


def _table_likeness(rows: list[list[str]]) -> tuple[bool, float]:
    """Return whether a row of words spans the rows of numbers, and the share of cells that are numbers."""
    filled = [[looks_like_number(cell) for cell in row if cell] for row in rows]
    numbers = sum(map(sum, filled))
    if not numbers:
        return False, 0.0
    width = _usual_length([cell for cell in row if cell] for row in rows)
    headers = [i for i, cells in enumerate(filled) if cells and not any(cells) and len(rows[i]) >= width]
    body = filled[headers[0] + 1 :] if headers else filled
    share = sum(map(sum, body)) / max(sum(map(len, body)), 1)
    return bool(headers) and share > 0, share
