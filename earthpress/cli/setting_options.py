"""The training settings as command-line options."""

import argparse
from collections.abc import Callable
from typing import Any

from earthpress.assignments import read_assignments
from earthpress.training.options import OPTIONS

_OFFERED = [option for option in OPTIONS.values() if option.on_command_line]
#: How the repeats of an option become one value.
_JOINED: dict[type, Callable[[Any], Any]] = {dict: read_assignments, str: "; ".join}


def add_setting_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings", "Cross-validation chooses those that have no default.")
    for option in _OFFERED:
        text = option.help
        how: dict[str, Any] = {"type": option.kind, "metavar": option.metavar}
        if option.kind is bool:
            how = {"action": argparse.BooleanOptionalAction}
        elif option.kind in (tuple, dict, str):
            how, text = {"action": "append", "metavar": option.metavar}, f"{text}; may be repeated"
        elif option.default is not None:
            text = f"{text} (default: {option.default:g})"
        group.add_argument(option.flag, dest=option.name, help=text, **how)


def given_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the settings that were typed, as keywords of ``TrainingSettings``."""
    return {
        option.name: _JOINED.get(option.kind, lambda same: same)(value)
        for option in _OFFERED
        if (value := getattr(arguments, option.name)) is not None
    }
