"""A described wall in words."""

from earthpress.generators.wall_description import Wall
from earthpress.generators.wall_file.keys import DIAGRAM, LIMIT_ANALYSIS

SOURCES = {
    DIAGRAM: "The pressure diagram: K × the effective vertical stress, with cohesion, water and loads.",
    LIMIT_ANALYSIS: "Finite element limit analysis, which bounds the load from both sides.",
}
_STATES = {"active": "active", "passive": "passive", "rest": "at-rest"}
_MOVEMENTS = {
    "slide": "",
    "rotate-top": " that rotates about its top",
    "rotate-toe": " that rotates about its toe",
}


def summary(wall: Wall, states: tuple[str, ...]) -> str:
    """Return one line, such as "Active pressure of 2 layers of soil on a wall"."""
    pressure = " or ".join(_STATES[state] for state in states).capitalize()
    soil = f"{len(wall.layers)} layers of soil" if len(wall.layers) > 1 else "uniform soil"
    return f"{pressure} pressure of {soil} on a wall{_MOVEMENTS[wall.movement]}"


def problem(wall: Wall, states: tuple[str, ...]) -> str:
    """Return the summary, and what else the file allows for."""
    features = {
        "a back face with corners": len(wall.face) > 2,
        "a broken ground surface": len(wall.surface) > 1,
        "sloping ground": wall.beta != 0,
        "a water table": wall.water_depth is not None,
        "suction in unsaturated soil": any(layer.alpha_a is not None for layer in wall.layers),
        "undrained soil": any(layer.undrained for layer in wall.layers),
        "a surcharge": wall.surcharge != 0,
        "strip loads": bool(wall.loads),
        "rock below": wall.rock_depth is not None,
        "a second wall": wall.width is not None,
        "an earthquake": wall.kh != 0 or wall.kv != 0,
    }
    *others, last = [name for name, is_there in features.items() if is_there] or [""]
    listed = f"{', '.join(others)} and {last}" if others else last
    return f"{summary(wall, states)}{', with ' if listed else ''}{listed}."
