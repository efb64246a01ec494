"""The report's sections in order, written as one HTML file or as separate figures and tables."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2

from earthpress.datasets import write_table
from earthpress.errors import unknown_name
from earthpress.files import PathLike, write_file
from earthpress.models.export.sheet_html import STYLE
from earthpress.models.surrogate import Surrogate
from earthpress.reports.embedding import check_report_path as check_report_path
from earthpress.reports.embedding import data_address, figure_address
from earthpress.reports.further_rows import Data
from earthpress.reports.page import evidence, summary
from earthpress.reports.page.blocks import Block, Fold, Gallery, Picture, Section, Tabulation
from earthpress.reports.page.comparison import model_section
from earthpress.reports.page.equations import calculator_section, formula_section
from earthpress.reports.page.explanation import sensitivity_sections
from earthpress.reports.page.problem import problem_section, title_of
from earthpress.reports.page.subject import Subject
from earthpress.reports.style import save_figure
from earthpress.version import __version__

PICTURE_FORMATS = ("svg", "png", "pdf")


def report_html(model: Surrogate, data: Data | None = None, others: Sequence[Surrogate] = ()) -> str:
    """Return a model's report as one HTML page that makes no network request.

    Parameters
    ----------
    model : Surrogate
    data : frame or Table, optional
        Further rows, with true values of at least one target, to measure the model on.
    others : sequence of Surrogate
        Models trained beside it. The report adds their fit and convergence, and reads Garson's importance
        or the trees' gain from them if ``model`` has none.
    """
    return Report.of(model, data, others).html()


def write_report(
    model: Surrogate, path: PathLike, data: Data | None = None, others: Sequence[Surrogate] = ()
) -> Path:
    """Write ``report_html(model, data, others)`` to a file and return its path.

    Parameters
    ----------
    model : Surrogate
        The model to explain.
    path : path
        A file name that ends in ``.html``.
    data, others : optional
        As for ``report_html``.

    Returns
    -------
    pathlib.Path
    """
    check_report_path(path)
    return write_file(path, report_html(model, data, others))


def write_report_parts(
    model: Surrogate,
    folder: PathLike,
    data: Data | None = None,
    others: Sequence[Surrogate] = (),
    *,
    picture_format: str = "svg",
) -> list[Path]:
    """Save a report's figures as "svg", "png" or "pdf" and its tables as CSV, and return their paths.

    Parameters
    ----------
    model : Surrogate
        The model to explain.
    folder : path
        Where to save them.
    data, others : optional
        As for ``report_html``.
    picture_format : {"svg", "png", "pdf"}, default="svg"
        The format of the figures.

    Returns
    -------
    list of pathlib.Path
    """
    if picture_format not in PICTURE_FORMATS:
        raise unknown_name("picture format", picture_format, PICTURE_FORMATS)
    return Report.of(model, data, others).write_parts(folder, picture_format)


@dataclass(frozen=True)
class Report:
    title: str
    sections: list[Section]

    @classmethod
    def of(cls, model: Surrogate, data: Data | None, others: Sequence[Surrogate]) -> "Report":
        subject = Subject.of(model, data, others)
        sections = [
            problem_section(subject),
            summary.how_wrong(subject),
            summary.where_valid(subject),
            formula_section(subject),
            calculator_section(model),
            model_section(subject),
            evidence.fit_section(subject),
            *sensitivity_sections(subject),
            evidence.data_section(subject),
        ]
        return cls(title_of(model), [section for section in sections if section.blocks])

    def html(self) -> str:
        environment = jinja2.Environment(
            loader=jinja2.PackageLoader("earthpress.reports", "page"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
        )
        environment.filters["figure_address"] = figure_address
        environment.filters["script_address"] = lambda code: data_address("text/javascript", code.encode())
        template = environment.get_template("template.html")
        return template.render(
            title=self.title, sections=self.sections, version=__version__, formula_style=STYLE
        )

    def write_parts(self, folder: PathLike, picture_format: str) -> list[Path]:
        paths, taken = [], set[str]()
        for part in parts_of(block for section in self.sections for block in section.blocks):
            stem = _file_stem(part.name, taken)
            if isinstance(part, Picture):
                paths.append(save_figure(part.figure, Path(folder, f"{stem}.{picture_format}")))
            if part.frame is not None:
                paths.append(write_table(part.frame, Path(folder, f"{stem}.csv")))
        return paths


def parts_of(blocks: Iterable[Block]) -> Iterator[Picture | Tabulation]:
    """Yield the figures and tables among some blocks, folded ones included."""
    for block in blocks:
        if isinstance(block, Gallery):
            yield from block.pictures
        elif isinstance(block, Tabulation):
            yield block
        elif isinstance(block, Fold):
            yield from parts_of(block.blocks)


def _file_stem(name: str, taken: set[str]) -> str:
    """Return a name that is safe on every file system and differs from those taken, even without case."""
    base = re.sub(r"[^A-Za-z0-9_]+", "-", name).strip("-")[:80]
    stem, copy = base, 1
    while stem.casefold() in taken:
        copy += 1
        stem = f"{base}-{copy}"
    taken.add(stem.casefold())
    return stem
