"""Reading a wall file's text: its keys, their types and its formulas. No value is checked here."""

import hashlib
import json
import math
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from earthpress import expressions, symbols
from earthpress.errors import InputError, unknown_name
from earthpress.formatting import as_typed
from earthpress.generators.wall_description import Units
from earthpress.generators.wall_file import keys, outputs
from earthpress.parameters import Parameter
from earthpress.status import MESSAGE, STATUS

_PARTS = ("parameters", "wall", "ground", "layers", "loads")
_DECLARED = ("value", "unit", "symbol", "label", "meaning")
_RESERVED = {*keys.TOP, *outputs.NAMES, STATUS, MESSAGE, "pi"}


@dataclass(frozen=True)
class Entry:
    """One number of the file, which may be a formula of the parameters."""

    place: str  #: such as "layer 2: phi"
    key: Parameter
    text: str
    formula: expressions.Node
    ordinal: int = 0  #: which layer or load it belongs to, where there are several


#: By key: an ``Entry``, a tuple of pairs of them, a word or a switch.
Section = dict[str, Any]


@dataclass(frozen=True)
class WallText:
    """What a wall file says."""

    top: Section
    parameters: tuple[Parameter, ...]
    derived: dict[str, Entry]  #: parameters that are formulas of earlier ones
    wall: Section
    ground: Section
    layers: tuple[Section, ...]
    loads: tuple[Section, ...]
    units: Units
    digest: str  #: changes with anything but comments and layout

    @property
    def entries(self) -> Iterator[Entry]:
        for section in (self.wall, self.ground, *self.layers, *self.loads):
            for value in section.values():
                if isinstance(value, Entry):
                    yield value
                elif isinstance(value, tuple):
                    yield from (entry for corner in value for entry in corner)

    @property
    def unused(self) -> list[Parameter]:
        """The parameters on which no number depends."""
        used = {name for entry in self.entries for name in expressions.names_in(entry.formula)}
        for name, entry in reversed(self.derived.items()):
            used |= set(expressions.names_in(entry.formula)) if name in used else set()
        return [parameter for parameter in self.parameters if parameter.name not in used]


def read_wall_text(text: str) -> WallText:
    """Return the content of a wall file, or raise ``InputError`` for the first mistake in its form."""
    if len(text) > keys.MAX_BYTES:
        raise InputError(f"a wall file is at most {keys.MAX_BYTES // 1024} KiB of text.")
    try:
        data = tomllib.loads(text.removeprefix("\ufeff"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"this is not valid TOML: {error}. Words and formulas go in straight quotes, and numbers take "
            "a decimal point."
        ) from None
    if "solver" in data or "targets" in data:
        raise InputError("this is a study, not a wall file. Run it with 'earthpress run'.")
    top = _section({key: data[key] for key in data if key not in _PARTS}, "top", "", None, keys.SI)
    units = keys.UNITS[top.get("units", "SI")]
    parameters, derived = _parameters(_table(data, "parameters"))
    names = [*(parameter.name for parameter in parameters), *derived]
    wall, ground = (_section(_table(data, n), n, f"[{n}] ", names, units) for n in ("wall", "ground"))
    layers = _tables(data, "layers", keys.MAX_LAYERS, names, units)
    if not layers:
        raise InputError("there is no soil. Add [[layers]] with a unit_weight and a phi.")
    loads = _tables(data, "loads", keys.MAX_LOADS, names, units)
    digest = hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:12]
    content = WallText(top, (), derived, wall, ground, layers, loads, units, digest)
    return replace(content, parameters=tuple(_described(each, content) for each in parameters))


def _table(data: Mapping[str, Any], name: str) -> dict[str, Any]:
    if not isinstance(table := data.get(name, {}), dict):
        raise InputError(f"{name} is one section: write [{name}], in single brackets, above its keys.")
    return table


