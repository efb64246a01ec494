"""Sweeping a study's solver into a dataset."""

import hashlib
import json
import platform
from contextlib import closing
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from earthpress import expressions
from earthpress.datasets.sweeps.resuming import SweepFile, locked
from earthpress.datasets.sweeps.solving import join_results
from earthpress.datasets.sweeps.sweep import Progress, Sweep
from earthpress.datasets.tables.writing import check_destination
from earthpress.errors import InputError
from earthpress.files import PathLike, check_writable
from earthpress.generators import Solver
from earthpress.parameters import read_numbers
from earthpress.status import FAILED, INVALID
from earthpress.studies.study import Study, load_study
from earthpress.version import __version__

#: The key, in a solved frame's ``attrs``, of the ``solver_fingerprint`` that made it.
SOLVER_STAMP = "solver_fingerprint"


def generate(
    study: Study | PathLike,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Solve a study's design, and return the swept and tied columns, the outputs, ``status`` and ``message``.

    Parameters
    ----------
    study : Study, path or name
        A study, its TOML file, or the name of a bundled one.
    out : path, optional
        A ``.csv``, ``.tsv``, ``.parquet`` or ``.xlsx`` file. Rows are saved beside it as they are solved,
        and the same call later solves only those that are missing.
    jobs : int, optional
        How many cores to use; all by default. The table does not depend on it.
    scheduler : str, optional
        The address of a Dask scheduler to use instead of this machine.
    retry_failed : bool, default=False
        Solve again the rows of ``out`` whose status is ``failed``.
    progress : callable, optional
        Called as ``progress(done, total)``.

    Returns
    -------
    pandas.DataFrame
        One row for each point of the design. A row that could not be solved has empty outputs, the
        ``status`` ``invalid`` or ``failed``, and the reason in ``message``.

    Examples
    --------
    >>> import earthpress
    >>> from earthpress.studies.study import Study
    >>> study = Study(
    ...     solver="rankine",
    ...     targets=["K"],
    ...     fixed={"state": "passive"},
    ...     ranges={"phi": [20, 40]},
    ...     sampling={"levels": 3},
    ... )
    >>> earthpress.generate(study)[["phi", "K", "status"]].round(2)
        phi     K status
    0  20.0  2.04     ok
    1  30.0  3.00     ok
    2  40.0  4.60     ok
    """
    study = load_study(study)
    if out is None:
        return solve_points(study, study.design(), jobs, scheduler, progress)
    path, points = Path(out), with_tied(study, study.design())
    check_destination(path, len(points))
    solver = study.make_solver()
    sweep = sweep_of(study, solver, points)
    saved = SweepFile(path, sweep_fingerprint(study, solver), points, sweep)
    with locked(path), closing(saved.journal):
        check_writable(path)
        saved.warn_of(saved.recover())
        if retry_failed:
            sweep.done &= sweep.results["status"] != FAILED
        sweep.run(jobs, scheduler, progress, on_solved=saved.save)
        frame = table_of(study, sweep, points)
        saved.finish(frame, study.column_units(), dataset_metadata(study, solver))
    return frame


def solve_points(
    study: Study | PathLike,
    points: pd.DataFrame,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Solve points given in the study's swept columns, and return them as ``generate`` would."""
    study = load_study(study)
    points = with_tied(study, points)
    sweep = sweep_of(study, study.make_solver(), points)
    sweep.run(jobs, scheduler, progress)
    return table_of(study, sweep, points)


def table_of(study: Study, sweep: Sweep, points: pd.DataFrame) -> pd.DataFrame:
    """Return the points beside their results."""
    frame = join_results(points, sweep.results, sweep.inputs.keys() & set(points))
    frame.attrs[SOLVER_STAMP] = solver_fingerprint(study, sweep.solver)
    return frame


def with_tied(study: Study, points: pd.DataFrame) -> pd.DataFrame:
    """Return the swept columns of ``points``, followed by the tied ones."""
    swept = list(study.axes)
    if missing := [name for name in swept if name not in points]:
        raise InputError(
            f"The points lack {', '.join(missing)}; they need every swept column: {', '.join(swept)}."
        )
    points = points[swept].reset_index(drop=True)
    for name, formula in study.tied.items():
        tree = expressions.parse(formula)
        known = {
            used: study.fixed[used] if used in study.fixed else _as_numbers(points[used].to_numpy())
            for used in expressions.names_in(tree)
        }
        values = np.broadcast_to(expressions.evaluate(tree, known), len(points))
        points = points.assign(**{name: np.where(np.isfinite(values), values, np.nan)})
    return points


def _as_numbers(cells: np.ndarray) -> np.ndarray:
    return cells if cells.dtype == bool else read_numbers(cells)


def sweep_of(study: Study, solver: Solver, points: pd.DataFrame) -> Sweep:
    """Return the sweep of ``points``. A row whose tied input is undefined is done, and invalid."""
    given = {name: points[name].to_numpy() for name in points.columns} | study.fixed
    sweep = Sweep(
        solver, {name: cells for name, cells in given.items() if name in solver.parameters}, len(points)
    )
    for name, formula in reversed(study.tied.items()):
        undefined = np.isnan(given[name])
        sweep.results["status"][undefined] = INVALID
        sweep.results["message"][undefined] = (
            f"{name} = {' '.join(formula.split())} has no finite value here."
        )
        sweep.done |= undefined
    return sweep


def varied_inputs(study: Study, solver: Solver) -> list[str]:
    """Return the solver's inputs that differ from row to row."""
    return sorted(name for name in (*study.axes, *study.tied) if name in solver.parameters)


def solver_fingerprint(study: Study, solver: Solver) -> str:
    """Digest all that decides a result, apart from the values of the ``varied_inputs``."""
    return _digest(study, solver, varied=varied_inputs(study, solver))


def sweep_fingerprint(study: Study, solver: Solver) -> str:
    """Digest all that decides a table's row at a given position. Its point is compared row by row."""
    sampling = [study.sampling.method, study.sampling.seed]
    return _digest(study, solver, tied=study.tied, ranges=list(study.ranges.items()), sampling=sampling)


def _digest(study: Study, solver: Solver, **parts: Any) -> str:
    fixed = {name: float(value) if type(value) is int else value for name, value in study.fixed.items()}
    parts |= {"solver": [solver.name, solver.version], "fixed": fixed}
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def dataset_metadata(study: Study, solver: Solver) -> dict[str, Any]:
    """Return what the record beside a study's table says of its origin."""
    libraries = {name: version(name) for name in ("numpy", "scipy")}
    return {
        "study": study.model_dump(mode="json", exclude={"folder"}),
        "solver": solver.name,
        "solver_version": solver.version,
        "fixed": study.fixed,
        "seed": study.sampling.seed,
        "versions": {"earthpress": __version__, "python": platform.python_version(), **libraries},
        "fingerprint": sweep_fingerprint(study, solver),
    }
