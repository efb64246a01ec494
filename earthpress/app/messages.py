"""Errors and warnings as sentences for the page."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from earthpress.errors import EarthpressError, EarthpressWarning, speaking_to

_collector: ContextVar[list[str] | None] = ContextVar("collector", default=None)


def explain(error: Exception, log: logging.Logger) -> str:
    """Return what to tell the user. The traceback of an unforeseen error goes to the terminal alone."""
    if isinstance(error, EarthpressError):
        return str(error)
    log.error("Unexpected error", exc_info=error)
    return (
        f"earthpress met an unexpected problem ({type(error).__name__}). Your work is kept. "
        "The details are in the window where you started it."
    )


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Collect this thread's warnings. ``warnings.catch_warnings`` would mix those of several browser tabs."""
    warnings.simplefilter("always", EarthpressWarning)
    warnings.showwarning = _route
    messages: list[str] = []
    token = _collector.set(messages)
    try:
        with speaking_to("page"):
            yield messages
    finally:
        _collector.reset(token)


def _route(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    messages = _collector.get()
    if messages is not None and issubclass(category, EarthpressWarning):
        messages.append(str(message))
    else:
        logging.getLogger(__name__).warning("%s: %s", category.__name__, message)
