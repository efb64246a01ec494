"""The package's version, read by the build and recorded in every file it writes."""

__version__ = "0.2.0"
