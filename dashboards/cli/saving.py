"""Writing a command's result so that it is never lost: the target is checked first, and there are fallbacks."""

import itertools
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import typer

from dashboards.cli.output import BAD_INPUT, say
from twin.model.errors import InputError

# For each kind of result, the endings that it can have; or else those that it cannot.
_ONLY = {"results": (".xlsx",), "report": (".html", ".htm")}
_NEVER = {"plan": (".json", ".xls", ".xlsb", ".xlsm", ".ods"), "log": (".xlsm",)}
_REMEDIES = {
    "results": "Results are written as a workbook. End the name in .xlsx.",
    "report": "The report is a web page. End the name in .html; a browser prints it to PDF.",
    "plan": "A plan cannot be written as this. End the name in .csv, .xlsx or .yaml.",
    "log": "A table cannot be written as this. End the name in .csv or .xlsx.",
}
_missed: list[Path] = []


def check_target(path: Path | None, kind: str) -> None:
    """Raise InputError if the path cannot be written.

    Call it before a long run. `kind` is `folder`, `scenario`, `plan`, `results`, `report` or `log`.
    """
    if path is None:
        return
    if not path.absolute().parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Create it, or choose another path.")
    with suppress(FileNotFoundError):
        path.stat()  # raises for a name that the disk cannot hold
        if not (path.is_dir() if kind == "folder" else path.is_file()):
            wanted = "folder" if kind == "folder" else "file"
            raise InputError(f"{path}: This is not a {wanted}, so it cannot be written. Give the name of a {wanted}.")
    suffix = path.suffix.lower()
    if suffix in _NEVER.get(kind, ()) or (kind in _ONLY and suffix not in _ONLY[kind]):
        raise InputError(f"{path}: {_REMEDIES[kind]}")
    try:
        with tempfile.TemporaryFile(dir=path if path.is_dir() else path.resolve().parent, buffering=0) as probe:
            probe.write(b"room")
    except OSError as error:
        remedy = "Check that the disk has room and that you may write there, or choose another path."
        raise InputError(f"{path}: This cannot be written: {error.strerror}. {remedy}") from None


def save(path: Path | None, write: Callable[[Path], object]) -> Path | None:
    """Write to `path`, or else beside it, or else to a temporary folder. Returns where the result is, or None."""
    if path is None:
        return None
    try:
        write(path)
        return path
    except (InputError, OSError) as error:
        say(f"error: {error}", "red", stderr=True)
        _missed.append(path)
    for fallback in (_beside, _in_temporary_folder):
        with suppress(InputError, OSError):
            other = fallback(path)
            write(other)
            say(f"It was saved as {other} instead.", "yellow", stderr=True)
            return other
    return None


@contextmanager
def failing_if_not_saved() -> Iterator[None]:
    """End a command with an error code if a result was not saved under its name, lest a script read a stale file."""
    _missed.clear()
    yield
    if _missed:
        raise typer.Exit(BAD_INPUT)


def _beside(path: Path) -> Path:
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(other for other in numbered if not os.path.lexists(other))


def _in_temporary_folder(path: Path) -> Path:
    return Path(tempfile.mkdtemp(prefix="plant-twin-"), path.name)
