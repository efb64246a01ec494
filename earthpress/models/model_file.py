"""The model file: a zip of one JSON document and raw little-endian arrays. Reading it runs no code."""

import dataclasses
import io
import json
import math
import types
import typing
import zipfile
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from earthpress.errors import InputError, ModelFileError
from earthpress.files import PathLike, write_file
from earthpress.models.columns import Formula, Input, Rows, Target
from earthpress.models.dimensions import Dimensions
from earthpress.models.forms import FORMS
from earthpress.models.neighbourhood import Neighbourhood
from earthpress.models.record import ModelRecord
from earthpress.models.surrogate import Surrogate

FORMAT = "earthpress-model"
FORMAT_VERSION = 2
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_MANIFEST_BYTES = 32 * 2**20

_MANIFEST = "model.json"
_DTYPES = {"f": "<f8", "i": "<i4"}
_LISTS: dict[str, Any] = {
    "inputs": Input,
    "targets": Target,
    "derived": Formula,
    "conditions": Formula,
    "conversions": Formula,
}
_NAME_LISTS = ("ignored", "group_names")
# What zipfile, json and the constructors raise between them when bytes are wrong.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    LookupError,
    ValueError,
    TypeError,
    AttributeError,
    OverflowError,
    RuntimeError,
)


def write_model(model: Surrogate, path: PathLike) -> Path:
    """Write a model file atomically."""
    return write_file(path, model_bytes(model))


def model_bytes(model: Surrogate) -> bytes:
    """Return the content of a model file. The same model always gives the same bytes."""
    groups = {
        "form": model.form.arrays(),
        "neighbourhood": model.neighbourhood.arrays() if model.neighbourhood is not None else {},
        "rows": model.rows.arrays() if model.rows is not None else {},
    }
    arrays = {
        f"{group}/{name}": np.asarray(array, dtype=_DTYPES[array.dtype.kind])
        for group, members in groups.items()
        for name, array in members.items()
    }
    manifest = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "name": model.name,
        "form": model.form.kind,
        **{key: [dataclasses.asdict(item) for item in getattr(model, key)] for key in _LISTS},
        "fixed": dict(model.fixed),
        "ignored": model.ignored,
        "dimensions": dataclasses.asdict(model.dimensions),
        "group_names": model.rows.group_names if model.rows is not None else (),
        "record": vars(model.record),
        "arrays": {name: {"dtype": array.dtype.str, "shape": array.shape} for name, array in arrays.items()},
    }
    members = {_MANIFEST: json.dumps(manifest, indent=1, allow_nan=False).encode()}
    members |= {f"{name}.bin": array.tobytes() for name, array in arrays.items()}
    if sum(map(len, members.values())) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"Model {model.name} is too large for a model file; train it with fewer stored_rows."
        )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)  # ZipInfo: no time stamp
    return buffer.getvalue()


def read_model(source: PathLike | bytes, name: str | None = None) -> Surrogate:
    """Read a model from a path or from bytes. ``name`` is what error messages call it."""
    label = name or ("The model file" if isinstance(source, bytes) else str(source))
    try:
        stream: BinaryIO = io.BytesIO(source) if isinstance(source, bytes) else Path(source).open("rb")  # noqa: SIM115
    except OSError as error:
        raise ModelFileError(
            f"Cannot read {label}: {error.strerror}. Give the path of an .epm file."
        ) from None
    try:
        with stream, zipfile.ZipFile(stream) as archive:
            return _build(_read_manifest(archive, label), archive)
    except ModelFileError:
        raise
    except _DAMAGE as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise ModelFileError(
            f"{label} is damaged or is not an earthpress model file ({cause[:200]}). "
            "Copy it again or retrain it."
        ) from error


