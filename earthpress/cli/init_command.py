"""``earthpress init``: write a commented study or wall file to edit."""

import argparse
from pathlib import Path

from earthpress.errors import InputError
from earthpress.files import write_file


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", metavar="NAME", help="writes NAME.toml; a bundled study's name copies that study"
    )
    parser.add_argument("--wall", action="store_true", help="write a wall file instead of a study")


def execute(arguments: argparse.Namespace) -> None:
    path = Path(arguments.name.removesuffix(".toml") + ".toml")
    if not path.name.removesuffix(".toml").strip("."):
        raise InputError(f"{arguments.name!r} is not a name for a file; try: earthpress init my-wall")
    quoted = f'"{path}"' if " " in str(path) else str(path)
    if arguments.wall:
        from earthpress.generators.wall_file.starter import STARTER

        files, command = {path.name: STARTER}, f"solve {quoted} --report sheet.html"
    else:
        from earthpress.studies.starter import starter_files

        files, command = starter_files(path.stem), f"run {quoted} --out results"
    paths = [path.with_name(name) for name in files]
    for each in paths:
        if each.exists() or each.is_symlink():
            raise InputError(f"{each} already exists, and is left as it is. Choose another name.")
    for each in paths:
        write_file(each, files[each.name])
    print(f"Wrote {' and '.join(map(str, paths))}. Edit it, then: earthpress {command}")
