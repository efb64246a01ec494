"""What a solver returns for one case."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from earthpress.generators.wall_description import Wall
from earthpress.parameters import Value


@dataclass(frozen=True)
class Thrust:
    """The resultant on the wall, for its arrow in a drawing."""

    horizontal: float
    vertical: float | None  #: downwards on the wall; None where the method does not give it
    height: float | None  #: above the foot; None where the method does not give it
    unit: str  #: such as "kN/m", or "γH²/2"
    height_is_estimate: bool = False  #: limit analysis bounds the force alone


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
    thrust : Thrust, optional
        The resultant.
    body : ndarray, optional
        The wall's outline. Without it the wall is drawn with a nominal thickness.
    section : Wall, optional
        The description from which layers, loads and rock are drawn.
    parts : mapping of str to ndarray, default {}
        The parts of ``pressure`` by their cause, such as ``"water"``.
    face_symbols : tuple of (str, int), default ()
        For each piece of the face, the symbol of its angle and the sign that makes it that input. By
        default the symbol is λ, which is positive where soil rests on the face.
    back : ndarray, optional
        The line on which the pressure acts, where it is not the face.
    crack_depth : float, default 0
        How far below the ground the soil is cracked.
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
    thrust: Thrust | None = None
    body: np.ndarray | None = None
    section: Wall | None = None
    parts: Mapping[str, np.ndarray] = field(default_factory=dict)
    face_symbols: tuple[tuple[str, int], ...] = ()
    back: np.ndarray | None = None
    crack_depth: float = 0.0


def with_zeros(depth: np.ndarray, pressure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a profile with each point added at which the pressure changes sign."""
    crossed = np.flatnonzero(pressure[:-1] * pressure[1:] < 0)
    zeros = depth[crossed] - pressure[crossed] * np.diff(depth)[crossed] / np.diff(pressure)[crossed]
    return np.insert(depth, crossed + 1, zeros), np.insert(pressure, crossed + 1, 0.0)


def split_unit(label: str) -> tuple[str, str]:
    """Return the quantity and the unit of a label such as "pressure [kPa]" or "pressure / γH"."""
    found = re.fullmatch(r"(.*?) (?:\[(.*)\]|\((.*)\)|/ (.*))", label)
    return (found[1], found[2] or found[3] or found[4]) if found else (label, "")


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
    solved_by : Solver, optional
        The solver itself, which declares these outputs and can draw them.
    """

    solver: str
    inputs: dict[str, Value]
    outputs: dict[str, Any]
    warnings: tuple[str, ...] = ()
    details: Any = field(default=None, repr=False)
    solved_by: Any = field(default=None, repr=False)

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
