"""The calculator and the equations. Both come from the exports, so they cannot disagree with them."""

from importlib.resources import files

from markupsafe import Markup

from earthpress.formatting import as_typed
from earthpress.models.columns import Input, Target
from earthpress.models.export import export_bytes, formats_for
from earthpress.models.export.sheet import is_short
from earthpress.models.export.sheet_html import sheet_html
from earthpress.models.forms import Form, TanhNetwork
from earthpress.models.shortening_record import shortening_sentences
from earthpress.models.stated_errors import error_sentences
from earthpress.models.surrogate import Surrogate
from earthpress.parameters import with_unit
from earthpress.reports.origin import typed_example
from earthpress.reports.page.blocks import (
    Block,
    Calculator,
    Fold,
    Gallery,
    Listing,
    Picture,
    Section,
    Text,
    Typeset,
)
from earthpress.reports.page.subject import Subject
from earthpress.reports.plots.shortening import size_figure
from earthpress.symbols import titled

# Stored numbers past which a model would swell the page; each prints as about 20 characters.
_MOST_NUMBERS_RUN = 40_000
_MOST_NUMBERS_SHOWN = 3000


def calculator_section(model: Surrogate) -> Section:
    is_too_large = not isinstance(model.form, TanhNetwork) and _numbers_in(model.form) > _MOST_NUMBERS_RUN
    if is_too_large or "javascript" not in formats_for(model):
        return Section("Calculator", [])
    form_script = files(__package__).joinpath("calculator.js").read_text(encoding="utf-8")
    script = f"{export_bytes(model, 'javascript').decode()}\n{form_script}"
    example = typed_example(model)
    fields = [
        {
            "label": _label(column),
            "value": as_typed(example[column.name]),
            "limits": "" if column.choices else column.valid_values,
            "choices": column.choices,
        }
        for column in model.inputs
    ]
    calculator = Calculator(script, fields, [_label(target) for target in model.targets])
    return Section("Calculator", [calculator], is_printed=False)


def formula_section(subject: Subject) -> Section:
    """Typeset the model's formula if it is short, or else that of a short model beside it."""
    model = subject.model
    blocks: list[Block] = []
    shortened = [other for other in subject.others if other.record.shortening]
    if short := next((member for member in (model, *shortened) if is_short(member)), None):
        if short is not model:
            text = f"{model.name} is too long to check by hand. {short.name} is short, but less accurate."
            blocks.append(Text(text, is_caution=True))
        blocks.append(Typeset(Markup(sheet_html(short, with_record=False))))
        sentences = [*error_sentences(short, in_symbols=True), *shortening_sentences(short.record)]
        blocks.append(Text(" ".join(sentences)))
        if short.record.shortening:
            picture = Picture("error-against-size", size_figure(short), "Error against the formula's size")
            blocks.append(Gallery([picture]))
    else:
        blocks.append(
            Text(f"{model.name} is too long to check by hand. 'earthpress shorten' finds a short formula.")
        )
    formats = formats_for(model)
    if "text" in formats and _numbers_in(model.form) <= _MOST_NUMBERS_SHOWN:
        text = export_bytes(model, "text").decode()
        blocks.append(Fold(f"The equations and weights of {model.name}, as text", [Listing(text)]))
    return Section("The formula", blocks)


def _numbers_in(form: Form) -> int:
    return sum(array.size for array in form.arrays().values())


def _label(column: Input | Target) -> str:
    return with_unit(titled(column), column.unit)
