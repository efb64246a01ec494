"""``earthpress.run``: a study from its sweep to its report and exports."""

import warnings

import pandas as pd

from earthpress.api.earlier_files import DATASET, DATASET_RECORD, EXPORTS
from earthpress.api.output_folder import OutputFolder, output_folder, write_outputs
from earthpress.api.shorten import FORMULA_FILES, stage_formula
from earthpress.datasets import write_table
from earthpress.errors import EarthpressWarning, option
from earthpress.files import PathLike
from earthpress.studies.generation import dataset_metadata
from earthpress.studies.pipeline import check_trainable, run_study
from earthpress.studies.study import Study, load_study
from earthpress.studies.study_solver import StudySolver, discard_journals
from earthpress.training.result import Stages, TrainingResult


def run(
    study: Study | PathLike,
    out: PathLike | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: Stages | None = None,
    force: bool = False,
    dataset: pd.DataFrame | None = None,
) -> TrainingResult:
    """Run a study: sweep its solver, train and compare surrogates, and verify them on new solver points.

    Parameters
    ----------
    study : Study, path or name
        A study, its TOML file, or the name of a bundled one.
    out : path, optional
        A folder for the dataset, models, metrics, report and exports. Every solver call is saved there as it
        ends, so a repeated or interrupted run never makes it again.
    jobs : int, optional
        How many cores to use; all by default. The models do not depend on it.
    scheduler : str, optional
        The address of a Dask scheduler on which to solve, instead of this machine.
    retry_failed : bool, default=False
        Solve again the points in ``out`` whose status is ``failed``.
    progress : callable, optional
        Called as ``progress(stage, done, total)``.
    force : bool, default=False
        Replace files in ``out`` that earthpress did not write, or that have been edited since.
    dataset : pandas.DataFrame, optional
        What ``generate`` returned for this study. Its rows are not solved again.

    Returns
    -------
    TrainingResult
        Every model that was compared, with the chosen one as ``best``.

    Examples
    --------
    >>> import earthpress
    >>> from earthpress.studies.study import Study
    >>> study = Study(
    ...     solver="rankine",
    ...     targets=["K"],
    ...     fixed={"state": "passive"},
    ...     ranges={"phi": [20, 40]},
    ...     sampling={"rows": 64},
    ...     training={"models": ["bayesian"], "hidden": 3},
    ... )
    >>> model = earthpress.run(study).best
    >>> round(float(model.predict({"phi": 30})["K"].iloc[0]), 2)
    3.0
    """
    study = load_study(study)
    check_trainable(study)
    writes = [DATASET, DATASET_RECORD, *EXPORTS, *(["refinement.csv"] if study.refine else [])]
    writes += FORMULA_FILES if study.shorten else ()
    with output_folder(out, force, writes) as folder:
        with StudySolver(
            study, jobs, scheduler, retry_failed, folder.workspace if folder else None
        ) as solver:
            if folder:
                _reuse_folder(solver, folder)
            if dataset is not None:
                solver.reuse_frame(dataset)
            result = run_study(solver, progress)
        result.warn_of_notes()
        if folder:
            if progress:
                progress("Writing the report and exports", 0, 1)
            metadata = dataset_metadata(study, solver.solver)
            write_table(result.tables["dataset"], folder.stage(DATASET), study.column_units(), metadata)
        stage_formula(result, folder)
        return write_outputs(result, folder, exports=True)


def _reuse_folder(solver: StudySolver, folder: OutputFolder) -> None:
    # Deleting the table is how users say that their solver has changed in a way that its version misses.
    if folder.take_deletion(DATASET) and solver.study.runs_code:
        discard_journals(folder.workspace)
        message = f"{folder.path / DATASET} has been deleted, so every point is solved afresh."
        warnings.warn(message, EarthpressWarning, stacklevel=3)
    solver.reuse_file(folder.path / DATASET)
    if solver.failures:
        message = f"{solver.failures:,} of the points failed in an earlier run. To try them again, use "
        warnings.warn(f"{message}{option('retry_failed', True)}.", EarthpressWarning, stacklevel=3)
