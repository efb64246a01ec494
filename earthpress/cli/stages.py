"""Progress through a job of several stages, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from earthpress.cli.progress import progress_bar


@contextmanager
def staged_progress() -> Iterator[Callable[[str, int, int], None]]:
    """Yield a ``progress(stage, done, total)`` callback: a line for each stage, and a bar on a terminal."""
    announced: set[str] = set()
    bars: dict[str, Callable[[int, int], None]] = {}
    with ExitStack() as current:

        def show(stage: str, done: int, total: int) -> None:
            if stage not in bars:
                current.close()
                bars.clear()
                if stage not in announced:
                    announced.add(stage)
                    print(f"{stage} ...", file=sys.stderr)
                bars[stage] = current.enter_context(progress_bar(stage))
            bars[stage](done, total)

        yield show
