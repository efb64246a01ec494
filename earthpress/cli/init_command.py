"""``earthpress init``: write a commented study to edit."""

import argparse
from pathlib import Path

from earthpress.errors import InputError
from earthpress.files import write_file


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", metavar="NAME", help="writes NAME.toml; a bundled study's name copies that study"
    )


def execute(arguments: argparse.Namespace) -> None:
    from earthpress.studies.starter import starter_text

    path = Path(arguments.name.removesuffix(".toml") + ".toml")
    if not path.name.removesuffix(".toml").strip("."):
        raise InputError(f"{arguments.name!r} is not a name for a study; try: earthpress init my-wall")
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} already exists, and is left as it is. Choose another name.")
    write_file(path, starter_text(path.stem))
    quote = '"' if " " in str(path) else ""
    print(f"Wrote {path}. Edit it, then: earthpress run {quote}{path}{quote} --out results")
