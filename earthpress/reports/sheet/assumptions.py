"""What a result takes for granted, in the sentences that apply to one wall."""

from earthpress.generators.diagram.analysis import Diagram
from earthpress.generators.wall_description import Wall

STABILITY = (
    "The ground in front of the wall is dry and gives no support, so any uplift falls linearly to the toe.",
    "Bearing capacity, settlement, the overall slope and the wall's own strength are not checked.",
)


def of_any_method(wall: Wall) -> list[str]:
    """Return the assumptions about the ground."""
    sentences = ["Forces are per length of wall, and no partial factor is applied but those in the inputs."]
    if wall.water_depth is None:
        sentences.append("There is no water pressure: the backfill is drained.")
    else:
        sentences.append(
            f"Water is hydrostatic, at {wall.units.water:g} {wall.units.weight}, and does not seep past the "
            "wall."
        )
    if any(layer.alpha_a is not None for layer in wall.layers):
        sentences.append(
            "Suction above the water table is steady (Lu, Godt and Wu, 2010). Wetting would remove it."
        )
    if wall.kh or wall.kv:
        sentences.append("The earthquake is pseudo-static, and pore water moves with the soil.")
    if wall.body is not None and (wall.surcharge or wall.loads):
        sentences.append("Loads that lie over the wall count as weight on it, and so steady it.")
    return sentences


def of_diagram(wall: Wall, diagram: Diagram) -> list[str]:
    """Return the assumptions of the hand method."""
    if wall.state == "rest":
        sentences = [
            "The wall does not move. Cohesion and wall friction are not mobilised, and compaction adds "
            "nothing."
        ]
    else:
        sentences = [f"The wall moves enough to bring all the soil behind it to the {wall.state} state."]
    if wall.tension_cutoff and any((zone.uncut < 0).any() for zone in diagram.zones):
        sentences.append(
            "The soil cracks where it would pull on the wall. Cracks above the water table stay dry."
        )
    if diagram.back.is_virtual[0]:
        sentences.append(
            "The pressure acts on the vertical plane through the end of the heel, with Rankine's stresses. "
            "The soil in front of that plane moves with the wall."
        )
    if wall.loads:
        sentences.append(
            "A strip adds twice Boussinesq's horizontal stress, as on a wall that does not yield."
        )
    if wall.rock_depth is not None:
        sentences.append("Rock at or below the foot does not change the diagram.")
    return sentences
