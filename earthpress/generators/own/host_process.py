"""The process in which a user's code runs. It is started as a script and needs the standard library alone.

It answers one line of JSON with one line of JSON. When its input closes, because the sweep has ended or was
killed, it ends at once together with everything it started.
"""

import hashlib
import importlib
import importlib.util
import inspect
import json
import os
import queue
import runpy
import subprocess
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

_function: Callable[..., Any]


def load(module: str, function: str, search_path: list[str]) -> dict[str, Any]:
    """Import the function, and return its signature and a digest of the code that came with it."""
    global _function
    sys.path[:0] = search_path
    loaded = _import_file(Path(module)) if module.endswith(".py") else importlib.import_module(module)
    found: Any = loaded
    for name in function.split("."):
        found = getattr(found, name)
    _function = found
    parameters = inspect.signature(found).parameters.values()
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    return {
        "accepted": [parameter.name for parameter in named],
        "required": [parameter.name for parameter in named if parameter.default is parameter.empty],
        "accepts_any": any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters),
        "digest": _digest(loaded, [Path(search_path[0]), Path(module).parent]),
    }


def call(inputs: dict[str, Any]) -> dict[str, Any]:
    """Call the function on one row."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        result = _function(**inputs)
    notes = [str(warning.message) for warning in caught if issubclass(warning.category, UserWarning)]
    return {"result": _plain(result), "warnings": list(dict.fromkeys(notes))}


def run(arguments: list[str], folder: str, stdout: str, stderr: str) -> dict[str, Any]:
    """Run a program on one row."""
    with Path(stdout).open("wb") as out, Path(stderr).open("wb") as err:
        return {
            "code": subprocess.call(arguments, cwd=folder, stdin=subprocess.DEVNULL, stdout=out, stderr=err)
        }


def _import_file(path: Path) -> ModuleType:
    sys.path.insert(0, str(path.parent))
    name = path.stem if path.stem not in sys.modules else f"own_{path.stem}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _digest(module: ModuleType, folders: list[Path]) -> str:
    """Hash the module, and what it imported from its own package or from ``folders``."""
    top = sys.modules[module.__name__.partition(".")[0]]
    roots = [Path(root) for root in getattr(top, "__path__", [])]
    files = {Path(file) for file in [getattr(module, "__file__", None)] if file}
    for name, other in list(sys.modules.items()):
        file = getattr(other, "__dict__", {}).get("__file__")
        if isinstance(file, str):
            homes = roots + [root / name.partition(".")[0] for root in folders if root.is_absolute()]
            if any(Path(file).with_suffix("").is_relative_to(home) for home in homes):
                files.add(Path(file))
    digests = sorted(hashlib.sha256(file.read_bytes()).hexdigest() for file in files if file.is_file())
    return hashlib.sha256("".join(digests).encode()).hexdigest()


def _plain(value: Any) -> Any:
    """Return a result as JSON data."""
    if hasattr(value, "_asdict"):
        value = value._asdict()
    elif hasattr(value, "__dataclass_fields__"):
        value = {name: getattr(value, name) for name in value.__dataclass_fields__}
    if isinstance(value, Mapping) or hasattr(value, "items"):
        return {str(name): _plain_cell(cell) for name, cell in value.items()}
    value = value.tolist() if hasattr(value, "tolist") else value
    return (
        [_plain_cell(cell) for cell in value[:1000]]
        if isinstance(value, list | tuple)
        else _plain_cell(value)
    )


def _plain_cell(cell: Any) -> Any:
    cell = cell.item() if getattr(cell, "size", None) == 1 else cell
    if cell is None or isinstance(cell, bool | int | float):
        return cell
    try:
        return cell[:200] if isinstance(cell, str) else float(cell)
    except (TypeError, ValueError):
        return f"<{type(cell).__name__}>"


def _describe(error: BaseException) -> str:
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
    real = [
        frame for frame in frames if not frame.filename.startswith("<") and "importlib" not in frame.filename
    ]
    place = f" ({Path(real[-1].filename).name}, line {real[-1].lineno})" if real else ""
    return f"{type(error).__name__}: {str(error)[:500]}{place}"


def main() -> None:
    # Keep the pipes for ourselves, so that nothing the user's code prints or reads can disturb them.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    # By path: importing the package here would add its files to the digest of a solver kept beside it.
    end_process_tree = runpy.run_path(str(Path(__file__).parents[2] / "workers.py"))["end_process_tree"]
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        for line in incoming:
            requests.put(line)
        end_process_tree(os.getpid())

    threading.Thread(target=listen, daemon=True).start()
    actions: dict[str, Callable[..., dict[str, Any]]] = {"load": load, "call": call, "run": run}
    while True:
        action, arguments = json.loads(requests.get())
        try:
            reply = json.dumps(actions[action](**arguments))
        except (Exception, SystemExit, KeyboardInterrupt) as error:
            invalid = isinstance(error, getattr(sys.modules.get("earthpress.errors"), "InputError", ()))
            reply = json.dumps({"error": str(error) if invalid else _describe(error), "invalid": invalid})
        outgoing.write(reply.encode() + b"\n")
        outgoing.flush()


if __name__ == "__main__":
    main()
