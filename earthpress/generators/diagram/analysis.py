"""The diagram of a batch of walls: where the method applies, its zones, and what they add up to."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from earthpress.generators.cases import Cases
from earthpress.generators.diagram import coefficients, zones
from earthpress.generators.diagram.back import HEEL_ANGLE, Back, face_angles, on_heel
from earthpress.generators.diagram.coefficients import Coefficients, Contact
from earthpress.generators.diagram.strips import strip_force
from earthpress.generators.diagram.zones import Band, Zone
from earthpress.generators.stability import Force, ratio, total_force
from earthpress.generators.wall_description import Number, Wall
from earthpress.generators.wall_problem import WallProblem

USE_LIMIT_ANALYSIS = 'Use method = "limit-analysis".'
#: For a row and a warning about its K, the numbers of the layers that it concerns.
_Warned = dict[tuple[int, str], set[int]]


@dataclass(frozen=True)
class Diagram:
    """The pressure on a batch of walls. Forces are for each wall, and heights are above the foot."""

    wall: Wall
    back: Back
    zones: tuple[Zone, ...]
    #: What kh and kv are multiplied by below the water table, where soil is buoyant but keeps its mass.
    submerged_factor: Number

    @cached_property
    def soil(self) -> Force:
        """The soil's pressure, surcharge included."""
        return total_force("Soil and surcharge", [zone.soil_force(self.wall.height) for zone in self.zones])

    @cached_property
    def water(self) -> Force:
        return total_force("Water", [zone.water_force(self.wall.height) for zone in self.zones])

    @cached_property
    def strips(self) -> list[Force]:
        loads = enumerate(self.wall.loads, 1)
        return [strip_force(f"Strip load {n}", load, self.back, self.wall.height) for n, load in loads]

    @cached_property
    def heel(self) -> list[Force]:
        """The soil and then the loads that a heel carries."""
        if self.back.is_virtual.any():
            return on_heel(self.wall, self.back)
        return [Force("Soil on the heel"), Force("Loads on the heel")]

    @property
    def forces(self) -> list[Force]:
        return [self.soil, self.water, *self.strips, *self.heel]

    @property
    def total(self) -> Force:
        return total_force("Total", self.forces)

    @property
    def crack_depth(self) -> np.ndarray:
        """How far below the ground the soil first touches the back."""
        first = np.min([self.wall.height, *(zone.first_contact for zone in self.zones)], axis=0)
        return first - self.back.top

    def outputs(self) -> dict[str, Number]:
        """Return the results by the wall file's names."""
        total, heel = self.total, total_force("", self.heel)
        soil = self.soil.horizontal
        if self.wall.surcharge.any():
            stresses = (zones.surcharge_stress(self.wall, zone.band.piece) for zone in self.zones)
            soil = sum(map(Zone.thrust_without, self.zones, stresses))
        strips = sum(force.horizontal for force in self.strips)
        return {
            "thrust": total.horizontal,
            "thrust_soil": soil + self.heel[0].horizontal,
            "thrust_water": self.water.horizontal,
            "thrust_loads": self.soil.horizontal - soil + strips + self.heel[1].horizontal,
            "thrust_vertical": total_force("", [self.soil, self.water, *self.strips]).vertical,
            "thrust_height": ratio(total.tipping, total.horizontal),
            "moment": total.tipping,
            "crack_depth": self.crack_depth,
            "heel_weight": heel.vertical,
        }


def solve_diagram(wall: Wall, cases: Cases) -> Diagram:
    """Return the diagram of a batch of valid walls, and mark in ``cases`` those that it cannot take."""
    back = Back.of(wall)
    _refuse_what_does_not_apply(wall, back, cases)
    bands = list(zones.bands(wall, back))
    factor = _submerged_factor(wall, back, bands)
    is_shaken = bool(wall.kh.any() or wall.kv.any())

    def shared_by(band: Band) -> tuple[int, int, bool]:
        return id(band.piece), band.layer_index, is_shaken and band.has_water

    built: list[Zone] = []
    warned: _Warned = {}
    for _, group in groupby(bands, shared_by):
        alike = list(group)
        needed = np.any([band.exists for band in alike], axis=0)
        found = _coefficients(
            wall, back, alike[0], factor if alike[0].has_water else 1.0, needed, cases, warned
        )
        built += [Zone.of(wall, back, band, found) for band in alike]
    for (row, message), layers in sorted(warned.items()):
        named = f"layer{'s' * (len(layers) > 1)} {', '.join(map(str, sorted(layers)))}"
        cases.warnings.setdefault(row, []).append(f"For {named}: {message}")
    return Diagram(wall, back, tuple(built), factor)


