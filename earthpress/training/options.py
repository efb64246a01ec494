"""Each training setting's default and help, for the command line, the web page and ``earthpress init``.

``TrainingSettings`` checks values and takes its defaults from here. This module imports nothing heavy, so
that ``earthpress train --help`` is quick.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

#: The torch models are trained only when they are asked for.
DEFAULT_MODELS = ("bayesian", "xgboost", "tree", "forest", "gp", "linear")


@dataclass(frozen=True)
class Option:
    """How one setting is offered. A ``default`` of ``None`` leaves the choice to training."""

    name: str
    #: int, float, bool, str, tuple (of names) or dict (of name = formula).
    kind: type
    label: str
    help: str
    default: Any = None
    #: A value to show where there is no default, as TOML.
    example: str = ""
    #: What the command line calls the value.
    metavar: str = "N"
    on_command_line: bool = True
    on_page: bool = True

    @property
    def flag(self) -> str:
        """The option of ``earthpress train``. One that is repeated for each item is in the singular."""
        return "--" + (self.name.removesuffix("s") if self.kind is tuple else self.name).replace("_", "-")


_OPTIONS = (
    Option(
        "models", tuple, "Models to compare",
        f"models to compare: {', '.join(DEFAULT_MODELS)} by default, and fnn or lstm; "
        "bayesian-5 fixes a network's width",
        example='["bayesian", "xgboost"]', metavar="NAME",
    ),
    Option("hidden", int, "Hidden neurons", "hidden neurons of the network", example="10"),
    Option("restarts", int, "Random starts", "random starts of the network", example="5"),
    Option(
        "average_restarts", bool, "Average the starts", "keep the mean of the starts, not the best one",
        example="true", on_page=False,
    ),
    Option(
        "per_input_priors", bool, "A prior for each input", "give each input its own weight prior",
        example="true", on_page=False,
    ),
    Option(
        "log_targets", bool, "Learn logarithms", "learn the logarithm of positive targets", example="true"
    ),
    Option(
        "power_law", bool, "Start from a power law",
        "let xgboost and gp learn the ratio to a fitted power law of a table's inputs",
        example="false", on_page=False,
    ),
    Option(
        "baseline", str, "Baseline formula",
        "a known formula, to which the model learns the ratio; TARGET = FORMULA if there are several",
        example='"tand(45 - phi / 2)^2"', metavar="FORMULA",
    ),
    Option(
        "derived", dict, "Derived inputs", "extra inputs, as name = formula",
        example='{tan_phi = "tand(phi)"}', metavar="NAME=FORMULA",
    ),
    Option(
        "valid_where", dict, "Limits of validity",
        "limits of validity, as words = a formula that is >= 0 within them",
        example='{"beta < phi" = "1 - beta_ratio"}', on_command_line=False, on_page=False,
    ),
    Option(
        "error_scale", dict, "Error scales", "per target: relative errors divide by at least this",
        example="{K = 0.05}", on_command_line=False, on_page=False,
    ),
    Option(
        "test_fraction", float, "Share of rows kept for the test", "share of rows kept for the test", 0.2,
        metavar="SHARE",
    ),
    Option(
        "time_budget", float, "Rough time to spend [s]", "seconds, roughly, for tuning and fitting", 30.0,
        metavar="SECONDS",
    ),
    Option(
        "stored_rows", int, "Rows kept in the model file",
        "most rows kept in a model file; 0 keeps your data out", 100_000, on_page=False,
    ),
    Option("seed", int, "Seed", "seed of the split and of every random start", 0),
)  # fmt: skip
OPTIONS = {option.name: option for option in _OPTIONS}


def command_line_words(values: Mapping[str, Any]) -> list[str]:
    """Return settings as options of ``earthpress train``."""
    words = []
    for name, value in values.items():
        option = OPTIONS[name]
        if option.kind is bool:
            words.append(option.flag if value else option.flag.replace("--", "--no-", 1))
        elif isinstance(value, dict):
            words += [f"{option.flag}={key}={text}" for key, text in value.items()]
        elif option.kind is tuple:
            words += [f"{option.flag}={item}" for item in value]
        else:
            words.append(f"{option.flag}={str(value).removesuffix('.0') if option.kind is float else value}")
    return words