def _read_manifest(archive: zipfile.ZipFile, label: str) -> dict[str, Any]:
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MAX_UNPACKED_BYTES or archive.getinfo(_MANIFEST).file_size > MAX_MANIFEST_BYTES:
        raise ModelFileError(
            f"{label} would unpack to {unpacked >> 20} MiB, past the limit of {MAX_UNPACKED_BYTES >> 20} MiB "
            f"({MAX_MANIFEST_BYTES >> 20} MiB for {_MANIFEST}). Check where it came from."
        )
    manifest = json.loads(_read_member(archive, _MANIFEST), parse_constant=_refuse_constant)
    version = manifest["format_version"]
    if manifest["format"] != FORMAT or not isinstance(version, int) or version < 1:
        raise ValueError("it names another format")
    if version > FORMAT_VERSION or manifest["form"] not in FORMS:
        raise ModelFileError(
            f"{label} comes from a newer earthpress (format version {version}, "
            f"form {manifest.get('form')!r}); this release reads up to version {FORMAT_VERSION}. "
            "Upgrade earthpress."
        )
    return manifest


def _read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    member = archive.getinfo(name)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} uses an unknown compression")
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)  # bounded, even if the stated size is false


def _refuse_constant(constant: str) -> None:
    raise ValueError(f"it holds {constant}")


def _build(manifest: dict[str, Any], archive: zipfile.ZipFile) -> Surrogate:
    groups: dict[str, dict[str, np.ndarray]] = {"form": {}, "neighbourhood": {}, "rows": {}}
    for key, layout in manifest["arrays"].items():
        if layout["dtype"] not in _DTYPES.values():
            raise ValueError(f"{key} has an unknown type")
        group, name = key.split("/")
        array = np.frombuffer(_read_member(archive, f"{key}.bin"), layout["dtype"]).reshape(layout["shape"])
        if not np.isfinite(array).all():
            raise ValueError(f"{key} holds numbers that are not finite")
        groups["neighbourhood" if group == "coverage" else group][name] = array  # its name in version 1
    _check_type(manifest["name"], str)
    _check_type(manifest["fixed"], dict[str, float | str | bool])
    ignored, group_names = (_typed(tuple[str, ...], manifest.get(key, [])) for key in _NAME_LISTS)
    return Surrogate(
        name=manifest["name"],
        form=FORMS[manifest["form"]](**groups["form"]),
        coverage=Neighbourhood(**groups["neighbourhood"]) if groups["neighbourhood"] else None,
        rows=Rows(**groups["rows"], group_names=group_names) if groups["rows"] else None,
        fixed=manifest["fixed"],
        ignored=ignored,
        dimensions=_typed(Dimensions, manifest.get("dimensions", {})),
        record=_typed(ModelRecord, manifest["record"]),
        **{key: tuple(_typed(kind, item) for item in manifest[key]) for key, kind in _LISTS.items()},
    )


def _typed(kind: Any, value: Any) -> Any:
    """Build dataclasses and tuples, checking each value's type: exports print what they are given."""
    container, parts = typing.get_origin(kind), typing.get_args(kind)
    if container is tuple:
        _check_type(value, list)
        return tuple(_typed(parts[0], member) for member in value)
    if container is types.UnionType and dataclasses.is_dataclass(parts[0]):
        return None if value is None else _typed(parts[0], value)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        declared = {field.name: field.type for field in dataclasses.fields(kind)}
        return kind(**{name: _typed(declared.get(name, Any), member) for name, member in value.items()})
    _check_type(value, kind)
    return value


def _check_type(value: Any, annotation: Any) -> None:
    if not _has_type(value, annotation):
        raise TypeError(f"{str(value)[:40]!r} has the wrong type")


def _has_type(value: Any, annotation: Any) -> bool:
    container, parts = typing.get_origin(annotation), typing.get_args(annotation)
    if container in (types.UnionType, typing.Union):
        return any(_has_type(value, part) for part in parts)
    if container is not None:
        members = value.values() if isinstance(value, dict) else value
        return isinstance(value, container) and all(_has_type(member, parts[-1]) for member in members)
    if annotation is float:
        return type(value) in (int, float) and math.isfinite(value)
    return annotation is Any or isinstance(value, annotation)
