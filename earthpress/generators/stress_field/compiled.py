"""Compilation with numba. Import this only from modules that are themselves imported on first use."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Any:
    """Compile ``function`` on first call, and keep the result on disk if any cache folder is writable."""
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:  # a read-only install and a read-only home: compile in every process
        return numba.njit(function, nogil=True, error_model="numpy")
