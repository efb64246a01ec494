"""The study: which solver to sweep over which ranges, and how to train and verify on the result."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import (
    ValidationError,
    model_validator,
)

from earthpress import expressions
from earthpress.datasets.sweeps import designs
from earthpress.datasets.sweeps.axes import Choice, read_choice
from earthpress.datasets.tables.parsing.encodings import detect_encoding
from earthpress.errors import InputError, unknown_name
from earthpress.files import PathLike
from earthpress.generators import Solver
from earthpress.generators.registry import is_wall_file
from earthpress.generators.wall_file.solver import read_wall_file
from earthpress.mistakes import explain
from earthpress.studies import solvers
from earthpress.studies.predictors import BUNDLED
from earthpress.studies.schema import StudySchema

MAX_STUDY_BYTES = 1024**2
#: How the wall files of bundled studies end.
_WALL_SUFFIX = ".wall.toml"


class Study(StudySchema):
    """A study file, checked. Making one never runs a user's code; ``make_solver`` does."""

    #: The text of the wall file that ``solver`` names. It is kept, so that a model's record is complete.
    wall: str | None = None

    @property
    def runs_code(self) -> bool:
        """Whether the solver is a user's own function or program."""
        return super().runs_code and not is_wall_file(self.solver)

    def make_solver(self) -> Solver:
        """Return the solver. For a user's own function this imports it, in a separate process."""
        return solvers.make_solver(self, self.wall)

    def column_units(self) -> dict[str, str]:
        """Return the unit of each input and output that has one."""
        if self.runs_code:
            return dict(self.units)
        declared = solvers.declared_units(self.make_solver())
        return {name: unit for name, unit in declared.items() if unit} | self.units

    @model_validator(mode="before")
    @classmethod
    def _read_wall(cls, given: Any) -> Any:
        return _with_wall(given, Path()) if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.solver is None) == (self.command is None):
            raise InputError('Give either solver = "NAME" or a [command] section, and not both.')
        self._check_design()
        self._check_columns()
        if self.dimensional is not None:
            self.dimensional.check(self.input_names, self.targets)
        if self.wall is not None and not is_wall_file(self.solver):
            raise InputError('wall is not a key of a study. Name a wall file as solver = "NAME.toml".')
        if self.runs_code:
            solvers.check_own(self)
        else:
            solvers.check_built_in(self, self.wall)
        return self

    def _check_design(self) -> None:
        plan = self.sampling
        if not plan.blocks:
            designs.design_size(self.axes, plan.method, plan.rows, plan.levels)
        elif plan.method != "grid" or plan.rows is not None or plan.levels is not None:
            raise InputError("[[sampling.blocks]] lists every point, so remove method, rows and levels.")
        elif extra := [name for name in self.axes if name not in plan.blocks[0]]:
            raise InputError(
                f"{extra[0]} is under [ranges] but not in the blocks; list its values there too."
            )

    def _check_columns(self) -> None:
        axes = self.axes
        sections: dict[str, Mapping[str, Any]] = {"ranges": axes, "fixed": self.fixed, "tied": self.tied}
        for name in (*axes, *self.fixed, *self.tied):
            if len(homes := [section for section, names in sections.items() if name in names]) > 1:
                raise InputError(f"{name} is under both [{homes[0]}] and [{homes[1]}]; keep one.")
        for name, value in self.fixed.items():
            if not isinstance(value, int | float | str):
                raise InputError(
                    f"[fixed] {name} = {value!r} is not one value. A range belongs under [ranges]."
                )
            read_choice(name, value)
        words = [
            name
            for name, axis in axes.items()
            if isinstance(axis, Choice) and isinstance(axis.values[0], str)
        ]
        words += [name for name, value in self.fixed.items() if isinstance(value, str)]
        known = [name for name in (*axes, *self.fixed) if name not in words]
        for name, formula in self.tied.items():
            for used in expressions.names_in(expressions.parse(formula)):
                if used not in known:
                    raise unknown_name(f"name in the formula for {name}:", used, known)
            known.append(name)
        for key, names in (
            ("targets", self.targets),
            ("inputs", self.inputs or ()),
            ("outputs", self.outputs),
        ):
            if len(set(names)) < len(names):
                raise InputError(f"{key} names a column twice: {', '.join(names)}.")
        if both := [
            name for name in self.targets if name in (*axes, *self.fixed, *self.tied, *self.input_names)
        ]:
            raise InputError(f"{both[0]} is both a target and an input; it can be only one.")


