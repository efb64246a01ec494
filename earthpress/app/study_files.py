"""Studies as text. The page always runs the very text that it offers for download."""

import json
import re
import tomllib
from dataclasses import dataclass
from typing import Any

from earthpress.app import limits
from earthpress.studies.study import BUNDLED, Study, parse_study


@dataclass(frozen=True)
class StudyFile:
    """A study's text, and the bundled study that it started from."""

    origin: str
    text: str

    @classmethod
    def bundled(cls, name: str) -> "StudyFile":
        texts = {path.stem: path for path in BUNDLED.glob("*.toml")}
        return cls(name, texts[name].read_text(encoding="utf-8"))

    @property
    def is_edited(self) -> bool:
        return self.text != StudyFile.bundled(self.origin).text

    @property
    def stem(self) -> str:
        return f"my-{self.origin}" if self.is_edited else self.origin

    @property
    def argument(self) -> str:
        """What a command calls it: a bundled name, or the file to download."""
        return f"{self.stem}.toml" if self.is_edited else self.origin

    @property
    def needs(self) -> tuple[str, ...]:
        return (self.argument,) if self.is_edited else ()

    def study(self) -> Study:
        limits.at_most("The study's length in characters", len(self.text), limits.STUDY_CHARACTERS)
        return parse_study(self.text, name=self.stem, allow_own_solver=False)

    def content(self) -> dict[str, Any]:
        return tomllib.loads(self.text.removeprefix("\ufeff"))

    def with_content(self, content: dict[str, Any]) -> "StudyFile":
        return self if content == self.content() else StudyFile(self.origin, toml_text(content))


def toml_text(content: dict[str, Any]) -> str:
    """Write TOML that reads back as ``content``, keeping the order within each section."""
    sections = {name: value for name, value in content.items() if isinstance(value, dict)}
    lines = [_pair(name, value) for name, value in content.items() if name not in sections]
    for name, section in sections.items():
        lines += ["", f"[{_key(name)}]", *(_pair(*item) for item in section.items())]
    return "\n".join(lines) + "\n"


def _pair(name: str, value: Any) -> str:
    return f"{_key(name)} = {_value(value)}"


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_pair(*item) for item in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
    return str(value)
