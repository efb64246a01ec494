"""What an xlsx sheet knows beyond its values: errors, formulas never calculated, and hidden rows."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import unescape

from earthpress.table import NOT_CALCULATED

_ATTRIBUTE = re.compile(rb"""([\w:]+)=["']([^"']*)["']""")
_NAME = re.compile(rb"""\sname=(["'])(.*?)\1""")
#: A cell that starts with a formula, or whose type is an error.
_SPECIAL_CELL = re.compile(
    rb"""<(?:\w+:)?c\s([^<>]*)(?<!/)>\s*(<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<]*</[^<>]*>))?\s*"""
    rb"""(?:<(?:\w+:)?v>([^<]*))?"""
)
_PLACE = re.compile(rb"([A-Za-z]+)(\d+)")


@dataclass
class SheetDetails:
    """Rows and columns count from 0."""

    #: The text to show in place of a cell's value, by its row and column.
    marks: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_rows: list[int] = field(default_factory=list)


def sheet_details(data: bytes, name: str) -> SheetDetails:
    """Read them for the sheet of that name."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        book = archive.read("xl/workbook.xml")
        part = _part_of(archive, book, name)
        sheet = archive.read(part) if part in archive.namelist() else b""
    details = SheetDetails()
    if b"hidden=" in sheet:
        rows = (row for row in _elements(sheet, b"row") if row.get(b"hidden") in (b"1", b"true"))
        details.hidden_rows = [int(row[b"r"]) - 1 for row in rows if b"r" in row]
    if not re.search(rb"""<(?:\w+:)?f\b|t=["']e["']""", sheet):
        return details
    formulas: dict[tuple[int, int], bytes] = {}
    for cell in _SPECIAL_CELL.finditer(sheet):
        attributes, formula, value = dict(_ATTRIBUTE.findall(cell[1])), cell[2], cell[3] or b""
        if not (place := _PLACE.fullmatch(attributes.get(b"r", b""))):
            continue
        position = (int(place[2]) - 1, column_number(place[1]) - 1)
        if attributes.get(b"t") == b"e" and value:
            details.marks[position] = value.decode(errors="replace")
        elif formula and (value or attributes.get(b"t") != b"str"):
            formulas[position] = value
    # Libraries that cannot calculate store no value, or store 0 and ask Excel to calculate on opening.
    only_placeholders = set(formulas.values()) <= {b"", b"0"} and re.search(rb'fullCalcOnLoad="[1t]', book)
    details.marks |= {at: NOT_CALCULATED for at, value in formulas.items() if only_placeholders or not value}
    return details


def column_number(letters: bytes) -> int:
    """Return 1 for A, and 27 for AA."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()[:8])))


def _elements(xml: bytes, tag: bytes) -> Iterator[dict[bytes, bytes]]:
    for element in re.finditer(rb"<(?:\w+:)?%b\s[^<>]*>" % tag, xml):
        named = _NAME.search(element[0])  # a sheet's name may hold the other kind of quote
        yield dict(_ATTRIBUTE.findall(element[0])) | ({b"name": named[2]} if named else {})


def _part_of(archive: zipfile.ZipFile, book: bytes, name: str) -> str:
    links = _elements(archive.read("xl/_rels/workbook.xml.rels"), b"Relationship")
    targets = {link.get(b"Id"): link.get(b"Target", b"").decode() for link in links}
    for sheet in _elements(book, b"sheet"):
        if unescape(sheet.get(b"name", b"").decode()) == name:
            link = next((value for key, value in sheet.items() if key.endswith(b":id")), None)
            return posixpath.normpath(posixpath.join("/xl", targets.get(link, ""))).lstrip("/")
    return ""
