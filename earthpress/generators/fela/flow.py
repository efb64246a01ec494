"""The associated flow rule, as rows of the kinematic program.

It is written once for strain rates in elements and for jumps of velocity across edges. In total stress the
power dissipated is the cohesion's less the pore pressure times the gain in volume.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from earthpress.generators.fela.cone import Block, RowKind, fixed_block

#: Below this friction angle, dividing by it to eliminate the plastic multiplier would spoil the scaling.
SMALL_ANGLE = 1e-3
EITHER_WAY = np.array([[1.0, 1.0], [1.0, -1.0]])


@dataclass(frozen=True)
class Rates:
    """The deformation at some control points, each times its share of an area or a length."""

    nodes: np.ndarray
    columns: np.ndarray
    #: As a block's: rows that are the gain in volume and then the shear.
    terms: Callable[[np.ndarray], np.ndarray]
    #: (points, nodes): the weights of the nodes at which a linear pore pressure does this point's work.
    centre: np.ndarray

    def pressure(self, pore: np.ndarray, points: np.ndarray) -> np.ndarray:
        return np.einsum("ek,ekj,ej->e", self.centre, points, pore)


class FlowRows:
    """Collects the blocks and the extra unknowns of flow rules on one mesh."""

    def __init__(self, nodes: np.ndarray, size: int) -> None:
        self.nodes, self.size = nodes, size
        self.blocks: list[Block] = []

    def new_columns(self, *shape: int) -> np.ndarray:
        columns = self.size + np.arange(np.prod(shape)).reshape(shape)
        self.size += columns.size
        return columns

    def add_flow(
        self, rates: Rates, dilation: np.ndarray, strength: np.ndarray, pore: np.ndarray, limits: np.ndarray
    ) -> None:
        """Add the flow rule for points whose dilations are all small, or none is.

        With a plastic multiplier m: volume = dilation * m, the cohesion dissipates strength * m, and
        ``limits`` times (m, shear) lies in a cone (three rows) or is positive (fewer).
        """
        kind = RowKind.CONE if len(limits) == 3 else RowKind.POSITIVE
        scale = np.ones((len(dilation), limits.shape[1], 1))
        if dilation[0] >= SMALL_ANGLE:
            scale[:, 0, 0] = 1 / dilation
            self._add(kind, rates, lambda points: limits @ (scale * rates.terms(points)))
            self._add_cost(rates, strength / dilation, pore)
            return
        self._add_cost(rates, np.zeros(len(dilation)), pore)
        if kind == RowKind.POSITIVE and not strength.any() and dilation.all():  # no multiplier is needed
            scale[:, 1, 0] = dilation
            self._add(kind, rates, lambda points: limits @ (scale * rates.terms(points)))
        elif kind == RowKind.POSITIVE and not strength.any() and not dilation.any():
            self._add(RowKind.ZERO, rates, lambda points: rates.terms(points)[:, :1])
        else:
            self._add_with_multiplier(kind, rates, dilation, strength, limits)

    def release(
        self, rates: Rates, modes: np.ndarray, friction: np.ndarray, strength: np.ndarray, pore: np.ndarray
    ) -> tuple[Rates, np.ndarray, np.ndarray]:
        """Let a second way of failing, such as a crack, take a part of the deformation.

        ``modes`` (points, rows, 2) is the deformation from a unit of its multiplier m and of its slip, with
        m >= friction * |slip|; or (points, rows, 1) if it only opens. Returns the deformation that is left,
        the new unknowns' columns and their units.
        """
        count, unit = modes.shape[-1], self._unit(rates)[:, None, None]
        columns = self.new_columns(len(unit), count)
        limits = np.zeros((len(unit), count, count + 1))
        limits[..., 0], limits[..., 1:-1] = 1.0, (friction[:, None, None] * EITHER_WAY[:count, 1:count])
        self.blocks.append(fixed_block(RowKind.POSITIVE, columns, unit * limits))
        multiplier = np.eye(1, count + 1) * unit

        def cost(points: np.ndarray) -> np.ndarray:
            return (strength - modes[:, 0, 0] * rates.pressure(pore, points))[:, None, None] * multiplier

        def left(points: np.ndarray) -> np.ndarray:
            return np.concatenate([-unit * modes, rates.terms(points)], axis=-1)

        if strength.any() or pore.any():
            self.blocks.append(Block(RowKind.COST, rates.nodes, columns, cost))
        return replace(rates, columns=np.hstack([columns, rates.columns]), terms=left), columns, unit[:, 0]

    def _add_with_multiplier(
        self, kind: RowKind, rates: Rates, dilation: np.ndarray, strength: np.ndarray, limits: np.ndarray
    ) -> None:
        unit, multipliers = self._unit(rates), self.new_columns(len(dilation), 1)

        def volume(points: np.ndarray) -> np.ndarray:
            return np.column_stack([-dilation * unit, rates.terms(points)[:, 0]])[:, None]

        def flow(points: np.ndarray) -> np.ndarray:
            shear = rates.terms(points)[:, 1:]
            terms = np.zeros((len(unit), limits.shape[1], shear.shape[-1] + 1))
            terms[:, 0, 0], terms[:, 1:, 1:] = unit, shear
            return limits @ terms

        columns = np.hstack([multipliers, rates.columns])
        self.blocks += [
            Block(RowKind.ZERO, rates.nodes, columns, volume),
            Block(kind, rates.nodes, columns, flow),
            fixed_block(RowKind.COST, multipliers, np.outer(strength * unit, [1.0, 0.0])[:, None]),
        ]

    def _add_cost(self, rates: Rates, per_volume: np.ndarray, pore: np.ndarray) -> None:
        def cost(points: np.ndarray) -> np.ndarray:
            return (per_volume - rates.pressure(pore, points))[:, None, None] * rates.terms(points)[:, :1]

        if per_volume.any() or pore.any():
            self._add(RowKind.COST, rates, cost)

    def _add(self, kind: RowKind, rates: Rates, terms: Callable[[np.ndarray], np.ndarray]) -> None:
        self.blocks.append(Block(kind, rates.nodes, rates.columns, terms))

    def _unit(self, rates: Rates) -> np.ndarray:
        """Return the size of each point's rows. Measuring an extra unknown in it keeps that of order one."""
        return np.linalg.norm(rates.terms(self.nodes[rates.nodes])[:, 0, :-1], axis=1)
