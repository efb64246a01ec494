"""The small language in which a surrogate is described: assignments to arrays, in index notation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from earthpress import expressions

#: Arrays of constants, by name.
Tables = dict[str, np.ndarray]


class Axis(NamedTuple):
    """An index that runs from 0 to ``size`` - 1."""

    letter: str
    size: int


class Term:
    """An expression with one number as its value."""

    def __add__(self, other: Term) -> Term:
        return call("+", self, other)

    def __sub__(self, other: Term) -> Term:
        return call("-", self, other)

    def __mul__(self, other: Term) -> Term:
        return call("*", self, other)

    def __truediv__(self, other: Term) -> Term:
        return call("/", self, other)


@dataclass(frozen=True)
class Number(Term):
    value: float


@dataclass(frozen=True)
class Item(Term):
    """One element of a table of constants, or of a variable. Variables have one index."""

    array: str
    indices: tuple[Axis | int, ...]

    def place(self, position: Mapping[Axis, int] | None = None) -> tuple[int, ...]:
        """Return the indices as numbers; ``position`` must give every axis among them."""
        return tuple((position or {})[i] if isinstance(i, Axis) else i for i in self.indices)

    def at(self, position: Mapping[Axis, int]) -> Item:
        """Return the item with the given axes replaced by numbers."""
        return item(self.array, *(position.get(i, i) if isinstance(i, Axis) else i for i in self.indices))


@dataclass(frozen=True)
class Call(Term):
    """A key of ``expressions.OPERATIONS``, or "float32", which rounds to single precision."""

    operation: str
    arguments: tuple[Term, ...]


@dataclass(frozen=True)
class Reduce(Term):
    """The sum ("+"), minimum ("min") or maximum ("max") of ``body`` along an axis."""

    operation: str
    axis: Axis
    body: Term


@dataclass(frozen=True)
class Leaf(Term):
    """The value reached by walking the ``node_*`` tables from ``root``, as ``TreeEnsemble`` lays down."""

    features: str
    root: Item


@dataclass(frozen=True)
class Step:
    """``target = value``, for every position along the target's axis if it has one."""

    target: Item
    value: Term

    @property
    def axis(self) -> Axis | None:
        (index,) = self.target.indices
        return index if isinstance(index, Axis) else None

    def positions(self) -> list[dict[Axis, int]]:
        return [{self.axis: n} for n in range(self.axis.size)] if self.axis else [{}]


@dataclass(frozen=True)
class Check:
    """A case is out of range, for ``reason``, unless low <= value <= high. One end may be open."""

    value: Item
    low: float | None
    high: float | None
    reason: str

    @property
    def bounds(self) -> list[tuple[str, float]]:
        """Each comparison that the value must pass."""
        return [(sign, end) for sign, end in ((">=", self.low), ("<=", self.high)) if end is not None]


def item(array: str, *indices: Axis | int) -> Item:
    return Item(array, indices)


def call(operation: str, *arguments: Term) -> Call:
    return Call(operation, arguments)


def power(base: Term, exponent: int) -> Call:
    return call("^", base, Number(float(exponent)))


def clipped(term: Term, low: float, high: float) -> Call:
    return call("min", call("max", term, Number(low)), Number(high))


def from_formula(node: expressions.Node, names: list[str]) -> Term:
    """Return a user's formula as a term, given the name of each element of ``x``."""
    if isinstance(node, expressions.Call):
        return call(node.operation, *(from_formula(argument, names) for argument in node.arguments))
    if isinstance(node, expressions.Name):
        return item("x", names.index(node.name))
    return Number(node.value)


def parts(term: Term) -> Iterator[Term]:
    """Yield a term and everything inside it."""
    yield term
    match term:
        case Call(_, arguments):
            for argument in arguments:
                yield from parts(argument)
        case Reduce(_, _, inner) | Leaf(_, inner):
            yield from parts(inner)
