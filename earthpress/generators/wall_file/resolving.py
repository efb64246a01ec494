"""From a wall file and values of its parameters to a batch of walls."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from earthpress import expressions
from earthpress.errors import InputError
from earthpress.generators.cases import Cases
from earthpress.generators.outlines import back_outline, beyond_line
from earthpress.generators.wall_description import Body, Corners, Layer, StripLoad, Wall
from earthpress.generators.wall_file import keys
from earthpress.generators.wall_file.reading import Entry, Section, WallText
from earthpress.status import INVALID

#: Two levels that differ by less than this share of the wall's height are the same, written in two ways.
SAME_LEVEL = 1e-6


def check_keys(content: WallText) -> None:
    """Raise ``InputError`` for keys that need or exclude each other."""
    wall, ground = content.wall, content.ground
    if not {"height", "face", "body"} & set(wall):
        raise InputError("[wall] height is missing; add it, or the corners of a face.")
    _one_of("[wall] ", wall, "face", "height")
    _one_of("[ground] ", ground, "surface", "beta", "beta_ratio")
    _needs("[wall] ", wall, ("angle", "height"), ("body", "base_friction"))
    _needs("[wall] ", wall, *((key, "body") for key in ("unit_weight", "base_friction", "base_adhesion")))
    if len(wall.get("body", "xyz")) < 3:
        raise InputError("[wall] body needs at least 3 corners.")
    if "crack_depth" in ground and not ground.get("tension_cutoff", True):
        raise InputError("[ground] crack_depth needs cracks; remove it, or tension_cutoff = false.")
    for number, layer in enumerate(content.layers, 1):
        place = f"layer {number}: "
        if "thickness" not in layer and number < len(content.layers):
            raise InputError(f"{place}thickness is missing. Only the last layer has none.")
        _one_of(place, layer, "delta", "delta_ratio")
        _needs(place, layer, ("alpha_a", "n_p"), ("n_p", "alpha_a"))
        if "alpha_a" in layer and layer.get("undrained"):
            raise InputError(
                f"{place}an undrained layer is in total stress and has no suction; remove alpha_a."
            )
        if "alpha_a" in layer and "water_depth" not in ground:
            raise InputError(f"{place}suction needs a water table; add [ground] water_depth.")
    if "flow_ratio" in ground and not any("alpha_a" in layer for layer in content.layers):
        raise InputError(
            "[ground] flow_ratio changes suction alone; give a layer alpha_a and n_p, or remove it."
        )


def _one_of(place: str, section: Section, *names: str) -> None:
    if len(given := [name for name in names if name in section]) > 1:
        raise InputError(f"{place}give {given[0]} or {given[1]}, not both.")


def _needs(place: str, section: Section, *pairs: tuple[str, str]) -> None:
    for name, other in pairs:
        if name in section and other not in section:
            raise InputError(f"{place}{name} needs {other}; add that, or remove {name}.")


def evaluate(content: WallText, cases: Cases) -> dict[str, np.ndarray]:
    """Return the value of each number in each case, by its place in the file."""
    known = dict(cases.columns)
    values = {}
    for entry in (*content.derived.values(), *content.entries):
        values[entry.place] = np.broadcast_to(expressions.evaluate(entry.formula, known), len(cases)) + 0.0
        if entry.key.name in content.derived and entry is content.derived[entry.key.name]:
            known[entry.key.name] = values[entry.place]
    return values


def check_ranges(content: WallText, values: Mapping[str, np.ndarray], cases: Cases) -> None:
    """Reject the cases in which a number is outside its key's range."""
    for entry in (*content.derived.values(), *content.entries):
        key, numbers = entry.key, values[entry.place]
        formula = "" if isinstance(entry.formula, expressions.Number) else f" = {entry.text}"
        for index in np.flatnonzero(
            (keys.bounded(key).outside(numbers) | np.isnan(numbers)) & cases.ok
        ).tolist():
            if not np.isfinite(numbers[index]):
                problem = "has no finite value"
            else:
                reason = (
                    f"outside the valid range {key.valid_range}"
                    if key.outside(numbers)[index]
                    else "too large"
                )
                problem = f"= {numbers[index]:.10g} {key.unit}".rstrip() + f" is {reason}"
            cases.mark(index, INVALID, f"{entry.place}{formula} {problem}.")
        cases.hint(entry.place, numbers, key.hint)


