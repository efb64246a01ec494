"""The results of comparing a solver with a published table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """One measured deviation from a table, beside the largest that is accepted.

    ``tolerance`` is ``None`` for a figure that is reported and not judged; say why in ``compared``.
    """

    compared: str  #: such as "median deviation of Kp, 289 cells"
    deviation: float
    tolerance: float | None
    unit: str = ""  #: of both numbers, such as "%" or "cells"

    @property
    def passed(self) -> bool:
        """Whether the deviation is within the tolerance. A NaN never is."""
        return self.tolerance is None or bool(self.deviation <= self.tolerance)


@dataclass(frozen=True)
class TableResult:
    """Every check of one published table. A source's module has ``validate(full) -> list[TableResult]``."""

    title: str  #: such as "Passive coefficients, Tables 3-5"
    credit: str  #: authors, year and journal
    solver: str
    checks: tuple[Check, ...]
    misprints: tuple[str, ...] = ()  #: known faults of the source, and how each is handled

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)
