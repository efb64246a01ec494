"""The commented study that ``earthpress init`` writes."""

import json
import tomllib
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from earthpress.generators.registry import is_wall_file
from earthpress.studies.schema import Shortening
from earthpress.studies.study import BUNDLED, bundled_study_names
from earthpress.training.settings import RefineSettings, TrainingSettings, VerifySettings

_SWEEP = """\
# An earthpress study. It runs as it is. Remove a leading "# " to use a setting.
description = "Active thrust on a rough wall under sloping ground"

# A built-in solver ('earthpress list' shows them), a wall file "NAME.toml", or your own "file.py:function".
solver = "coulomb"

# The outputs to learn.
targets = ["K"]

# The columns to learn them from; by default the swept ones.
# inputs = ["phi", "delta_ratio", "beta_ratio"]

# Inputs that are the same in every row. Those left out take the solver's defaults.
[fixed]
state = "active"

# Inputs to sweep: [low, high], {values = [...]} or {low = 0.1, high = 10, log = true}. Angles are in degrees.
[ranges]
phi = [25, 45]
delta_ratio = [0, 1]
beta_ratio = [0, 0.6]

# Inputs that follow from the swept ones.
# [tied]
# wall_angle = "phi / 5"

[sampling]
method = "sobol"  # sobol, lhs, random or grid
rows = 512        # raise it later, and the rows already solved are reused
seed = 0
"""


def starter_files(name: str) -> dict[str, str]:
    """Return the text of each file that ``init`` writes, by its name: the study, and any wall file of it."""
    text = starter_text(name)
    solver = tomllib.loads(text).get("solver", "")
    wall = {solver: (BUNDLED / solver).read_text(encoding="utf-8")} if is_wall_file(solver) else {}
    return {f"{name}.toml": text, **wall}


def starter_text(name: str) -> str:
    """Return the bundled study of that name, or else a small study with every setting explained."""
    if name in bundled_study_names():
        return (BUNDLED / f"{name}.toml").read_text(encoding="utf-8")
    sections: Mapping[str, type[BaseModel]] = {
        "[training]": TrainingSettings,
        "# [refine]": RefineSettings,
        "[verify]": VerifySettings,
        "# [shorten]": Shortening,
    }
    return "\n".join([_SWEEP, *(_section(title, settings) for title, settings in sections.items())])


def _section(title: str, settings: type[BaseModel]) -> str:
    lines = [f"# {settings.__doc__}".splitlines()[0].replace("left at ``None``", "left out"), title]
    for name, field in settings.model_fields.items():
        default: Any = field.default
        value = json.dumps(default) if isinstance(default, int | float | str) else None
        if value := field.examples[0] if field.examples else value:
            lines.append(f"# {f'{name} = {value}':<38}# {field.description}")
    return "\n".join(lines) + "\n"
