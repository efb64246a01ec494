"""Telling which files of an output folder an earlier run wrote, and which are the user's."""

import json
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from earthpress.datasets.tables.records import read_record, record_path
from earthpress.errors import InputError
from earthpress.files import file_digest, is_inside, write_file
from earthpress.models.export import DEFAULT_STEM, FORMATS

FORMAT_VERSION = 1
DATASET = "dataset.csv"
DATASET_RECORD = record_path(Path(DATASET)).name
EXPORTS = tuple(f"export/{DEFAULT_STEM}{form.suffix}" for form in FORMATS.values())
#: For a folder without a manifest: words that each of these files holds if earthpress wrote it.
_MARKS = {
    "report.html": b"earthpress",
    "refinement.csv": b"status,message",
    **dict.fromkeys(("algorithms.csv", "widths.csv", "retraining.csv"), b"max_rel_error"),
}


def write_manifest(path: Path, digests: Mapping[str, str]) -> None:
    """Save the name and the SHA-256 of each file of a run."""
    content = {"format": "earthpress-folder", "format_version": FORMAT_VERSION, "files": dict(digests)}
    write_file(path, json.dumps(content, indent=2) + "\n")


def read_manifest(path: Path) -> dict[str, str] | None:
    """Return what ``write_manifest`` saved, or None if it is missing or damaged."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        if content["format_version"] <= FORMAT_VERSION:
            return {name: digest for name, digest in content["files"].items() if is_inside(name)}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None
    raise InputError(f"{path} was written by a newer earthpress. Upgrade, or choose another folder.")


def earlier_files(folder: Path, manifest: Mapping[str, str] | None) -> tuple[set[str], set[str]]:
    """Return the files of the run in ``folder``, and those of them that have been edited since."""
    names = set(manifest) if manifest is not None else _recognised(folder)
    if names:  # 'earthpress export' may have added these, and they would pass for the next model's
        names |= {name for name in EXPORTS if _holds(folder / name, b"earthpress")}
    names = {name for name in names if (folder / name).is_file()}
    digests = manifest or {}
    return names, {name for name in names if name in digests and file_digest(folder / name) != digests[name]}


def swept_files(folder: Path) -> set[str]:
    """Return the dataset and its record if a sweep wrote them, and the table has not been edited."""
    if not (folder / DATASET).is_file():
        return {DATASET_RECORD} if _holds(folder / DATASET_RECORD, b"earthpress-table") else set()
    record = read_record(folder / DATASET, [])
    is_swept = record is not None and record.intact and "fingerprint" in record.metadata
    return {DATASET, DATASET_RECORD} if is_swept else set()


def _recognised(folder: Path) -> set[str]:
    """Recognise a run by its contents: version 0.1 wrote no manifest, and a copy may lack hidden files."""
    try:
        metrics = json.loads((folder / "metrics.json").read_text(encoding="utf-8"))
        is_from_study = "fresh" in metrics["models"][metrics["best"]]
        models = {f"models/{name}.epm" for name in metrics["models"] if is_inside(name)}
    except (OSError, ValueError, LookupError, TypeError):
        return set()
    marked = {name for name, mark in _MARKS.items() if _holds(folder / name, mark)}
    return {"metrics.json", "model.epm", *models, *marked, *(swept_files(folder) if is_from_study else ())}


def _holds(path: Path, mark: bytes) -> bool:
    with suppress(OSError, zipfile.BadZipFile):
        if not zipfile.is_zipfile(path):
            return mark in path.read_bytes()
        with zipfile.ZipFile(path) as archive:
            return any(mark in archive.read(member) for member in archive.namelist())
    return False
