"""Yang, Lai and Liu's upper-zone heights from limit analysis, against the formula that ``narrow`` uses."""

import numpy as np

from earthpress.generators.narrow.zones import Zones
from earthpress.published import read_published
from earthpress.reports.validation.check import Check, TableResult

#: The paper quotes R² = 94.56 % for its formula, which must do no worse here.
_QUOTED_MISFIT = 100 - 94.56


def validate(full: bool) -> list[TableResult]:
    """Recompute every cell, whatever ``full`` says: that is quick."""
    table = read_published("yang2022_upper_zone.csv")
    printed = table["h1_over_b"]
    # The zones alone, because the table includes cases that the solver refuses for overlap.
    zones = Zones.of(table["aspect_ratio"], table["phi"], table["mu"])
    error = (zones.upper_height / zones.width)[:, 0] - printed
    misfit = 100 * np.mean(error**2) / np.var(printed)
    checks = (
        Check(f"1 - R² of the upper zone's height, {len(printed)} cells", misfit, _QUOTED_MISFIT, "%"),
        Check("largest deviation of that empirical fit", np.abs(error).max(), None, "widths"),
    )
    misprints = (
        "Eq. 1 as printed gives R² = -56 %. Its denominator must be 1 + 1.351 tan(delta) + 12.486 tan(phi).",
        "The paper tabulates no thrust, so this checks only the empirical part of the method.",
    )
    credit = "Yang, Lai and Liu (2022), Computers and Geotechnics 149, 104849"
    return [TableResult("Upper-zone heights, Table A1", credit, "narrow", checks, misprints)]
