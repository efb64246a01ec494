"""The ``narrow`` solver."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np

from earthpress.generators import common_inputs as common
from earthpress.generators import method_errors
from earthpress.generators.cases import Cases
from earthpress.generators.narrow.pressure import WallPressure
from earthpress.generators.narrow.profile import Profile
from earthpress.generators.narrow.zones import Zones, upper_zone_fit
from earthpress.generators.solution import Sketch, Solution, Thrust
from earthpress.generators.solver import Solver
from earthpress.parameters import Output, Parameter
from earthpress.status import INVALID

#: The ranges of the source's study. Its limit analyses gave the upper zone's height there.
_STUDIED = {"aspect_ratio": (3, 6), "cohesion_ratio": (0, 0.08), "phi": (5, 45), "mu": (0.2, 1)}
_MOST_SLENDER = 50
#: A clipped thrust below this is round-off.
_ROUND_OFF = 1e-9
#: Tension is mentioned once it changes the thrust by this share.
_NOTABLE_TENSION = 0.01


class Narrow(Solver):
    """Arched slices in three zones between a rotating and a fixed wall. ``details`` is the ``Profile``."""

    name = "narrow"
    summary = "Active thrust of a narrow c-φ backfill on a wall that rotates about its top"
    problem = (
        "Active pressure of a narrow cohesive backfill, between a fixed wall and a wall that rotates about "
        "its top. The soil arches between the two."
    )
    source = "Yang, Lai and Liu (2022), Computers and Geotechnics 149, 104849."
    inputs = (
        Parameter(
            "aspect_ratio",
            "wall height over backfill width, H/B",
            low=0,
            high=_MOST_SLENDER,
            low_open=True,
            symbol="H/B",
            label="aspect ratio",
        ),
        Parameter(
            "cohesion_ratio",
            "cohesion as c/(γH)",
            default=0.0,
            low=0,
            high=1,
            symbol="c/(γH)",
            label="cohesion ratio",
        ),
        replace(common.PHI, low=0.1, low_open=False),
        Parameter(
            "mu",
            "roughness of both walls, tan(delta) / tan(phi)",
            low=0,
            high=1,
            symbol="μ",
            label="wall roughness",
        ),
    )
    outputs = (
        Output(
            "K_total",
            "2P/(γH²) for the horizontal thrust P, tension included",
            symbol="K",
            label="thrust coefficient",
        ),
        Output(
            "zs",
            "height of that thrust above the toe, over H",
            may_be_undefined=True,
            symbol="z_s/H",
            label="height of the thrust",
        ),
        Output(
            "moment",
            "K_total × zs: 2M/(γH³) for its moment M about the toe",
            symbol="K_M",
            label="moment coefficient",
        ),
        Output(
            "K_clipped",
            "K_total with tension set to zero; the safer value for design",
            symbol="K_c",
            label="thrust coefficient without tension",
        ),
        Output(
            "zs_clipped",
            "height of the clipped thrust above the toe, over H",
            may_be_undefined=True,
            symbol="z_c/H",
            label="height of the thrust without tension",
        ),
        Output(
            "h_upper",
            "height of the upper, passive-like zone, over H",
            symbol="h_1/H",
            label="height of the upper zone",
        ),
        Output(
            "h_middle",
            "height of the active zone that spans both walls, over H",
            symbol="h_2/H",
            label="height of the middle zone",
        ),
        Output(
            "h_lower",
            "height of the zone above the slip surface, over H",
            symbol="h_3/H",
            label="height of the lower zone",
        ),
    )
    example = MappingProxyType({"aspect_ratio": 5.0, "cohesion_ratio": 0.027, "phi": 25.0, "mu": 0.6})
    rows_per_task = 1024

    def check(self, cases: Cases) -> None:
        zones = Zones.of(cases["aspect_ratio"], cases["phi"], cases["mu"])
        upper, lower = zones.upper_height[:, 0], zones.slip_height[:, 0]
        for index in np.flatnonzero((upper + lower > 1) & cases.ok).tolist():
            case = cases.row(index)
            problem = (
                "the slip surface reaches the ground, so the backfill is not narrow"
                if lower[index] > 1
                else f"the upper and lower zones overlap (together {upper[index] + lower[index]:.4g} H)"
            )
            start = "At aspect_ratio = {aspect_ratio:g}, phi = {phi:g} and mu = {mu:g}".format(**case)
            cases.mark(index, INVALID, f"{start} {problem}. {_valid_aspect_ratios(case, lower[index])}")

    def compute(self, cases: Cases) -> Mapping[str, np.ndarray]:
        zones = Zones.of(cases["aspect_ratio"], cases["phi"], cases["mu"])
        loads, tension = 2 * WallPressure.of(zones, cases["cohesion_ratio"]).integrals()
        (total, moment), (clipped, clipped_moment) = loads, loads - tension
        _warn(cases, total, clipped)
        upper, lower = zones.upper_height[:, 0], zones.slip_height[:, 0]
        return {
            "K_total": total,
            "zs": moment / np.where(total > 0, total, np.nan),
            "moment": moment,
            "K_clipped": np.where(clipped > _ROUND_OFF, clipped, 0.0),
            "zs_clipped": clipped_moment / np.where(clipped > _ROUND_OFF, clipped, np.nan),
            "h_upper": upper,
            "h_middle": 1 - upper - lower,
            "h_lower": lower,
        }

    def details(self, case: dict[str, Any]) -> Profile:
        return Profile(case)

    def sketch(self, solution: Solution) -> Sketch:
        profile, width = solution.details, 1 / float(solution.inputs["aspect_ratio"])
        return Sketch(
            wall=np.array([[0.0, 0.0], [0.0, -1.0]]),
            ground=np.array([[0.0, 0.0], [width, 0.0]]),
            failure_surfaces=(profile.slip_surface,),
            depth=profile.depth,
            pressure=profile.pressure,
            pressure_label="horizontal pressure / γH",
            far_wall=np.array([[width, 0.0], [width, -1.0]]),
            thrust=Thrust(solution["K_total"], None, solution["zs"], "γH²/2"),
        )


def _valid_aspect_ratios(case: dict[str, Any], slip_height: float) -> str:
    ratios = np.arange(1, 100 * _MOST_SLENDER + 1) / 100
    tan_phi = np.tan(np.radians(case["phi"]))
    needed = upper_zone_fit(ratios, tan_phi, case["mu"] * tan_phi) + slip_height * case["aspect_ratio"]
    valid = ratios[needed <= ratios]
    if not len(valid):
        return "No aspect_ratio is valid with this phi and mu; lower one of them."
    return f"With this phi and mu the valid range is {valid[0]:g} <= aspect_ratio <= {valid[-1]:g}."


def _warn(cases: Cases, total: np.ndarray, clipped: np.ndarray) -> None:
    for name, (low, high) in _STUDIED.items():
        cases.warn(
            (cases[name] < low) | (cases[name] > high),
            f"{name} = {{{name}:g}} is outside {low:g} to {high:g}, the range behind the empirical height of "
            "the upper zone, so the result is an extrapolation.",
        )
    cases.warn(
        clipped - total > _NOTABLE_TENSION * np.abs(total),
        "Part of the wall is in tension, which K_total counts as relief. K_clipped leaves it out.",
    )
    cases.warn(cases.ok, method_errors.NARROW.text)
    cases.warn(total <= 0, "The net thrust is not positive, so zs is undefined.")
    cases.warn(clipped <= _ROUND_OFF, "The whole wall is in tension, so zs_clipped is undefined.")
