"""The solvers against the published tables. Each source is a module with ``validate(full)``."""

import importlib

from earthpress.errors import unknown_name
from earthpress.reports.validation.check import Check, TableResult

__all__ = ["SOURCES", "Check", "TableResult", "validate_source"]

SOURCES = ("thottoth2024", "shiau2024", "nguyen_shiau", "hamidi", "yang2022", "limit_analysis")


def validate_source(name: str, full: bool = False) -> list[TableResult]:
    """Recompute one source's tables. Unless ``full`` is set, slow solvers take a sample of the cells."""
    if name not in SOURCES:
        raise unknown_name("source", name, SOURCES)
    return importlib.import_module(f"{__name__}.{name}").validate(full)
