"""Column headers as people write them: the name, the unit, and which spellings mean the same."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache

_LENGTHS = "m|mm|cm|dm|km|um|ft|in|inch|inches|feet|yd"
_PRESSURES = "pa|kpa|mpa|gpa|bar|atm|psi|psf|ksf|ksi|tsf"
_FORCES = "n|kn|mn|lb|lbf|lbs|kip|kips|kgf|tf|kg|g|mg|t"
_ANGLES = "deg|rad|grad|gon"
_TIMES = "s|sec|min|h|hr|hours|day|yr|year|years"
_OTHERS = "%|‰|pcf|kcf|nm|knm|hz|l|ml|cc|degc|degf|blows|ppm|j|kj|kw"
_FACTOR = rf"(?:(?:{_LENGTHS})-?[1-4]?|s-?2|(?:{_PRESSURES}|{_FORCES}|{_ANGLES}|{_TIMES}|{_OTHERS})(?:-1)?)"
_UNIT = re.compile(rf"(?:1/)?{_FACTOR}(?:[/.]{_FACTOR})*")
_DIMENSIONS = {
    "angle": re.compile(_ANGLES),
    "length": re.compile(_LENGTHS),
    "pressure": re.compile(rf"{_PRESSURES}|(?:{_FORCES})/(?:{_LENGTHS})2"),
    "unit weight": re.compile(rf"[pk]cf|(?:{_FORCES})/(?:(?:{_LENGTHS})3|cc)"),
}
#: A symbol in brackets, as in "Height (H)". Of the capitals, only M and N are more often units.
_SYMBOL = re.compile(r"(?![MN]$)[A-Zα-ωΑ-Ωϕ][0-9]?['′’]?")
_NO_UNIT = {"", "-", "--", "1", "/", "none", "ratio", "dimensionless", "unitless", "nounit"}
_SAME_UNIT = {
    spelling: unit
    for unit, spellings in {
        "deg": "degree degrees degs",
        "rad": "radian radians",
        "m": "metre metres meter meters",
        "mm": "millimetre millimetres millimeter millimeters",
        "ft": "foot feet '",
        "%": "percent pct",
        "day": "days",
        "s": "sec second seconds",
        "kpa": "kn/m2 knm-2 kn.m-2 kilopascal kilopascals",
        "mpa": "n/mm2 mn/m2 megapascal megapascals",
        "kn/m3": "knm-3 kn.m-3 knm3 kn/cum",
        "in": 'inch inches "',
        "kn/m": "knm-1 kn.m-1",
        "1/kpa": "kpa-1 /kpa",
    }.items()
    for spelling in spellings.split()
}
_SAME_NAME = {
    "delta/phi": "deltaratio",
    "delta/phi'": "deltaratio",
    "beta/phi": "betaratio",
    "beta/phi'": "betaratio",
    "phi'": "phi",
    "ø": "phi",
    "gamma": "unitweight",
}
_BRACKETED = re.compile(r"(?P<name>.*?\S)(?P<gap>\s*)(?:\((?P<round>[^()]*)\)|\[(?P<square>[^\[\]]*)\])")
_BEFORE_UNIT = re.compile(r"\s+in\s+|\s*[,/]\s*|[\s_]+|(?=[°%]$)")
#: Headings of columns that number or name the rows, and of those that say where a row came from.
_NUMBERING = r"(?:id|no|nr|num|number|index|idx|code|label|name|ref|#|n°|№)"
_ROW_LABEL = re.compile(
    rf"(?:serial|sr|sl|s/?|row|case|test|sample|specimen|run|record|item|obs|observation|entry|model|wall"
    rf"|section|simulation|trial|lfd)?{_NUMBERING}|serial|sn|s/n|row|case|test|sample|specimen|run|record|item"
    r"|obs|section|unnamed:\d+|序号|编号|番号"
)
_SOURCE_LABEL = re.compile(
    r"(?:source|paper|authors?|references?|ref|researchers?|investigators?|study|publication|lab|laboratory"
    r"|site|project|location|borehole|boring|bh|series|campaign|batch|mix|group|event|earthquake|forscher"
    rf"|autor|quelle|文献|来源){_NUMBERING}?"
)
_FUNCTIONS = {"sin", "cos", "tan", "log", "log10", "ln", "exp", "sqrt", "abs", "f"}
_PLAIN = str.maketrans("（）［］", "()[]", "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad")


def tidy(text: str) -> str:
    """Return a header on one line, with single spaces and nothing invisible."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_PLAIN).split())


