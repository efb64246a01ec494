"""A wall file as a solver."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from earthpress.errors import InputError, SolverError
from earthpress.files import PathLike
from earthpress.generators.cases import Cases
from earthpress.generators.diagram.analysis import solve_diagram
from earthpress.generators.diagram.reservations import warn_of_limits
from earthpress.generators.solution import Sketch, Solution
from earthpress.generators.solver import Answer, Solver
from earthpress.generators.stability import Stability
from earthpress.generators.wall_description import Wall
from earthpress.generators.wall_file import keys, resolving, wording
from earthpress.generators.wall_file.body import body_stability, stability_outputs
from earthpress.generators.wall_file.checks import check_wall
from earthpress.generators.wall_file.keys import DIAGRAM, LIMIT_ANALYSIS
from earthpress.generators.wall_file.outputs import outputs_of
from earthpress.generators.wall_file.reading import read_wall_text
from earthpress.generators.wall_file.solved import SolvedWall
from earthpress.generators.wall_sketch import section_sketch
from earthpress.parameters import Output, Parameter
from earthpress.status import FAILED, INVALID

#: Change it whenever the results of an unchanged file change.
_VERSION = "1"
_SETTINGS = (keys.TARGET_GAP, keys.MAX_ELEMENTS)
_ONLY_AN_ESTIMATE = (
    "The factors of safety and base pressures take the load from the static stress field. Its vertical part "
    "and its height are estimates, not bounds."
)


class WallFile(Solver):
    """A wall file as a solver. Its inputs are the file's parameters, ``state`` and ``method``.

    Nothing in the text can run code or read a file. ``Solution.details`` is a ``SolvedWall``.

    Parameters
    ----------
    text : str
        The file's TOML. docs/walls.md describes it.
    name : str, default "wall.toml"
        What results and messages call it.

    Raises
    ------
    InputError
        If the file has a mistake, or its parameters' own values do not make a wall.

    Examples
    --------
    >>> wall = WallFile('''
    ... state = "active"
    ... parameters = {H = 5}
    ... wall = {height = "H"}
    ... layers = [{unit_weight = 18, phi = 30}]
    ... ''')
    >>> round(wall.solve().thrust, 6), round(wall.solve(H=10).thrust, 6)
    (75.0, 300.0)
    """

    def __init__(self, text: str, name: str = "wall.toml") -> None:
        self.text, self.name = text, name
        try:
            self._content = content = read_wall_text(text)
            resolving.check_keys(content)
            own = [
                replace(key, default=content.top.get(key.name, key.default))
                for key in (keys.STATE, keys.METHOD, *_SETTINGS)
            ]
            self.inputs = (*content.parameters, *own)
            self._wall = self._one_wall({"method": DIAGRAM})
        except InputError as error:
            raise InputError(f"In {name}: {error}") from None
        self.affects_only = {key.name: ("gap",) for key in _SETTINGS}
        self.example = {each.name: float(each.default or 0) for each in content.parameters[:2]}
        self._job: dict[str, tuple[str, ...]] | None = None
        self._declare(*(self._words(key, {}) for key in (keys.STATE, keys.METHOD)))

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker reads the text afresh, so that its version is that of its own earthpress.
        return _rebuilt, (self.text, self.name, self._job)

    def configured(self, given: Mapping[str, Any]) -> Solver:
        if self._job is not None:
            return self
        solver = object.__new__(WallFile)
        solver.__dict__.update(vars(self))
        solver._job = {key.name: self._words(key, given) for key in (keys.STATE, keys.METHOD)}
        solver._declare(*solver._job.values())
        return solver

    def section(self, /, **values: Any) -> Sketch:
        """Return the section of one wall without solving it, for a drawing.

        Parameters
        ----------
        **values : float or str
            The inputs that differ from the file's.

        Returns
        -------
        Sketch
            It has no pressure and no failure surface.
        """
        return section_sketch(self._one_wall(values))

    def check(self, cases: Cases) -> None:
        content = self._content
        values = resolving.evaluate(content, cases)
        resolving.check_ranges(content, values, cases)
        thicknesses = [values[layer["thickness"].place] for layer in content.layers if "thickness" in layer]
        layers_end = sum(thicknesses) if len(thicknesses) == len(content.layers) else None
        check_wall(resolving.resolve(content, values, ""), layers_end, cases)
        cases.reject(
            (cases["state"] == "rest") & (cases["method"] == LIMIT_ANALYSIS),
            'Soil at rest does not fail, so limit analysis cannot find its pressure. Use method = "diagram".',
        )
        for each in content.unused:
            cases.warn(
                cases[each.name] != each.default, f"{each.name} has no effect: no key of the file uses it."
            )

    def compute(self, cases: Cases) -> Mapping[str, np.ndarray]:
        columns = {output.name: np.full(len(cases), np.nan) for output in self.outputs}
        by_hand = cases["method"] == DIAGRAM
        batches = [np.flatnonzero(by_hand & (cases["state"] == state)) for state in keys.STATE.choices]
        for rows in filter(len, [*batches, *np.flatnonzero(~by_hand)[:, None]]):
            part = cases.take(rows)
            try:
                results = self._diagram(part) if by_hand[rows[0]] else self._limit_analysis(part).outputs
            except (InputError, SolverError) as error:
                part.mark(0, INVALID if isinstance(error, InputError) else FAILED, str(error))
                results = {}
            if missing := [name for name in columns if name not in results]:
                part.warn(part.ok, f"This method does not give {', '.join(missing)}.")
            for name in columns.keys() & results.keys():
                columns[name][rows] = results[name]
            cases.absorb(part, rows)
        return columns

    def details(self, case: dict[str, Any]) -> SolvedWall:
        return SolvedWall(self._walls(Cases({name: np.array([v]) for name, v in case.items()}, 1)).at(0))

    def sketch(self, solution: Solution) -> Sketch:
        return solution.details.sketch()

    def stability(self, solution: Solution) -> Stability | None:
        return solution.details.stability

    def _answer(self, cases: Cases) -> Answer:
        return super()._answer(cases) if cases["method"][0] == DIAGRAM else self._limit_analysis(cases)

    def _inputs_used(self, cases: Cases) -> dict[str, Any]:
        unused = [key.name for key in _SETTINGS] if cases["method"][0] == DIAGRAM else []
        return {name: value for name, value in cases.row(0).items() if name not in unused}

    def _words(self, key: Parameter, given: Mapping[str, Any]) -> tuple[str, ...]:
        """Return the values that ``state`` or ``method`` takes in a job."""
        cells = given.get(key.name, self.parameters[key.name].default)
        found = set(key.read(list(set(map(str, np.ravel(cells)))))[0])
        return tuple(word for word in key.choices if word in found) or key.choices

    def _declare(self, states: tuple[str, ...], methods: tuple[str, ...]) -> None:
        wall, content = self._wall, self._content
        of_method = partial(
            outputs_of,
            movement=wall.movement,
            has_body="body" in content.wall,
            has_corners="face" in content.wall,
        )
        outputs: dict[str, Output] = {}
        for method in methods:
            outputs |= {each.name: each for each in of_method(method) if each.name not in outputs}
        if len(methods) > 1:
            outputs = {name: replace(each, may_be_undefined=True) for name, each in outputs.items()}
        self.outputs = tuple(keys.in_units(each, content.units) for each in outputs.values())
        self.problem = wording.problem(wall, states)
        self.summary = content.top.get("description") or wording.summary(wall, states)
        self.source = " ".join(wording.SOURCES[method] for method in methods)
        self.version, self.rows_per_task = f"{_VERSION}.{content.digest}", 2048
        if LIMIT_ANALYSIS in methods:
            from earthpress.generators.fela.solver import Fela

            self.version, self.rows_per_task = f"{self.version}.{Fela.version}", 1

    def _one_wall(self, values: Mapping[str, Any]) -> Wall:
        cases = self._read_one(values)
        return self._walls(cases).at(0)

    def _walls(self, cases: Cases) -> Wall:
        """Return the walls of valid cases that share one state."""
        return resolving.resolve(self._content, resolving.evaluate(self._content, cases), cases["state"][0])

    def _diagram(self, cases: Cases) -> dict[str, Any]:
        wall = self._walls(cases)
        with np.errstate(all="ignore"):  # a refused wall may hold anything
            diagram = solve_diagram(SolvedWall(wall).reduced, cases)
            results = diagram.outputs()
            warn_of_limits(diagram, results["thrust"], cases)
            if wall.body is not None:
                stability = None if wall.state == "passive" else body_stability(wall, diagram.forces)
                results |= stability_outputs(stability, cases)
        return {name: np.broadcast_to(values, len(cases)) for name, values in results.items()}

    def _limit_analysis(self, cases: Cases) -> Answer:
        from earthpress.generators.fela.real_wall import bound_wall

        case = cases.row(0)
        solved = self.details(case)
        answer = bound_wall(solved.reduced, case["target_gap"], int(case["max_elements"]))
        solved, results = replace(solved, analysis=answer.details), dict(answer.outputs)
        cases.warnings.setdefault(0, []).extend(answer.warnings)
        if solved.wall.body is not None:
            results |= {name: value[0] for name, value in stability_outputs(solved.stability, cases).items()}
            cases.warn(cases.ok & (solved.stability is not None), _ONLY_AN_ESTIMATE)
        return Answer(
            {each.name: results[each.name] for each in self.outputs if each.name in results}, (), solved
        )


def _rebuilt(text: str, name: str, job: Mapping[str, Any] | None) -> Solver:
    solver = WallFile(text, name)
    return solver if job is None else solver.configured(job)


def read_wall_file(path: PathLike) -> str:
    """Return the text of a wall file, or raise ``InputError``."""
    try:
        with Path(path).open("rb") as stream:
            data = stream.read(4 * keys.MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(
            f"There is no wall file {path}. 'earthpress init NAME --wall' writes one to edit."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    return decode_wall_file(data, str(path))


def decode_wall_file(data: bytes, path: str) -> str:
    """Return a wall file's bytes as text. Messages call it ``path``."""
    if len(data) > 4 * keys.MAX_BYTES:
        raise InputError(f"{path} is not a wall file, which is at most {keys.MAX_BYTES // 1024} KiB of text.")
    try:
        # Windows' editors and shells write UTF-16, with a mark that says so.
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"Cannot read {path} as text. A wall file is TOML; save it as UTF-8.") from None
