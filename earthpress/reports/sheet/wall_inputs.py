"""A wall file's wall, ground, layers and loads, as the sheet states them."""

from markupsafe import Markup

from earthpress.generators.wall_description import Corners, Wall
from earthpress.generators.wall_file import keys
from earthpress.reports.sheet.tables import Cell, Table, figure, heading, listing, quantity, symbol

_LAYER_KEYS = (
    "unit_weight",
    "saturated_weight",
    "phi",
    "delta",
    "cohesion",
    "adhesion",
    "dilation",
    "ocr",
    "alpha_a",
    "n_p",
)


def wall_blocks(wall: Wall) -> list[str | Table]:
    """Return the sentences and the table that say which wall was solved."""
    units = wall.units
    given = [quantity(keys.in_units(keys.WALL["height"], units), wall.height, 6)]
    if wall.face[1:] != ((0.0, -wall.height),):
        given.append(Markup("back face through {}").format(_corners(wall.face)))
    if len(wall.surface) > 1:
        given.append(Markup("ground through {}, then level").format(_corners(wall.surface)))
    for name, key in keys.GROUND.items():
        value = getattr(wall, name, None)
        if key.is_number and value is not None and (value != 0 or name.endswith("_depth")):
            given.append(quantity(keys.in_units(key, units), value, 6))
    given += [
        Markup("strip load {} of <b>{} {}</b> from <b>{}</b> to <b>{} {}</b>").format(
            number,
            figure(load.pressure, 6),
            units.stress,
            figure(load.start, 6),
            figure(load.end, 6),
            units.length,
        )
        for number, load in enumerate(wall.loads, 1)
    ]
    if (body := wall.body) is not None:
        given.append(Markup("body through {}").format(_corners(body.corners)))
        for name in ("unit_weight", "base_friction", "base_adhesion"):
            if getattr(body, name):
                given.append(quantity(keys.in_units(keys.WALL[name], units), getattr(body, name), 6))
    return [Markup("Wall and ground: ") + listing(given), _layers(wall)]


def _corners(corners: Corners) -> str:
    return ", ".join(f"({figure(x, 5)},\N{NO-BREAK SPACE}{figure(y, 5)})" for x, y in corners)


def _layers(wall: Wall) -> Table:
    used = {
        "saturated_weight": wall.water_depth is not None,
        "ocr": wall.state == "rest",
        "adhesion": any(layer.adhesion for layer in wall.layers),
    }
    shown = [keys.in_units(keys.LAYER[name], wall.units) for name in _LAYER_KEYS if used.get(name, True)]
    headings = [
        "Layer",
        heading("From depth", wall.units.length),
        "Analysis",
        *(symbol(key.symbol, key.unit) for key in shown),
    ]
    rows: list[list[Cell]] = []
    for index, layer in enumerate(wall.layers):
        top = wall.layers[index - 1].bottom if index else 0.0
        kind = "total stress" if layer.undrained else "effective stress"
        rows.append([f"{index + 1}  {layer.name}", top, kind, *(getattr(layer, key.name) for key in shown)])
    return Table(headings, rows, is_input=True)
