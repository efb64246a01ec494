"""The calculator and the equations. Both come from the exports, so they cannot disagree with them."""

from importlib.resources import files

from earthpress.models.columns import Input, Target
from earthpress.models.export import export_bytes, formats_for
from earthpress.models.forms import Form, TanhNetwork
from earthpress.models.surrogate import Surrogate
from earthpress.parameters import with_unit
from earthpress.reports.page.blocks import Calculator, Listing, Section, Text, listed, precise

# Stored numbers past which a model would swell the page; each prints as about 20 characters.
_MOST_NUMBERS_RUN = 40_000
_MOST_NUMBERS_SHOWN = 3000


def calculator_section(model: Surrogate) -> Section:
    is_too_large = not isinstance(model.form, TanhNetwork) and _numbers_in(model.form) > _MOST_NUMBERS_RUN
    if is_too_large or "javascript" not in formats_for(model):
        return Section("Calculator", [])
    form_script = files(__package__).joinpath("calculator.js").read_text(encoding="utf-8")
    script = f"{export_bytes(model, 'javascript').decode()}\n{form_script}"
    fields = [
        {
            "label": _label(column),
            "value": repr(value).removesuffix(".0"),
            "limits": column.meaning
            if column.choices
            else f"{precise(column.low)} to {precise(column.high)}",
        }
        for column, value in zip(model.inputs, model.example_case().values(), strict=True)
    ]
    return Section("Calculator", [Calculator(script, fields, [_label(target) for target in model.targets])])


def equations_section(model: Surrogate) -> Section:
    formats = formats_for(model)
    if "text" in formats and _numbers_in(model.form) <= _MOST_NUMBERS_SHOWN:
        return Section("Equations", [Listing(export_bytes(model, "text").decode())])
    reason = (
        "The equations are too long to print here"
        if "text" in formats
        else "This model has no short equations"
    )
    return Section("Equations", [Text(f"{reason}. The export command writes it as {listed(formats, 20)}.")])


def _numbers_in(form: Form) -> int:
    return sum(array.size for array in form.arrays().values())


def _label(column: Input | Target) -> str:
    return with_unit(column.name, column.unit)
