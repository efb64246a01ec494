"""The record beside a table that earthpress wrote: its units, its origin, and a checksum of the table."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from earthpress.errors import InputError
from earthpress.files import file_digest, write_file
from earthpress.version import __version__

FORMAT_VERSION = 1
_LARGEST_RECORD = 64 * 1024**2


@dataclass(frozen=True)
class TableRecord:
    """What is known about a table. ``intact`` says that the table is still as it was written."""

    columns: list[str]
    text_columns: list[str]
    units: dict[str, str]
    metadata: dict[str, Any]
    intact: bool


def record_path(table: Path) -> Path:
    """Return where the record of a table is kept."""
    return table.with_name(f"{table.name}.meta.json")


def write_record(
    table: Path,
    columns: list[str],
    text_columns: list[str],
    units: Mapping[str, str],
    metadata: Mapping[str, Any],
) -> None:
    """Write the record of a table that is already on disk."""
    content = {
        "format": "earthpress-table",
        "format_version": FORMAT_VERSION,
        "written_by": f"earthpress {__version__}",
        "sha256": file_digest(table),
        "columns": columns,
        "text_columns": text_columns,
        "units": {name: units[name] for name in columns if units.get(name)},
        "metadata": dict(metadata),
    }
    write_file(record_path(table), json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def read_record(table: Path, notes: list[str]) -> TableRecord | None:
    """Return the record of a table, if it has one. A damaged record costs only a note."""
    path = record_path(table)
    if not path.is_file():
        return None
    try:
        with path.open("rb") as stream:
            content = json.loads(stream.read(_LARGEST_RECORD))
        version = content["format_version"]
        if version <= FORMAT_VERSION:
            return TableRecord(
                [str(name) for name in content["columns"]],
                [str(name) for name in content["text_columns"]],
                {name: str(unit) for name, unit in content["units"].items()},
                dict(content["metadata"]),
                intact=content["sha256"] == file_digest(table),
            )
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        notes.append(f"Ignored {path.name}, which is damaged.")
        return None
    raise InputError(
        f"{path} has format version {version}, and this earthpress reads up to {FORMAT_VERSION}. "
        "Upgrade earthpress, or move that file away to use the table without its units and origin."
    )
