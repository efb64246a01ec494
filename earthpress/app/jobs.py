"""Sweeps and training in a process of their own, so that they outlast any click and can really be stopped."""

import pickle
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal

import streamlit as st

from earthpress.app import display, limits
from earthpress.workers import end_process_tree, start_python

Function = Literal["generate", "train", "run", "retrain", "shorten"]


class Job:
    """One call of ``earthpress.<function>``. ``keep(result, warnings)`` is called if it succeeds."""

    def __init__(
        self, function: Function, arguments: dict[str, Any], keep: Callable[[Any, list[str]], None]
    ) -> None:
        self.function = function
        self.progress = ("Starting", 0, 0)
        self.error = ""
        self.running = True
        self.started = time.monotonic()
        self.process = start_python(["-W", "ignore:resource_tracker", "-m", "earthpress.app.worker"])
        threading.Thread(target=self._follow, args=(arguments, keep), daemon=True).start()

    def stop(self, reason: str = "Stopped. Earlier results are kept.") -> None:
        if self.running:
            self.error, self.running = reason, False
            end_process_tree(self.process.pid, gently=True)

    def _follow(self, arguments: dict[str, Any], keep: Callable[[Any, list[str]], None]) -> None:
        with suppress(OSError), self.process as process:
            assert process.stdin and process.stdout
            try:
                pickle.dump((self.function, arguments), process.stdin)
                process.stdin.close()
                while self.running:
                    self._take(pickle.load(process.stdout), keep)  # noqa: S301 (written by our own worker)
            except (EOFError, OSError, pickle.UnpicklingError):
                pass
            finally:
                self.stop("The work ended suddenly, perhaps for lack of memory. Try fewer rows.")

    def _take(self, message: tuple[Any, ...], keep: Callable[[Any, list[str]], None]) -> None:
        match message:
            case ("progress", stage, done, total):
                self.progress = (stage, done, total)
            case ("result", result, messages):
                keep(result, messages)
                self.running = False
            case ("error", text):
                self.error, self.running = text, False
        if time.monotonic() - self.started > 60 * limits.JOB_MINUTES:
            self.stop(f"Stopped after {limits.JOB_MINUTES} minutes. Use the command line for longer work.")


def show_job(job: Job | None, *functions: Function) -> None:
    """Show the progress of any running job, or the error of a finished one that is among ``functions``."""
    if job is not None and job.running:
        _show_progress(job)
    elif job is not None and job.error and job.function in functions:
        display.notice("error", job.error)


@st.fragment(run_every=0.5)
def _show_progress(job: Job) -> None:
    if not job.running:
        st.rerun()
    stage, done, total = job.progress
    count = f": {done:,} of {total:,}" if total else ""
    seconds = time.monotonic() - job.started
    st.progress(min(done / total, 1.0) if total else 0.0, f"{stage}{count} ({seconds:.0f} s so far)")
    st.button("Stop", key="stop", on_click=job.stop, icon=":material/stop:")
    display.note("You can use the other pages meanwhile.")
