"""The largest designs that are accepted, checked before the memory is asked for."""

from earthpress.errors import InputError

MAX_SWEEP_ROWS = 5_000_000
MAX_SWEPT_COLUMNS = 100


def check_sweep(rows: int) -> None:
    """Refuse a design with too many points."""
    if rows > MAX_SWEEP_ROWS:
        raise InputError(
            f"The design has {rows:,} points; the limit is {MAX_SWEEP_ROWS:,}. Use fewer rows or levels: "
            "a Sobol design covers many inputs with far fewer points than a grid."
        )
