"""The ``hunchback`` solver: its declaration, its domain and its three methods."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from earthpress.errors import SolverError
from earthpress.generators import method_errors
from earthpress.generators.cases import Cases
from earthpress.generators.hunchback import approximate, closed_form, declaration
from earthpress.generators.hunchback.slices import SlicedWall, solve_slices
from earthpress.generators.hunchback.strips import Profile, Strips, load_on_wall, resultants
from earthpress.generators.hunchback.walls import Walls
from earthpress.generators.outlines import area_moments
from earthpress.generators.pore_water import WATER_UNIT_WEIGHT, most_evaporation
from earthpress.generators.solution import Sketch, Solution, Thrust
from earthpress.generators.solver import Solver
from earthpress.generators.stability import Stability, ratio, weight_force
from earthpress.status import FAILED

#: Tension is mentioned once it cancels this share of the compressive thrust.
NOTABLE_TENSION = 0.05
#: Suction is mentioned once it takes this share off the load.
_NOTABLE_SUCTION = 0.001
#: The default wall's cross-section over height², as in the source paper.
_DEFAULT_AREA = 0.3


class Hunchback(Solver):
    """Horizontal slices behind a face with one kink. ``Solution.details`` is the ``Profile``."""

    name = "hunchback"
    summary = "Active thrust on a hunchback wall with unsaturated backfill, by horizontal slices"
    problem = (
        "Active thrust on a hunchback wall, whose back face juts into level cohesionless backfill. The "
        "backfill is unsaturated, and its suction lowers the thrust."
    )
    source = "Thottoth and Khatri (2024), with the suction stress of Lu, Godt and Wu (2010)."
    inputs = declaration.INPUTS
    stand_ins = declaration.STAND_INS
    conversions = MappingProxyType(declaration.CONVERSIONS)
    outputs = declaration.OUTPUTS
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

    def stability(self, solution: Solution) -> Stability | None:
        if "base_width" not in solution.inputs:
            return None
        return _stability(solution.inputs, Walls.of(solution.inputs), _strips(solution.inputs))

    def _inputs_used(self, cases: Cases) -> dict[str, Any]:
        width = _base_width(cases.columns, Walls.of(cases.columns)).item()
        return cases.row(0) | ({"base_width": width} if width > 0 else {})

    def sketch(self, solution: Solution) -> Sketch:
        wall, profile = Walls.of(solution.inputs), solution.details
        height, water = wall.height[0], wall.water_height[0]
        load, width = load_on_wall(wall, _strips(solution.inputs)), solution.inputs.get("base_width")
        level = ratio(load.tipping, load.horizontal).item()
        return Sketch(
            wall=np.array([[0, 0], [wall.protrusion[0], wall.hunch_level[0] - height], [0, -height]]),
            ground=np.array([[0, 0], [1.25 * profile.failure_surface[:, 0].max(), 0]]),
            failure_surfaces=(profile.failure_surface,),
            depth=profile.depth,
            pressure=profile.horizontal_load,
            pressure_label="total horizontal pressure [kPa]",
            length_unit="m",
            water_level=water - height if water >= 0 else None,
            thrust=Thrust(
                load.horizontal.item(), load.vertical.item(), None if np.isnan(level) else level, "kN/m"
            ),
            body=None if width is None else np.array(wall.body(np.array([width])))[..., 0],
            face_symbols=(("θ_1", 1), ("θ_2", -1)),
        )


def _sliced(case: Mapping[str, Any]) -> SlicedWall:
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
    outputs = resultants(walls, strips) | _safety_factors(cases, walls, strips)
    _warn_of_suction_and_water(cases, walls, strips, outputs)
    is_rankine = (walls.protrusion == 0) & (walls.delta == 0)  # a smooth vertical wall, which is exact
    cases.warn(~is_rankine, method_errors.HUNCHBACK.text)
    slip = {"slip_angle1": np.degrees(angles[0]), "slip_angle2": np.degrees(angles[1])}
    return outputs | slip | {name: cases[name] for name in ("theta1", "theta2")}


def _base_width(inputs: Mapping[str, Any], walls: Walls) -> np.ndarray:
    given = inputs.get("base_width", np.nan)
    return np.where(np.isnan(given), _DEFAULT_AREA * walls.height - walls.protrusion / 2, given)


def _stability(inputs: Mapping[str, Any], walls: Walls, strips: Strips) -> Stability:
    width = _base_width(inputs, walls)
    weight = inputs["wall_unit_weight"] * area_moments(walls.body(width))
    forces = [weight_force("Wall", weight, -walls.height), load_on_wall(walls, strips)]
    water = WATER_UNIT_WEIGHT * np.maximum(walls.water_height, 0)
    return Stability(forces, -width, width, water, inputs["base_friction_ratio"] * inputs["phi"])


def _safety_factors(cases: Cases, walls: Walls, strips: Strips) -> dict[str, np.ndarray]:
    stability = _stability(cases.columns, walls, strips)
    no_base = stability.width <= 0
    cases.warn(
        no_base, "The hunch takes up the whole default section: give base_width to get safety factors."
    )
    factors = {"fos_sliding": stability.fos_sliding, "fos_overturning": stability.fos_overturning}
    for name, values in factors.items():
        cases.warn(np.isnan(values) & ~no_base, f"{name} is undefined: no load drives that failure.")
        values[no_base] = np.nan
    return factors


def _strips(case: Mapping[str, Any]) -> Strips:
    if case["method"] == "slices":
        return _sliced(case).strips()
    return (approximate if case["method"] == "approximate" else closed_form).strips(Walls.of(case))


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
    dry, load = closed_form.load_without_suction(walls), outputs["load_horizontal"]
    has_suction = (walls.flow_ratio > -1) & (cases["k"] == 0) & ~cases["optimise_k"]
    cases.warn(
        has_suction & (load < (1 - _NOTABLE_SUCTION) * dry),
        "Suction takes {relief:.4g} kN/m ({share:.3g} %) off a horizontal load of {dry:.5g} kN/m. Wetting "
        "removes it; flow_ratio=-1 leaves it out.",
        relief=dry - load,
        share=100 * ratio(dry - load, dry),
        dry=dry,
    )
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
