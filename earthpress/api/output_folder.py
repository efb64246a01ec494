"""The output folder of ``run``, ``train``, ``retrain`` and ``shorten``. It holds one run, whole.

with output_folder(out, force) as folder:  # locks it, and refuses what could not be written
    result = ...
    return write_outputs(result, folder)  # all files appear together
"""

import json
import os
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from earthpress.api import earlier_files as earlier
from earthpress.api.earlier_files import DATASET, DATASET_RECORD, EXPORTS
from earthpress.api.file_swap import FileSwap
from earthpress.datasets import write_table
from earthpress.errors import EarthpressWarning, InputError, option
from earthpress.files import PathLike, check_writable, exclusive, file_digest, write_error, write_file
from earthpress.models.export import export_all
from earthpress.models.surrogate import Surrogate
from earthpress.training.catalogue import FAMILIES
from earthpress.training.result import TrainingResult

#: The folder, inside the output folder, of the lock, the manifest and the journals of solver calls.
WORKSPACE = ".earthpress"
_MANIFEST = f"{WORKSPACE}/files.json"
_ALWAYS_WRITTEN = (
    "model.epm",
    "metrics.json",
    "report.html",
    *(f"models/{kind}{width}.epm" for kind in FAMILIES for width in ("", "-[0-9]*")),
)


class OutputFolder:
    """A locked folder. Files written to ``stage(name)`` replace the earlier run's on ``commit``."""

    def __init__(self, path: Path, force: bool, reads: Iterable[PathLike]) -> None:
        self.path = path
        self.workspace = path / WORKSPACE
        self._force = force
        self._swap = FileSwap(path, self.workspace)
        self._inputs = {
            os.path.realpath(name) for source in reads for name in (source, f"{source}.meta.json")
        }

    @property
    def has_exports(self) -> bool:
        """Whether the earlier run has exports."""
        return not self._earlier()[0].isdisjoint(EXPORTS)

    def stage(self, name: str) -> Path:
        """Return where to write the file that is to become ``name``, such as ``"export/sheet.tex"``."""
        path = self._swap.new / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def check(self, patterns: Collection[str]) -> set[str]:
        """Refuse unless the files that match can be replaced. Return the earlier run's files, which go."""
        ours, edited = self._earlier()
        found = [path for pattern in patterns for path in self.path.glob(pattern)]
        replaced = {path.relative_to(self.path).as_posix() for path in found}
        inputs = {name for name in ours | replaced if os.path.realpath(self.path / name) in self._inputs}
        if clash := sorted(inputs & replaced):
            raise InputError(
                f"{self.path / clash[0]} is an input, and would be replaced. Name another folder."
            )
        ours -= inputs
        for name in sorted(ours | replaced):
            check_writable(self.path / name)
        for parent in {Path(pattern).parent for pattern in patterns}:
            self._check_subfolder(self.path / parent)
        for names, reason in (
            (replaced - ours - earlier.swept_files(self.path), "which earthpress did not write there"),
            (edited & ours, "edited since earthpress wrote it"),
        ):
            if names and not self._force:
                raise InputError(
                    f"{self.path} holds {', '.join(sorted(names))}, {reason}. Move it, name another folder, "
                    f"or replace it with {option('force', True)}."
                )
        return ours

    def commit(self) -> list[Path]:
        """Put all staged files in place, remove the rest of the earlier run, and return the new paths."""
        names = self._swap.staged()
        leaving = self.check(names)
        digests = {name: file_digest(self._swap.new / name) for name in names}
        earlier.write_manifest(self.stage(_MANIFEST), digests)
        if {DATASET, DATASET_RECORD} <= leaving.difference(names):  # it may have cost days, so keep a copy
            for name in (DATASET, DATASET_RECORD):
                write_file(self.stage(f"{WORKSPACE}/{name}"), (self.path / name).read_bytes())
            message = (
                f"The earlier run's {DATASET} is no part of this one, and has moved to {self.workspace}."
            )
            warnings.warn(message, EarthpressWarning, stacklevel=4)
        self._swap.commit(leaving)
        return [self.path / name for name in names]

    def take_deletion(self, name: str) -> bool:
        """Return whether the user has deleted this file of the earlier run. It is true only once."""
        manifest = earlier.read_manifest(self.path / _MANIFEST) or {}
        if name not in manifest or (self.path / name).exists():
            return False
        del manifest[name]
        earlier.write_manifest(self.path / _MANIFEST, manifest)
        return True

    def _earlier(self) -> tuple[set[str], set[str]]:
        return earlier.earlier_files(self.path, earlier.read_manifest(self.path / _MANIFEST))

    def _check_subfolder(self, folder: Path) -> None:
        if folder.exists():
            try:
                probe = write_file(self.workspace / ".probe", "")
                probe.replace(folder / probe.name).unlink()
            except OSError as error:
                raise write_error(folder, error) from error