def contact_of(wall: Wall, back: Back, band: Band, factor: Number = 1.0) -> Contact:
    """Return how a band's soil meets the back. A virtual back lies inside the Rankine zone."""
    layer, kh, kv = wall.layers[band.layer_index], factor * wall.kh, factor * wall.kv
    as_rankine = back.is_virtual | (wall.coefficients == "rankine")
    delta = np.where(as_rankine, -wall.beta if wall.state == "passive" else wall.beta, layer.delta)
    if (tilted := as_rankine & (kh != 0)).any():
        zone = WallProblem.of({"state": wall.state, "phi": layer.phi, "beta": wall.beta, "kh": kh, "kv": kv})
        delta = np.where(tilted, np.degrees(zone.rankine_delta), delta)
    angle = np.degrees(np.arctan(band.piece.slope))
    return Contact(delta, layer.adhesion * ~as_rankine, angle, wall.beta, kh, kv)


def _coefficients(
    wall: Wall, back: Back, band: Band, factor: Number, needed: np.ndarray, cases: Cases, warned: _Warned
) -> Coefficients:
    """Return a band's coefficients on the walls that need them, and zeros on the others."""
    rows = np.flatnonzero(needed & cases.ok)
    columns = np.zeros((4, len(cases)))
    if len(rows):
        contact = Contact(*(column[rows] for column in vars(contact_of(wall, back, band, factor)).values()))
        alone = replace(wall, layers=(wall.layers[band.layer_index],), body=None, loads=())
        (layer,), own = alone.with_numbers(lambda column: column[rows]).layers, Cases({}, len(rows))
        if wall.state == "rest":
            result = coefficients.at_rest(layer, contact, own)
        else:
            result = coefficients.at_failure(wall.state, wall.coefficients, layer, contact, own)
        own.reject(~(result.K > 0), "The face is too flat for the soil to slide along it.")
        columns[:, rows] = np.where(own.ok, list(vars(result).values()), 0.0)
        _pass_on(own, rows, band.layer_index + 1, np.broadcast_to(factor, len(cases)), cases, warned)
    return Coefficients(*columns)


def _pass_on(
    own: Cases, rows: np.ndarray, layer: int, factor: np.ndarray, cases: Cases, warned: _Warned
) -> None:
    for index, (status, message) in own.errors.items():
        row = int(rows[index])
        wet = f" below the water table, where kh and kv count {factor[row]:.3g} times" * bool(
            factor[row] != 1
        )
        cases.mark(
            row, status, f"The diagram has no K for layer {layer}{wet}. {message} {USE_LIMIT_ANALYSIS}"
        )
    for index, messages in own.warnings.items():
        for message in messages:
            warned.setdefault((int(rows[index]), message), set()).add(layer)


def _submerged_factor(wall: Wall, back: Back, bands: list[Band]) -> Number:
    """Return the mean total over the mean effective vertical stress, in the drained soil under water."""
    total = water = np.zeros_like(wall.height)
    for band in bands:
        if band.has_water:
            middle, thickness = (band.top + band.bottom) / 2, band.bottom - band.top
            total = total + thickness * (zones.overburden(wall, back, middle) + wall.surcharge)
            water = water + thickness * wall.units.water * (middle - wall.water_depth)
    return np.where((total > water) & ((wall.kh != 0) | (wall.kv != 0)), ratio(total, total - water), 1.0)


def _refuse_what_does_not_apply(wall: Wall, back: Back, cases: Cases) -> None:
    def refuse(mask: Number, what: str, remedy: str = USE_LIMIT_ANALYSIS) -> None:
        cases.reject(mask & cases.ok, f"The diagram does not apply to {what}. {remedy}")

    angles = face_angles(wall)
    leans = ~back.is_virtual & (np.nanmax(np.abs(angles), axis=0) > 0)
    is_shaken = (wall.kh != 0) | (wall.kv != 0)
    limit_analysis = USE_LIMIT_ANALYSIS
    if wall.state == "rest":
        limit_analysis = (
            'Limit analysis takes it in the active state: set state = "active" and method = "limit-analysis".'
        )
        refuse(is_shaken, "soil at rest in an earthquake", "Set kh and kv to 0, or use the active state.")
        refuse(leans & (wall.beta != 0), "soil at rest with both a leaning face and a slope", limit_analysis)
        refuse(
            np.abs(wall.beta) > wall.layers[0].phi, "soil at rest on a slope steeper than phi", limit_analysis
        )
    elif wall.coefficients == "rankine":
        other = 'Set coefficients = "stress-field" or "coulomb".'
        refuse(leans | is_shaken, "Rankine's K on a leaning face or in an earthquake", other)
    refuse(np.any([y != 0 for _, y in wall.surface], axis=0), "a broken ground surface", limit_analysis)
    refuse(wall.width is not None, "soil between two walls (width)", limit_analysis)
    if wall.water_depth is not None:
        refuse(wall.water_depth < back.top, "water that stands on the ground above a heel", limit_analysis)
    undercut = np.nanmin(angles, axis=0)
    is_shelf = (
        back.is_virtual & (undercut < 0) & (np.max([x for x, _ in wall.face], axis=0) > wall.face[-1][0])
    )
    is_roof = (undercut < -HEEL_ANGLE) & (undercut < np.nanmax(angles, axis=0))
    refuse(is_shelf | is_roof, "a face with a shelf that has soil beneath it", limit_analysis)
