"""One wall as plain numbers: what a wall file resolves to, and what both of its methods take.

The origin is the top of the back face, x points into the soil and y up. Depths are below the top of the wall,
and angles are in degrees. Numbers are in the wall's ``units`` and are never converted: every method is
dimensionally homogeneous, once it takes the weight of water from there.

A batch of walls of the same layout is one ``Wall`` in which every number is an array, with an entry a wall.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

import numpy as np

from earthpress.generators.pore_water import WATER_UNIT_WEIGHT

#: A float for one wall, or an array for a batch.
Number = Any
Corners = tuple[tuple[Number, Number], ...]


@dataclass(frozen=True)
class Units:
    """A consistent set of units. Forces and moments are per length of wall."""

    name: str
    length: str
    stress: str
    weight: str
    force: str
    moment: str
    water: float  #: the unit weight of water


SI = Units("SI", "m", "kPa", "kN/m³", "kN/m", "kN·m/m", WATER_UNIT_WEIGHT)
US = Units("US", "ft", "psf", "pcf", "lb/ft", "lb·ft/ft", 62.4)


@dataclass(frozen=True)
class Layer:
    """A horizontal layer of soil. The first also fills any ground above the top of the wall."""

    unit_weight: Number
    saturated_weight: Number  #: below the water table
    phi: Number
    bottom: Number = math.inf  #: the depth of its base; infinite for the last layer
    delta: Number = 0.0
    cohesion: Number = 0.0
    adhesion: Number = 0.0
    dilation: Number | None = None  #: None for associated flow
    ocr: Number = 1.0
    undrained: bool = False  #: in total stress, without pore pressure
    alpha_a: Number | None = None  #: None for soil without suction
    n_p: Number | None = None
    name: str = ""

    def with_davis_reduction(self) -> "Layer":
        """Return the soil with associated flow that stands in for one that dilates less (Davis, 1968)."""
        if self.dilation is None:
            return self
        phi, psi = np.radians(self.phi), np.radians(self.dilation)
        factor = np.cos(psi) * np.cos(phi) / (1 - np.sin(psi) * np.sin(phi))
        reduced, cohesion = np.degrees(np.arctan(factor * np.tan(phi))), factor * self.cohesion
        # The contact cannot be stronger than the soil beside it.
        delta, adhesion = np.clip(self.delta, -reduced, reduced), np.minimum(self.adhesion, cohesion)
        return replace(self, phi=reduced, cohesion=cohesion, delta=delta, adhesion=adhesion)


@dataclass(frozen=True)
class StripLoad:
    """A vertical pressure on the ground, between two horizontal distances from the top of the wall."""

    start: Number
    end: Number
    pressure: Number
    rigid: bool = True  #: a smooth footing that is free to settle and tilt


@dataclass(frozen=True)
class Body:
    """The wall's cross-section, which stands on a level base at the foot of the back face."""

    corners: Corners
    unit_weight: Number
    base_friction: Number
    base_adhesion: Number = 0.0


@dataclass(frozen=True)
class Wall:
    """A wall, the ground behind it and its loads. docs/walls.md gives the meaning of each field."""

    state: str  #: "active", "passive" or "rest"
    face: Corners  #: from (0, 0) to the foot; it never rises
    layers: tuple[Layer, ...]
    surface: Corners = ((0.0, 0.0),)  #: from (0, 0) outwards
    beta: Number = 0.0  #: the slope beyond the surface's last corner
    loads: tuple[StripLoad, ...] = ()
    movement: str = "slide"  #: or "rotate-top" or "rotate-toe"
    water_depth: Number | None = None
    surcharge: Number = 0.0  #: per plan area
    rock_depth: Number | None = None
    width: Number | None = None  #: the x of a second wall
    kh: Number = 0.0
    kv: Number = 0.0
    flow_ratio: Number = 0.0
    tension_cutoff: bool = True
    crack_depth: Number | None = None  #: how deep cracks may open; None leaves that to the soil
    body: Body | None = None
    units: Units = SI
    coefficients: str = "stress-field"  #: the solver that gives the diagram its K

    @property
    def height(self) -> Number:
        """The vertical height of the back face."""
        return -self.face[-1][1]

    def with_numbers(self, convert: Callable[[Number], Number]) -> "Wall":
        """Return the wall with ``convert`` applied to each of its numbers."""
        return _converted(self, convert)

    def as_batch(self) -> "Wall":
        """Return one wall as a batch of one."""
        return self.with_numbers(lambda number: np.array([number], dtype=float))

    def at(self, index: int) -> "Wall":
        """Return one wall of a batch, in floats and without repeated corners."""
        wall = self.with_numbers(lambda column: column.item(index) + 0.0)  # adding 0.0 turns -0 into 0
        return replace(wall, face=_distinct(wall.face), surface=_distinct(wall.surface))

    def with_davis_reduction(self) -> "Wall":
        """Return the wall with the strength of each layer that has a ``dilation`` reduced. Do this once."""
        return replace(self, layers=tuple(layer.with_davis_reduction() for layer in self.layers))

    def ground_level(self, x: Number) -> Number:
        """Return the y of the ground surface at ``x`` >= 0."""
        level = np.tan(np.radians(self.beta)) * np.maximum(x - self.surface[-1][0], 0)
        for (x0, y0), (x1, y1) in zip(self.surface, self.surface[1:], strict=False):
            level = level + (y1 - y0) * np.clip((x - x0) / (x1 - x0), 0, 1)
        return level


def _converted(part: Any, convert: Callable[[Number], Number]) -> Any:
    if part is None or isinstance(part, str | bool | Units):
        return part
    if isinstance(part, tuple):
        return tuple(_converted(each, convert) for each in part)
    if is_dataclass(part) and not isinstance(part, type):
        return replace(part, **{f.name: _converted(getattr(part, f.name), convert) for f in fields(part)})
    return convert(part)


def _distinct(corners: Corners) -> Corners:
    """Drop each corner that is the one before it, to round-off."""
    size = max(abs(value) for corner in corners for value in corner)
    pairs = itertools.pairwise(corners)
    return (corners[0], *(corner for before, corner in pairs if math.dist(before, corner) > 1e-9 * size))
