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
    """

    wall: np.ndarray  #: the back face, from top to foot
    ground: np.ndarray  #: the ground surface, from the wall outwards
    failure_surfaces: tuple[np.ndarray, ...]
    depth: np.ndarray  #: vertical depths below the top of the wall, ascending
    pressure: np.ndarray  #: the pressure at each depth
    pressure_label: str  #: the component and its unit, such as "normal pressure / γH"
    length_unit: str = "H"  #: "m", or "H" where lengths are divided by the wall's height
    far_wall: np.ndarray | None = None
    water_level: float | None = None  #: y of the water table


@dataclass(frozen=True, eq=False)
class Solution(Mapping[str, Any]):
    """One solved case: a mapping from output names to values, also readable as attributes.

    An undefined output is ``None``, and ``warnings`` says why. ``details`` holds what does not fit in a
    table, such as a pressure profile or a stress field; its type is the solver's own.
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
