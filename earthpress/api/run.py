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
    """Run a study, given as a ``Study``, a TOML file or a bundled name.

    With ``out``, write the dataset, models, metrics, report and exports there; an interrupted sweep resumes.
    ``jobs``, ``scheduler`` and ``retry_failed`` are those of ``generate``.
    ``progress`` is called as ``progress(stage, done, total)``.
    """
    study = load_study(study)
    check_trainable(study)
    folder = None if out is None else check_folder(out)
    result = run_study(study, folder, jobs, scheduler, retry_failed, progress)
    result.warn_of_notes()
    if progress and folder:
        progress("Writing the report and exports", 0, 1)
    return result if folder is None else write_outputs(result, folder, exports=True)
