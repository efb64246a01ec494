"""Joining a model's stored rows and a new table, so that no row is lost, counted twice or wrongly unseen."""

from dataclasses import dataclass, replace

import numpy as np

from earthpress.errors import InputError, option
from earthpress.models.columns import Rows
from earthpress.training import splits
from earthpress.training.retraining_matches import copies, same_cases
from earthpress.training.settings import TrainingSettings

#: A table that repeats this share of the stored rows is the old table, grown and perhaps corrected.
GROWN_SHARE = 0.5
#: If fewer of the stored rows than the first share are different, a new measurement can equal one by chance.
#: A table must then repeat the second share of them to count as the old one.
MOSTLY_DISTINCT, GROWN_SHARE_OF_REPLICATES = 0.9, 0.98


@dataclass(frozen=True, eq=False)
class JoinedRows:
    """The rows that retraining uses, each marked "train" or "test", and what the user should know of them."""

    old: Rows
    new: Rows
    remarks: tuple[str, ...]
    #: Whether the old model was fitted to a row that has been corrected or left out.
    drops_fitted_rows: bool


def join_rows(
    stored: Rows, table: Rows, settings: TrainingSettings, keep_old_rows: bool, corrections: bool
) -> JoinedRows:
    """Drop the table's copies of stored rows, apply its corrections, and split what is new.

    A case or a source that the old model was fitted to stays among the training rows, and one that it was
    tested on stays among the test rows.
    """
    copied = copies(*(np.hstack([rows.inputs, rows.targets]) for rows in (stored, table)))
    twins = np.where(copied >= 0, copied, same_cases(stored.inputs, table.inputs))
    old = replace(stored, split=np.minimum(stored.split, 1))
    if not keep_old_rows:
        old, remarks, is_new = old.take(np.arange(0)), list[str](), np.ones(len(table), dtype=bool)
    else:
        is_kept, is_new, remarks = _sort_out(stored, copied, twins, corrections)
        old = old.take(is_kept)
    new = _split(stored, table.take(is_new), twins[is_new], settings, bool(old.split.any()))
    if not old.split.any() and not new.split.any():
        raise InputError("The model was fitted to every row of this table, so none is left to test on.")
    return JoinedRows(old, new, tuple(remarks), len(old.of("train")) < len(stored.of("train")))


def _sort_out(
    stored: Rows, copied: np.ndarray, twins: np.ndarray, corrections: bool
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Return masks of the stored rows that stay and of the table's rows that are new, and say why."""
    remarks, is_copy, listed = [], copied >= 0, len(stored.of("train", "test"))
    distinct = len(splits.distinct(np.hstack([stored.inputs, stored.targets]))) if len(stored) else 0
    has_replicates = distinct < MOSTLY_DISTINCT * len(stored)
    is_grown = is_copy.sum() >= max(
        (GROWN_SHARE_OF_REPLICATES if has_replicates else GROWN_SHARE) * listed, 1
    )
    is_new, differs = ~is_copy, ~is_copy & (twins >= 0)
    if has_replicates and not is_grown and not corrections and is_copy.any():
        is_new[:] = True
        remarks.append(
            f"{is_copy.sum()} new rows equal rows of the old model. It has such replicates already, so they "
            "were added as further ones."
        )
    elif is_copy.any():
        remarks.append(f"{is_copy.sum()} rows of the table are in the old model already, and count once.")

    is_absent = ~np.isin(np.arange(len(stored)), copied)
    cases = splits.labels_of(stored.inputs) if len(stored) else np.zeros(0, dtype=int)
    is_replaced = is_absent & np.isin(cases, cases[twins[differs]]) & (is_grown or corrections)
    if is_replaced.any():
        remarks.append(
            f"{is_replaced.sum()} old rows were replaced, because the table corrects them: it has another "
            "result for the same inputs."
        )
    if further := int((~np.isin(cases[twins[differs]], cases[is_replaced])).sum()):
        remedy = (
            "" if is_grown or corrections else f" If they correct them, use {option('corrections', True)}."
        )
        remarks.append(
            f"{further} new rows have the inputs of old rows but another result. Both were kept as "
            f"replicates, so the model lies between them.{remedy}"
        )
    if is_grown and (missing := int((is_absent & ~is_replaced)[stored.split < 2].sum())):
        remarks.append(
            f"{missing} rows of the old model are not in the table, and were kept. To drop them, use "
            f"{option('keep_old_rows', False)}."
        )
    return ~is_replaced, is_new, remarks


def _split(stored: Rows, new: Rows, twins: np.ndarray, settings: TrainingSettings, has_test: bool) -> Rows:
    """Give each new row the side of its source or of its twin among the stored rows, or else a random one."""
    if new.groups is not None:
        codes = Rows.join(stored, new).groups
        assert codes is not None
        first = {code: row for row, code in enumerate(codes[: len(stored)].tolist())}
        twins = np.array([first.get(code, -1) for code in codes[len(stored) :].tolist()], dtype=int)
    is_test, is_free = np.zeros(len(new), dtype=bool), twins < 0
    is_test[~is_free] = stored.split[twins[~is_free]] > 0
    if len(free := new.take(is_free)):
        held = splits.held_out(free.inputs, settings.test_fraction, settings.seed, free.groups)
        # A single new case or source is there to be learnt.
        is_test[is_free] = held & ~(held.all() and has_test)
    return replace(new, split=is_test.astype(np.int32))
