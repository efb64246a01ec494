"""A user's Python function as a solver."""

import sys
from collections.abc import Collection, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from earthpress.errors import InputError, SolverError, unknown_name
from earthpress.generators.own.base import DEFAULT_TIME_LIMIT, OwnSolver, StopSweep, one_line
from earthpress.generators.own.host import Host
from earthpress.generators.solver import Answer
from earthpress.parameters import Output, Parameter

#: Importing a large library can take far longer than the time limit of one row.
_LEAST_IMPORT_SECONDS = 120.0


class FunctionSolver(OwnSolver):
    """Calls ``"package.module:function"`` or ``"file.py:function"`` with each row's inputs as keywords.

    ``folder`` is searched first. The inputs named in ``spare`` are passed only if the function names them.
    The version is a digest of the function's code, unless one is given.
    """

    def __init__(
        self,
        reference: str,
        inputs: Sequence[Parameter],
        outputs: Sequence[Output],
        *,
        folder: Path,
        spare: Collection[str] = (),
        time_limit: float = DEFAULT_TIME_LIMIT,
        version: str | None = None,
    ) -> None:
        super().__init__(reference, inputs, outputs, time_limit)
        module, _, function = reference.rpartition(":")
        if module.endswith(".py"):
            module = str(folder / module)
            if not Path(module).is_file():
                raise InputError(
                    f"The solver's file {module} does not exist. Its path starts at the study's folder."
                )
        self.request = {"module": module, "function": function, "search_path": [str(folder), *sys.path]}
        with closing(Host()) as host:
            loaded = self._load(host)
        self.digest = loaded["digest"]
        self.version = version or self.digest[:16]
        self.inputs = tuple(p for p in self.inputs if p.name in loaded["accepted"] or p.name not in spare)
        for name in self.parameters:
            if name not in loaded["accepted"] and not loaded["accepts_any"]:
                raise unknown_name(f"argument of {reference}:", name, loaded["accepted"])
        if missing := [name for name in loaded["required"] if name not in self.parameters]:
            raise InputError(f"{reference} needs {', '.join(missing)}; add each under [ranges] or [fixed].")

    def prepare(self, host: Host) -> None:
        try:
            digest = self._load(host)["digest"]
        except InputError as error:
            raise StopSweep(f"{error} On a cluster, every worker needs the code at the same path.") from None
        if digest != self.digest:
            raise StopSweep(f"The code of {self.name} changed during the sweep. Repeat the command.")

    def run_row(self, host: Host, inputs: dict[str, Any]) -> Answer:
        reply = host.ask("call", {"inputs": inputs}, self.time_limit)
        if "error" in reply:
            raise (InputError if reply["invalid"] else SolverError)(reply["error"])
        return Answer(
            self.read_outputs(reply["result"]), tuple(one_line(note[:500]) for note in reply["warnings"])
        )

    def _load(self, host: Host) -> dict[str, Any]:
        try:
            reply = host.ask("load", self.request, max(self.time_limit, _LEAST_IMPORT_SECONDS))
        except SolverError as error:
            reply = {"error": str(error)}
        if "error" in reply:
            raise InputError(f"Cannot load the solver {self.name}: {reply['error'].rstrip('.')}.")
        return reply
