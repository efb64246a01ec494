"""What every benchmark shares: timing, and figures printed beside their targets.

A benchmark is a module ``bench_NAME.py`` with ``run() -> Iterator[Figure]``.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """One measured number. It has a target if ``at_least`` or ``at_most`` is set."""

    name: str
    value: float
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None
    note: str = ""

    @property
    def met(self) -> bool:
        high_enough = self.at_least is None or self.value >= self.at_least
        return high_enough and (self.at_most is None or self.value <= self.at_most)

    def __str__(self) -> str:
        bounds = {">=": self.at_least, "<=": self.at_most}
        target = " and ".join(f"{sign} {bound:g}" for sign, bound in bounds.items() if bound is not None)
        verdict = f"[target {target}: {'met' if self.met else 'MISSED'}]" if target else ""
        value = f"{self.value:,.0f}" if abs(self.value) >= 1000 else f"{self.value:.3g}"
        return "  ".join(
            part for part in (f"{self.name}: {value} {self.unit}".strip(), verdict, self.note) if part
        )


def best_time(
    work: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.process_time
) -> float:
    """Return the shortest of several runs, in CPU seconds unless another clock is given."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)
