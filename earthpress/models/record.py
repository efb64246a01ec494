"""What a surrogate remembers about how it was made and how wrong it is."""

from dataclasses import dataclass, field
from typing import Any

#: split -> target -> metric, as in metrics.json; docs/formats.md lists the splits and the metrics.
#: A metric that does not exist, such as r2 where the actual values do not vary, is None.
Errors = dict[str, dict[str, dict[str, float | None]]]

#: The splits whose errors can be quoted, the most independent first.
SPLIT_WORDS = {"fresh": "on fresh solver points", "cv": "in cross-validation", "test": "on the test rows"}
#: A model whose R² on unseen rows is below this explains less than half of the variation, and says so.
POOR_R2 = 0.5


@dataclass(frozen=True)
class ModelRecord:
    """Plain JSON data. Any part may be empty."""

    #: One line on where the model comes from, such as "study hunchback" or "table piles.csv".
    source: str = ""
    #: The release that trained it.
    earthpress_version: str = ""
    #: The regressor ("bayesian", "xgboost", ...) and the settings it was fitted with.
    regressor: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    #: Every field of the ``TrainingSettings`` that it was trained with. Empty in a file of release 0.1.
    training: dict[str, Any] = field(default_factory=dict)
    #: The solver's name and version, and the study as written, if there is one.
    solver: str = ""
    solver_version: str = ""
    study: dict[str, Any] = field(default_factory=dict)
    #: The unit of each fixed quantity that has one.
    fixed_units: dict[str, str] = field(default_factory=dict)
    #: The plain name and symbol of each fixed quantity that has them, such as "unit weight γ".
    fixed_titles: dict[str, str] = field(default_factory=dict)
    #: Rows in each split.
    row_counts: dict[str, int] = field(default_factory=dict)
    errors: Errors = field(default_factory=dict)
    #: The errors of every model trained beside this one, itself included, by name.
    comparison: dict[str, Errors] = field(default_factory=dict)
    #: The name of the model that was chosen, and a sentence on how.
    best: str = ""
    choice: str = ""
    #: Series of equal length, one value an iteration: "iteration", "train_mse" (of standardised targets) and,
    #: for a Bayesian network, "log_evidence" and "effective_parameters".
    history: dict[str, list[float]] = field(default_factory=dict)
    #: Rows left out of training: {"reason": a typical message, "count": how many}.
    failed_rows: list[dict[str, Any]] = field(default_factory=list)
    #: "tolerance" and "achieved" (in %, on fresh points), "percentile", "met", "solves", and "rounds":
    #: a list of {"solves", "hidden", "error"}.
    refinement: dict[str, Any] = field(default_factory=dict)
    #: Reservations that a user of the model should read.
    notes: list[str] = field(default_factory=list)
    #: Those of the notes that concern the data or the solver, and so pass to a retrained model.
    lasting_notes: list[str] = field(default_factory=list)
    #: The sources of the models that this one was retrained from, oldest first.
    ancestors: list[str] = field(default_factory=list)
    #: The column whose groups were kept on one side of every split, if any.
    group: str = ""
    #: The errors of the targets' baseline formulas alone, on the same rows as ``errors``.
    baseline_errors: Errors = field(default_factory=dict)
    #: What ``shorten`` was asked for and what it found. Empty for any other model.
    shortening: dict[str, Any] = field(default_factory=dict)

    @property
    def honest_split(self) -> str | None:
        """The split whose errors are quoted: the most independent one there is."""
        return next((split for split in SPLIT_WORDS if split in self.errors), None)

    @property
    def poorly_fitted(self) -> dict[str, float]:
        """The quoted R² of each target for which it is below one half."""
        errors = self.errors.get(self.honest_split or "", {})
        quoted = {name: values.get("r2") for name, values in errors.items()}
        return {name: r2 for name, r2 in quoted.items() if r2 is not None and r2 < POOR_R2}
