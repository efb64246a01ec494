"""The output folder of ``train``, ``retrain`` and ``run``."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from earthpress.datasets import csv_text
from earthpress.errors import InputError
from earthpress.files import PathLike, atomic_path, write_file
from earthpress.models.export import DEFAULT_STEM, FORMATS, export_all
from earthpress.training.result import TrainingResult


def check_folder(out: PathLike) -> Path:
    """Make sure that the folder can be written, before minutes are spent on what goes into it."""
    folder = Path(out)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, but the results need a folder. Name another.")
    probe = folder / ".writable"
    with atomic_path(probe) as scratch:
        scratch.touch()
    probe.unlink(missing_ok=True)
    return folder


def write_outputs(result: TrainingResult, out: PathLike, exports: bool = False) -> TrainingResult:
    """Write the models, metrics, tables and report, and return the result with its ``files``."""
    from earthpress.reports import write_report

    folder = Path(out)
    earlier = _earlier_files(folder)
    files = [result.best.save(folder / "model.epm")]
    files += [model.save(folder / "models" / f"{name}.epm") for name, model in result.models.items()]
    files.append(
        write_file(folder / "metrics.json", json.dumps(result.metrics, indent=2, allow_nan=False) + "\n")
    )
    for name, frame in result.tables.items():
        path = folder / f"{name}.csv"  # the sweep has written the dataset, with its record
        files.append(path if name == "dataset" else write_file(path, csv_text(frame)))
    for stale in earlier - set(files):
        stale.unlink(missing_ok=True)
    if exports or any(path.parent.name == "export" for path in earlier):
        files += export_all(result.best, folder / "export")
    files.append(write_report(result.best, folder / "report.html", others=result.others))
    return replace(result, files=tuple(files))


def _earlier_files(folder: Path) -> set[Path]:
    """Return the models and exports of an earlier run here. Left in place, they would pass for this run's."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        names = json.loads((folder / "metrics.json").read_text(encoding="utf-8"))["models"]
        models = {path for path in folder.glob("models/*.epm") if path.stem in names}
        exports = {folder / "export" / f"{DEFAULT_STEM}{form.suffix}" for form in FORMATS.values()}
        return models | {path for path in exports if path.exists()}
    return set()
