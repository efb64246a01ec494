"""Whether a retrained model's intervals and quoted error hold, over 20 seeds of each hard case."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

import earthpress
from benchmarks.measure import Figure
from earthpress.models.surrogate import Surrogate

SEEDS = 20
NEW_ROWS = 5000


def noisy(count: int, generator: np.random.Generator) -> pd.DataFrame:
    """A smooth function of three inputs, with noise of standard deviation 1."""
    a, b, c = generator.random((3, count))
    y = 10 * np.sin(3 * a) + 8 * b * c + generator.normal(0, 1, count)
    return pd.DataFrame({"a": a, "b": b, "c": c, "y": y})


def replicated(count: int, generator: np.random.Generator) -> pd.DataFrame:
    """Whole-number readings at 27 settings, so that most rows have equals."""
    a, b = generator.integers(0, 3, count), generator.integers(0, 3, count)
    c = generator.integers(0, 3, count)
    return pd.DataFrame(
        {"a": a, "b": b, "c": c, "y": np.round(3 * a + b - c + generator.normal(0, 2, count))}
    )


def trained(table: pd.DataFrame, model: str, **settings: int) -> Surrogate:
    options = earthpress.TrainingSettings(models=model, time_budget=0.01, restarts=1, **settings)
    return earthpress.train(table, "y", ["a", "b", "c"], settings=options, jobs=1).best


def retrained(case: str, model: str, generator: np.random.Generator) -> Surrogate:
    if case == "4,900 rows and 300 more":
        return earthpress.retrain(trained(noisy(4900, generator), model), noisy(300, generator)).best
    if case == "replicates":
        old = trained(replicated(2000, generator), model)
        return earthpress.retrain(old, replicated(6, generator)).best
    first, more = noisy(400, generator), noisy(100, generator)
    grown = pd.concat([first, more], ignore_index=True)
    old = trained(first, model, **({"stored_rows": 0} if case == "no stored rows" else {}))
    if case == "twice":
        old, grown = earthpress.retrain(old, more).best, pd.concat([grown, noisy(100, generator)])
    elif case == "rounded to 10 decimals":
        grown = grown.round(10)
    elif case == "corrected values":
        old = trained(first.assign(y=first.y + 8 * (first.index < 8)), model)
    elif case == "a row past a limit":
        limited = earthpress.TrainingSettings(**old.record.training | {"valid_where": {"a < 1": "1 - a"}})
        old = earthpress.train(first, "y", settings=limited, jobs=1).best
        grown.loc[len(grown)] = [1.01, 0.5, 0.5, 10 * np.sin(3.03) + 2]
    return earthpress.retrain(old, grown, seed=1).best


CASES = [
    ("4,900 rows and 300 more", "xgboost"),
    *(
        (case, model)
        for case in ("no stored rows", "rounded to 10 decimals")
        for model in ("xgboost", "bayesian-6")
    ),
    *((case, "bayesian-6") for case in ("twice", "corrected values", "a row past a limit")),
    ("replicates", "linear"),
]


def run(cases: list[tuple[str, str]] = CASES) -> Iterator[Figure]:
    warnings.simplefilter("ignore")
    for case, name in cases:
        coverage, true, quoted = [], [], []
        for seed in range(SEEDS):
            generator = np.random.default_rng(seed)
            model = retrained(case, name, generator)
            unseen = (replicated if case == "replicates" else noisy)(NEW_ROWS, generator)
            unseen = unseen.join(
                model.predict(unseen[["a", "b", "c"]]).drop(columns=["a", "b", "c"]), rsuffix="_hat"
            )
            unseen = unseen[unseen.in_range]
            coverage.append(100 * unseen.y.between(unseen.y_low, unseen.y_high).mean())
            true.append(np.sqrt(np.mean(np.square(unseen.y - unseen.y_hat))))
            quoted.append(model.record.errors[str(model.record.honest_split)]["y"]["rmse"])
        label, ratios = f"{case}, {name}", np.divide(true, quoted)
        spread = f"{min(coverage):.1f} to {max(coverage):.1f}"
        yield Figure(f"{label}: mean coverage", float(np.mean(coverage)), "%", 92, 98, spread)
        spread = f"{ratios.min():.2f} to {ratios.max():.2f}"
        yield Figure(f"{label}: true RMSE over quoted", float(ratios.mean()), "", 0.85, 1.15, spread)
