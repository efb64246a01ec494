"""``earthpress export``: write a model as code, a workbook or equations."""

import argparse
import sys
from pathlib import Path

import earthpress
from earthpress.errors import InputError
from earthpress.models.export import FORMATS, export, export_bytes, format_with_suffix


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model file or the name of a bundled model")
    parser.add_argument(
        "--to",
        metavar="FORMAT",
        help=f"{', '.join(FORMATS)}; by default, the one that the suffix of FILE names",
    )
    parser.add_argument("--out", metavar="FILE", type=Path, help="without it, text goes to standard output")
    parser.add_argument(
        "--all-digits",
        action="store_true",
        help="in text and latex, print every digit, not only those that matter",
    )
    parser.add_argument(
        "--real-units",
        action="store_true",
        help="for a dimensionless model: take height, cohesion and so on instead of their ratios",
    )


def execute(arguments: argparse.Namespace) -> None:
    out: Path | None = arguments.out
    to = arguments.to.casefold() if arguments.to else format_with_suffix(out.suffix if out else "")
    if to is None:
        raise InputError(f"Name a format with --to. Choose from: {', '.join(FORMATS)}.")
    if out is None and to in FORMATS and not FORMATS[to].is_text:
        raise InputError(
            f"The {to} format is not text. Name a file, such as --out predictor{FORMATS[to].suffix}."
        )
    model = earthpress.load(arguments.model)
    options = {"all_digits": arguments.all_digits, "real_units": arguments.real_units}
    if out is None:
        # The stream supplies this platform's line ends.
        sys.stdout.write(export_bytes(model, to, **options).decode().replace("\r\n", "\n"))
    elif out.suffix.casefold() == ".epm" or out.resolve() == Path(arguments.model).resolve():
        raise InputError(f"{out} names a model file, which an export must not replace. Choose another name.")
    else:
        print(f"Wrote {export(model, to, out, **options)}", file=sys.stderr)
