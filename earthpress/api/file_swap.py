"""Replacing several files of a folder together, or not at all.

New files are written under ``new``. A plan is saved; the old files move to ``old``; the new ones move into
place; the plan is deleted. So the folder never holds old and new files at once, and while a plan exists every
step can be undone: at once after an error or Ctrl-C, or by the next run after the process was killed.
"""

import json
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from earthpress.files import is_inside, write_error, write_file


class FileSwap:
    """Files are named by their path from ``folder``, with forward slashes. The caller holds a lock."""

    def __init__(self, folder: Path, workspace: Path) -> None:
        self.folder = folder
        self.new, self.old, self.plan = workspace / "new", workspace / "old", workspace / "swap.json"

    def staged(self) -> list[str]:
        """Return the names of the files that have been written under ``new``."""
        return sorted(path.relative_to(self.new).as_posix() for path in self.new.rglob("*") if path.is_file())

    def commit(self, removed: Collection[str]) -> None:
        """Put the staged files in place, and take the ``removed`` ones away."""
        incoming = self.staged()
        outgoing = [name for name in sorted({*removed, *incoming}) if (self.folder / name).exists()]
        write_file(self.plan, json.dumps({"outgoing": outgoing, "incoming": incoming}))
        for name in outgoing:
            self._move(name, self.folder, self.old)
        for name in incoming:
            self._move(name, self.new, self.folder)
        self.plan.unlink()
        for parent in {(self.folder / name).parent for name in outgoing}:
            with suppress(OSError):
                parent.rmdir()  # only if it is empty now

    def reset(self) -> None:
        """Undo a commit that did not finish, if there is one, and clear the workspace."""
        if self.plan.exists():
            plan = json.loads(self.plan.read_text(encoding="utf-8"))
            for name in filter(is_inside, plan["incoming"]):
                if not (self.new / name).exists() and (self.folder / name).exists():
                    self._move(name, self.folder, self.new)
            for name in filter(is_inside, plan["outgoing"]):
                if (self.old / name).exists():
                    self._move(name, self.old, self.folder)
            self.plan.unlink()
        for folder in (self.new, self.old):
            shutil.rmtree(folder, ignore_errors=True)

    def _move(self, name: str, source: Path, target: Path) -> None:
        try:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).replace(target / name)
        except OSError as error:
            raise write_error(self.folder / name, error) from error
