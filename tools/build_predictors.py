"""Rebuild bundled predictors from their studies: ``python tools/build_predictors.py [NAME ...]``."""

import argparse
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from earthpress.api.run import run
from earthpress.cli.stages import staged_progress
from earthpress.cli.summary import print_summary
from earthpress.models.model_file import model_bytes
from earthpress.models.surrogate import Surrogate
from earthpress.studies.predictors import BUNDLED

NAMES = (
    "hunchback",
    "passive",
    "active",
    "narrow",
    "factors",
    "fela-passive",
    "fela-active",
    "fela-cracked",
    "fela-sand",
    "fela-hunchback",
)
MAX_BYTES = 200_000
WORK = Path(__file__).parents[1] / "out" / "predictors"


def small_enough(model: Surrogate) -> Surrogate:
    """Thin the stored rows, which serve reports and retraining, until the file is small enough to ship."""
    while len(model_bytes(model)) >= MAX_BYTES and model.rows is not None:
        model = replace(model, rows=model.rows.sample(int(0.9 * len(model.rows))))
    return model


def print_coverage(model: Surrogate) -> None:
    """Print how often the intervals hold the fresh points, inside the range and on its faces."""
    if model.rows is None:
        return
    fresh = model.rows.of("fresh")
    low, high = model.interval(fresh.inputs)
    covered = (low <= fresh.targets) & (fresh.targets <= high)
    ends = [(np.nan, np.nan) if column.choices else (column.low, column.high) for column in model.inputs]
    on_face = np.isclose(fresh.inputs[..., None], ends).any(axis=(1, 2))
    for place, rows in (("inside", ~on_face), ("on faces", on_face)):
        shares = ", ".join(f"{100 * share:.1f} %" for share in covered[rows].mean(axis=0))
        print(f"Coverage {place}, of {rows.sum()} fresh points: {shares} (target 92 to 98 %)")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: all of {', '.join(NAMES)}")
    missed = []
    warnings.formatwarning = lambda message, *_: f"Warning: {message}\n"
    for name in parser.parse_args().names or NAMES:
        with staged_progress() as progress:
            result = run(BUNDLED / f"{name}.toml", WORK / name, progress=progress)
        print_summary(result)
        print_coverage(result.best)
        if result.best.record.refinement["met"]:
            print(f"Wrote {small_enough(result.best).save(BUNDLED / f'{name}.epm')}\n")
        else:
            missed.append(name)
    if missed:
        print(f"Not replaced, because they missed their tolerance: {', '.join(missed)}", file=sys.stderr)
    return 1 if missed else 0


if __name__ == "__main__":
    raise SystemExit(main())
