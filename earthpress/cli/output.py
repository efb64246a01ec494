"""Standard output that never loses part of a result in silence."""

import errno
import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from earthpress.errors import InputError

#: Windows reports a pipe whose reader has gone as an invalid argument.
_PIPE_CLOSED = (errno.EPIPE, errno.EINVAL)


class ReaderGoneError(Exception):
    """The program that read the output, such as ``head``, wants no more."""


class _CheckedOutput:
    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._explained() as stream:
            return stream.write(text)

    def writelines(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.write(line)

    def flush(self) -> None:
        if self._stream is not None:
            with self._explained() as stream:
                stream.flush()

    @contextmanager
    def _explained(self) -> Iterator[TextIO]:
        if self._stream is None:
            raise InputError("Cannot print the results, because standard output is closed.")
        try:
            yield self._stream
        except OSError as error:
            with suppress(OSError, AttributeError):  # Python flushes once more at exit, so send that nowhere
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            if isinstance(error, BrokenPipeError) or error.errno in _PIPE_CLOSED:
                raise ReaderGoneError from None
            raise InputError(
                f"Cannot write to standard output: {error.strerror}. What was written is incomplete; "
                "free some space and repeat the command."
            ) from None


@contextmanager
def checked_output() -> Iterator[None]:
    """Print in UTF-8, and raise ``InputError`` or ``ReaderGoneError`` unless all of it is written."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe would otherwise refuse φ and γ
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    original = stream = sys.stdout
    if isinstance(getattr(stream, "buffer", None), io.FileIO):
        # Unbuffered, Python does not notice that a nearly full disk took only a part of a write.
        stream = open(  # noqa: SIM115 (it does not own the descriptor)
            stream.fileno(), "w", buffering=1, encoding="utf-8", errors="backslashreplace", closefd=False
        )
    sys.stdout = checked = _CheckedOutput(stream)
    try:
        yield
    finally:
        sys.stdout = original
        checked.flush()
