"""``earthpress.run``: a study from its sweep to its report and exports."""

from earthpress.api.output_folder import check_folder, write_outputs
from earthpress.files import PathLike
from earthpress.studies.pipeline import check_trainable, run_study
from earthpress.studies.study import Study, load_study
from earthpress.training.result import Stages, TrainingResult


def run(
    study: Study | PathLike,
    out: PathLike | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: Stages | None = None,
) -> TrainingResult:
    """Run a study: sweep its solver, train and compare surrogates, and verify them on new solver points.

    Parameters
    ----------
    study : Study, path or name
        A study, its TOML file, or the name of a bundled one.
    out : path, optional
        A folder for the dataset, models, metrics, report and exports. An interrupted run goes on from there.
    jobs : int, optional
        How many cores to use; all by default. The models do not depend on it.
    scheduler : str, optional
        The address of a Dask scheduler on which to solve, instead of this machine.
    retry_failed : bool, default=False
        Solve again the points in ``out`` whose status is ``failed``.
    progress : callable, optional
        Called as ``progress(stage, done, total)``.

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
    folder = None if out is None else check_folder(out)
    result = run_study(study, folder, jobs, scheduler, retry_failed, progress)
    result.warn_of_notes()
    if progress and folder:
        progress("Writing the report and exports", 0, 1)
    return result if folder is None else write_outputs(result, folder, exports=True)
