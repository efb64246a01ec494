"""The zones of the diagram, within each of which one formula gives the pressure, and their integrals.

A zone ends at a layer's base, a corner of the face, the water table, and the depth that cracks may reach.
Its pressure is linear between its nodes, and is integrated exactly. Only suction needs more than two nodes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from earthpress.generators.diagram.back import Back, Piece, weight_bands
from earthpress.generators.diagram.coefficients import Coefficients
from earthpress.generators.pore_water import suction_stress
from earthpress.generators.stability import Force
from earthpress.generators.wall_description import Layer, Number, Wall

#: Nodes in a zone with suction. They leave its thrust within about 0.01 % of the suction's own.
_SUCTION_NODES = np.linspace(0, 1, 257)


@dataclass(frozen=True)
class Band:
    """Where a zone lies. It has no height on the walls of the batch that lack it."""

    layer_index: int
    piece: Piece
    top: Number
    bottom: Number
    has_water: bool  #: drained, and below the water table
    may_crack: bool

    @property
    def exists(self) -> np.ndarray:
        return self.bottom > self.top


def bands(wall: Wall, back: Back) -> Iterator[Band]:
    """Yield the bands that any wall of the batch has, from the top down."""
    water = np.inf if wall.water_depth is None else wall.water_depth
    cracks = np.inf if wall.crack_depth is None else back.top + wall.crack_depth
    cracks = cracks if wall.tension_cutoff else -np.inf
    for piece in back.pieces:
        for index, layer in enumerate(wall.layers):
            start = np.maximum(piece.top, wall.layers[index - 1].bottom if index else -np.inf)
            end = np.minimum(piece.bottom, layer.bottom)
            for is_submerged, top, bottom in _split(start, end, water):
                for is_below, upper, lower in _split(top, bottom, cracks):
                    if (lower > upper).any():
                        upper = np.minimum(upper, piece.bottom)
                        has_water = is_submerged and not layer.undrained
                        yield Band(index, piece, upper, np.maximum(upper, lower), has_water, not is_below)


def _split(top: Number, bottom: Number, depth: Number) -> tuple[tuple[bool, Number, Number], ...]:
    return (False, top, np.minimum(bottom, depth)), (True, np.maximum(top, depth), bottom)


def overburden(wall: Wall, back: Back, depth: Number) -> Number:
    """Return the total vertical stress from the soil's weight, below the top of the back."""
    return sum(
        weight * np.maximum(np.minimum(depth, bottom) - np.maximum(back.top, top), 0)
        for top, bottom, weight in weight_bands(wall)
    )


def surcharge_stress(wall: Wall, piece: Piece) -> Number:
    """Return the vertical stress that loads a Coulomb wedge on this piece as the surcharge does."""
    return wall.surcharge / (1 + piece.slope * np.tan(np.radians(wall.beta)))


