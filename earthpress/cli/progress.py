"""Progress and the time left, on standard error: a bar on a terminal, and occasional lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

#: A log gets its first line after this long. Each wait is half as long again, up to the longest.
_FIRST_LINE_SECONDS, _LONGEST_WAIT_SECONDS = 15.0, 600.0


class _Pace:
    """The time left at the mean speed since the first result, which also paid for starting and compiling."""

    def __init__(self) -> None:
        self.counts: list[int] = []  # the count at the start, then at the first result
        self.latest = 0
        self.started = 0.0

    def time_left(self, done: int, total: int) -> str:
        if done < self.latest:  # a count that falls belongs to a new batch
            self.counts = []
        self.latest = done
        if len(self.counts) < 2 and done not in self.counts:
            self.counts.append(done)
            self.started = time.monotonic()
        if not self.counts[-1] < done < total:
            return ""
        seconds = (time.monotonic() - self.started) * (total - done) / (done - self.counts[-1])
        if seconds < 100:
            return f"about {max(seconds, 1):.0f} s left"
        return (
            f"about {seconds / 60:.0f} min left" if seconds < 6000 else f"about {seconds / 3600:.1f} h left"
        )


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a ``progress(done, total)`` callback."""
    if not sys.stderr.isatty():
        yield _progress_lines(description)
        return
    from rich import progress
    from rich.console import Console

    pace = _Pace()
    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[left]}"),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    ) as bar:
        task = bar.add_task(description, total=None, left="")
        yield lambda done, total: bar.update(
            task, completed=done, total=total, left=pace.time_left(done, total)
        )


def _progress_lines(description: str) -> Callable[[int, int], None]:
    pace, wait = _Pace(), _FIRST_LINE_SECONDS
    due = time.monotonic() + wait

    def show(done: int, total: int) -> None:
        nonlocal due, wait
        if (left := pace.time_left(done, total)) and time.monotonic() >= due:
            print(f"{description}: {done:,} of {total:,}, {left}", file=sys.stderr)
            wait = min(1.5 * wait, _LONGEST_WAIT_SECONDS)
            due = time.monotonic() + wait

    return show
