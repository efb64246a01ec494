"""Finding a user's program, however it is named, and saying why it would not start."""

import os
import shutil
from functools import lru_cache
from pathlib import Path, PureWindowsPath

from earthpress.errors import InputError
from earthpress.files import file_digest

_ON_WINDOWS = os.name == "nt"


def own_program(name: str, folder: Path) -> Path | None:
    """Return the program that ``name`` gives by a path from ``folder``, or None if it is on the PATH."""
    path = folder / os.path.expanduser(name)  # noqa: PTH111 (Path's method raises for an unknown user)
    # Windows users leave out .exe and .bat, and shutil.which adds them only to a bare name.
    endings = os.environ.get("PATHEXT", ".COM;.EXE;.BAT;.CMD").lower().split(";") if _ON_WINDOWS else []
    for candidate in (*(f"{path}{ending}" for ending in endings if ending), str(path)):
        if shutil.which(candidate):
            return Path(candidate)
    if PureWindowsPath(name).name == name and shutil.which(name):
        return None
    if os.path.isfile(path):  # noqa: PTH113 (it allows any length of text)
        raise InputError(
            f"{path} may not be executed. Allow it with chmod +x, or name its interpreter first, as in "
            '["{python}", "solver.py", "{phi}"].'
        )
    raise InputError(
        f"Cannot find a program {name!r} on the PATH or in {folder}. "
        'Give its path, and list each argument apart: ["program", "--phi", "{phi}"].'
    )


def on_path(name: str) -> str:
    """Return the file that this machine's PATH gives for a name. Windows alone would try only ``.exe``."""
    found = shutil.which(name)
    return str(Path(found).absolute()) if found else name


def start_failure(program: str, reason: str) -> str:
    """Return the message for a program that the system would not start."""
    remedy = "Mend that and repeat the command."
    if os.path.isfile(program):  # noqa: PTH113
        remedy = (
            "If it is a script, name its interpreter first in arguments, or check its #! line and that its "
            "lines do not end in the Windows way. If it is compiled, check that it is for this system."
        )
    return f"Cannot start {program}: {reason}. {remedy}"


def content_digest(path: Path) -> str:
    """Return the digest of a file, reading it again only if its size or time has changed."""
    status = path.stat()
    return _digest(path, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=256)
def _digest(path: Path, size: int, modified: int) -> str:
    return file_digest(path)
