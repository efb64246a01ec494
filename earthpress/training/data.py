"""A table checked and turned into numbers, with the meaning of its columns."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from earthpress.errors import InputError, option
from earthpress.generators.method_errors import method_notes
from earthpress.headings import listed
from earthpress.models.columns import Formula, Input, Target
from earthpress.models.record import ModelRecord
from earthpress.parameters import Value
from earthpress.table import Table
from earthpress.training import data_checks, data_columns, data_rows, data_sources
from earthpress.training.data_rows import LARGEST_VALUE as LARGEST_VALUE

#: A word with fewer rows than this is learnt badly, or lands wholly among the test rows.
_FEWEST_PER_WORD = 5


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
    #: The label of each code in ``groups``.
    group_names: tuple[str, ...] = ()
    #: Counters that were left out. The model accepts a value for each, and ignores it.
    ignored: tuple[str, ...] = ()

    def remarking(self, remark: str) -> "TrainingData":
        return replace(self, remarks=(*self.remarks, remark))

    def noting(self, *notes: str) -> "TrainingData":
        return replace(self, record=replace(self.record, notes=[*self.record.notes, *notes]))


@dataclass(frozen=True)
class Selection:
    """What the user said about a table's columns and rows. ``earthpress.train`` describes each field."""

    exclude: Sequence[str] = ()
    exclude_rows: Collection[int] = ()
    group: str | None = None
    categories: bool = False


def training_data_from(
    table: Table,
    targets: Sequence[str],
    inputs: Sequence[str] | None = None,
    drop_missing: bool = False,
    selection: Selection | None = None,
) -> TrainingData:
    """Pick and check the columns and rows, and remark on all that is left out.

    A user's own table comes with a ``selection``, and is also examined for what would spoil its score.
    """
    chosen, remarks = selection or Selection(), list[str]()
    target_names = data_columns.find_columns(table, targets, "a target")
    data_columns.check_targets(table, target_names)
    group = _group_column(table, chosen.group, target_names)
    whole = table  # a label continues downwards even from a row that is left out
    table, left_out = data_rows.without_rows(table, chosen.exclude_rows)
    table, unsolved = data_rows.solved_rows(table, target_names)
    kinds = {
        name: kind for name, kind in data_columns.column_kinds(table).items() if name not in target_names
    }
    names, words = _pick_inputs(table, target_names, inputs, chosen, group, kinds, remarks)
    table, incomplete = data_rows.complete_rows(
        table, [*names, *target_names], drop_missing, words, names, remarks
    )
    left_out += unsolved + incomplete

    y = data_rows.fittable_numbers(table, target_names)
    for name, column in zip(target_names, y.T, strict=True):
        if np.ptp(column) == 0:
            raise InputError(f"Target {name!r} is constant ({column[0]:g}), so there is nothing to learn.")
    columns, constants = _read_inputs(table, names, words, remarks)
    if not columns:
        raise InputError(" ".join([f"No column of {table.source} can serve as an input.", *remarks]))
    if left_out:
        remarks.append(data_rows.describe_left_out(left_out, len(y)))
    used = [*(column.name for column in columns), *target_names]
    held = data_columns.held_constants(table, kinds) if selection else {}
    fixed = {**table.metadata.get("fixed", {}), **held, **constants}
    data = TrainingData(
        tuple(columns),
        tuple(Target(name, table.units.get(name, "")) for name in target_names),
        np.column_stack(list(columns.values())),
        y,
        ModelRecord(source=source_of(table), failed_rows=left_out, notes=solver_notes(table)),
        fixed={name: value for name, value in fixed.items() if name not in used},
        ignored=tuple(n for n, kind in kinds.items() if (kind == "counter" or n == group) and n not in names),
    )
    kept = np.isin(whole.row_numbers, table.row_numbers)
    if group:
        labels = data_sources.continued_labels(whole, group, remarks)
        codes, sources = data_sources.coded_sources(labels[kept].reset_index(drop=True))
        data = replace(data, groups=codes, group_name=group, group_names=sources)
    elif chosen.group:
        data = _in_series(data, remarks)
    elif selection and not table.metadata.get("study"):
        remarks += data_sources.remark_on_sources(whole, kept, kinds, data.x, used[: len(columns)], words)
    if selection and len(y) >= data_rows.FEWEST_ROWS:
        for name, column in zip(target_names, y.T, strict=True):
            remarks += data_checks.remark_on_classes(name, column)
            remarks += data_checks.remark_on_leaks(data.inputs, data.x, name, column, bool(inputs))
            remarks += data_checks.remark_on_wild_rows(data.inputs, data.x, name, column, table.row_numbers)
    return replace(data, remarks=tuple(remarks))


