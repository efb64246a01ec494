"""Writing files safely: atomically, under a lock, and with a plain message if it cannot be done."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

from earthpress.errors import InputError, option

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path beside ``path`` that replaces it once the block succeeds.

    The scratch file keeps the suffix, for writers that choose a format by it.
    """
    target = Path(path)
    _refuse_folder(target)
    scratch = target.with_name(f".{target.stem}.{os.urandom(4).hex()}.tmp{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        raise write_error(target, error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_file(path: PathLike, content: str | bytes) -> Path:
    """Write ``content`` atomically, text as UTF-8, and return the path."""
    with atomic_path(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
    return Path(path)


def check_writable(path: Path) -> None:
    """Raise ``InputError`` if the file exists and could not be replaced, so that no work is done in vain."""
    _refuse_folder(path)
    try:
        if path.exists():
            path.open("rb+").close()
            path.replace(path)  # on Windows this fails while any program has the file open
    except OSError as error:
        raise write_error(path, error) from error


def write_error(path: Path, error: OSError) -> InputError:
    """Return the error for a file that cannot be written, with the likeliest remedy."""
    remedy = "Check its permissions and free space."
    if isinstance(error, PermissionError) and os.path.isfile(path):  # noqa: PTH113 (it never raises)
        remedy = (
            "If it is open, close it in Excel or whichever program has it; if not, check its permissions."
        )
    return InputError(f"Cannot write {path}: {str(error.strerror or error).rstrip('.')}. {remedy}")


@contextmanager
def exclusive(lock_file: Path, output: Path) -> Iterator[None]:
    """Hold the lock of an output. The operating system frees it when the process ends, however it ends."""
    from filelock import FileLock, Timeout

    try:
        lock_file.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(lock_file, timeout=0)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"Another run is writing {output}. Wait for it to end, or change {option('out')}."
        ) from None
    except OSError as error:
        raise write_error(output, error) from None
    try:
        yield
    finally:
        lock.release()


def file_digest(path: Path) -> str:
    """Return the SHA-256 of a file's content, in hexadecimal."""
    import hashlib

    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def is_inside(name: str) -> bool:
    """Whether a relative path stays inside the folder that it is joined to, on every system."""
    path = PureWindowsPath(name)  # it understands both kinds of slash
    return not path.anchor and ".." not in path.parts


def _refuse_folder(path: Path) -> None:
    if os.path.isdir(path):  # noqa: PTH112 (it never raises)
        raise InputError(f"Cannot write {path}: it is a folder. Name a file.")
