"""Thottoth and Khatri's active coefficients for hunchback walls, against ``hunchback``."""

import numpy as np

from earthpress.generators import get_solver
from earthpress.published import read_published
from earthpress.reports.validation.check import Check, TableResult

#: The paper states no unit weight. This one [kN/m³] fits its table best.
_UNIT_WEIGHT = 16.0


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def validate(full: bool) -> list[TableResult]:
    """Recompute every cell, whatever ``full`` says: that is quick."""
    table = read_published("thottoth2024_ka.csv")
    cases = {name: table[name] for name in ("theta1", "theta2", "phi", "delta_ratio")}
    computed = get_solver("hunchback").solve_columns(
        cases | {"height": table["h"], "unit_weight": _UNIT_WEIGHT}
    )
    deviation = 100 * np.abs(computed["Ka"] / table["Ka"] - 1)
    low_hunch = table["hunch_depth_ratio"] > 0.6
    sound, suspect = deviation[~low_hunch], deviation[low_hunch]
    checks = (
        Check(f"RMS deviation of Ka, {len(sound)} cells", _rms(sound), 2, "%"),
        Check("largest deviation", sound.max(), 6, "%"),
        Check(f"NOT REPRODUCED: hunch at 2/3 depth, RMS of {len(suspect)} cells", _rms(suspect), None, "%"),
        Check("NOT REPRODUCED: hunch at 2/3 depth, largest", suspect.max(), None, "%"),
    )
    misprints = (
        f"The paper states no unit weight. {_UNIT_WEIGHT:g} kN/m³ is fitted to this table, so the agreement "
        "has one free parameter.",
        "The block with the hunch at 2/3 depth fits no hunchback. Most of it fits a wall whose faces both "
        "overhang, which points to a sign slip in theta1. It is reported and not judged.",
    )
    credit = "Thottoth and Khatri (2024), Analytical and ANN-based models for hunchback retaining walls"
    return [TableResult("Active coefficients, Table 4", credit, "hunchback", checks, misprints)]
