"""The file in which a sweep, or a whole run, keeps its finished rows as they come.

One line of JSON names the format and the sweep. Records follow, each a length (8 bytes), a CRC-32 (4 bytes),
both little-endian, and an Arrow IPC stream of rows. Records are only ever appended, so a crash or a full disk
can spoil only the last, and reading stops at the first that fails its check.
"""

import json
import os
import struct
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from earthpress.errors import InputError

FORMAT_VERSION = 1
_FORMAT = "earthpress-sweep"
_FRAME = struct.Struct("<QI")
#: A power cut loses at most this much work. Forcing every record to the disk would slow quick solvers.
_SYNC_SECONDS = 2.0


class Journal:
    """Read ``records()`` to its end, then ``append``. The caller holds the sweep's lock."""

    def __init__(self, path: Path, fingerprint: str) -> None:
        self.path = path
        self.header = {"format": _FORMAT, "format_version": FORMAT_VERSION, "fingerprint": fingerprint}
        self.sound_bytes = 0
        self.stream: BinaryIO | None = None
        self.synced_at = time.monotonic()

    def records(self) -> Iterator[tuple[np.ndarray, dict[str, np.ndarray]]]:
        """Yield the positions and the columns of each batch of rows that an earlier run finished."""
        if not self.path.is_file():
            return
        size = self.path.stat().st_size
        with self.path.open("rb") as stream:
            if not self._is_ours(stream.readline(4096)):
                return
            self.sound_bytes = stream.tell()
            while len(frame := stream.read(_FRAME.size)) == _FRAME.size:
                length, checksum = _FRAME.unpack(frame)
                if (
                    not 0 < length <= size - stream.tell()
                    or zlib.crc32(body := stream.read(length)) != checksum
                ):
                    return
                self.sound_bytes = stream.tell()
                rows = pa.ipc.open_stream(body).read_all()
                columns = {name: rows.column(i).to_numpy() for i, name in enumerate(rows.column_names) if i}
                yield rows.column(0).to_numpy(), columns

    def append(self, rows: np.ndarray, columns: Mapping[str, np.ndarray]) -> None:
        """Hand rows to the operating system now, and force them to the disk every few seconds."""
        batch = pa.record_batch([pa.array(cells) for cells in (rows, *columns.values())], ["#", *columns])
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, batch.schema) as writer:
            writer.write_batch(batch)
        body = sink.getvalue().to_pybytes()
        try:
            self._write(_FRAME.pack(len(body), zlib.crc32(body)) + body)
        except OSError as error:
            raise InputError(
                f"Cannot write {self.path}: {error.strerror}. The rows saved so far are safe; "
                "free some space, then repeat the command to go on."
            ) from error

    def close(self) -> None:
        """Force the rows to the disk. A later ``append`` opens the file again."""
        if self.stream:
            with self.stream, suppress(OSError):  # a full disk has been reported already
                os.fsync(self.stream.fileno())
            self.stream = None

    def clear(self) -> None:
        """Discard every row."""
        self.close()
        self.path.unlink(missing_ok=True)
        self.sound_bytes = 0

    def _write(self, data: bytes) -> None:
        if self.stream is None:
            self.stream = self.path.open("ab", buffering=0)
            self.stream.truncate(self.sound_bytes)
            if not self.sound_bytes:
                data = json.dumps(self.header).encode() + b"\n" + data
        left = memoryview(data)
        while left:
            left = left[self.stream.write(left) :]
        self.sound_bytes += len(data)
        if time.monotonic() - self.synced_at > _SYNC_SECONDS:
            os.fsync(self.stream.fileno())
            self.synced_at = time.monotonic()

    def _is_ours(self, line: bytes) -> bool:
        try:
            header = json.loads(line)
            newer = header["format_version"] > FORMAT_VERSION
        except (ValueError, KeyError, TypeError):
            return False
        if newer:
            raise InputError(
                f"{self.path} was written by a newer earthpress. "
                "Upgrade to go on with it, or delete it to start again."
            )
        return line.endswith(b"\n") and header == self.header