def resolve(content: WallText, values: Mapping[str, np.ndarray], state: str) -> Wall:
    """Return the batch of walls. Those that ``check_ranges`` rejects may hold anything."""
    zero = np.zeros_like(next(iter(values.values())))

    def numbers(section: Section) -> dict[str, Any]:
        def of(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(of, value))
            return values[value.place] if isinstance(value, Entry) else value

        return {name: of(value) for name, value in section.items()}

    wall, ground = numbers(content.wall), numbers(content.ground)
    layers = _layers([numbers(layer) for layer in content.layers])
    if "beta_ratio" in ground:
        ground["beta"] = ground.pop("beta_ratio") * layers[0].phi
    if "surface" in ground:
        ground["surface"] = _from_top(content.ground["surface"], ground["surface"], zero)
    face, body = _face_and_body(content, wall, zero)
    loads = tuple(
        StripLoad(load["from"], load["to"], load["pressure"], load.get("rigid", True))
        for load in map(numbers, content.loads)
    )
    settings = {
        "movement": wall.get("movement", "slide"),
        "coefficients": content.top.get("coefficients", "stress-field"),
    }
    single = Wall(state, face, layers, loads=loads, body=body, units=content.units, **settings, **ground)
    return single.with_numbers(lambda number: number + zero)


def _layers(sections: list[dict[str, Any]]) -> tuple[Layer, ...]:
    layers, depth = [], 0.0
    for given in sections:
        thickness = given.pop("thickness", np.inf)
        depth = depth + (np.inf if given is sections[-1] else thickness)
        given = {"phi": 0.0, "saturated_weight": given["unit_weight"], **given}
        if "delta_ratio" in given:
            given["delta"] = given.pop("delta_ratio") * given["phi"]
        layers.append(Layer(bottom=depth, **given))
    return tuple(layers)


def _from_top(entries: tuple[tuple[Entry, ...], ...], corners: Corners, zero: np.ndarray) -> Corners:
    """Put the top of the wall before the corners, unless the file lists it."""
    listed = all(entry.formula == expressions.Number(0.0) for entry in entries[0])
    return corners if listed else ((zero, zero), *corners)


def _face_and_body(content: WallText, wall: dict[str, Any], zero: np.ndarray) -> tuple[Corners, Body | None]:
    face: Corners = ()
    if "face" in wall:
        face = _from_top(content.wall["face"], wall["face"], zero)
    elif "height" in wall:
        face = ((zero, zero), (wall["height"] * np.tan(np.radians(wall.get("angle", 0.0))), -wall["height"]))
    if "body" not in wall:
        return face, None
    foot = face[-1][1] if face else np.min([y for _, y in wall["body"]], axis=0)
    corners = tuple(
        (
            x,
            np.select(
                [np.abs(y) < -SAME_LEVEL * foot, np.abs(y - foot) < -SAME_LEVEL * foot], [zero, foot], y
            ),
        )
        for x, y in wall["body"]
    )
    weight = wall.get("unit_weight", keys.CONCRETE[content.units.name])
    body = Body(corners, weight, wall["base_friction"], wall.get("base_adhesion", 0.0))
    if "face" in wall:
        return face, body
    # Where the body reaches into the soil, as a heel does, its own back is the face.
    outline = back_outline(corners)
    if face:
        protrudes = beyond_line(outline, face) > -SAME_LEVEL * foot
        plane = (face[0], *[face[1]] * (len(outline) - 1))
        outline = tuple(
            (np.where(protrudes, own[0], given[0]), np.where(protrudes, own[1], given[1]))
            for own, given in zip(outline, plane, strict=True)
        )
    return outline, body
