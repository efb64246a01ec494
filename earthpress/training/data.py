"""A table checked and turned into numbers, with the meaning of its columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from earthpress.errors import InputError, option
from earthpress.headings import name_key
from earthpress.models.columns import Formula, Input, Target
from earthpress.models.record import ModelRecord
from earthpress.parameters import Value, read_numbers
from earthpress.status import MESSAGE, STATUS, unsolved
from earthpress.table import Table

MAX_INPUTS = 200
#: Magnitudes beyond this overflow float32, in which trees compare, or the squares of a fit.
LARGEST_VALUE = 1e30
_MAX_REASONS = 10


@dataclass(frozen=True, eq=False)
class TrainingData:
    """What to learn from what. ``record`` holds the origin, the rows left out and any notes."""

    inputs: tuple[Input, ...]
    targets: tuple[Target, ...]
    x: np.ndarray
    y: np.ndarray
    record: ModelRecord
    fixed: Mapping[str, Value] = field(default_factory=dict)
    conversions: tuple[Formula, ...] = ()
    #: The ranges come from a study and are verified on new points, so they do not shrink to the rows.
    ranges_declared: bool = False
    #: Every case within the ranges and the declared limits is one that the rows speak for.
    fills_ranges: bool = False
    #: What the person training should know. Unlike the record's notes, these do not travel with the model.
    remarks: tuple[str, ...] = ()
    #: Each row's source as a code from 0, if rows of one source must stay on one side of every split.
    groups: np.ndarray | None = None
    #: The column that ``groups`` came from.
    group_name: str = ""
    #: Counters that were left out. The model accepts a value for each, and ignores it.
    ignored: tuple[str, ...] = ()

    def remarking(self, remark: str) -> "TrainingData":
        return replace(self, remarks=(*self.remarks, remark))

    def noting(self, *notes: str) -> "TrainingData":
        return replace(self, record=replace(self.record, notes=[*self.record.notes, *notes]))


def training_data_from(
    table: Table, targets: Sequence[str], inputs: Sequence[str] | None = None, drop_missing: bool = False
) -> TrainingData:
    """Pick and check the columns. Without ``inputs``, every other column of numbers is one."""
    remarks: list[str] = []
    target_names = _distinct([table.find(name) for name in targets], "target")
    if not target_names:
        raise InputError(f"Name a target among the columns: {', '.join(table.frame.columns)}.")
    table, failed = solved_rows(table, target_names)
    if inputs:
        input_names = _distinct([table.find(name) for name in inputs], "input")
    else:
        input_names = _other_numeric_columns(table, target_names, remarks)
    if both := [name for name in input_names if name in target_names]:
        raise InputError(f"Column {both[0]!r} is both a target and an input; it can be only one of them.")
    if len(input_names) > MAX_INPUTS:
        raise InputError(
            f"{len(input_names)} inputs are more than the limit of {MAX_INPUTS}; name those to use."
        )
    for name in (*input_names, *target_names):
        if len(table.frame) and _is_text(table, name):
            found = "is empty" if table.frame[name].isna().all() else "holds text, not numbers"
            raise InputError(f"Column {name!r} {found}. Code it as numbers, or leave it out.")
    table, incomplete = complete_rows(table, [*input_names, *target_names], drop_missing)
    values = fittable_numbers(table, [*input_names, *target_names])
    columns = dict(zip([*input_names, *target_names], values.T, strict=True))

    fixed = dict(table.metadata.get("fixed", {}))
    for name, column in columns.items():
        if np.ptp(column) == 0 and name in target_names:
            raise InputError(f"Target {name!r} is constant ({column[0]:g}), so there is nothing to learn.")
        if np.ptp(column) == 0:
            fixed[name] = float(column[0])
            remarks.append(
                f"Column {name!r} is constant, so the model holds only for {name} = {column[0]:g}."
            )
    input_names = [name for name in input_names if np.ptp(columns[name]) > 0]
    if not input_names:
        raise InputError(" ".join([f"No column of {table.source} can serve as an input.", *remarks]))
    failed += incomplete
    if failed:
        count = sum(reason["count"] for reason in failed)
        remarks.append(
            f"{count} of {count + len(values)} rows were left out. Most often: {failed[0]['reason']}"
        )
    return TrainingData(
        tuple(
            Input(
                n,
                float(columns[n].min()),
                float(columns[n].max()),
                table.units.get(n, ""),
                header=_header(table, n),
            )
            for n in input_names
        ),
        tuple(Target(name, table.units.get(name, "")) for name in target_names),
        np.column_stack([columns[name] for name in input_names]),
        np.column_stack([columns[name] for name in target_names]),
        ModelRecord(source=source_of(table), failed_rows=failed),
        remarks=tuple(remarks),
        fixed={name: value for name, value in fixed.items() if name not in (*input_names, *target_names)},
    )


def _header(table: Table, name: str) -> str:
    written = table.headers.get(name, name).strip()
    return "" if written in table.frame else written


def source_of(table: Table) -> str:
    """Name a table without its folder, which should not travel in a shared model."""
    name = table.source.replace("\\", "/").rpartition("/")[2]
    return "a table" if name == "the table" else f"table {name}"


def solved_rows(table: Table, targets: Sequence[str]) -> tuple[Table, list[dict[str, Any]]]:
    """Set aside the rows that a solver marked as having no answer, and count them by reason."""
    frame = table.frame
    if (status := _status_column(table)) is None or status in targets:
        return table, []
    message = next((name for name in frame if name_key(name) == MESSAGE), None)
    messages = frame[message].fillna("").astype(str) if message else pd.Series("", frame.index)
    undefined = frame[list(targets)].isna().any(axis=1) & (messages != "")
    bad = np.array(unsolved(frame[status])) | undefined.to_numpy()
    messages = messages.where(messages != "", "The status is " + frame[status].astype(str) + ".")
    # Messages that differ only in their numbers have one cause.
    causes = messages[bad].groupby(messages[bad].str.replace(r"-?\d[\d.e+-]*", "#", regex=True), sort=False)
    reasons = sorted(
        ({"reason": same.iloc[0], "count": len(same)} for _, same in causes), key=lambda r: -r["count"]
    )
    if rest := reasons[_MAX_REASONS:]:
        reasons[_MAX_REASONS:] = [
            {"reason": "Other reasons.", "count": sum(reason["count"] for reason in rest)}
        ]
    if bad.all() and reasons:
        raise InputError(f"No row of {table.source} has an answer. Most often: {reasons[0]['reason']}")
    return table.keep(~bad), reasons


def complete_rows(table: Table, names: list[str], drop_missing: bool) -> tuple[Table, list[dict[str, Any]]]:
    """Return the rows without a gap in these columns. A gap is an error unless its row may be dropped."""
    if not len(table.frame):
        raise InputError(f"There are no rows in {table.source}.")
    empty = table.frame[names].isna()
    gaps = empty.any(axis=1).to_numpy()
    if not gaps.any():
        return table, []
    name = empty.sum().idxmax()
    if not drop_missing or gaps.all():
        raise InputError(
            f"Column {name!r} has {empty[name].sum()} missing value(s), the first in row "
            f"{table.row_numbers[empty[name].to_numpy()][0]} of {table.source}. Fill them in, leave the "
            f"column out, or use {option('drop_missing', True)} to leave such rows out."
        )
    return table.keep(~gaps), [{"reason": f"A value is missing, such as {name}.", "count": int(gaps.sum())}]


def fittable_numbers(table: Table, names: list[str]) -> np.ndarray:
    """Return the columns as numbers, or name a cell that is none or is too large to fit."""
    values = table.numbers(names)
    if len(too_large := np.argwhere(np.abs(values) > LARGEST_VALUE)):
        row, column = too_large[0]
        where = f"Column {names[column]!r} holds {values[row, column]:g} in row {table.row_numbers[row]}"
        raise InputError(f"{where}, which is too large to fit. Correct it, or use a larger unit.")
    return values


def _status_column(table: Table) -> str | None:
    frame = table.frame
    return next((name for name in frame if name_key(name) == STATUS and unsolved(frame[name])), None)


def _is_text(table: Table, name: str) -> bool:
    """A column of mostly numbers is not text: its other cells are mistakes, to be reported one by one."""
    cells = table.frame[name].dropna()
    if cells.dtype.kind in "mM":
        return True
    return 2 * np.isfinite(read_numbers(cells.to_numpy())).sum() <= len(cells)


def _other_numeric_columns(table: Table, targets: list[str], remarks: list[str]) -> list[str]:
    names = []
    for name in table.frame.columns:
        if name in targets or (name_key(name) in (STATUS, MESSAGE) and _status_column(table)):
            continue
        if _is_text(table, name):
            remarks.append(f"Column {name!r} holds text or nothing, so it is not an input.")
        else:
            names.append(name)
    study = table.metadata.get("study") or {}
    swept = study.get("inputs") or [*study.get("ranges", ()), *study.get("tied", ())]
    if swept and (others := [name for name in names if name not in swept]):
        remarks.append(
            f"The inputs include {', '.join(others)}, which the table's study does not take as inputs. "
            f"If these are results, name the real inputs with {option('inputs')}."
        )
    return names


def _distinct(names: list[str], role: str) -> list[str]:
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Column {twice[0]!r} is listed twice as a {role}; list it once.")
    return names