def unit_key(unit: str) -> str:
    """Return one spelling for all ways to write a unit; it is empty for a pure number."""
    text = unicodedata.normalize("NFKC", re.sub("[°º˚]", "deg", unit)).casefold().split(",")[0]
    text = re.sub(r"^in\s+(?=\w)", "", text)
    text = re.sub(r"[\s^()\[\]]|\*\*", "", text).replace("μ", "u").replace("_", "/")
    text = re.sub("[·⋅*]", ".", re.sub("[−–—]", "-", text)).rstrip(".")
    return "" if text in _NO_UNIT else _SAME_UNIT.get(text, text)


def is_known_unit(text: str) -> bool:
    """Say whether ``text`` is a common unit of measurement."""
    return bool(_UNIT.fullmatch(unit_key(text))) and not _SYMBOL.fullmatch(text)


def dimension_of(unit: str) -> str:
    """Return which of the dimensions in ``quantities`` a unit measures, if any."""
    return next((name for name, pattern in _DIMENSIONS.items() if pattern.fullmatch(unit_key(unit))), "")


def split_header(header: str) -> tuple[str, str]:
    """Return the name and the bracketed unit of a header.

    Brackets that hold no unit are a remark if a space sets them off, as in ``phi (peak)`` or ``Height (H)``,
    and otherwise part of the name, as in ``tan(phi)`` or ``x1(T2)``.
    """
    name, inside = split_brackets(header)
    is_unit = _reads_as_unit(inside) or (header.endswith("]") and not is_symbol(inside))
    return name, inside if is_unit else ""


def split_brackets(header: str) -> tuple[str, str]:
    """Return the name of a header, and the unit or remark in the brackets that follow it."""
    parts = _BRACKETED.fullmatch(header)
    if not parts:
        return header, ""
    name, inside = parts["name"], (parts["round"] or parts["square"] or "").strip()
    if name.casefold() in _FUNCTIONS and not parts["gap"]:
        return header, ""
    if not unit_key(inside):
        return (header, "") if inside == "1" and not parts["gap"] else (name, "")
    if _reads_as_unit(inside) or (parts["gap"] and not inside.isdigit()):
        return name, inside
    return header, ""


def is_symbol(text: str) -> bool:
    """Say whether ``text`` is one letter that names a quantity, such as H, φ or T2."""
    return bool(_SYMBOL.fullmatch(text))


def _reads_as_unit(text: str) -> bool:
    """A common unit, or text that starts with or divides by one, as in "kg of cement" or "blows/300mm"."""
    first, parts = next(iter(text.split()), ""), [part.strip() for part in text.split("/")]
    divides = len(parts) > 1 and any(is_known_unit(part) and (len(part) > 1 or part == "m") for part in parts)
    return is_known_unit(text) or (first != "in" and is_known_unit(first)) or divides


def split_suffix(header: str) -> tuple[str, str]:
    """Return the name and unit of a header without brackets, such as ``phi_deg`` or ``cohesion kg/cm2``."""
    for gap in _BEFORE_UNIT.finditer(header, 1):
        unit = header[gap.end() :]
        is_subscript = re.fullmatch(rf"[^m%°]|{_TIMES}", unit.casefold())  # as in h_t and phi_min
        if is_known_unit(unit) and not is_subscript and unit[0] not in "([":
            return header[: gap.start()], unit
    return header, ""


def stated_unit(header: str) -> str:
    """Return the unit that a header states, in brackets or not."""
    return split_header(header)[1] or split_suffix(header)[1]


def without_unit(header: str) -> str:
    """Return a header without the unit that it states."""
    name, unit = split_header(header)
    return name if unit or (name != header and not split_brackets(header)[1]) else split_suffix(header)[0]


def labels_rows(name: str) -> bool:
    """Say whether a heading, such as "Serial number" or "Section", names the rows and measures nothing."""
    return bool(_ROW_LABEL.fullmatch(name_key(name).replace(".", "")))


def labels_sources(name: str) -> bool:
    """Say whether a heading, such as "Paper No" or "Borehole", says where the rows came from."""
    return bool(_SOURCE_LABEL.fullmatch(name_key(name).replace(".", "")))


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """Return one spelling for all ways to write a name: any case, spacing, or Greek letters."""
    text = unicodedata.normalize("NFKC", re.sub("[′’´]", "'", tidy(name))).casefold()
    text = re.sub(r"[\s_-]", "", re.sub("[α-ω]", _spell_greek, text))
    return _SAME_NAME.get(text, text)


def _spell_greek(letter: re.Match[str]) -> str:
    return unicodedata.name(letter[0]).split()[-1].lower().replace("lamda", "lambda")


def unused_name(name: str, taken: Collection[str]) -> str:
    """Return ``name``, numbered if it is taken."""
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name}_{number}"
    return candidate


def listed(items: Sequence[object], noun: str, most: int = 5) -> str:
    """Return "row 3", "rows 3, 8" or "rows 3, 8 and 12 more"."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return f"{noun}{'s' * (len(items) > 1)} {', '.join(str(item) for item in items[:most])}{more}"
