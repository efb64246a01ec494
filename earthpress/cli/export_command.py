"""``earthpress export``: write a model as code, a workbook or equations."""

import argparse
import sys
from pathlib import Path

import earthpress
from earthpress.errors import InputError
from earthpress.models.export import FORMATS, export, export_bytes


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


def execute(arguments: argparse.Namespace) -> None:
    out: Path | None = arguments.out
    by_suffix = {entry.suffix: name for name, entry in FORMATS.items()}
    to = arguments.to.casefold() if arguments.to else by_suffix.get(out.suffix.casefold() if out else "")
    if to is None:
        raise InputError(f"Name a format with --to. Choose from: {', '.join(FORMATS)}.")
    if out is None and to in FORMATS and not FORMATS[to].is_text:
        raise InputError(
            f"The {to} format is not text. Name a file, such as --out predictor{FORMATS[to].suffix}."
        )
    model = earthpress.load(arguments.model)
    if out is None:
        # The stream supplies this platform's line ends.
        sys.stdout.write(
            export_bytes(model, to, all_digits=arguments.all_digits).decode().replace("\r\n", "\n")
        )
    elif out.suffix.casefold() == ".epm" or out.resolve() == Path(arguments.model).resolve():
        raise InputError(f"{out} names a model file, which an export must not replace. Choose another name.")
    else:
        print(f"Wrote {export(model, to, out, all_digits=arguments.all_digits)}", file=sys.stderr)
