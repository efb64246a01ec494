"""The ``earthpress`` command.

Each command is a module with ``configure(parser)`` and ``execute(arguments) -> int | None``, imported
only when it is called. That, and argparse, keep ``earthpress predict`` close to numpy's own start-up time.
"""

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from earthpress.cli.output import ReaderGoneError, checked_output
from earthpress.errors import (
    EarthpressError,
    EarthpressWarning,
    InputError,
    SolverError,
    speaking_to,
    unknown_name,
)
from earthpress.version import __version__

COMMANDS = {
    "run": "Run a study: generate, train, verify, report and export",
    "solve": "Solve one case, or a table of cases",
    "generate": "Sweep a study's solver into a table",
    "train": "Train and compare surrogates on a table",
    "retrain": "Continue a saved model with new rows",
    "shorten": "Turn a model into a short formula that can be checked by hand",
    "predict": "Predict one case, or a table of cases, with a model",
    "report": "Write a model's HTML report",
    "export": "Write a model as code, a workbook or equations",
    "chart": "Draw a design chart from a solver or a model",
    "app": "Open the web page",
    "validate": "Recompute the published tables and compare",
    "list": "List the solvers, bundled studies and bundled models",
    "init": "Write a commented study file to edit",
}
_TRACEBACK_SWITCH = "EARTHPRESS_TRACEBACK"
#: EX_SOFTWARE of sysexits.h, so that scripts can tell a bug from a mistake or a failed method.
_EXIT_FOR_BUG = 70


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See '{self.prog} --help'.")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code: 2 for a user's mistake, 1 when a method fails."""
    try:
        with checked_output(), warnings.catch_warnings(), speaking_to("command"):
            warnings.simplefilter("default", EarthpressWarning)
            warnings.showwarning = _show_warning
            return _dispatch(list(sys.argv[1:] if argv is None else argv))
    except EarthpressError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1 if isinstance(error, SolverError) else 2
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    except (ReaderGoneError, BrokenPipeError):
        return 0
    except Exception as error:
        if os.environ.get(_TRACEBACK_SWITCH):
            raise
        code, message = _unexpected(error)
        print(f"Error: {message}", file=sys.stderr)
        return code


def _unexpected(error: Exception) -> tuple[int, str]:
    if isinstance(error, MemoryError):
        return 1, "The memory ran out. Use fewer rows, a smaller model or fewer --jobs."
    if isinstance(error, OSError) and error.filename:
        return 2, f"Cannot use {error.filename}: {error.strerror}. Check the name and its permissions."
    if isinstance(error, OSError):
        return 1, f"The system refused: {error}."
    return _EXIT_FOR_BUG, (
        f"earthpress has met a fault of its own ({type(error).__name__}: {' '.join(str(error).split())}). "
        f"To report it, set the environment variable {_TRACEBACK_SWITCH}=1 and repeat the command."
    )


def _dispatch(words: list[str]) -> int:
    if not words or words[0] in ("-h", "--help"):
        print("usage: earthpress COMMAND [options]\n\nEarth-pressure solvers and their surrogates.\n")
        print("\n".join(f"  {name:<10}{summary}" for name, summary in COMMANDS.items()))
        print("\n'earthpress COMMAND --help' shows a command's options. Start with: earthpress run hunchback")
        return 0
    if words[0] == "--version":
        print(f"earthpress {__version__}")
        return 0
    if words[0] not in COMMANDS:
        raise unknown_name("command", words[0], COMMANDS)
    command = importlib.import_module(f"earthpress.cli.{words[0]}_command")
    parser = _Parser(
        prog=f"earthpress {words[0]}",
        description=f"{COMMANDS[words[0]]}.",
        allow_abbrev=False,
        conflict_handler="resolve",
    )
    command.configure(parser)
    return command.execute(parser.parse_intermixed_args(words[1:])) or 0


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)