@contextmanager
def output_folder(
    out: PathLike | None, force: bool = False, writes: Collection[str] = (), reads: Iterable[PathLike] = ()
) -> Iterator[OutputFolder | None]:
    """Lock ``out``, and make sure that it can take the results before any time is spent on them.

    ``writes`` has the names or patterns of files besides the models, ``metrics.json`` and the report.
    ``reads`` has the paths of the inputs, which are never removed or replaced. Without ``out``, yield None.
    """
    if out is None:
        yield None
        return
    path = Path(out)
    if os.path.isfile(path):  # noqa: PTH113 (it allows any length of text)
        raise InputError(f"{path} is a file, but the results need a folder. Name another.")
    is_new = not os.path.exists(path)  # noqa: PTH110
    folder = OutputFolder(path, force, reads)
    with exclusive(folder.workspace / "lock", path):
        try:
            folder._swap.reset()
            folder.check([*_ALWAYS_WRITTEN, *writes])
            yield folder
        finally:
            folder._swap.reset()
            with suppress(OSError):  # a run that got nowhere leaves nothing behind
                if {entry.name for entry in folder.workspace.iterdir()} <= {"lock", ".probe"}:
                    for entry in folder.workspace.iterdir():
                        entry.unlink()
                    folder.workspace.rmdir()
                    if is_new:
                        path.rmdir()


def refuse_to_replace(old_model: Surrogate | PathLike, out: PathLike | None) -> None:
    """Refuse an output folder that holds the model which a new one is being made from."""
    if out is None:
        return
    if isinstance(old_model, Surrogate):
        if (Path(out) / "model.epm").exists():
            raise InputError(f"{out} holds a model already, which may be the old one. Name another folder.")
        return
    path = Path(old_model)
    home = path.resolve() if path.is_dir() else path.resolve().parent
    if path.exists() and home in (Path(out).resolve(), (Path(out) / "models").resolve()):
        raise InputError(f"Writing to {out} could replace the old model {path}. Name another folder.")


def write_outputs(
    result: TrainingResult, folder: OutputFolder | None, exports: bool = False
) -> TrainingResult:
    """Stage the models, metrics, tables and report, commit them, and return the result with its ``files``."""
    if folder is None:
        return result
    from earthpress.reports import write_report

    result.best.save(folder.stage("model.epm"))
    for name, model in result.models.items():
        model.save(folder.stage(f"models/{name}.epm"))
    write_file(folder.stage("metrics.json"), json.dumps(result.metrics, indent=2, allow_nan=False) + "\n")
    for name, frame in result.tables.items():
        if not (path := folder.stage(f"{name}.csv")).exists():  # a dataset is staged with its record
            write_table(frame, path)
    if exports or folder.has_exports:
        export_all(result.best, folder.stage("export"))
    write_report(result.best, folder.stage("report.html"), others=result.others)
    files = [path for path in folder.commit() if not path.name.endswith(".meta.json")]
    return replace(result, files=tuple(sorted(files, key=lambda path: path != folder.path / "model.epm")))
