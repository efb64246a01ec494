"""Pydantic's findings, in words for whoever wrote the study file or the settings."""

from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from earthpress.errors import InputError, unknown_name

_WANTED = {
    "dict_type": "give a dictionary",
    "tuple_type": "give a list in square brackets",
    "string_type": "give text in quotes",
    "int_type": "give a whole number, without quotes",
    "too_short": "give at least one",
}
_WANTED_IN_FILE = _WANTED | dict.fromkeys(("dict_type", "model_type"), "write it as a [section]")


def explain(error: ValidationError, root: type[BaseModel], in_file: bool = True) -> str:
    """Describe one mistake. An unknown key comes first, since it often explains a missing one."""
    first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return str(cause)
    path = [part for part in first["loc"] if isinstance(part, str) and part != "str"]
    if not path:
        return f"{first['msg']}."
    key, place = path[-1], f"[{'.'.join(path[:-1])}] " if len(path) > 1 else ""
    if place and not in_file:
        place = f"{'.'.join(path[:-1])}."
    if first["type"] == "missing":
        return f"{place}{key} is missing; add it."
    if first["type"] == "extra_forbidden":
        for title, section in {"": root, **_sections(root)}.items():
            if key in section.model_fields:
                return f"{place}{key} belongs {f'under [{title}]' if title else 'above the first [section]'}."
        section = _sections(root)[path[0]] if place else root
        return str(unknown_name(f"{place}setting", key, section.model_fields))
    general = first["msg"].replace("Input should", "it should")
    wanted = (_WANTED_IN_FILE if in_file else _WANTED).get(first["type"], general)
    return f"{place}{key} = {first['input']!r} is not valid; {wanted}."


def _sections(root: type[BaseModel]) -> dict[str, type[BaseModel]]:
    kinds: dict[str, Any] = {name: field.annotation for name, field in root.model_fields.items()}
    return {
        name: kind
        for name, annotation in kinds.items()
        for kind in (annotation, *get_args(annotation))
        if hasattr(kind, "model_fields")
    }