def _group_column(table: Table, group: str | None, targets: list[str]) -> str | None:
    if group is None or (group == data_sources.AUTO and group not in table.frame):
        return None
    if not isinstance(group, str):
        raise InputError(f"{option('group')} takes the name of one column, not a {type(group).__name__}.")
    if (column := table.find(group)) in targets:
        raise InputError(f"Column {column!r} is a target, so it cannot say where rows came from.")
    return column


def _pick_inputs(
    table: Table,
    targets: list[str],
    named: Sequence[str] | None,
    chosen: Selection,
    group: str | None,
    kinds: dict[str, data_columns.Kind],
    remarks: list[str],
) -> tuple[list[str], list[str]]:
    """Return the inputs, and those of them that are categories."""
    excluded = data_columns.find_columns(table, chosen.exclude, "excluded")
    names = data_columns.find_columns(table, named or (), "an input")
    for role, columns in (("an input", names), ("excluded", excluded)):
        if both := [name for name in columns if name in targets]:
            raise InputError(f"Column {both[0]!r} is both a target and {role}; it can be only one of them.")
    if names:
        names = [name for name in names if name not in excluded]
        words = data_columns.check_named_inputs(table, names)
    else:
        candidates = {name: kind for name, kind in kinds.items() if name not in (*excluded, group)}
        names = data_columns.default_inputs(table, candidates, chosen.categories, remarks)
        words = [name for name in names if kinds[name] == "words"]
    if len(names) > data_columns.MAX_INPUTS:
        raise InputError(
            f"{len(names)} inputs are more than the limit of {data_columns.MAX_INPUTS}; name those to use."
        )
    return names, words


def _read_inputs(
    table: Table, names: list[str], words: list[str], remarks: list[str]
) -> tuple[dict[Input, np.ndarray], dict[str, Value]]:
    """Return the inputs that vary, with their numbers or codes, and the value of each of the others."""
    numeric = [name for name in names if name not in words]
    numbers = dict(zip(numeric, data_rows.fittable_numbers(table, numeric).T, strict=True))
    columns: dict[Input, np.ndarray] = {}
    constants: dict[str, Value] = {}
    for name in names:
        values, choices = (
            data_columns.coded_words(table.frame[name]) if name in words else (numbers[name], ())
        )
        low, high = float(values.min()), float(values.max())
        if low == high:
            constants[name] = choices[0] if choices else low
            value = choices[0] if choices else f"{low:g}"
            remarks.append(f"Column {name!r} is constant, so the model holds only for {name} = {value}.")
            continue
        written = table.header(name).strip()
        header = "" if written in table.frame else written
        columns[Input(name, low, high, table.units.get(name, ""), choices=choices, header=header)] = (
            values * 1.0
        )
        if rare := [word for code, word in enumerate(choices) if (values == code).sum() < _FEWEST_PER_WORD]:
            remarks.append(
                f"In {name!r}, fewer than {_FEWEST_PER_WORD} rows have the {listed(rare, 'word')}, "
                "so predictions there are uncertain. Check the spelling, or merge rare words."
            )
    return columns, constants


def _in_series(data: TrainingData, remarks: list[str]) -> TrainingData:
    series = data_sources.find_series(data.x, [column.name for column in data.inputs])
    if series is None:
        raise InputError(
            f"{option('group', data_sources.AUTO)} finds no series of like rows. Name a column of sources."
        )
    labels = tuple(f"series {code + 1}" for code in range(series.codes.max() + 1))
    remarks.append(f"Kept together each of {len(labels):,} series of rows that {series.likeness}.")
    return replace(data, groups=series.codes, group_name="series", group_names=labels)


def solver_notes(table: Table) -> list[str]:
    """Return what a model must say about the error of the method that solved these rows."""
    messages = [cell for name in data_rows.status_columns(table)[1:] for cell in table.frame[name]]
    return method_notes(messages, table.metadata.get("solver"))


def source_of(table: Table) -> str:
    """Name a table without its folder, which should not travel in a shared model."""
    name = table.source.replace("\\", "/").rpartition("/")[2]
    return "a table" if name == "the table" else f"table {name}"
