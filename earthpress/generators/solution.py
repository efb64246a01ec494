"""What a solver returns for one case."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from earthpress.parameters import Value


@dataclass(frozen=True)
class Sketch:
    """The geometry and wall pressure of a solved case, ready to draw.

    Lines are (n, 2) arrays of (x, y): origin at the top of the wall's back face, x into the backfill, y up.

    Parameters
    ----------
    wall : ndarray
        The back face, from top to foot.
    ground : ndarray
        The ground surface, from the wall outwards.
    failure_surfaces : tuple of ndarray
        One line for each failure surface.
    depth : ndarray
        Vertical depths below the top of the wall, ascending.
    pressure : ndarray
        The pressure at each depth.
    pressure_label : str
        The component and its unit, such as ``"normal pressure / γH"``.
    length_unit : str, default "H"
        ``"m"``, or ``"H"`` where lengths are divided by the wall's height.
    far_wall : ndarray, optional
        The face of a second wall, from top to foot.
    water_level : float, optional
        The y of the water table.
    """

    wall: np.ndarray
    ground: np.ndarray
    failure_surfaces: tuple[np.ndarray, ...]
    depth: np.ndarray
    pressure: np.ndarray
    pressure_label: str
    length_unit: str = "H"
    far_wall: np.ndarray | None = None
    water_level: float | None = None


@dataclass(frozen=True, eq=False)
class Solution(Mapping[str, Any]):
    """One solved case: a mapping from output names to values, also readable as attributes.

    Parameters
    ----------
    solver : str
        The solver's name.
    inputs : dict
        Every input that was used, defaults included.
    outputs : dict
        The results by name. An undefined one is ``None``, and ``warnings`` says why.
    warnings : tuple of str, default ()
        Reservations about the results.
    details : object, optional
        What does not fit in a table, such as a pressure profile or a stress field, in a type of the solver.
    """

    solver: str
    inputs: dict[str, Value]
    outputs: dict[str, Any]
    warnings: tuple[str, ...] = ()
    details: Any = field(default=None, repr=False)

    def __getitem__(self, name: str) -> Any:
        return self.outputs[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.outputs)

    def __len__(self) -> int:
        return len(self.outputs)

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["outputs"][name]
        except KeyError:
            raise AttributeError(f"This solution has no output {name!r}.") from None
