"""Nguyen and Shiau's bounds on the unit-weight factor Fγ, against ``stress-field``."""

import numpy as np

from earthpress.generators import get_solver
from earthpress.published import read_published
from earthpress.reports.validation.check import Check, TableResult


def validate(full: bool) -> list[TableResult]:
    """Recompute every cell with phi > 0, whatever ``full`` says: that is quick."""
    table = read_published("nguyen_shiau_factors.csv")
    wanted = (table["factor"] == "Fgamma") & (table["phi"] > 0)
    table = {name: column[wanted] for name, column in table.items()}
    cases = {"state": table["state"], "phi": table["phi"], "delta_ratio": table["roughness"]}
    computed = get_solver("stress-field").solve_columns(cases)["K_normal"] / 2
    low, high = np.sort([table["lower_bound"], table["upper_bound"]], axis=0)
    outside = np.abs(computed - np.clip(computed, low, high))
    checks = tuple(
        Check(f"furthest {state} Fγ outside its bracket, {rows.sum()} cells", outside[rows].max(), 0.0015)
        for state in ("active", "passive")
        for rows in [table["state"] == state]
    )
    misprints = (
        "The paper defines R as tan(delta) / tan(phi), but its numbers follow delta = R phi, as used here.",
        "The two bounds are swapped in the rows for phi = 9, so each pair is sorted first.",
    )
    credit = "Nguyen and Shiau, Revisiting active and passive earth pressure problems"
    return [TableResult("Fγ = K_normal / 2, Tables 3 and 6", credit, "stress-field", checks, misprints)]
