"""``earthpress.shorten``: a formula for a model that fits on a page and can be checked by hand."""

from pathlib import Path

from earthpress.api.load import load
from earthpress.api.output_folder import OutputFolder, output_folder, refuse_to_replace, write_outputs
from earthpress.files import PathLike
from earthpress.models.surrogate import Surrogate
from earthpress.studies.space import model_space
from earthpress.training.result import Stages, TrainingResult
from earthpress.training.shortening.goal import USUAL_EFFORT, ShorteningGoal
from earthpress.training.shortening.pipeline import shorten_model

_TEXT, _LATEX, _PICTURE = "formula.txt", "formula.tex", "formula-sizes.png"
#: What a short formula adds to an output folder.
FORMULA_FILES = (_TEXT, _LATEX, _PICTURE, "models/short-[0-9]*.epm")


def shorten(
    model: Surrogate | PathLike,
    out: PathLike | None = None,
    *,
    tolerance: float | None = None,
    hidden: int | None = None,
    derived: bool = True,
    effort: float = USUAL_EFFORT,
    seed: int = 0,
    force: bool = False,
    progress: Stages | None = None,
) -> TrainingResult:
    """Find a short formula for a model: a sparse tanh network whose weights have at most four decimals.

    It learns from the model's solver if that is built in and quick, and otherwise from the model's rows and
    the model itself. No code that a model file names is ever run. Errors are measured after rounding.

    Parameters
    ----------
    model : Surrogate, path or name
        A model of any kind, its file or output folder, or the name of a bundled one.
    out : path, optional
        A folder for the new model, ``metrics.json``, the report, the formula sheet as text and LaTeX, and
        the picture of error against size. It must not hold the old model.
    tolerance : float, optional
        Seek the fewest constants whose worst error, in %, is at most this. If none is found, the best
        formula is returned with a warning.
    hidden : int, optional
        Instead, seek the best formula of this many neurons, with no more constants than a plain network of
        that width has.
    derived : bool, default=True
        Let the formula use products of two inputs, and the logarithm of an input that spans a wide range.
    effort : float, default=9
        The most work to spend on the formula's structure, in units of about a second. It is counted, not
        timed, so a busy machine finds the same formula.
    seed : int, default=0
        Seeds the points and the search. Another seed may find a slightly shorter formula.
    force : bool, default=False
        Replace files in ``out`` that earthpress did not write there.
    progress : callable, optional
        Called as ``progress(stage, done, total)``.

    Returns
    -------
    TrainingResult
        ``best`` is the formula, an ordinary model. ``best.record.shortening`` has its number of
        ``constants``, its ``teacher``, and whether the tolerance was ``met``.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import earthpress
    >>> phi = np.linspace(20, 45, 200)
    >>> rows = pd.DataFrame({"phi": phi, "Kp": np.tan(np.radians(45 + phi / 2)) ** 2})
    >>> long = earthpress.train(rows, "Kp", models="bayesian", hidden=5).best
    >>> short = earthpress.shorten(long, tolerance=1, effort=0.2).best
    >>> short.record.shortening["constants"] <= 6, round(short.predict_one(phi=30)["Kp"], 1)
    (True, 3.0)
    """
    goal = ShorteningGoal(tolerance, hidden, derived, seed, effort)
    parent = model if isinstance(model, Surrogate) else load(model)
    refuse_to_replace(model if isinstance(model, Surrogate) else Path(model), out)
    with output_folder(out, force, FORMULA_FILES) as folder:
        with model_space(parent, jobs=1) as solver:
            formula = shorten_model(parent, goal, solver, progress)
        result = TrainingResult({formula.name: formula}, formula.name)
        result.warn_of_notes()
        if folder and progress:
            progress("Writing the sheet and the report", 0, 1)
        stage_formula(result, folder)
        return write_outputs(result, folder)


def stage_formula(result: TrainingResult, folder: OutputFolder | None) -> None:
    """Stage the sheet and the picture of the result's short formula, if it has one."""
    if folder is None or (formula := result.short_formula) is None:
        return
    from earthpress.reports.plots.shortening import size_figure
    from earthpress.reports.style import save_figure

    formula.export("text", folder.stage(_TEXT))
    formula.export("latex", folder.stage(_LATEX))
    save_figure(size_figure(formula), folder.stage(_PICTURE))
