"""Warnings for walls on which the diagram gives a number that may mislead."""

import numpy as np

from earthpress.generators.cases import Cases
from earthpress.generators.diagram.analysis import Diagram
from earthpress.generators.method_errors import DIAGRAM_LAYERS, DIAGRAM_ROUGH
from earthpress.generators.wall_problem import ROUND_OFF

_CHECK = 'Check it with method = "limit-analysis".'
#: Tension is mentioned once it cancels this share of the rest of the soil's thrust.
_NOTABLE_TENSION = 0.001


def warn_of_limits(diagram: Diagram, thrust: np.ndarray, cases: Cases) -> None:
    """Attach the diagram's warnings to the cases."""
    wall, zones = diagram.wall, diagram.zones
    cases.warn(thrust <= 0, "The soil does not push on the wall, so thrust_height is undefined.")
    tension = np.sum([zone.tension for zone in zones], axis=0)
    cases.warn(
        tension > _NOTABLE_TENSION * (diagram.soil.horizontal + tension),
        f"Tension takes {{tension:.4g}} {wall.units.force} off this thrust, but soil cracks and cannot pull "
        "on a wall. For design, remove tension_cutoff = false and crack_depth.",
        tension=tension,
    )
    if wall.water_depth is not None:
        flooded = [
            zone.band.exists
            & (zone.band.bottom > wall.water_depth)
            & (zone.first_contact > np.maximum(zone.band.top, wall.water_depth))
            for zone in zones
            if wall.layers[zone.band.layer_index].undrained
        ]
        cases.warn(
            np.any([~cases.ok, *flooded], axis=0),
            "Undrained soil is cracked below the water table. The cracks are taken as dry; water in them "
            "would add to the thrust.",
        )
    if wall.state == "passive" and wall.coefficients != "rankine":
        loaded = [
            zone.band.exists
            & ((wall.surcharge > 0) | (zone.band.layer_index > 0))
            & (layer.delta > layer.phi / 3 + ROUND_OFF)
            for zone in zones
            for layer in [wall.layers[zone.band.layer_index]]
        ]
        cases.warn(np.any([~cases.ok, *loaded], axis=0) & ~diagram.back.is_virtual, DIAGRAM_ROUGH.text)
    _warn_of_layers(diagram, cases)
    _warn_of_strips(diagram, cases)
    if wall.movement == "rotate-top" and wall.state != "rest":
        cases.warn(
            cases.ok,
            "The diagram ignores movement. Behind a wall that rotates about its top the soil arches, and "
            f"the thrust acts at another height. {_CHECK}",
        )
    if wall.coefficients == "rankine" and wall.state != "rest":
        is_rough = np.any([(layer.delta != 0) | (layer.adhesion != 0) for layer in wall.layers], axis=0)
        cases.warn(
            is_rough, "Rankine's thrust is parallel to the ground, so delta and adhesion are not used."
        )
    if wall.state != "rest" and any(layer.dilation is not None for layer in wall.layers):
        cases.warn(
            cases.ok,
            "With a dilation angle the strength is lowered by Davis's reduction, which is an estimate.",
        )


def _warn_of_layers(diagram: Diagram, cases: Cases) -> None:
    """Rankine's stresses hold in any layers. Under shear, each layer's stresses depend on the others."""
    wall, top = diagram.wall, diagram.wall.layers[0]
    if wall.state == "rest" or len(wall.layers) == 1:
        return
    differ = np.any([(one.phi != top.phi) | (one.cohesion != top.cohesion) for one in wall.layers], axis=0)
    has_shear = _is_inclined(diagram)
    if wall.state == "passive":
        has_shear |= np.any([layer.delta != 0 for layer in wall.layers], axis=0)
    cases.warn(differ & has_shear, DIAGRAM_LAYERS[wall.state].text)


def _is_inclined(diagram: Diagram) -> np.ndarray:
    """Say where the face leans, the ground slopes or an earthquake tilts the soil's weight."""
    leans = np.any([piece.slope != 0 for piece in diagram.back.pieces], axis=0)
    return leans | (diagram.wall.beta != 0) | (diagram.wall.kh != 0)


def _warn_of_strips(diagram: Diagram, cases: Cases) -> None:
    wall = diagram.wall
    if not wall.loads:
        return
    is_loaded = np.any([load.pressure > 0 for load in wall.loads], axis=0)
    cases.warn(
        is_loaded & (_is_inclined(diagram) | (wall.kv != 0)),
        "A strip's elastic pressure is that on a vertical wall under level ground, without an earthquake. "
        f"{_CHECK}",
    )
    if wall.state == "passive":
        cases.warn(
            is_loaded,
            "A strip's elastic pressure is counted as resistance; leave out a load that may be removed.",
        )