def bundled_study_names() -> list[str]:
    """Return the names of the studies that come with earthpress."""
    return sorted(path.stem for path in BUNDLED.glob("*.toml") if not path.name.endswith(_WALL_SUFFIX))


def _with_wall(data: dict[str, Any], folder: Path | None) -> dict[str, Any]:
    """Add the text of the wall file that a study names: the one in ``folder``, or else a bundled one."""
    name = data.get("solver")
    if not isinstance(name, str) or not is_wall_file(name) or data.get("wall") is not None:
        return data
    bundled = {path.name: path for path in BUNDLED.glob(f"*{_WALL_SUFFIX}")}
    if folder is not None and (name not in bundled or (folder / name).is_file()):
        return data | {"wall": read_wall_file(folder / name)}
    if name not in bundled:
        raise InputError(
            f"This study reads the file {name}, which is not allowed here; use 'earthpress run'."
        )
    return data | {"wall": read_wall_file(bundled[name])}


def load_study(source: Study | PathLike) -> Study:
    """Return the study in a TOML file, or the bundled study of that name."""
    if isinstance(source, Study):
        return source
    path = Path(source)
    try:
        if not path.is_file():
            if str(source) in bundled_study_names():
                path = BUNDLED / f"{source}.toml"
            elif Path(f"{source}.toml").is_file():
                path = Path(f"{source}.toml")
            elif path.suffix or len(path.parts) > 1:
                raise InputError(f"There is no study file {path}. 'earthpress init NAME' writes one to edit.")
            else:
                error = unknown_name("study", str(source), bundled_study_names())
                raise InputError(f"{error} Or give the path of a TOML file.")
        with path.open("rb") as stream:
            data = stream.read(MAX_STUDY_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > MAX_STUDY_BYTES:
        raise InputError(f"{path} is not a study file, which is TOML text of at most 1 MiB.")
    try:
        text = data.decode(detect_encoding(data, str(path), []))
    except ValueError:
        raise InputError(f"Cannot read {path} as text. A study is a TOML file; save it as UTF-8.") from None
    return parse_study(text, name=path.stem, folder=path.parent, source=str(path))


def parse_study(
    text: str,
    *,
    name: str = "study",
    folder: PathLike | None = None,
    allow_own_solver: bool = True,
    source: str = "the study",
) -> Study:
    """Return the study in TOML text, or raise ``InputError``.

    With ``allow_own_solver=False`` nothing in the text can ever run code or read a file. A wall file and
    an own solver's files are looked for in ``folder``, by default the current one.
    Messages call the text ``source``.
    """
    if len(text) > MAX_STUDY_BYTES:
        raise InputError(f"In {source}: a study is at most 1 MiB of text.")
    try:
        data = {"name": name, **tomllib.loads(text.removeprefix("\ufeff"))}
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"In {source}: this is not valid TOML: {error}. Text goes in straight quotes, "
            "numbers take a decimal point, and a Windows path needs 'single quotes'."
        ) from None
    if isinstance(data.get("solver"), dict) and "command" not in data:
        data["command"] = data.pop("solver")
    if "layers" in data and "targets" not in data:
        raise InputError(f'In {source}: this is a wall file. Name it in a study, as solver = "{name}.toml".')
    if is_wall_file(data.get("solver")):
        data = _with_wall(data, Path(folder or ".") if allow_own_solver else None)
    elif "command" in data or ":" in str(data.get("solver")):
        if not allow_own_solver:
            raise InputError(
                "This study names its own function or program, which would run code. "
                "Here only built-in solvers are allowed; run it with 'earthpress run' instead."
            )
        data["folder"] = str(Path(folder or ".", str(data.get("folder", ""))).resolve())
    try:
        return Study.model_validate(data)
    except ValidationError as error:
        raise InputError(f"In {source}: {explain(error, Study)}") from None