@dataclass(frozen=True)
class Zone:
    """A band and its stresses. Arrays have a row for each wall and a column for each node."""

    band: Band
    coefficients: Coefficients
    depth: np.ndarray
    effective: np.ndarray  #: the vertical stress that K multiplies: total stress in an undrained layer
    suction: np.ndarray
    water: np.ndarray

    @classmethod
    def of(cls, wall: Wall, back: Back, band: Band, coefficients: Coefficients) -> "Zone":
        layer, ends = wall.layers[band.layer_index], np.array([band.top, band.bottom])
        total = (overburden(wall, back, ends) + surcharge_stress(wall, band.piece)).T
        depth = ends.T
        suction = water = np.zeros_like(depth)
        if band.has_water:
            water = wall.units.water * np.maximum(ends - wall.water_depth, 0).T
        elif layer.alpha_a is not None:
            share, suction = _suction_nodes(wall, layer, band)
            depth, total = (values[:, :1] + share * np.diff(values) for values in (depth, total))
            water = np.zeros_like(depth)
        return cls(band, coefficients, depth, total - water + suction, suction, water)

    @cached_property
    def uncut(self) -> np.ndarray:
        """The soil's horizontal pressure, with any tension."""
        own = self.coefficients
        return own.K[:, None] * self.effective + own.cohesion_term[:, None] - self.suction

    @cached_property
    def contact(self) -> tuple[np.ndarray, np.ndarray]:
        """The shares of the way between each pair of nodes at which contact with the wall starts and ends."""
        return _not_negative(self.uncut) if self.band.may_crack else _whole(self.uncut)

    @property
    def first_contact(self) -> np.ndarray:
        """The least depth at which the soil touches the wall, or infinity."""
        start, end = self.contact
        depths = self.depth[:, :-1] + start * np.diff(self.depth)
        return np.where((end > start) & self.band.exists[:, None], depths, np.inf).min(axis=1)

    @property
    def tension(self) -> np.ndarray:
        """The force with which the soil pulls on the wall, as a positive number."""
        if self.band.may_crack:
            return np.zeros(len(self.depth))
        return self._integrals(-self.uncut, _not_negative(-self.uncut))[0]

    def soil_force(self, height: Number) -> Force:
        own, slope = self.coefficients, self.band.piece.slope[:, None]
        vertical = (self.uncut + self.suction) * own.tilt[:, None] + own.shear[:, None] - self.suction * slope
        parts = (self._integrals(pressure, self.contact) for pressure in (self.uncut, vertical))
        return self.band.piece.force("Soil", next(parts), next(parts), height)

    def water_force(self, height: Number) -> Force:
        if not self.band.has_water:
            return Force("Water")
        integrals = self._integrals(self.water, _whole(self.water))
        return self.band.piece.force("Water", integrals, integrals * self.band.piece.slope, height)

    def thrust_without(self, vertical_stress: Number) -> np.ndarray:
        """Return the soil's horizontal force if the vertical stress were this much less."""
        pressure = self.uncut - (self.coefficients.K * vertical_stress)[:, None]
        return self._integrals(pressure, (_not_negative if self.band.may_crack else _whole)(pressure))[0]

    def _integrals(self, values: np.ndarray, shares: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        """Integrate a pressure, and it times the depth, over part of each interval between nodes."""
        (z0, z1), (p0, p1) = (
            [each[:, :-1] + s * np.diff(each) for s in shares] for each in (self.depth, values)
        )
        force, moment = (p0 + p1) / 2, (p0 * (2 * z0 + z1) + p1 * (z0 + 2 * z1)) / 6
        return np.array([((z1 - z0) * mean).sum(axis=1) for mean in (force, moment)])


def _whole(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.zeros_like(values[:, 1:]), np.ones_like(values[:, 1:])


def _not_negative(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    above, below = values[:, :-1], values[:, 1:]
    zero = np.clip(above / np.where(above == below, np.inf, above - below), 0, 1)
    return np.where(above < 0, zero, 0.0), np.where(below < 0, zero, 1.0)


def _suction_nodes(wall: Wall, layer: Layer, band: Band) -> tuple[np.ndarray, np.ndarray]:
    """Return the nodes as shares of the band, crowded towards the water table, and the suction at each."""
    alpha_a, n_p, flow = (np.asarray(each)[:, None] for each in (layer.alpha_a, layer.n_p, wall.flow_ratio))
    top, bottom = (np.maximum(wall.water_depth - depth, 0)[:, None] for depth in (band.top, band.bottom))
    capillary_rise = 1 / (wall.units.water * alpha_a)
    span = np.log((bottom + capillary_rise) / (top + capillary_rise))
    share = np.where(
        span < 0, np.expm1(span * _SUCTION_NODES) / np.expm1(np.where(span < 0, span, 1)), _SUCTION_NODES
    )
    return share, suction_stress(top + share * (bottom - top), alpha_a, n_p, flow, wall.units.water)
