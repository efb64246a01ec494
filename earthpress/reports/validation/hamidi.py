"""The Coulomb column of Hamidi, Akhlaghi and Hajialilou Bonab's thrust table, against ``coulomb``."""

import numpy as np

from earthpress.generators import get_solver
from earthpress.published import read_published
from earthpress.reports.validation.check import Check, TableResult


def validate(full: bool) -> list[TableResult]:
    """Recompute every cell, whatever ``full`` says: that is quick."""
    table = read_published("hamidi_thrust.csv")
    cases = {"state": "active", "phi": table["phi"], "delta": table["delta"]}
    coefficient = get_solver("coulomb").solve_columns(cases)["K"]
    # Behind a vertical wall with level ground, a surcharge has the same critical wedge as the soil's weight.
    computed = coefficient * table["height"] * (table["gamma"] * table["height"] / 2 + table["surcharge"])
    deviation = np.abs(computed - table["coulomb"])
    misprinted = (table["phi"] == 30) & (table["delta"] == 10)
    sound = deviation[~misprinted]
    checks = (
        Check(f"largest deviation of the resultant, {len(sound)} cells", sound.max(), 0.01, "kN/m"),
        Check("the misprinted cell", deviation[misprinted].max(), None, "kN/m"),
    )
    misprints = ("The cell for phi 30, delta 10 is printed 84.22; Coulomb's formula gives 84.83.",)
    credit = "Hamidi, Akhlaghi and Hajialilou Bonab, Active earth pressure in cohesive-frictional soils"
    return [TableResult("Coulomb's active thrust, Table 1", credit, "coulomb", checks, misprints)]
