"""A user's external program as a solver. It is started from a list of arguments, never through a shell."""

import hashlib
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from earthpress.errors import InputError, SolverError, unknown_name
from earthpress.files import is_inside
from earthpress.generators.own import placeholders, programs, results
from earthpress.generators.own.base import DEFAULT_TIME_LIMIT, OwnSolver, StopSweep
from earthpress.generators.own.host import Host, describe_exit
from earthpress.generators.solver import Answer
from earthpress.parameters import Output, Parameter

_OWN_PLACEHOLDERS = ("python", "folder", "input_file")
#: A program that fails with less free space than this has probably failed for lack of it.
_DISK_FULL_BYTES = 1024**2


class CommandSolver(OwnSolver):
    """Runs a program once for each row, in a new scratch folder. The settings are those of ``[command]``.

    The inputs named in ``spare`` need no placeholder. The version is a digest of the settings and of the
    files that they name, unless one is given.
    """

    def __init__(
        self,
        arguments: Sequence[str],
        inputs: Sequence[Parameter],
        outputs: Sequence[Output],
        *,
        folder: Path,
        template: str | None = None,
        input_file: str | None = None,
        output_file: str | None = None,
        pattern: str | Mapping[str, str] | None = None,
        files: Sequence[str] = (),
        spare: Collection[str] = (),
        time_limit: float = DEFAULT_TIME_LIMIT,
        version: str | None = None,
    ) -> None:
        super().__init__("command", inputs, outputs, time_limit)
        self.folder = folder
        self.files = [_existing(folder / name) for name in files]
        # Bytes that are not UTF-8 pass through unchanged.
        self.template = (
            _existing(folder / template).read_bytes().decode(errors="surrogateescape") if template else None
        )
        self.input_file = _inside_scratch(input_file or Path(template or "input.txt").name)
        self.output_file = output_file and _inside_scratch(output_file)
        self.patterns = results.compile_patterns(pattern, [o.name for o in outputs]) if pattern else None
        self.arguments = list(arguments)
        self._check_placeholders(spare)
        self.located = self._locate()
        named = [
            Path(argument.replace("{folder}", str(folder)))
            for argument in arguments
            if "{folder}" in argument
        ]
        self.watched = [*map(Path, self.located.values()), *self.files, *filter(os.path.isfile, named)]
        self.digests = self._digests()
        settings = json.dumps([self.arguments, self.template, self.input_file, self.output_file, pattern])
        digest = hashlib.sha256(settings.encode() + bytes.fromhex("".join(self.digests)))
        self.version = version or digest.hexdigest()[:16]

    def run_row(self, host: Host, inputs: dict[str, Any]) -> Answer:
        if self._digests() != self.digests:
            raise StopSweep(
                "The program or one of its files changed during the sweep, or differs on a worker. "
                "Repeat the command."
            )
        with tempfile.TemporaryDirectory(prefix="earthpress-", ignore_cleanup_errors=True) as scratch:
            try:
                return Answer(self._read_results(self._run_in(Path(scratch), host, inputs)))
            except SolverError as error:
                if shutil.disk_usage(scratch).free < _DISK_FULL_BYTES:
                    raise OSError(f"no space is left in {Path(scratch).parent}") from None
                # The folder's random name would make the message differ from run to run.
                raise SolverError(str(error).replace(scratch, "<scratch>")) from None

    def _run_in(self, scratch: Path, host: Host, inputs: dict[str, Any]) -> Path:
        """Run the program, and return the file that holds its results."""
        work, stdout, stderr = scratch / "work", scratch / "stdout", scratch / "stderr"
        work.mkdir()
        for path in self.files:
            shutil.copy(path, work)
        values = {
            "python": sys.executable,
            "folder": str(self.folder),
            "input_file": self.input_file,
        } | inputs
        try:
            arguments = [
                self.located.get(i) or placeholders.fill(text, values)
                for i, text in enumerate(self.arguments)
            ]
            deck = None if self.template is None else placeholders.fill(self.template, values)
        except ValueError as error:
            raise StopSweep(f"A placeholder's format does not suit its value: {error}.") from None
        if 0 not in self.located and self.arguments[0] != "{python}":
            arguments[0] = programs.on_path(arguments[0])
        if deck is not None:
            (work / self.input_file).write_bytes(deck.encode(errors="surrogateescape"))
        request = {"arguments": arguments, "folder": str(work), "stdout": str(stdout), "stderr": str(stderr)}
        reply = host.ask("run", request, self.time_limit)
        if "error" in reply:
            raise StopSweep(programs.start_failure(arguments[0], reply["error"]))
        if reply["code"]:
            with (stderr if stderr.stat().st_size else stdout).open("rb") as log:
                raise SolverError(f"The program {describe_exit(reply['code'], log)}")
        source = work / self.output_file if self.output_file else stdout
        if not source.is_file():
            raise SolverError(f"The program wrote no {self.output_file}.")
        return source

    def _read_results(self, source: Path) -> dict[str, float]:
        errors = []
        for text in results.readings(source):
            try:
                found = results.by_pattern(text, self.patterns) if self.patterns else results.by_json(text)
                return self.read_outputs(found)
            except SolverError as error:
                errors.append(error)
        raise errors[0]

    def _check_placeholders(self, spare: Collection[str]) -> None:
        used = [
            name for text in (*self.arguments, self.template or "") for name in placeholders.names_in(text)
        ]
        known = [*self.parameters, *_OWN_PLACEHOLDERS]
        if unknown := [name for name in used if name not in known]:
            error = unknown_name("placeholder", unknown[0], known)
            raise InputError(f"{error} Write {{{{{unknown[0]}}}}} if the braces are meant for the program.")
        if unused := [name for name in self.parameters if name not in used and name not in spare]:
            raise InputError(
                f"The program is never given {unused[0]}. Put {{{unused[0]}}} in arguments or template."
            )
        self.inputs = tuple(parameter for parameter in self.inputs if parameter.name in used)

    def _locate(self) -> dict[int, str]:
        """Return the full paths of the program and of its script, by position, if they lie by the study."""
        located = {}
        program = self.arguments[0].replace("{folder}", str(self.folder))
        if program != "{python}":
            if placeholders.names_in(self.arguments[0].replace("{folder}", "")):
                raise InputError(f"The program, {self.arguments[0]!r}, cannot depend on the row.")
            own = programs.own_program(program, self.folder)
            found = str(own or programs.on_path(program))
            if found.lower().endswith((".bat", ".cmd")) and any(p.choices for p in self.inputs):
                raise InputError(
                    f"Windows runs {program} through a shell, so it cannot be given text inputs."
                )
            if own:
                located[0] = found
        script = next((i for i, text in enumerate(self.arguments) if i and not text.startswith("-")), None)
        if script and self.arguments[script] not in (self.input_file, self.output_file):
            path = self.folder / self.arguments[script]
            if os.path.isfile(path) and path not in self.files:  # noqa: PTH113 (it allows any length of text)
                located[script] = str(path)
        return located

    def _digests(self) -> list[str]:
        """Contents count and times do not, since a worker's copy of a file has a time of its own."""
        return [programs.content_digest(path) for path in self.watched]


def _existing(path: Path) -> Path:
    if not path.is_file():
        raise InputError(f"[command] names {path}, which is not a file. Paths start at the study's folder.")
    return path


def _inside_scratch(name: str) -> str:
    if not is_inside(name):
        raise InputError(
            f"{name!r} lies outside the row's scratch folder, where rows would share it. Give a bare name."
        )
    return name
