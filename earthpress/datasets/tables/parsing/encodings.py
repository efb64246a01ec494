"""Finding the encoding of a text file."""

import codecs
import io
import re
from itertools import islice

from earthpress.errors import InputError, option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1253", "cp437", "cp850", "mac_roman", "gbk", "cp932", "cp949", "cp950")
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]+")
# What an engineering table holds beyond ASCII: a lone Greek letter, a degree sign, a power, a hard space.
_SYMBOL = re.compile(
    r"(?<![^\W\d_])[φδβγθαΦ](?![^\W\d_]{2})(?![^\x00-\x7f°])|(?<![^\W\d_])[°º](?![^\W\d_CF])|(?<=[mt])[²³]"
    r"|µ(?=m)|(?<=\d)[\xa0’](?=\d)|(?<![^\W\d_])[−–](?=\d)"
)
#: A code page is taken when it reads most of the runs beyond ASCII as such symbols.
_SYMBOL_SHARE = 0.5
_GREEK_INPUT = re.compile(r"(?<![α-ωΑ-Ωά-ώA-Za-z])[φδβγθΦ](?![α-ωΑ-Ωά-ώ])")
_GREEK_CELL = re.compile(r'(?m)(?:^|[,;\t])"?[φδβγ] ?(?:[(\[][^,;\t]*)?"?(?:[,;\t]|\r?$)')
#: What Western or Cyrillic words turn into: mixed alphabets, a final sigma inside a word, or rare letters.
_NOT_GREEK = re.compile("[A-Za-z][ά-ώ][a-z]|[a-z][ά-ώ]|ς[ά-ώ]|[ΐΰ]")
_SHARED = "α-ωΑ-Ω°²³′·×℃\u3000-\u303f\uff01-\uff5e"
_OWN_SCRIPT = {
    "gbk": re.compile(f"[{_SHARED}\u4e00-\u9fff]"),
    "cp932": re.compile(f"[{_SHARED}\u3040-\u30ff\u4e00-\u9fff]"),
    "cp949": re.compile(f"[{_SHARED}\uac00-\ud7a3]"),
    "cp950": re.compile(f"[{_SHARED}\u4e00-\u9fff]"),
}
_UTF8_LETTERS = re.compile("[°²³à-üα-ω]")
_WESTERN = re.compile("[àáâãäåæçèéêëíîïñòóôõöøùúûüœßÀÁÂÄÅÆÇÈÉÍÑÓÖØÚÜ°²³µ·×±€£§–—‘’“”«»…\xa0]{1,3}")


def detect_encoding(data: bytes, source: str, notes: list[str]) -> str:
    """Return the encoding that a file declares or obeys, or else the likeliest code page, with a note."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if even or odd:
        raise InputError(
            f"{source} holds zero bytes, so it is damaged or no table. "
            "Save it as CSV, TSV, xlsx, xls or Parquet."
        )
    if _decoded(data, "utf-8") is not None:
        return "utf-8"
    lines = (line[:2000] for line in io.BytesIO(data) if not line.isascii())
    sample = b"".join(islice(lines, 500))
    if _is_mostly_utf8(sample):
        row = next(
            number for number, line in enumerate(io.BytesIO(data), 1) if _decoded(line, "utf-8") is None
        )
        raise InputError(
            f"{source} is UTF-8, except in row {row}. "
            f"Mend that row, or name the encoding with {option('encoding')}."
        )
    encoding = _code_page(sample)
    notes.append(
        f"Not UTF-8, so read as {encoding}; if letters look wrong, name another with {option('encoding')}."
    )
    return encoding


def _is_mostly_utf8(sample: bytes) -> bool:
    text = sample.decode(errors="replace")
    return text.count("\ufffd") <= len(_UTF8_LETTERS.findall(text))


def _code_page(sample: bytes) -> str:
    """Statistical detectors need prose, so first look for a code page in which the symbols make sense."""
    texts = {page: text for page in _CODE_PAGES if (text := _decoded(sample, page)) is not None}
    if telling := [page for page, text in texts.items() if _spells_greek_inputs(page, text)]:
        return max(telling, key=lambda page: (len(_GREEK_INPUT.findall(texts[page])), page != "cp1253"))
    shares = {
        page: len(_SYMBOL.findall(text)) / max(len(_BEYOND_ASCII.findall(text)), 1)
        for page, text in texts.items()
    }
    if shares and max(shares.values()) > _SYMBOL_SHARE:
        return max(shares, key=lambda page: shares[page])
    if "cp1252" in texts and all(_WESTERN.fullmatch(run) for run in _BEYOND_ASCII.findall(texts["cp1252"])):
        return "cp1252"
    from charset_normalizer import from_bytes

    regional = ["cp1250", "cp1251", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258", "cp874"]
    guess = from_bytes(sample, cp_isolation=[*_CODE_PAGES, *regional]).best()
    return guess.encoding if guess else next(iter(texts))


def _spells_greek_inputs(page: str, text: str) -> bool:
    """Say whether a code page finds δ, φ and the like in a file whose other words are of its own script."""
    if page == "cp1253":  # nearly any byte is a Greek letter there, so only a whole cell tells
        return bool(_GREEK_CELL.search(text)) and not _NOT_GREEK.search(text)
    own = _OWN_SCRIPT.get(page)
    return own is not None and bool(_GREEK_INPUT.search(text)) and own.sub("", text).isascii()


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None
