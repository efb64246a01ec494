"""What the page accepts. The command line takes far more, and each message says so."""

from __future__ import annotations

import io
import math
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from earthpress.errors import InputError
from earthpress.generators import Solver

if TYPE_CHECKING:
    from earthpress.studies.study import Study
    from earthpress.training.settings import TrainingSettings

UPLOAD_MEGABYTES, UNPACKED_MEGABYTES = 50, 250
TABLE_CELLS, TABLE_COLUMNS = 5_000_000, 250
STUDY_CHARACTERS = 20_000
SOLVES, SLOW_SOLVES = 200_000, 5_000
MESH_ELEMENTS = 3_000
HIDDEN, RESTARTS, TIME_BUDGET, MODELS, FORMULAS = 60, 20, 600, 10, 30
JOB_MINUTES = 60


def is_slow(solver: Solver) -> bool:
    """Whether one case takes about a second or more."""
    return solver.is_slow


def at_most(what: str, amount: float, limit: int) -> None:
    if amount > limit:
        raise InputError(
            f"{what} is {amount:,.0f}, and this page takes at most {limit:,}. "
            "Reduce it, or use the command line."
        )


def check_case(values: Mapping[str, Any]) -> None:
    if isinstance(elements := values.get("max_elements"), int | float):
        at_most("max_elements", elements, MESH_ELEMENTS)


def check_packed(name: str, content: bytes) -> None:
    """Refuse a small file that unpacks to a huge one. A damaged file is left for its reader to describe."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    size = cells = 0
    with suppress(zipfile.BadZipFile, pa.ArrowException, OSError, ValueError, RuntimeError):
        if content.startswith(b"PAR1"):
            about = pq.read_metadata(io.BytesIO(content))
            cells = about.num_rows * about.num_columns
            size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        else:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                size = sum(part.file_size for part in archive.infolist())
    at_most(f"The number of cells in {name}", cells, TABLE_CELLS)
    at_most(f"The unpacked size of {name} in MB", size / 2**20, UNPACKED_MEGABYTES)


def check_table(name: str, rows: int, columns: int) -> None:
    at_most(f"The number of columns in {name}", columns, TABLE_COLUMNS)
    at_most(f"The number of cells in {name}", rows * columns, TABLE_CELLS)


def sweep_size(study: Study) -> int:
    """Count a study's points without making them. A point that two blocks share counts twice."""
    from earthpress.datasets.sweeps import designs

    plan = study.sampling
    if not plan.blocks:
        return designs.design_size(study.axes, plan.method, plan.rows, plan.levels)
    blocks = designs.read_blocks(plan.blocks)
    return sum(math.prod(len(choice.values) for choice in block.values()) for block in blocks)


def training_solves(study: Study) -> int:
    """Return about the most solver calls that running the whole study makes."""
    fitted = sweep_size(study) + study.verify.calibration_rows
    return max(fitted, study.refine.max_solves if study.refine else 0) + study.verify.rows


def check_sweep(study: Study) -> None:
    at_most("The number of points", sweep_size(study), _most_solves(study))
    at_most("The number of tied columns", len(study.tied), FORMULAS)


def check_run(study: Study) -> None:
    check_sweep(study)
    at_most("The number of points, with those that verify", training_solves(study), _most_solves(study))
    at_most("max_hidden", study.refine.max_hidden if study.refine else 0, HIDDEN)
    check_training(study.training)


def check_training(settings: TrainingSettings) -> None:
    from earthpress.training.catalogue import requested_models

    at_most("The number of models", len(settings.models or ()), MODELS)
    widths = [request.hidden or 0 for request in requested_models(settings.models, settings.hidden)]
    at_most("The number of hidden neurons", max(settings.hidden or 0, *widths), HIDDEN)
    at_most("The number of restarts", settings.restarts or 0, RESTARTS)
    at_most("The time budget in seconds", settings.time_budget, TIME_BUDGET)
    at_most("The number of formulas", len(settings.derived) + len(settings.valid_where), FORMULAS)


def _most_solves(study: Study) -> int:
    return SLOW_SOLVES if is_slow(study.make_solver()) else SOLVES
