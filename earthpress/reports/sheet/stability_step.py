"""The balance of a wall's body: forces and lever arms, the factors of safety and the base pressures."""

import math

from earthpress.generators.stability import Force, Stability
from earthpress.generators.wall_description import Units
from earthpress.reports.sheet.diagram_steps import one
from earthpress.reports.sheet.tables import Cell, Step, Table, maths, symbol

#: A force below this share of the wall's weight is round-off.
_NOTHING = 1e-9


def stability_step(stability: Stability, units: Units) -> Step:
    """Return the step for a batch of one wall."""
    least = _NOTHING * abs(one(stability.forces[0].vertical))
    rows = [_row(force, one(stability.toe), least) for force in stability.forces]
    rows = [row for row in rows if any(row[1:])]
    width, uplift = one(stability.width), one(stability.uplift)
    if uplift:
        rows.append(["Uplift", -uplift, 2 * width / 3, None, None, None, 2 * width / 3 * uplift])
    normal, steadying, pushing, tipping = map(
        one, (stability.normal, stability.steadying, stability.horizontal, stability.tipping)
    )
    rows.append(["Total", normal, None, steadying, pushing, None, tipping])
    headings = [
        "", symbol("V", units.force), symbol("d", units.length), symbol("M_r", units.moment),
        symbol("P", units.force), symbol("h", units.length), symbol("M_o", units.moment),
    ]  # fmt: skip
    opening = maths(
        "The base is `B` = {} {} wide. Moments are about the toe: `M_r` = `V` `d` resists overturning, and "
        "`M_o` = `P` `h` drives it" + ", as does uplift." * bool(uplift) + "." * (not uplift),
        width,
        units.length,
    )
    adhesion = one(stability.base_adhesion)
    sliding = "(`V` tan `δ_b` + `a_b` × contact width)" if adhesion else "`V` tan `δ_b`"
    numbers = "({} × tan {}° + {} × {})" if adhesion else "{} × tan {}°"
    terms = [normal, one(stability.base_friction), *([adhesion, one(stability.contact)] if adhesion else [])]
    lines = [
        maths(
            f"Sliding: `F_s` = {sliding} / `P` = {numbers} / {{}} = {{}}.",
            *terms,
            pushing,
            one(stability.fos_sliding),
        ),
        maths(
            "Overturning: `F_o` = `M_r` / `M_o` = {} / {} = {}.",
            steadying,
            tipping,
            one(stability.fos_overturning),
        ),
        *_base_pressure(stability, units),
    ]
    return Step("Stability", [opening, Table(headings, rows, has_total=True), *lines])


def _row(force: Force, toe: float, least: float) -> list[Cell]:
    vertical, horizontal, tipping = one(force.vertical), one(force.horizontal), one(force.tipping)
    steadying = one(force.vertical_moment) - toe * vertical
    cells: list[Cell] = [force.name]
    for size, moment in ((vertical, steadying), (horizontal, tipping)):
        cells += [size, moment / size, moment] if abs(size) > least else [None] * 3
    return cells


def _base_pressure(stability: Stability, units: Units) -> list[str]:
    eccentricity, (toe, heel) = one(stability.eccentricity), map(one, stability.base_pressures)
    if math.isnan(eccentricity):
        return []
    start = maths("Base: `e` = `B`/2 − (`M_r` − `M_o`)/`V` = {} {}", eccentricity, units.length)
    if math.isnan(toe):
        return [start + ", so the resultant lies outside the base."]
    if one(stability.contact) < one(stability.width):
        template = (
            ", outside the middle third. The contact is 3(`B`/2 − |`e`|) = {} {} wide, so the greatest "
            "pressure is 2`V`/{} = {} {}."
        )
        contact = one(stability.contact)
        return [start + maths(template, contact, units.length, contact, max(toe, heel), units.stress)]
    template = ", so the pressure (`V`/`B`)(1 ± 6`e`/`B`) is {} {} under the toe and {} {} under the heel."
    return [start + maths(template, toe, units.stress, heel, units.stress)]
