"""Shiau, Nguyen and Bui-Ngoc's passive coefficients for negative wall friction, against ``stress-field``."""

import numpy as np

from earthpress.generators import get_solver
from earthpress.published import read_published
from earthpress.reports.validation.check import Check, TableResult


def validate(full: bool) -> list[TableResult]:
    """Recompute every cell, whatever ``full`` says: that is quick."""
    table = read_published("shiau2024_kp.csv")
    printed = table.pop("Kp")
    computed = get_solver("stress-field").solve_columns(table | {"state": "passive"})["K_normal"]
    deviation = 100 * np.abs(printed / computed - 1)
    checks = (
        Check(f"median deviation of K_normal, {len(printed)} cells", np.median(deviation), 0.5, "%"),
        Check("share of cells more than 2 % off", 100 * np.mean(~(deviation <= 2)), 2, "%"),
        Check("largest deviation", deviation.max(), 4, "%"),
    )
    misprints = (
        "The tables hold the normal component. Read as the resultant, they are off by up to 25 %.",
        "They are noisy where the answer is exact: 2.031, 3.008, 4.606 and 0.744 should be 2.040, 3.000, "
        "4.599 and 0.750. All are compared as printed.",
        "The worst cell, phi 30, delta -20, beta 30, is printed 2.344 and computes as 2.259.",
    )
    credit = "Shiau, Nguyen and Bui-Ngoc (2024), Scientific Reports 14, 21322"
    return [TableResult("Passive coefficients, Tables 3-5", credit, "stress-field", checks, misprints)]
