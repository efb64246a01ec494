"""The public import path of the pictures of a limit analysis."""

from earthpress.reports.drawings.limit_analysis import plot_mechanism, plot_mesh, plot_stresses

__all__ = ["plot_mechanism", "plot_mesh", "plot_stresses"]
