"""What one browser has made so far. It lives in memory, and outlasts a change of page and a reload."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

import streamlit as st

from earthpress.app.kept_wall import KeptWall
from earthpress.app.messages import collected_warnings

if TYPE_CHECKING:
    import pandas as pd

    from earthpress.app.jobs import Job
    from earthpress.app.study_files import StudyFile
    from earthpress.datasets import Table
    from earthpress.training.result import TrainingResult

COOKIE = "earthpress_workspace"
#: The edited wall file: its name in commands, and the key of its text among the typed values.
WALL_FILE, WALL_TEXT = "wall.toml", "wall_text"
_BROWSERS, _REMEMBERED = 16, 48

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Upload:
    name: str
    content: bytes
    #: The key of its reading options: one file's decimal mark must not be applied to the next.
    key: str = field(default_factory=secrets.token_hex)

    @property
    def argument(self) -> str:
        """The name as a command's argument, which must not look like an option."""
        return f"./{self.name}" if self.name.startswith("-") else self.name


@dataclass(frozen=True, eq=False)
class ReadTable:
    upload: Upload
    table: Table
    #: The command-line options that read the file in the same way.
    options: list[str]


@dataclass(frozen=True, eq=False)
class Swept:
    file: StudyFile
    frame: pd.DataFrame
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Trained:
    result: TrainingResult
    warnings: list[str]
    #: The commands that repeat the training, the folder that the last writes, and the files that they read.
    commands: tuple[list[str], ...]
    folder: str
    needs: tuple[str, ...]
    study: StudyFile | None = None
    #: The training whose model this one was retrained or shortened from. It stays on offer.
    earlier: Trained | None = None


@dataclass
class Workspace:
    swept: Swept | None = None
    table: ReadTable | None = None
    #: Whether the table is newer than the sweep, and so the one to offer for training.
    table_is_newer: bool = False
    trained: Trained | None = None
    job: Job | None = None
    uploads: dict[str, Upload] = field(default_factory=dict)
    wall: KeptWall = field(default_factory=KeptWall)
    #: What is in each field that outlasts a reload, by its key.
    typed: dict[str, Any] = field(default_factory=dict)
    _results: dict[Hashable, tuple[Any, list[str]]] = field(default_factory=dict)

    @property
    def is_busy(self) -> bool:
        return self.job is not None and self.job.running

    def knows(self, key: Hashable) -> bool:
        return key in self._results

    def remember(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return ``make()``, computed once for each recent key. Its warnings are shown every time."""
        from earthpress.app.display import warn

        if (entry := self._results.pop(key, None)) is None:
            with collected_warnings() as messages:
                entry = make(), messages
        self._results[key] = entry
        for oldest in list(self._results)[:-_REMEMBERED]:
            self._results.pop(oldest, None)
        warn(entry[1])
        return entry[0]


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        token = st.context.cookies.get(COOKIE)
        st.session_state["workspace"] = _workspace_of(token) if isinstance(token, str) else Workspace()
    return st.session_state["workspace"]


@lru_cache(maxsize=_BROWSERS)
def _workspace_of(token: str) -> Workspace:
    return Workspace()
