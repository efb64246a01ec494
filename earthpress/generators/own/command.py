"""A user's external program as a solver. It is started from a list of arguments, never through a shell."""

import hashlib
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any

from earthpress.errors import InputError, SolverError, unknown_name
from earthpress.generators.own import placeholders, results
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
        self.stamps = self._stamps()
        settings = json.dumps([self.arguments, self.template, self.input_file, self.output_file, pattern])
        digest = hashlib.sha256(settings.encode())
        for path in self.watched:
            with path.open("rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
        self.version = version or digest.hexdigest()[:16]

    def run_row(self, host: Host, inputs: dict[str, Any]) -> Answer:
        if self._stamps() != self.stamps:
            raise StopSweep("The program or one of its files changed during the sweep. Repeat the command.")
        with tempfile.TemporaryDirectory(prefix="earthpress-", ignore_cleanup_errors=True) as scratch:
            try:
                return Answer(self.read_outputs(self._run_in(Path(scratch), host, inputs)))
            except SolverError as error:
                if shutil.disk_usage(scratch).free < _DISK_FULL_BYTES:
                    raise OSError(f"no space is left in {Path(scratch).parent}") from None
                # The folder's random name would make the message differ from run to run.
                raise SolverError(str(error).replace(scratch, "<scratch>")) from None

    def _run_in(self, scratch: Path, host: Host, inputs: dict[str, Any]) -> Any:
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
        if deck is not None:
            (work / self.input_file).write_bytes(deck.encode(errors="surrogateescape"))
        request = {"arguments": arguments, "folder": str(work), "stdout": str(stdout), "stderr": str(stderr)}
        reply = host.ask("run", request, self.time_limit)
        if "error" in reply:
            raise StopSweep(
                f"Cannot start {arguments[0]}: {reply['error']}. Mend that and repeat the command."
            )
        if reply["code"]:
            with (stderr if stderr.stat().st_size else stdout).open("rb") as log:
                raise SolverError(f"The program {describe_exit(reply['code'], log)}")
        source = work / self.output_file if self.output_file else stdout
        if not source.is_file():
            raise SolverError(f"The program wrote no {self.output_file}.")
        text = results.read_output(source)
        return results.by_pattern(text, self.patterns) if self.patterns else results.by_json(text)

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
            own = shutil.which(self.folder / program)
            found = own or shutil.which(program)
            if not found:
                raise InputError(
                    f"Cannot find a program {program!r} on the PATH or in {self.folder}. "
                    "Give its path, check that it may be executed, and list each argument apart: "
                    '["program", "--phi", "{phi}"].'
                )
            if found.lower().endswith((".bat", ".cmd")) and any(p.choices for p in self.inputs):
                raise InputError(
                    f"Windows runs {program} through a shell, so it cannot be given text inputs."
                )
            if own:
                located[0] = own
        script = next((i for i, text in enumerate(self.arguments) if i and not text.startswith("-")), None)
        if script and self.arguments[script] not in (self.input_file, self.output_file):
            path = self.folder / self.arguments[script]
            if os.path.isfile(path) and path not in self.files:  # noqa: PTH113 (it allows any length of text)
                located[script] = str(path)
        return located

    def _stamps(self) -> list[tuple[int, int]]:
        return [(status.st_size, int(status.st_mtime)) for status in map(Path.stat, self.watched)]


def _existing(path: Path) -> Path:
    if not path.is_file():
        raise InputError(f"[command] names {path}, which is not a file. Paths start at the study's folder.")
    return path


def _inside_scratch(name: str) -> str:
    path = PureWindowsPath(name)  # it understands both kinds of slash
    if path.anchor or ".." in path.parts:
        raise InputError(
            f"{name!r} lies outside the row's scratch folder, where rows would share it. Give a bare name."
        )
    return name
