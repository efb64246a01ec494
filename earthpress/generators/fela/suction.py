"""The suction profile as straight pieces, which linear stresses can follow exactly.

Each piece is a least-squares line, so it keeps the force and the moment of the suction that it replaces.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from earthpress.generators.pore_water import suction_stress
from earthpress.generators.wall_description import Layer, Wall

#: Pieces are added until the area between them and the profile is below this share of γH²/2.
AREA_TOLERANCE = 0.003
_MOST_PIECES = 8
#: The profile is sampled at the middles of this many slices of each layer, which crowd at the water table.
_SLICES = 120


@dataclass(frozen=True)
class SuctionPiece:
    """Between two depths, the suction is ``at_top_of_wall + slope * depth``."""

    top: float
    bottom: float
    at_top_of_wall: float
    slope: float
    worst: float = 0.0  #: its largest distance from the profile


def linear_suction(wall: Wall) -> list[SuctionPiece]:
    """Return the pieces for every layer with suction, from the top down."""
    if wall.water_depth is None:
        return []
    # An endless slope is followed to one wall's height above its last corner, and has no suction beyond.
    top = -max(y for _, y in wall.surface) - wall.height * (wall.beta > 0)
    pieces: list[SuctionPiece] = []
    for layer in wall.layers:
        bottom = min(layer.bottom, wall.water_depth, wall.rock_depth or math.inf)
        if layer.alpha_a is not None and not layer.undrained and bottom > top:
            pieces += _fit(wall, layer, top, bottom)
        top = layer.bottom
    if pieces and wall.beta > 0 and wall.layers[0].alpha_a is not None:
        pieces.insert(0, SuctionPiece(-math.inf, pieces[0].top, 0.0, 0.0))
    elif pieces and pieces[0].top <= 0:
        pieces[0] = SuctionPiece(**vars(pieces[0]) | {"top": -math.inf})
    return pieces


def _fit(wall: Wall, layer: Layer, top: float, bottom: float) -> list[SuctionPiece]:
    """Return the fewest pieces that are close enough, placed by dynamic programming."""
    cuts = bottom - (bottom - top) * np.linspace(1, 0, _SLICES + 1) ** 1.5
    if top < wall.height < bottom:  # a piece that ends at the toe keeps the force on the wall
        toe = np.abs(cuts[1:-1] - wall.height).argmin() + 1
        cuts[toe] = wall.height
    else:
        toe = 0
    depth, weight = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts)
    suction = suction_stress(
        (wall.water_depth or 0.0) - depth, layer.alpha_a, layer.n_p, wall.flow_ratio, wall.units.water
    )
    if not suction.any():
        return []
    moments = np.cumsum(weight * [depth**0, depth, depth**2, suction, depth * suction, suction**2], axis=1)
    moments = np.pad(moments, ((0, 0), (1, 0)))
    length, z, zz, s, zs, ss = moments[:, None, :] - moments[:, :, None]
    first, last = np.indices(length.shape)
    with np.errstate(all="ignore"):
        squares = ss - s**2 / length - (zs - z * s / length) ** 2 / (zz - z**2 / length)
    squares[(last < first + 2) | ((first < toe) & (toe < last) & (min(toe, _SLICES - toe) >= 2))] = np.inf
    least, routes = squares[0], [[0, end] for end in range(len(cuts))]
    allowed = AREA_TOLERANCE * layer.unit_weight * wall.height**2 / 2
    while True:
        route = routes[-1]
        parts = [slice(start, end) for start, end in itertools.pairwise(route)]
        fits = [
            _line(cuts[part.start], cuts[part.stop], depth[part], suction[part], weight[part])
            for part in parts
        ]
        if len(parts) == _MOST_PIECES or (
            np.isfinite(least[-1]) and sum(area for _, area in fits) <= allowed
        ):
            return [piece for piece, _ in fits]
        before = (least[:, None] + squares).argmin(axis=0)
        least = (least[:, None] + squares).min(axis=0)
        routes = [[*routes[start], end] for end, start in enumerate(before)]


def _line(
    top: float, bottom: float, depth: np.ndarray, suction: np.ndarray, weight: np.ndarray
) -> tuple[SuctionPiece, float]:
    """Return the best line that is nowhere negative, and the area between it and the profile."""
    middle, mean = (top + bottom) / 2, np.average(suction, weights=weight)
    steepest = 2 * mean / (bottom - top)
    slope = np.clip(
        weight @ ((depth - middle) * suction) / (weight @ (depth - middle) ** 2), -steepest, steepest
    )
    errors = np.abs(mean + slope * (depth - middle) - suction)
    piece = SuctionPiece(*map(float, (top, bottom, mean - slope * middle, slope, errors.max())))
    return piece, float(weight @ errors)
