"""One wall put to several methods. A method takes part only if it models exactly that wall.

The wall is described in the inputs of ``fela``, the most general method. What is compared is always the
horizontal thrust.
"""

import math
from collections.abc import Mapping
from typing import Any

from earthpress.errors import InputError
from earthpress.generators import Solution, get_solver

Case = dict[str, Any]

#: With these, a thrust in kN/m is numerically its coefficient 2P/(γH²).
_UNIT_WALL = {"height": 1.0, "unit_weight": 2.0}
_LOADS = ("cohesion", "adhesion", "surcharge")
_SHAPES = ("width", "theta")
_WORDS = {"width": "second wall", "theta": "hunch", "beta": "slope", "kh": "earthquake", "kv": "earthquake"}
_THRUSTS = {
    "hunchback": {"": "load_horizontal"},
    "fela": {"static bound": "thrust_static", "kinematic bound": "thrust_kinematic"},
    "factors": {"superposed": "thrust_superposed"},
}


def wall_of(solution: Solution) -> Case:
    """Return a solved case's wall, or raise ``InputError`` if no other method models it."""
    given: Case = dict(solution.inputs)
    if solution.solver in ("narrow", "fela-rotation"):
        raise InputError("No other method here gives the thrust on a wall that rotates about its top.")
    if solution.solver == "rankine":
        given["delta"] = _rankine_friction(given)
    elif solution.solver == "factors":
        given["delta"], given["adhesion"] = (given["roughness"] * given[name] for name in ("phi", "cohesion"))
    elif solution.solver == "hunchback":
        given |= _hunchback_wall(given)
    names = {parameter.name for parameter in get_solver("fela").inputs} - {"target_gap", "max_elements"}
    return _UNIT_WALL | {name: value for name, value in given.items() if name in names and value is not None}


def other_methods(solution: Solution, wall: Case) -> list[str]:
    """Name the methods worth listing. Without cohesion or surcharge, ``factors`` only repeats ``fela``."""
    names = ["rankine", "coulomb", "stress-field", "fela"]
    if any(wall.get(name) for name in _LOADS):
        names.append("factors")
    return [name for name in names if name != solution.solver]


def case_for(method: str, wall: Case) -> Case:
    """Return a method's inputs for the wall, or raise ``InputError`` with what the method lacks."""
    case = {name: value for name, value in wall.items() if name in get_solver(method).parameters}
    if method == "factors":
        _require_none(wall, (*_SHAPES, "beta", "wall_angle", "kh", "kv"))
        delta, adhesion, cohesion = (wall.get(name, 0.0) for name in ("delta", "adhesion", "cohesion"))
        roughness = delta / wall["phi"] if wall["phi"] else adhesion / cohesion if cohesion else 0.0
        if not math.isclose(adhesion, roughness * cohesion, abs_tol=1e-9):
            raise InputError(
                f"It ties adhesion to wall friction, and would need adhesion = {roughness * cohesion:g}."
            )
        return case | {"roughness": roughness}
    if method != "fela":
        _require_none(wall, (*_LOADS, *_SHAPES))
    if method == "rankine":
        _require_none(wall, ("wall_angle", "kh", "kv"))
        if not math.isclose(wall.get("delta", 0.0), needed := _rankine_friction(wall), abs_tol=1e-9):
            raise InputError(f"It applies to this ground only with delta = {needed:g}.")
    return case


def horizontal_thrusts(solution: Solution, wall: Case) -> dict[str, float]:
    """Return a solution's horizontal thrusts on the wall, by what qualifies each."""
    if solution.solver in _THRUSTS:
        return {words: solution[name] for words, name in _THRUSTS[solution.solver].items()}
    return {"": solution["K_horizontal"] * wall["unit_weight"] * wall["height"] ** 2 / 2}


def _rankine_friction(wall: Mapping[str, Any]) -> float:
    """Return the wall friction that makes the thrust parallel to the ground."""
    return wall.get("beta", 0.0) * (1 if wall["state"] == "active" else -1) + 0.0


def _hunchback_wall(given: Case) -> Case:
    if given["flow_ratio"] != -1 or given["water_height"] > 0:
        raise InputError(
            "No other method here models suction or water. To compare a dry backfill, set flow_ratio to -1 "
            "and water_height to 0 under More inputs."
        )
    hunch = hunch_of(given["theta1"], given["theta2"])
    return {"state": "active", "delta": given["delta_ratio"] * given["phi"], **hunch}


def hunch_of(theta1: float, theta2: float) -> dict[str, float]:
    """Describe a hunch by its larger angle and its depth, given the angles of its two faces."""
    upper, lower = math.tan(math.radians(theta1)), math.tan(math.radians(theta2))
    return {"theta": max(theta1, theta2), "hunch_depth": lower / (upper + lower) if upper + lower else 0.5}


def _require_none(wall: Case, names: tuple[str, ...]) -> None:
    if present := dict.fromkeys(_WORDS.get(name, name.replace("_", " ")) for name in names if wall.get(name)):
        raise InputError(f"It models no {' or '.join(present)}.")
