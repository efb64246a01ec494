"""The section on the model, beside the others that were trained with it."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from earthpress.formatting import r_squared
from earthpress.models.forms import TanhNetwork, TreeEnsemble
from earthpress.models.record import SPLIT_WORDS, Errors, ModelRecord
from earthpress.models.surrogate import Surrogate
from earthpress.reports.page.blocks import Block, Fold, Section, Tabulation, Terms, Text, listed, symbols_of
from earthpress.reports.page.subject import Subject
from earthpress.symbols import text_symbol

BASELINE = "baseline formula"
SPLIT_PHRASES = {
    "validation": "on which the models were compared",
    **SPLIT_WORDS,
    "train": "on the training rows",
}
_SPLIT_ORDER = ("searched", "fresh", "cv", "test", "validation", "train", "overall")
_METRIC_TITLES = {
    "r2": "R²",
    "mse": "MSE",
    "rmse": "RMSE",
    "mae": "MAE",
    "mape": "MAPE [%]",
    "si": "SI [%]",
    "a20": "a20 [%]",
    "max_rel_error": "worst [%]",
    "score": "score",
}
_KEY = (
    "MAE is the mean absolute error and MAPE the mean relative error. SI, the scatter index, is RMSE over "
    "the mean value. a20 is the share of rows whose true value is within 20 % of the prediction."
)
_SPLIT_KEY = (
    "searched: the worst that a search of the valid range found; fresh: new solver points; cv: "
    "cross-validation; test: rows held back from fitting; validation: rows on which the models were "
    "compared; overall: training and test rows together."
)
_FORMS = {
    "linear": "A linear model",
    "gaussian-kernel": "A Gaussian process",
    "dense-network": "A network with two hidden layers",
    "lstm-network": "An LSTM network",
}


def model_section(subject: Subject) -> Section:
    model, record = subject.model, subject.model.record
    entries = {"Model": f"{model.name}. {_describe(model)}."}
    if record.best and record.best != model.name:
        entries["Choice"] = f"This is not the model that was chosen; {record.best} is. {record.choice}"
    elif record.choice:
        entries["Choice"] = record.choice
    blocks: list[Block] = [Terms(entries)]
    if len(table := error_table(model, subject.others)):
        formats: dict[str, Callable[[Any], str]] = {"R²": r_squared, "target": symbols_of(model)}
        if (split := deciding_split(record)) is not None:
            quoted = ranked(table, split).drop(columns=["split", "MSE"]).dropna(axis=1, how="all")
            is_best = (quoted["model"] == record.best).tolist()
            shown = quoted.assign(model=quoted["model"].mask(is_best, f"{record.best} (chosen)"))
            caption = f"Errors {SPLIT_PHRASES[split]}, in each target's own unit unless marked %"
            key = _KEY + " The lowest score is the best." * ("score" in quoted and not record.refinement)
            blocks += [Tabulation("comparison", quoted, caption, shown, formats, is_best), Text(key)]
        every = [
            Tabulation(f"comparison-{t.name}", rows.drop(columns="target"), text_symbol(t), formats=formats)
            for t in model.targets
            if len(rows := table[table["target"] == t.name])
        ]
        blocks.append(Fold("Errors on every set of rows", [Text(_SPLIT_KEY), *every]))
    return Section("The model", blocks)


def deciding_split(record: ModelRecord) -> str | None:
    """Return the rows on which the model was chosen, or the quoted ones where no comparison chose it."""
    was_compared = "validation" in record.errors and len(record.comparison) > 1
    return "validation" if was_compared and not record.refinement else record.honest_split


def ranked(table: pd.DataFrame, split: str) -> pd.DataFrame:
    """Return one split's rows of ``error_table``, each target's best model first."""
    rows = table[table["split"] == split]
    return rows.sort_values(["target", "score" if rows["score"].notna().any() else "MAPE [%]"])


def error_table(model: Surrogate, others: Sequence[Surrogate] = ()) -> pd.DataFrame:
    """Return the errors of a model, of those trained beside it and of its baseline, on every split."""
    own = {member.name: member.record.errors for member in (model, *others)}
    errors: dict[str, Errors] = own | model.record.comparison | {model.name: model.record.errors}
    errors[BASELINE] = model.record.baseline_errors
    return pd.DataFrame(
        {"target": target, "split": split, "model": name}
        | {title: splits[split][target].get(metric) for metric, title in _METRIC_TITLES.items()}
        for target in model.target_names
        for split in _SPLIT_ORDER
        for name, splits in errors.items()
        if target in splits.get(split, {})
    )


def _describe(model: Surrogate) -> str:
    form = model.form
    if isinstance(form, TanhNetwork):
        text = f"A {form.size('d')}-{form.size('h')}-{form.size('k')} network with one tanh layer"
    elif isinstance(form, TreeEnsemble):
        is_sum = form.size("t") > form.size("k")
        text = f"A sum of {form.size('t'):,} decision trees" if is_sum else "A decision tree"
    else:
        text = _FORMS.get(form.kind, form.kind)
    if model.derived:
        text += f", with the derived inputs {listed([formula.name for formula in model.derived])}"
    if logged := [text_symbol(target) for target in model.targets if target.log]:
        text += f". It learns the logarithm of {listed(logged)}"
    for target in model.targets:
        if target.baseline:
            given = any(target.name in errors for errors in model.record.baseline_errors.values())
            baseline = f"the {BASELINE} {target.baseline}" if given else "a fitted power law"
            text += f". It learns {text_symbol(target)} as a ratio to {baseline}"
    return text
