"""What is said of a shortened model, from ``ModelRecord.shortening``.

That holds ``parent`` (the long model's name), ``teacher`` ("solver", "model" or "rows"), ``constants``,
``decimals``, and in % ``tolerance`` (None if a width was asked for) and ``achieved``, with the verdict
``met``. ``sizes`` lists {"constants", "hidden", "worst", "mean"} for the formulas of other sizes. With the
model as the teacher, ``achieved`` compounds the ``distance`` from it and its own worst error, ``inherited``.
"""

from earthpress.formatting import number, percent
from earthpress.models.record import ModelRecord

_TEACHERS = {
    "solver": "It was fitted to the solver, for the worst error.",
    "model": "It was fitted to that model's predictions, for the worst error.",
    "rows": "It was fitted by least squares to that model's rows, guided by its predictions between them.",
}


def shortening_sentences(record: ModelRecord) -> list[str]:
    """Say how large the formula is, what it learnt from, and whether it met its tolerance."""
    if not (outcome := record.shortening):
        return []
    sentences = [
        f"This formula of {number(outcome.get('constants'))} fitted constants, with "
        f"{number(outcome.get('decimals'))} decimals, was shortened from {outcome.get('parent')}.",
        _TEACHERS.get(str(outcome.get("teacher")), ""),
    ]
    if "distance" in outcome:
        found = f"A search found it up to {percent(outcome['distance'], 3)} from that model"
        sentences.append(
            f"{found}, whose own error is not known and is not included."
            if outcome.get("inherited") is None
            else f"{found}. With the model's own {percent(outcome['inherited'], 3)}, its worst error is "
            f"{percent(outcome.get('achieved'), 3)}."
        )
    if outcome.get("tolerance") is not None:
        sentences.append(
            f"Tolerance {percent(outcome['tolerance'], 3)}: {'met' if outcome.get('met') else 'MISSED'}. "
            f"The worst error is {percent(outcome.get('achieved'), 3)}."
        )
    elif record.honest_split is None and "distance" not in outcome:
        sentences.append(f"Its worst error on all known cases is {percent(outcome.get('achieved'), 3)}.")
    return [sentence for sentence in sentences if sentence]
