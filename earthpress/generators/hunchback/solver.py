"""The ``hunchback`` solver: its declaration, its domain and its three methods."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np

from earthpress.errors import SolverError
from earthpress.generators import common_inputs as common
from earthpress.generators.cases import Cases
from earthpress.generators.hunchback import approximate, closed_form
from earthpress.generators.hunchback.slices import SlicedWall, solve_slices
from earthpress.generators.hunchback.strips import Profile, Strips, resultants, safety_factors
from earthpress.generators.hunchback.walls import Walls
from earthpress.generators.pore_water import WATER_UNIT_WEIGHT, most_evaporation
from earthpress.generators.solution import Sketch, Solution
from earthpress.generators.solver import Solver
from earthpress.parameters import Output, Parameter
from earthpress.status import FAILED

#: Tension is mentioned once it cancels this share of the compressive thrust.
NOTABLE_TENSION = 0.05
#: The default wall's cross-section over height², as in the source paper.
_DEFAULT_AREA = 0.3


def _face(name: str, meaning: str) -> Parameter:
    return Parameter(name, meaning, "deg", low=0, high=90, high_open=True)


def _positive(name: str, meaning: str, unit: str, default: float | None) -> Parameter:
    return Parameter(name, meaning, unit, default, low=0, low_open=True, optional=default is None)


THETA1 = _face("theta1", "upper face from the vertical; soil rests on it")
THETA2 = _face("theta2", "lower face from the vertical; it overhangs the soil")


class Hunchback(Solver):
    name = "hunchback"
    summary = "Active thrust on a hunchback wall with unsaturated backfill, by horizontal slices"
    inputs = (
        common.HEIGHT,
        THETA1,
        THETA2,
        common.PHI,
        replace(common.DELTA_RATIO, default=0.0, low=0),
        common.UNIT_WEIGHT,
        _positive("alpha_a", "inverse of the air-entry pressure", "1/kPa", 0.1),
        Parameter("n_p", "van Genuchten pore-size number", default=5.0, low=1, high=20, low_open=True),
        Parameter(
            "flow_ratio", "steady flow q/ks; < 0 infiltrates, and -1 leaves no suction", default=0.0, low=-1
        ),
        Parameter("water_height", "water table above the base; < 0 lies below it", "m", 0.0),
        Parameter("tension_cutoff", "let the soil part from the wall where it would pull", default=False),
        _positive(
            "base_width", "width of the wall's base and top; default: an area of 0.3 height²", "m", None
        ),
        _positive("wall_unit_weight", "unit weight of the wall", "kN/m³", 24.0),
        Parameter("base_friction_ratio", "friction angle under the base / phi", default=2 / 3, low=0, high=1),
        Parameter(
            "method",
            "how the thrust is found",
            "",
            "closed-form",
            choices=("closed-form", "slices", "approximate"),
        ),
        Parameter("slices", "number of slices, for method=slices", default=48, low=2, high=400, integer=True),
        Parameter("k", "interslice shear H = V tan(kφ), for method=slices", default=0.0, low=0, high=1),
        Parameter("optimise_k", "use the k that gives most thrust, for method=slices", default=False),
    )
    stand_ins = (
        _face("theta", "the larger face angle, which belongs to the shorter face"),
        Parameter("hunch_depth", "depth of the hunch / height", low=0, high=1, low_open=True, high_open=True),
        Parameter("delta", "wall friction angle, at most phi", "deg", low=0, high=60),
    )
    conversions = MappingProxyType(
        {
            "theta1": "min(theta, atand(tand(theta) * (1 - hunch_depth) / hunch_depth))",
            "theta2": "min(theta, atand(tand(theta) * hunch_depth / (1 - hunch_depth)))",
            **common.ratio_conversions("delta_ratio"),
        }
    )
    outputs = (
        Output("Ka", "2P/(γH²) for the resultant thrust P; negative if the soil pulls"),
        Output("zbar", "height of the thrust above the base / height", may_be_undefined=True),
        Output("theta1", THETA1.meaning, "deg"),
        Output("theta2", THETA2.meaning, "deg"),
        Output("thrust_horizontal", "horizontal component of P", "kN/m"),
        Output("thrust_vertical", "vertical component of P, downwards on the wall", "kN/m"),
        Output("fos_sliding", "factor of safety against sliding on the base", may_be_undefined=True),
        Output(
            "fos_overturning", "factor of safety against overturning about the toe", may_be_undefined=True
        ),
        Output("Ka_scalar", "Ka from the sum of both faces' thrusts, ignoring their directions"),
        Output("load_horizontal", "whole horizontal load: P and the adhesion from suction or water", "kN/m"),
        Output("load_vertical", "whole vertical load, downwards on the wall", "kN/m"),
        Output("slip_angle1", "failure surface from the vertical, above hunch level", "deg"),
        Output("slip_angle2", "failure surface from the vertical, below hunch level", "deg"),
    )
    affects_only = MappingProxyType(
        {
            **dict.fromkeys(("base_width", "wall_unit_weight"), ("fos_sliding", "fos_overturning")),
            "base_friction_ratio": ("fos_sliding",),
            "slices": (),
        }
    )
    example = MappingProxyType(
        {"height": 6.0, "theta1": 20.0, "theta2": 20.0, "phi": 30.0, "delta_ratio": 0.5}
    )

    def check(self, cases: Cases) -> None:
        height, phi, water, flow = (cases[name] for name in ("height", "phi", "water_height", "flow_ratio"))
        for face in ("theta1", "theta2"):
            limit = f"{face} = {{{face}:g}} is too steep; it must be below 90 - phi = {{limit:g}}."
            cases.reject(cases[face] + phi >= 90, limit, limit=90 - phi)
        cases.reject(
            water > height, "water_height = {water_height:g} is above the ground; keep it <= {height:g}."
        )
        cases.reject(
            (water > 0) & (cases["unit_weight"] <= WATER_UNIT_WEIGHT),
            f"unit_weight = {{unit_weight:g}} would float; give the total weight, > {WATER_UNIT_WEIGHT}.",
        )
        most_flow = most_evaporation(height - water, cases["alpha_a"])
        cases.reject(
            (flow > 0) & (flow >= most_flow),
            "flow_ratio = {flow_ratio:g} evaporates more than the soil can feed; keep it below {limit:.3g}.",
            limit=most_flow,
        )
        shear = (cases["k"] > 0) | cases["optimise_k"]
        cases.reject(
            shear & (cases["method"] != "slices"), "k and optimise_k need method=slices, not {method}."
        )
        cases.reject((cases["k"] > 0) & cases["optimise_k"], "Give k = {k:g} or optimise_k, not both.")
        approximated = cases["method"] == "approximate"
        for name, value in (approximate.FITTED_SOIL | {"tension_cutoff": False}).items():
            only = f"method=approximate holds only for {name} = {value}, not {{{name}}}; use closed-form."
            cases.reject(approximated & (cases[name] != value), only)
        too_high = "method=approximate has no suction left at height = {height:g}; it needs height < 15.9 m."
        cases.reject(approximated & (approximate.mean_suction(height) <= 0), too_high)

    def compute(self, cases: Cases) -> Mapping[str, np.ndarray]:
        columns = {output.name: np.full(len(cases), np.nan) for output in self.outputs}
        batches = [np.flatnonzero(cases["method"] == method) for method in ("closed-form", "approximate")]
        batches += list(np.flatnonzero(cases["method"] == "slices")[:, None])
        for indices in filter(len, batches):
            batch = cases.take(indices)
            try:
                with np.errstate(
                    over="ignore", invalid="ignore"
                ):  # such a row fails the check for finite outputs
                    for name, values in _compute_one_method(batch).items():
                        columns[name][indices] = values
            except SolverError as error:
                batch.mark(0, FAILED, str(error))
            cases.absorb(batch, indices)
        return columns

    def details(self, case: dict[str, Any]) -> Profile:
        if case["method"] == "slices":
            return _sliced(case).profile()
        law = approximate.pressures if case["method"] == "approximate" else closed_form.pressures
        return closed_form.profile(Walls.of(case), law)

    def sketch(self, solution: Solution) -> Sketch:
        wall, profile = Walls.of(solution.inputs), solution.details
        height, water = wall.height[0], wall.water_height[0]
        return Sketch(
            wall=np.array([[0, 0], [wall.protrusion[0], wall.hunch_level[0] - height], [0, -height]]),
            ground=np.array([[0, 0], [1.25 * profile.failure_surface[:, 0].max(), 0]]),
            failure_surfaces=(profile.failure_surface,),
            depth=profile.depth,
            pressure=profile.horizontal_load,
            pressure_label="total horizontal pressure [kPa]",
            length_unit="m",
            water_level=water - height if water >= 0 else None,
        )


def _sliced(case: dict[str, Any]) -> SlicedWall:
    return solve_slices(Walls.of(case), int(case["slices"]), case["k"], case["optimise_k"])


def _compute_one_method(cases: Cases) -> dict[str, np.ndarray]:
    walls, method = Walls.of(cases.columns), cases["method"][0]
    if method == "slices":
        sliced = _sliced(cases.row(0))
        strips, angles = sliced.strips(), sliced.slip_angles()
        _warn_of_interslice_shear(cases, sliced)
    else:
        strips = approximate.strips(walls) if method == "approximate" else closed_form.strips(walls)
        angles = closed_form.slip_angles(walls)
    if method == "approximate":
        low, high = approximate.FITTED_HEIGHTS
        cases.warn(cases.ok, "The approximate model can be off by half or more; use closed-form for design.")
        outside = (walls.height < low) | (walls.height > high)
        cases.warn(outside, f"Its suction was fitted to heights of {low:g} to {high:g} m, not {{height:g}}.")
    outputs = resultants(walls, strips) | _stability(cases, walls, strips)
    _warn_of_suction_and_water(cases, walls, strips, outputs)
    slip = {"slip_angle1": np.degrees(angles[0]), "slip_angle2": np.degrees(angles[1])}
    return outputs | slip | {name: cases[name] for name in ("theta1", "theta2")}


def _stability(cases: Cases, walls: Walls, strips: Strips) -> dict[str, np.ndarray]:
    width = np.where(
        np.isnan(cases["base_width"]),
        _DEFAULT_AREA * walls.height - walls.protrusion / 2,
        cases["base_width"],
    )
    friction = cases["base_friction_ratio"] * walls.phi
    factors = safety_factors(walls, strips, width, cases["wall_unit_weight"], friction)
    cases.warn(
        width <= 0, "The hunch takes up the whole default section: give base_width to get safety factors."
    )
    for name, values in factors.items():
        cases.warn(np.isnan(values) & (width > 0), f"{name} is undefined: no load drives that failure.")
        values[width <= 0] = np.nan
    return factors


def _warn_of_interslice_shear(cases: Cases, sliced: SlicedWall) -> None:
    # Suction may rightly make a slice pull, so only slices that push without shear are counted.
    without_shear = closed_form.pressures(sliced.wall, sliced.wall.face_angle(sliced.middle), sliced.middle)[
        0
    ]
    pulling = int(((sliced.thrusts < 0) & (without_shear > 0)).sum())
    if sliced.k > 0 and (pulling or sliced.angles_on_bound):
        cases.warn(
            cases.ok,
            f"With k = {sliced.k:g} the result is unphysical: of {len(sliced.angles)} slices, "
            f"{pulling} pull on the wall and {sliced.angles_on_bound} are stuck on a limit. Use k = 0.",
        )


def _warn_of_suction_and_water(
    cases: Cases, walls: Walls, strips: Strips, outputs: dict[str, np.ndarray]
) -> None:
    zbar, tension = outputs["zbar"], strips.total(walls, strips.tension)
    compression = strips.total(walls, strips.thrust[0]) + tension
    cases.warn(
        np.isnan(zbar), "Suction holds the soil up: it does not push on the wall, so zbar is undefined."
    )
    cases.warn((zbar < 0) | (zbar > 1), "zbar lies off the wall, because tension nearly cancels the thrust.")
    cases.warn(
        tension > NOTABLE_TENSION * compression,
        "Tension on the wall lowers this thrust by over 5 %; for design set tension_cutoff=true.",
    )
    cases.warn(
        (walls.water_height > 0) & (walls.delta > 0),
        "Ka and the thrust tilt the water pressure by delta; with water behind the wall use load_horizontal "
        "and load_vertical.",
    )
