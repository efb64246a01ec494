"""Rejecting walls whose numbers are each in range but do not make a wall."""

from itertools import pairwise

import numpy as np

from earthpress.generators.cases import Cases
from earthpress.generators.outlines import area_moments, back_outline, beyond_line, crosses_itself, edges
from earthpress.generators.pore_water import most_evaporation
from earthpress.generators.wall_description import Body, Corners, Number, Wall
from earthpress.generators.wall_file.resolving import SAME_LEVEL
from earthpress.generators.wall_problem import ROUND_OFF

_ORIGIN = "The origin is the top of the back face, x points into the soil and y up."
#: A body may cross a given face by this share of the height, which allows for corners rounded by hand.
_ROUNDED = 0.002


def check_wall(wall: Wall, layers_end: Number | None, cases: Cases) -> None:
    """Reject the impossible walls of a batch. ``layers_end`` is the last layer's base, if it has one."""
    if wall.body is not None:
        _check_body(wall, wall.body, cases)
    _check_surface(wall, cases)
    _check_face(wall, cases)
    _check_layers(wall, cases)
    if layers_end is not None:
        cases.reject(
            layers_end < wall.height * (1 - SAME_LEVEL),
            f"layer {len(wall.layers)}: the layers end at a depth of {{end:g}}, above the toe at {{toe:g}}. "
            "Remove the last layer's thickness, so that it goes on down.",
            end=layers_end,
            toe=wall.height,
        )
    _check_boundaries(wall, cases)


def _check_face(wall: Wall, cases: Cases) -> None:
    for number, ((_, above), (_, below)) in enumerate(edges(wall.face), 1):
        cases.reject(
            below > above, f"[wall] face rises at corner {number}; list it from the top down. {_ORIGIN}"
        )
    cases.reject(~(wall.height > 0), f"[wall] face has no height. {_ORIGIN}")
    for ((x0, y0), (x1, _)), (_, (x2, y2)) in pairwise(edges(wall.face)):
        cases.reject((y0 == y2) & ((x1 - x0) * (x2 - x1) < 0), "[wall] face doubles back along a level step.")
    # Either line may have the corner at which they would cross.
    meets = [(x > 0) & (y >= wall.ground_level(x)) for x, y in wall.face]
    meets += [
        (x > 0) & (beyond_line(((x, y),), wall.face) <= 0) & (y <= 0) & (y >= -wall.height)
        for x, y in wall.surface
    ]
    cases.reject(
        np.any(meets, axis=0), "[wall] face meets the ground surface; there must be soil between them."
    )
    steps = np.diff(np.array(wall.face[:2]), axis=0)[0]
    rise = (
        np.tan(np.radians(wall.beta)) if len(wall.surface) == 1 else wall.surface[1][1] / wall.surface[1][0]
    )
    cases.reject(
        (steps[0] < 0) & (steps[1] >= rise * steps[0]),
        "[wall] face overhangs so far that the ground rises behind its top. Make it or the slope less steep.",
    )


def _check_surface(wall: Wall, cases: Cases) -> None:
    for number, ((before, _), (x, _)) in enumerate(edges(wall.surface), 1):
        cases.reject(
            x <= before,
            f"[ground] surface doubles back at corner {number}: x = {{x:g}} must be beyond {{before:g}}. "
            "List the corners after the top of the wall, going away from it.",
            x=x,
            before=before,
        )


def _check_layers(wall: Wall, cases: Cases) -> None:
    water = wall.units.water
    highest = np.max([y for _, y in wall.surface], axis=0)
    for number, layer in enumerate(wall.layers, 1):
        place = f"layer {number}: "
        is_wet = False if wall.water_depth is None else wall.water_depth < layer.bottom
        cases.reject(
            (layer.saturated_weight <= water) & (is_wet | (layer.saturated_weight != layer.unit_weight)),
            f"{place}saturated_weight = {{weight:g}} is not above water's {water:g} {wall.units.weight}. "
            "Give the "
            "total weight, not the buoyant one. Without that key it is the unit_weight.",
            weight=layer.saturated_weight,
        )
        cases.warn(
            layer.saturated_weight < layer.unit_weight,
            f"{place}saturated_weight is less than unit_weight. It is the total weight, not the buoyant one.",
        )
        for name, size, limit, most in (
            ("delta", np.abs(layer.delta), "phi", layer.phi),
            ("adhesion", layer.adhesion, "cohesion", layer.cohesion),
            ("dilation", layer.phi if layer.dilation is None else layer.dilation, "phi", layer.phi),
        ):
            template = f"{place}{name} = {{size:.10g}} cannot exceed {limit} = {{most:.10g}} in size."
            cases.reject(size > most + ROUND_OFF, template, size=size, most=most)
        if layer.alpha_a is not None:
            above_water = np.maximum(wall.water_depth + highest, 0)
            most = most_evaporation(above_water, layer.alpha_a, water)
            cases.reject(
                (wall.flow_ratio > 0) & (wall.flow_ratio >= most),
                f"[ground] flow_ratio = {{flow:g}} evaporates more than layer {number} can feed; keep it "
                f"below {{most:.3g}}.",
                flow=wall.flow_ratio,
                most=most,
            )
        highest = -layer.bottom


