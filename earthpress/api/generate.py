"""``earthpress.generate``. The study pipeline sweeps too, so the work is done in ``studies``."""

from earthpress.studies.generation import generate

__all__ = ["generate"]
