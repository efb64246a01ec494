"""What to offer when a model cannot be exported to the format that was asked for."""

from collections.abc import Collection

from earthpress.formatting import percent
from earthpress.models import forms
from earthpress.models.record import Errors
from earthpress.models.surrogate import Surrogate

#: The form of each kind of model. A name in results is its kind, then perhaps a width: "bayesian-5".
_FORMS = {
    "bayesian": forms.TanhNetwork.kind,
    "linear": forms.LinearForm.kind,
    "gp": forms.KernelForm.kind,
    "fnn": forms.DenseNetwork.kind,
    "lstm": forms.LstmNetwork.kind,
}
_SHORTEN = "'earthpress shorten' turns any model into one that exports to every format."


def advice(model: Surrogate, kinds: Collection[str]) -> str:
    """Name the best model trained beside this one whose form is among ``kinds``, with both their errors."""
    record = model.record
    split = record.honest_split or ""
    others = {
        name: errors
        for name, errors in record.comparison.items()
        if _FORMS.get(name.partition("-")[0]) in kinds and _mean_error(errors, split) is not None
    }
    if not others or (own := _mean_error(record.errors, split)) is None:
        return f"Or use a bayesian model: {_SHORTEN}"
    best = min(others, key=lambda name: _rank(others[name], split))
    return (
        f"Of the models trained with it, the best that can be is {best} (models/{best}.epm in the output "
        f"folder), with a mean error of {percent(_mean_error(others[best], split), 3)} against "
        f"{percent(own, 3)}. Also, {_SHORTEN}"
    )


def _mean_error(errors: Errors, split: str, metric: str = "mape") -> float | None:
    values = [
        value for metrics in errors.get(split, {}).values() if (value := metrics.get(metric)) is not None
    ]
    return sum(values) / len(values) if values else None


def _rank(errors: Errors, split: str) -> float:
    """Choose as training did, without the test rows. A file of format 1 has only its quoted errors."""
    score = _mean_error(errors, "validation", "score")
    return (_mean_error(errors, split) or 0.0) if score is None else score