def _tables(
    data: Mapping[str, Any], name: str, most: int, names: list[str], units: Units
) -> tuple[Section, ...]:
    tables = data.get(name, [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"write [[{name}]], in double brackets, above the keys of each {name[:-1]}.")
    if len(tables) > most:
        raise InputError(f"there are {len(tables)} {name}, and a wall file takes at most {most}.")
    return tuple(
        _section(table, name, f"{name[:-1]} {number}: ", names, units, number * (len(tables) > 1))
        for number, table in enumerate(tables, 1)
    )


def _section(
    table: Mapping[str, Any], kind: str, place: str, names: list[str] | None, units: Units, ordinal: int = 0
) -> Section:
    """Read one section. Its numbers may be formulas of ``names``; with None they must be plain."""
    section: Section = {}
    for name, value in table.items():
        key = keys.SECTIONS[kind].get(name)
        if name in keys.TEXT.get(kind, ()):
            section[name] = _text(place + name, value)
        elif name in keys.CORNERS.get(kind, ()):
            section[name] = _corners(place + name, value, names or [], keys.in_units(keys.COORDINATE, units))
        elif key is None:
            raise _unknown_key(name, kind, place)
        elif key.is_number and names is not None:
            section[name] = replace(
                _entry(place + name, keys.in_units(key, units), value, names), ordinal=ordinal
            )
        else:
            read, unread = key.read([value] if isinstance(value, str | int | float) else [None])
            if unread[0] or (key.is_number and key.outside(read)[0]):
                raise InputError(f"{place}{name} = {value!r} is not valid; give {key.valid_range}.")
            section[name] = read.item(0)
    for name in keys.REQUIRED.get(kind, ()):
        if name not in section and not (name == "phi" and section.get("undrained")):
            key = keys.SECTIONS[kind][name]
            raise InputError(f"{place}{name} is missing; add it ({key.valid_range}).")
    return section


def _keys_of(kind: str) -> list[str]:
    return [*keys.SECTIONS[kind], *keys.CORNERS.get(kind, ()), *keys.TEXT.get(kind, ())]


def _unknown_key(name: str, kind: str, place: str) -> InputError:
    titles = {"top": "above the first section", "wall": "under [wall]", "ground": "under [ground]"}
    if homes := [
        titles.get(other, f"under [[{other}]]") for other in keys.SECTIONS if name in _keys_of(other)
    ]:
        return InputError(f"{place}{name} belongs {' or '.join(homes)}.")
    known = [*_keys_of(kind), *(_PARTS if kind == "top" else ())]
    return InputError(f"{place}{unknown_name('key', name, known)}")


def _text(place: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{place} = {value!r} is not valid; give text in quotes.")
    return value


def _entry(place: str, key: Parameter, value: Any, names: list[str]) -> Entry:
    if not isinstance(value, str):
        number = _plain_number(place, value)
        return Entry(place, key, as_typed(number), expressions.Number(number))
    try:
        formula = expressions.parse(value)
        for name in expressions.names_in(formula):
            if name not in names and not names:
                raise InputError(f"{name} is not defined. Add it under [parameters], above its first use.")
            if name not in names:
                raise unknown_name("parameter", name, names)
    except InputError as error:
        raise InputError(f"{place} = {value[:200]!r}: {error}") from None
    return Entry(place, key, " ".join(value.split()), formula)


def _plain_number(place: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= keys.LARGEST:
        wanted = "a finite number, or a formula in quotes"
        too_large = isinstance(value, int | float) and keys.LARGEST < abs(value) < math.inf
        raise InputError(
            f"{place} = {value!r} is {'too large' if too_large else 'not valid'}; give {wanted}."
        )
    return float(value)


def _corners(place: str, value: Any, names: list[str], key: Parameter) -> tuple[tuple[Entry, ...], ...]:
    if (
        not isinstance(value, list)
        or not value
        or not all(isinstance(c, list) and len(c) == 2 for c in value)
    ):
        raise InputError(f"{place} is not valid; give a list of corners, such as [[1, -3], [0, -6]].")
    if len(value) > keys.MAX_CORNERS:
        raise InputError(f"{place} has {len(value)} corners, and takes at most {keys.MAX_CORNERS}.")
    return tuple(
        tuple(
            _entry(f"{place}, corner {number}: {axis}", key, cell, names)
            for axis, cell in zip("xy", corner, strict=True)
        )
        for number, corner in enumerate(value, 1)
    )


def _parameters(table: Mapping[str, Any]) -> tuple[list[Parameter], dict[str, Entry]]:
    if len(table) > keys.MAX_PARAMETERS:
        raise InputError(
            f"there are {len(table)} parameters, and a wall file takes at most {keys.MAX_PARAMETERS}."
        )
    parameters, derived = [], {}
    for index, (name, value) in enumerate(table.items()):
        place = f"[parameters] {name}"
        if not re.fullmatch(r"[^\W\d]\w*", name):
            raise InputError(
                f"{place} is not a valid name; use letters, digits and _, starting with a letter."
            )
        if name in _RESERVED:
            raise InputError(f"{place} is the name of a setting or a result. Call it {name}_1, for example.")
        declared = value if isinstance(value, dict) else {"value": value}
        if unknown := [key for key in declared if key not in _DECLARED]:
            raise InputError(f"{place}: {unknown_name('key', unknown[0], _DECLARED)}")
        words = {key: _text(f"{place}: {key}", declared.get(key, "")) for key in _DECLARED[1:]}
        if words["symbol"] and not symbols.is_symbol(words["symbol"]):
            raise InputError(
                f'{place}: symbol = {words["symbol"]!r} is not valid; write it like "φ_1" or "H".'
            )
        if "value" not in declared:
            raise InputError(f"{place}: value is missing; add it.")
        entry = _entry(place, Parameter(name, ""), declared["value"], list(table)[:index])
        if expressions.names_in(entry.formula):
            derived[name] = entry
        else:
            default = _plain_number(place, float(expressions.evaluate(entry.formula, {})))
            unit, symbol, label, meaning = words.values()
            parameters.append(Parameter(name, meaning, unit, default, symbol=symbol, label=label))
    return parameters, derived


def _described(parameter: Parameter, content: WallText) -> Parameter:
    """Fill in what the file does not declare of a parameter from the keys that it stands for."""
    alone = expressions.Name(parameter.name)
    uses = [entry for entry in content.entries if entry.formula in (alone, expressions.Call("neg", (alone,)))]
    named = [entry for entry in uses if entry.key.name != keys.COORDINATE.name and entry.formula == alone]
    unit = symbol = label = ""
    if len({entry.key.unit for entry in uses}) == 1:
        unit = uses[0].key.unit
    if len({entry.key.name for entry in named}) == 1 or {entry.key.label for entry in named} == {
        "unit weight",
        "saturated unit weight",
    }:
        first = min(named, key=lambda entry: len(entry.key.name))
        symbol, label = first.key.symbol, first.key.label
        if first.ordinal and len({entry.ordinal for entry in named}) == 1:
            symbol += f"{',' if '_' in symbol else '_'}{first.ordinal}"
            label += f" of {first.place.partition(':')[0]}"
    # A name that is a symbol already, such as B or t_1, stays as its author wrote it.
    if re.fullmatch(r"[^\W\d_](_?\d)?", parameter.name):
        symbol = re.sub(r"_?(\d)", r"_\1", parameter.name)
    label = parameter.label or label
    return replace(
        parameter,
        meaning=parameter.meaning or label or "a parameter of the wall file",
        unit=parameter.unit or unit,
        symbol=parameter.symbol or (symbol if symbols.is_symbol(symbol) else ""),
        label=label,
    )
