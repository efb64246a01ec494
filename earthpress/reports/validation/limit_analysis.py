"""Limit analysis against the factors and examples of Nguyen and Shiau, and the thrusts of Hamidi et al."""

import numpy as np

from earthpress.generators import get_solver
from earthpress.published import read_published
from earthpress.reports.validation.check import Check, TableResult

#: How far a printed bracket may lie from ours. The print misses even exact values by nearly this much.
OVERLAP = {"Fc": 0.003, "Fs": 0.007, "Fgamma": 0.001}

_NGUYEN_SHIAU = "Nguyen and Shiau, Revisiting active and passive earth pressure problems"


def validate(full: bool) -> list[TableResult]:
    """Recompute the tables. Unless ``full`` is set, the factors are sampled at four friction angles."""
    return [factor_tables(full), worked_examples(), hamidi_thrusts()]


def factor_tables(full: bool) -> TableResult:
    """Compare the ``factors`` solver's brackets with the printed ones and with the exact values."""
    table = read_published("nguyen_shiau_factors.csv")
    table["roughness"] = np.round(6 * table["roughness"]) / 6  # thirds are printed to six places
    if not full:
        sample = np.isin(table["phi"], (0, 9, 25, 40)) & np.isin(table["roughness"], (0, 0.5, 1))
        table = {name: column[sample] for name, column in table.items()}
    names = ("state", "phi", "roughness")
    keys = list(zip(*(table[name] for name in names), strict=True))
    rows = {key: row for row, key in enumerate(dict.fromkeys(keys))}
    solved = get_solver("factors").solve_columns(dict(zip(names, zip(*rows, strict=True), strict=True)))

    checks = []
    for factor, tolerance in OVERLAP.items():
        cells = np.flatnonzero(table["factor"] == factor)
        ours = {name: column[[rows[keys[cell]] for cell in cells]] for name, column in solved.items()}
        bracket = np.sort([ours[f"{factor}_static"], ours[f"{factor}_kinematic"]], axis=0)
        printed = np.sort([table["lower_bound"][cells], table["upper_bound"][cells]], axis=0)
        widths, printed_widths = bracket[1] - bracket[0], printed[1] - printed[0]
        relative_width = widths[printed_widths > 0] / printed_widths[printed_widths > 0]
        checks += [
            Check(
                f"furthest {factor} bracket from ours, {len(cells)} cells",
                _apart(bracket, printed).max(),
                tolerance,
            ),
            Check(f"our {factor} bracket over the printed width, at most", relative_width.max(), 1.0),
        ]
        if f"{factor}_exact" in ours:
            exact = ours[f"{factor}_exact"]
            outside = _apart(bracket, np.array([exact, exact])) / exact
            checks.append(Check(f"exact {factor} outside our bracket, relative", outside.max(), 1e-6))
    misprints = (
        "The paper defines R as tan(delta) / tan(phi), but its numbers follow delta = R phi, as used here.",
        "The bounds on Fγ are swapped in the rows for phi = 9, so each pair is sorted first.",
        "Many printed brackets miss the exact weightless value, by up to 0.007 in Fs and 0.003 in Fc.",
    )
    return TableResult("Fc, Fs and Fγ, Tables 1-6", _NGUYEN_SHIAU, "factors", tuple(checks), misprints)


def worked_examples() -> TableResult:
    """Compare superposed thrusts with the printed ones, allowing what is allowed for each factor."""
    table = read_published("nguyen_shiau_examples.csv")
    names = ("state", "phi", "roughness", "height", "unit_weight", "cohesion", "surcharge")
    thrust = get_solver("factors").solve_columns({name: table[name] for name in names})["thrust_superposed"]
    printed = np.sort([table["lower_bound"], table["upper_bound"]], axis=0)
    outside = _apart(np.array([thrust, thrust]), printed)
    allowed = table["height"] * (
        OVERLAP["Fc"] * table["cohesion"]
        + OVERLAP["Fs"] * table["surcharge"]
        + OVERLAP["Fgamma"] * table["unit_weight"] * table["height"]
    )
    checks = []
    for example in np.unique(table["example"]):
        rows = np.flatnonzero(table["example"] == example)
        worst = rows[np.argmax((outside / allowed)[rows])]
        compared = f"example {example:g}: thrust outside the printed bracket, worst of {len(rows)}"
        checks.append(Check(compared, outside[worst], allowed[worst], "kN/m"))
    return TableResult("Five worked examples", _NGUYEN_SHIAU, "factors", tuple(checks))


def hamidi_thrusts() -> TableResult:
    """Compare both of our bounds with the printed kinematic bound on the resultant active thrust."""
    table = read_published("hamidi_thrust.csv")
    cases = {name: table[name] for name in ("phi", "delta", "beta", "height", "cohesion", "surcharge")}
    solved = get_solver("fela").solve_columns(
        cases | {"state": "active", "unit_weight": table["gamma"], "target_gap": 0.05}
    )
    printed = table["upper_bound"] * np.cos(np.radians(table["delta"]))
    checks = tuple(
        Check(
            f"largest deviation of the {bound} bound, {len(printed)} cells",
            100 * np.abs(solved[f"thrust_{bound}"] / printed - 1).max(),
            0.5,
            "%",
        )
        for bound in ("static", "kinematic")
    )
    credit = "Hamidi, Akhlaghi and Hajialilou Bonab, Active earth pressure in cohesive-frictional soils"
    return TableResult("Active thrust by upper-bound analysis, Table 1", credit, "fela", checks)


def _apart(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the distance between intervals, each given as (lows, highs); 0 where they overlap."""
    return np.maximum(np.maximum(first[0] - second[1], second[0] - first[1]), 0.0)
