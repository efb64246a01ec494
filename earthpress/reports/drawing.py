"""A released import path for ``earthpress.reports.draw``."""

from earthpress.reports.drawings.views import draw

__all__ = ["draw"]
