"""Exports: a Surrogate as code, a workbook or equations.

``program.describe`` turns the model into one list of steps. Each format has a module of its own whose
``render(program, stem)`` prints those steps and knows nothing of networks or trees.
"""

import importlib
import importlib.util
import warnings
from dataclasses import dataclass
from pathlib import Path

from earthpress.errors import EarthpressWarning, InputError, unknown_name
from earthpress.files import PathLike, write_file
from earthpress.models import forms
from earthpress.models.export.alternatives import advice
from earthpress.models.export.digits import with_fewer_digits
from earthpress.models.export.program import describe
from earthpress.models.export.real_units import in_real_units
from earthpress.models.surrogate import Surrogate

__all__ = ["DEFAULT_STEM", "FORMATS", "Format", "export", "export_all", "export_bytes", "formats_for"]

DEFAULT_STEM = "predictor"

_READ_BY_PEOPLE = ("text", "latex")
_EQUATIONS = (forms.TanhNetwork.kind, forms.LinearForm.kind, forms.DenseNetwork.kind)
_SMOOTH = (*_EQUATIONS, forms.KernelForm.kind, forms.LstmNetwork.kind)
_ALL = (*_SMOOTH, forms.TreeEnsemble.kind)


@dataclass(frozen=True)
class Format:
    """One export format, as listed in ``FORMATS``.

    Parameters
    ----------
    suffix : str
        The usual suffix of its files.
    label : str
        Its name in words.
    kinds : tuple of str
        The kinds of form that it can hold.
    is_text : bool, default=True
        Whether its files are text.
    extra : str, default=""
        The extra of earthpress that it needs, if any.
    """

    suffix: str
    label: str
    kinds: tuple[str, ...]
    is_text: bool = True
    extra: str = ""

    @property
    def is_installed(self) -> bool:
        """Whether the library that writes this format can be imported."""
        return not self.extra or importlib.util.find_spec(self.extra) is not None


FORMATS = {
    "python": Format(".py", "Python module", _ALL),
    "c": Format(".c", "C source", _ALL),
    "matlab": Format(".m", "MATLAB or Octave function", _SMOOTH),
    "javascript": Format(".js", "JavaScript", _ALL),
    "vba": Format(".bas", "VBA module", (*_EQUATIONS, forms.LstmNetwork.kind)),
    "excel": Format(".xlsx", "Excel workbook", (*_EQUATIONS, forms.KernelForm.kind), is_text=False),
    "latex": Format(".tex", "Equations in LaTeX", _EQUATIONS),
    "text": Format(".txt", "Equations as text", _EQUATIONS),
    "onnx": Format(".onnx", "ONNX graph", _ALL, is_text=False, extra="onnx"),
}


def format_with_suffix(suffix: str) -> str | None:
    """Return the format whose files have this suffix, if any."""
    return next((name for name, entry in FORMATS.items() if entry.suffix == suffix.casefold()), None)


def formats_for(model: Surrogate) -> list[str]:
    """Return the formats that can hold this model, whether or not their extra is installed.

    Parameters
    ----------
    model : Surrogate
        The model.

    Returns
    -------
    list of str
        Keys of ``FORMATS``.
    """
    return [name for name, entry in FORMATS.items() if model.form.kind in entry.kinds]


def export_bytes(
    model: Surrogate, to: str, stem: str = DEFAULT_STEM, *, all_digits: bool = False, real_units: bool = False
) -> bytes:
    """Return the content of an export; text is UTF-8. The same model always gives the same bytes.

    Parameters
    ----------
    model : Surrogate
        The model.
    to : str
        A key of ``FORMATS``, such as "python" or "excel".
    stem : str, default="predictor"
        The file's name without its suffix. Only MATLAB uses it, as the function's name.
    all_digits : bool, default=False
        Print every digit in "text" and "latex", which otherwise keep only those that matter. The other
        formats always have them all.
    real_units : bool, default=False
        For a dimensionless model, take its quantities (such as height and cohesion) in place of their ratios,
        and give its results in real units too.

    Returns
    -------
    bytes
        What ``export`` would write.
    """
    if to not in FORMATS:
        if name := format_with_suffix(f".{to.lstrip('.')}"):
            raise InputError(f"Unknown format {to!r}. Files with that suffix come from the format {name!r}.")
        raise unknown_name("format", to, FORMATS)
    if to not in formats_for(model):
        raise InputError(
            f"Model {model.name} ({model.form.kind}) cannot be exported to {to}. Export it to "
            f"{', '.join(formats_for(model))}. {advice(model, FORMATS[to].kinds)}"
        )
    if to in _READ_BY_PEOPLE and real_units:
        raise InputError(f"The {to} sheet always lists the formulas for real units; export it as it is.")
    if to in _READ_BY_PEOPLE and not all_digits:
        model = with_fewer_digits(model)
    program = in_real_units(describe(model)) if real_units else describe(model)
    content = importlib.import_module(f"{__name__}.{to}").render(program, stem)
    return content.encode() if isinstance(content, str) else content


def export(
    model: Surrogate, to: str, path: PathLike, *, all_digits: bool = False, real_units: bool = False
) -> Path:
    """Write the model to ``path`` in one of the ``FORMATS``.

    Parameters
    ----------
    model : Surrogate
        The model.
    to : str
        A key of ``FORMATS``, such as "python" or "excel".
    path : str or Path
        The file to write.
    all_digits : bool, default=False
        Print every digit in "text" and "latex", which otherwise keep only those that matter. The other
        formats always have them all.
    real_units : bool, default=False
        For a dimensionless model, take its quantities (such as height and cohesion) in place of their ratios,
        and give its results in real units too.

    Returns
    -------
    Path
        The file written.
    """
    return write_file(
        path, export_bytes(model, to, Path(path).stem, all_digits=all_digits, real_units=real_units)
    )


def export_all(model: Surrogate, folder: PathLike) -> list[Path]:
    """Write ``predictor.*`` in every format that can hold the model and whose extra is installed.

    Parameters
    ----------
    model : Surrogate
        The model.
    folder : str or Path
        The folder to write into.

    Returns
    -------
    list of Path
        The files written.
    """
    paths = {name: Path(folder) / f"{DEFAULT_STEM}{entry.suffix}" for name, entry in FORMATS.items()}
    written = [export(model, to, paths[to]) for to in formats_for(model) if FORMATS[to].is_installed]
    if stale := [path.name for path in paths.values() if path not in written and path.exists()]:
        message = f"{folder} still holds {', '.join(stale)} from an earlier export, perhaps of another model."
        warnings.warn(f"{message} Delete or move what you no longer need.", EarthpressWarning, stacklevel=2)
    return written
