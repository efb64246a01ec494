"""The stability of a wall's body under the loads that either method finds."""

from collections.abc import Sequence

import numpy as np

from earthpress.generators.cases import Cases
from earthpress.generators.diagram.back import behind_body, inertia
from earthpress.generators.outlines import area_moments
from earthpress.generators.stability import Force, Stability, weight_force
from earthpress.generators.wall_description import Wall
from earthpress.generators.wall_file.checks import base_ends
from earthpress.generators.wall_file.outputs import STABILITY


def body_stability(wall: Wall, loads: Sequence[Force]) -> Stability:
    """Return the balance of a batch of bodies under their own weight and the loads on their face."""
    body = wall.body
    assert body is not None
    moments = area_moments(body.corners)
    weight = weight_force(
        "Wall", body.unit_weight * moments * np.sign(moments[0]), -wall.height, *inertia(wall)
    )
    toe, heel = base_ends(body.corners, -wall.height)
    head = 0.0 if wall.water_depth is None else np.maximum(wall.height - wall.water_depth, 0)
    forces = [weight, *behind_body(wall, body), *loads]
    return Stability(forces, toe, heel - toe, wall.units.water * head, body.base_friction, body.base_adhesion)


def stability_outputs(stability: Stability | None, cases: Cases) -> dict[str, np.ndarray]:
    """Return the results by the wall file's names, with a warning for each that is undefined."""
    if stability is None:
        cases.warn(cases.ok, "The passive state has no factors of safety: the wall is pushed into the soil.")
        return {output.name: np.full(len(cases), np.nan) for output in STABILITY}
    toe, heel = stability.base_pressures
    values = (stability.fos_sliding, stability.fos_overturning, stability.eccentricity, toe, heel)
    results = {output.name: value for output, value in zip(STABILITY, values, strict=True)}
    for name in ("fos_sliding", "fos_overturning"):
        cases.warn(np.isnan(results[name]), f"{name} is undefined: no load drives that failure.")
    floats = stability.normal <= 0
    cases.warn(floats, "The wall lifts off its base, so there is no base pressure.")
    cases.warn(
        ~floats & np.isnan(toe),
        "The resultant lies outside the base: the wall overturns, and has no base pressure.",
    )
    cases.warn(
        np.isfinite(toe) & (stability.contact < stability.width),
        "The resultant lies outside the middle third, so only {share:.0f} % of the base presses on the "
        "ground.",
        share=100 * stability.contact / stability.width,
    )
    cases.warn(stability.fos_sliding < 1, "The wall slides: fos_sliding is below 1.")
    return results
