"""Column headers as people write them: the name, the unit, and which spellings mean the same."""

import re
import unicodedata
from collections.abc import Collection

_ATOMS = (
    "m|mm|cm|km|um|ft|in|inch|inches|feet|yd|deg|rad|grad|gon|%|pa|kpa|mpa|gpa|bar|atm|psi|psf|ksf|ksi|tsf|pcf|"
    "kcf|n|kn|mn|nm|knm|lb|lbf|lbs|kip|kips|kgf|tf|kg|g|mg|t|s|sec|min|h|hr|hours|day|yr|year|years|hz|l|ml|"
    "degc|degf|blows|ppm|j|kj|w|kw"
)
_UNIT = re.compile(rf"(?:1/)?(?:(?:{_ATOMS})-?[1-4]?)(?:[/.](?:{_ATOMS})-?[1-4]?)*")
_NO_UNIT = {"", "-", "--", "1", "/", "none", "ratio", "dimensionless", "unitless", "nounit"}
_SAME_UNIT = {
    spelling: unit
    for unit, spellings in {
        "deg": "degree degrees degs",
        "rad": "radian radians",
        "m": "metre metres meter meters",
        "mm": "millimetre millimetres millimeter millimeters",
        "ft": "foot feet",
        "%": "percent pct",
        "day": "days",
        "s": "sec second seconds",
        "kpa": "kn/m2 knm-2 kn.m-2 kilopascal kilopascals",
        "mpa": "n/mm2 mn/m2 megapascal megapascals",
        "kn/m3": "knm-3 kn.m-3 knm3 kn/cum",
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
_SUFFIXED = re.compile(
    r"(?P<name>.+?)(?:(?:\s+in\s+|\s*[,/]\s*|[\s_]+)(?P<unit>deg(?:rees?)?|rad(?:ians?)?|[mck]?m|ft|[kMG]?Pa|ps[fi]|pcf"
    r"|kN[/_]?m\^?[23²³]?)|[\s,/]*(?P<sign>[°%]))",
    re.IGNORECASE,
)
_FUNCTIONS = {"sin", "cos", "tan", "log", "log10", "ln", "exp", "sqrt", "abs", "f"}
_PLAIN = str.maketrans("（）［］", "()[]", "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad")


def tidy(text: str) -> str:
    """Return a header on one line, with single spaces and nothing invisible."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_PLAIN).split())


def unit_key(unit: str) -> str:
    """Return one spelling for all ways to write a unit; it is empty for a pure number."""
    text = unicodedata.normalize("NFKC", re.sub("[°º˚]", "deg", unit)).casefold().split(",")[0]
    text = re.sub(r"[\s^()\[\]]|\*\*", "", text).replace("μ", "u").replace("_", "/")
    text = re.sub("[·⋅*]", ".", re.sub("[−–—]", "-", text)).rstrip(".")
    return "" if text in _NO_UNIT else _SAME_UNIT.get(text, text)


def is_known_unit(text: str) -> bool:
    """Say whether ``text`` is a common unit of measurement."""
    return bool(_UNIT.fullmatch(unit_key(text)))


def split_header(header: str) -> tuple[str, str]:
    """Return the name and the bracketed unit of a header. The brackets of ``tan(phi)`` hold no unit."""
    parts = _BRACKETED.fullmatch(header)
    if not parts:
        return header, ""
    name, unit = parts["name"], (parts["round"] or parts["square"] or "").strip()
    if name.casefold() in _FUNCTIONS and not parts["gap"]:
        return header, ""
    if not unit_key(unit):
        return (header, "") if unit == "1" and not parts["gap"] else (name, "")
    if is_known_unit(unit) or is_known_unit(unit.split()[0]) or (parts["gap"] and not unit.isdigit()):
        return name, unit
    return header, ""


def split_suffix(header: str) -> tuple[str, str]:
    """Return the name and unit of a header without brackets, such as ``phi_deg`` or ``height, m``."""
    parts = _SUFFIXED.fullmatch(header)
    return (parts["name"], parts["unit"] or parts["sign"]) if parts else (header, "")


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
