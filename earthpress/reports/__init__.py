"""Sensitivity, figures, design charts and the HTML report."""

from typing import TYPE_CHECKING

from earthpress.lazy import lazy_attributes

if TYPE_CHECKING:
    from earthpress.reports.charts.figure import design_chart as design_chart
    from earthpress.reports.charts.table import design_table as design_table
    from earthpress.reports.drawings.pressure import profile_figure as profile_figure
    from earthpress.reports.drawings.views import draw as draw
    from earthpress.reports.drawings.wall import sketch_figure as sketch_figure
    from earthpress.reports.page.document import report_html as report_html
    from earthpress.reports.page.document import write_report as write_report
    from earthpress.reports.page.document import write_report_parts as write_report_parts
    from earthpress.reports.plots.accuracy import convergence_figure as convergence_figure
    from earthpress.reports.plots.accuracy import prediction_figure as prediction_figure
    from earthpress.reports.plots.accuracy import residual_figure as residual_figure
    from earthpress.reports.plots.data import correlation_figure as correlation_figure
    from earthpress.reports.plots.influence import dependence_figure as dependence_figure
    from earthpress.reports.plots.influence import importance_figure as importance_figure
    from earthpress.reports.plots.shapley import beeswarm_figure as beeswarm_figure
    from earthpress.reports.plots.shapley import waterfall_figure as waterfall_figure
    from earthpress.reports.sensitivity.correlation import correlation_matrix as correlation_matrix
    from earthpress.reports.sensitivity.dependence import partial_dependence as partial_dependence
    from earthpress.reports.sensitivity.permutation import permutation_importance as permutation_importance
    from earthpress.reports.sensitivity.ranking import rankings as rankings
    from earthpress.reports.sensitivity.shapley import shap_values as shap_values
    from earthpress.reports.sensitivity.sobol import sobol_indices as sobol_indices
    from earthpress.reports.sensitivity.weights import garson as garson
    from earthpress.reports.sensitivity.weights import olden as olden
    from earthpress.reports.sensitivity.weights import tree_importance as tree_importance
    from earthpress.reports.sheet.document import sheet_html as sheet_html
    from earthpress.reports.sheet.document import write_sheet as write_sheet

_MODULES = {
    "beeswarm_figure": "plots.shapley",
    "convergence_figure": "plots.accuracy",
    "correlation_figure": "plots.data",
    "correlation_matrix": "sensitivity.correlation",
    "dependence_figure": "plots.influence",
    "design_chart": "charts.figure",
    "design_table": "charts.table",
    "draw": "drawings.views",
    "garson": "sensitivity.weights",
    "importance_figure": "plots.influence",
    "olden": "sensitivity.weights",
    "partial_dependence": "sensitivity.dependence",
    "permutation_importance": "sensitivity.permutation",
    "prediction_figure": "plots.accuracy",
    "profile_figure": "drawings.pressure",
    "rankings": "sensitivity.ranking",
    "report_html": "page.document",
    "residual_figure": "plots.accuracy",
    "shap_values": "sensitivity.shapley",
    "sheet_html": "sheet.document",
    "sketch_figure": "drawings.wall",
    "sobol_indices": "sensitivity.sobol",
    "tree_importance": "sensitivity.weights",
    "waterfall_figure": "plots.shapley",
    "write_report": "page.document",
    "write_report_parts": "page.document",
    "write_sheet": "sheet.document",
}
__all__ = list(_MODULES)
__getattr__ = lazy_attributes(__name__, _MODULES)