def _check_boundaries(wall: Wall, cases: Cases) -> None:
    for number, load in enumerate(wall.loads, 1):
        template = f"load {number}: to = {{end:g}} must be beyond from = {{start:g}}."
        cases.reject(load.end <= load.start, template, start=load.start, end=load.end)
        if wall.width is not None:
            template = f"load {number}: to = {{end:g}} lies beyond the second wall, at width = {{far:g}}."
            cases.reject(load.end > wall.width, template, end=load.end, far=wall.width)
    if wall.rock_depth is not None:
        cases.reject(
            wall.rock_depth < wall.height * (1 - SAME_LEVEL),
            "[ground] rock_depth = {rock:g} is above the toe at {toe:g}. Make the wall end on the rock.",
            rock=wall.rock_depth,
            toe=wall.height,
        )
    if wall.width is not None:
        reach = np.max([x for x, _ in wall.face], axis=0)
        template = "[ground] width = {far:g} leaves no soil behind the face, which reaches x = {reach:g}."
        cases.reject(wall.width <= reach, template, far=wall.width, reach=reach)


def base_ends(corners: Corners, level: Number) -> tuple[np.ndarray, np.ndarray]:
    """Return the least and the greatest x of a body's corners at the level of its base."""
    on_base = [(np.where(y == level, x, np.inf), np.where(y == level, x, -np.inf)) for x, y in corners]
    return np.min([low for low, _ in on_base], axis=0), np.max([high for _, high in on_base], axis=0)


def _check_body(wall: Wall, body: Body, cases: Cases) -> None:
    area, height = area_moments(body.corners)[0], wall.height
    lowest, highest = (extreme([y for _, y in body.corners], axis=0) for extreme in (np.min, np.max))
    cases.reject(lowest >= 0, f"[wall] body lies above the ground. {_ORIGIN}")
    cases.reject(
        crosses_itself(body.corners) | (area == 0),
        "[wall] body crosses itself; list its corners in order round it.",
    )
    cases.reject(
        lowest != -height,
        f"[wall] body ends at y = {{lowest:g}}, but the face ends at y = {{foot:g}}; they must be level. "
        f"{_ORIGIN}",
        lowest=lowest,
        foot=-height,
    )
    toe, heel = base_ends(body.corners, -height)
    cases.reject(~(heel > toe), "[wall] body has no level base. Give two corners at the level of the foot.")
    for (x0, y0), (x1, y1) in edges(body.corners, closed=True):
        is_underside = (x1 - x0) * np.sign(area) > np.abs(y1 - y0)
        cases.reject(
            is_underside & (np.maximum(y0, y1) > -height) & (np.maximum(y0, y1) < -height / 2),
            "[wall] body has a key or a sloping base, which the stability check does not take. Give a level "
            "base.",
        )
    top_x, top_y = wall.face[0]
    cases.reject(
        np.hypot(top_x, top_y) > SAME_LEVEL * height,
        f"[wall] body has the top of its back at ({{x:g}}, {{y:g}}), which must be (0, 0). {_ORIGIN}",
        x=top_x,
        y=top_y,
    )
    cases.reject(
        beyond_line(back_outline(body.corners), wall.face) > _ROUNDED * height,
        "[wall] body reaches through the face into the soil. Remove face, and the body's back is taken for "
        "it.",
    )
    cases.reject(highest < -height / 2, f"[wall] body ends far below the ground. {_ORIGIN}")
