"""Measured tables beside CatBoost's defaults, on sources that neither has seen.

    python -m benchmarks.real_tables walls.xlsx --target v_test --group "Paper No" --exclude failure_mode

The sources are dealt into three folds. On each, ``train`` runs with its defaults on one core, so it fits to
four fifths of the other two folds. CatBoost fits the logarithm of the target to all of them.
"""

import argparse
import time
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

import earthpress
from benchmarks.measure import Figure
from earthpress.datasets.tables.reading import as_table
from earthpress.models.stated_errors import quoted_errors
from earthpress.training.data import Selection, TrainingData, training_data_from

FOLDS = 3


def compare(data: TrainingData, seed: int) -> Iterator[Figure]:
    from catboost import CatBoostRegressor

    names, actual = [column.name for column in data.inputs], data.y[:, 0]
    frame = pd.DataFrame(data.x, columns=names).assign(measured=actual, source=data.groups)
    folds = (np.random.default_rng(seed).permutation(data.groups.max() + 1) % FOLDS)[data.groups]
    ours, theirs, quotes, chosen, seconds = [], np.empty(len(frame)), [], [], 0.0
    for fold in range(FOLDS):
        new, started = folds == fold, time.process_time()
        model = earthpress.train(frame[~new], "measured", names, group="source", jobs=1).best
        seconds += time.process_time() - started
        ours.append(model.predict(frame.loc[new, names]))
        quotes.append(quoted_errors(model.record, "measured")["mape"])
        chosen.append(model.name)
        peer = CatBoostRegressor(verbose=0, thread_count=1, allow_writing_files=False)
        theirs[new] = np.exp(peer.fit(data.x[~new], np.log(actual[~new])).predict(data.x[new]))
    predicted = pd.concat(ours).sort_index()
    error, peer_error = (100 * np.abs(values / actual - 1).mean() for values in (predicted.measured, theirs))
    covered = 100 * frame.measured.between(predicted.measured_low, predicted.measured_high).mean()
    yield Figure("CatBoost's mean relative error", peer_error, "%")
    yield Figure("ours", error, "%", at_most=peer_error, note=", ".join(chosen))
    yield Figure("quoted error over the true one", np.mean(quotes) / error, "", 0.75, 1.25)
    yield Figure("coverage of the 95 % intervals", covered, "%", at_least=90)
    yield Figure("in range", 100 * predicted.in_range.mean(), "%")
    yield Figure("processor time of one training", seconds / FOLDS, "s")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.real_tables", description=__doc__)
    parser.add_argument("table")
    parser.add_argument("--target", required=True)
    parser.add_argument("--group", required=True, help="the column of sources, or auto")
    parser.add_argument("--input", action="append")
    parser.add_argument("--exclude", action="append", default=[])
    parser.add_argument("--seed", type=int, default=0, help="of the folds")
    given = parser.parse_args()
    warnings.simplefilter("ignore", earthpress.EarthpressWarning)
    selection = Selection(exclude=given.exclude, group=given.group)
    data = training_data_from(as_table(given.table), [given.target], given.input, True, selection)
    print(f"{len(data.x)} rows, {len(data.inputs)} inputs, {data.groups.max() + 1} sources")
    figures = list(compare(data, given.seed))
    print("\n".join(map(str, figures)))
    return int(not all(figure.met for figure in figures))


if __name__ == "__main__":
    raise SystemExit(main())
