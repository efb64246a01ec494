"""The errors and warnings that earthpress raises on purpose."""

import importlib
from collections.abc import Iterable
from types import ModuleType


class EarthpressError(Exception):
    """Base of every error whose message is written for the user."""


class InputError(EarthpressError, ValueError):
    """A value, name or file is unusable. The message names it and the remedy."""


class ModelFileError(InputError):
    """A model file is damaged, too large or written by a newer release."""


class SolverError(EarthpressError, RuntimeError):
    """The input was valid, but the method found no trustworthy answer."""


class MissingExtraError(EarthpressError, ImportError):
    """An optional dependency is needed and not installed."""


class EarthpressWarning(UserWarning):
    """A result came back, with a reservation the user should read."""


class OutOfRangeWarning(EarthpressWarning):
    """A surrogate was asked about a case unlike those it was trained on."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """Return the error for a misspelt name, with the nearest match and the valid names."""
    import difflib

    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(str(name).casefold(), by_folded, n=1)
    hint = f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(by_folded.values())}.")


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module}, which is not installed. Install the extra earthpress[{extra}]: "
            f'run pip install ".[{extra}]" in the earthpress folder.'
        ) from error
