"""The functions that short formulas are measured on, and a search for the worst error that shares no code
with the one in the package."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import earthpress
from earthpress import Surrogate
from earthpress.studies.study import Study, load_study

#: Lancellotta (2007), Lower-bound approach for seismic passive earth resistance, without the earthquake.
_DELTA, _BETA = "delta_ratio * phi", "beta_ratio * phi"
_WALL, _GROUND = (f"asin(sind({angle}) / sind(phi))" for angle in (_DELTA, _BETA))
LANCELLOTTA = (
    f"cosd({_BETA}) * cosd({_DELTA}) * (cosd({_DELTA}) + sind(phi) * cos({_WALL}))"
    f" / (cosd({_BETA}) - sind(phi) * cos({_GROUND}))"
    f" * exp(({_GROUND} + {_WALL} + radians({_BETA} + {_DELTA})) * tand(phi))"
)
_RANDOM_POINTS, _CLIMBERS, _CLIMBS = 4000, 60, 30


class FormulaProblem(NamedTuple):
    """A long model, and its solver on an array of the model's inputs."""

    name: str
    model: Surrogate
    solve: Callable[[np.ndarray], np.ndarray]

    def draw(self, count: int, seed: int) -> np.ndarray:
        """Return different cases in range, many of them on its faces, edges and corners."""
        generator = np.random.default_rng(seed)
        unit = generator.random((4 * count, len(self.model.inputs)))
        pinned = generator.random(unit.shape) < generator.uniform(0, 0.7, (len(unit), 1))
        cases = self.model.at_fractions(np.where(pinned, np.round(unit), unit))
        return pd.DataFrame(cases[self.model.in_range(cases)]).drop_duplicates().to_numpy()[:count]

    def worst_errors(self, predict: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Return each target's worst error in %, from random cases and hill climbs from the worst of them."""

        def errors(cases: np.ndarray) -> np.ndarray:
            return np.nan_to_num(100 * np.abs(predict(cases) / self.solve(cases) - 1), nan=np.inf)

        generator, cases = np.random.default_rng(1), self.draw(_RANDOM_POINTS, seed=101)
        found = errors(cases)
        low, high = np.array([(column.low, column.high) for column in self.model.inputs]).T
        worst = []
        for target, sizes in enumerate(found.T):
            top = np.argsort(-sizes)[:_CLIMBERS]
            climbers, heights = cases[top], sizes[top]
            for step in np.geomspace(0.15, 0.003, _CLIMBS):
                moves = generator.normal(0, step, climbers.shape) * (generator.random(climbers.shape) < 0.6)
                tried = np.clip(climbers + moves * (high - low), low, high)
                tried = np.where(self.model.in_range(tried)[:, None], tried, climbers)
                there = errors(tried)[:, target]
                climbers = np.where((there > heights)[:, None], tried, climbers)
                heights = np.maximum(there, heights)
            worst.append(heights.max())
        return np.array(worst)


def _problem(name: str, study: Study, **training: object) -> FormulaProblem:
    """Train a small model in place of the study's own. A formula learns from the solver either way."""
    content = study.model_dump(exclude_defaults=True) | {"refine": None, "shorten": None}
    content["training"] |= {"models": ["bayesian-5"], **training}
    content |= {"sampling": {"rows": 512}, "verify": {"rows": 200, "calibration_rows": 200}}
    model = earthpress.run(Study.model_validate(content), jobs=1).best

    def solve(cases: np.ndarray) -> np.ndarray:
        frame = pd.DataFrame(cases, columns=model.input_names)
        return earthpress.solve(str(study.solver), frame, **study.fixed)[model.target_names].to_numpy()

    return FormulaProblem(name, model, solve)


def passive(over_lancellotta: bool = False) -> FormulaProblem:
    study = load_study(Path(__file__).parents[1] / "examples" / "passive_formula.toml")
    if over_lancellotta:
        return _problem("passive over Lancellotta", study, baseline=LANCELLOTTA)
    return _problem("passive", study)


def hunchback(*targets: str) -> FormulaProblem:
    study = load_study("hunchback").model_copy(update={"targets": targets})
    return _problem(f"hunchback {' and '.join(targets)}", study)
