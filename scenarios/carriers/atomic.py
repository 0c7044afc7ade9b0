"""Atomic writes: a file appears whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from scenarios.carriers.input_files import Location, refusal

_in_memory: ContextVar[list[bytes] | None] = ContextVar("in_memory", default=None)


@contextmanager
def atomic_path(path: Location) -> Iterator[Path]:
    """Yield a temporary path, which replaces `path` if the block ends without an error."""
    target = Path(os.path.realpath(path))  # a link stays a link
    temporary = _temporary_beside(target)
    try:
        with _as_input_error(Path(path)):
            if target.exists() and not target.is_file():
                raise refusal(Path(path), "This is not a file, so it cannot be written. Give the name of a file.")
            target.parent.mkdir(parents=True, exist_ok=True)
            yield temporary
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_atomically(path: Location, content: str | bytes) -> None:
    content = content.encode() if isinstance(content, str) else content
    if (kept := _in_memory.get()) is not None:
        kept.append(content)
        return
    with atomic_path(path) as temporary:
        temporary.write_bytes(content)


def bytes_written(name: str, write: Callable[[Path], None]) -> bytes:
    """The bytes that `write` would put in a file of this name.

    The disk is not touched, so this works when it is full.
    """
    kept: list[bytes] = []
    token = _in_memory.set(kept)
    try:
        write(Path(name))
    finally:
        _in_memory.reset(token)
    [content] = kept
    return content


def write_folder(folder: Path, files: Mapping[str, bytes], stale: Iterable[Path] = ()) -> None:
    """Write all files or none. Then delete the `stale` files, except those that were just replaced."""
    with _as_input_error(folder):
        if folder.is_dir():
            with ExitStack() as temporaries:
                for name, content in files.items():
                    _write_through(temporaries.enter_context(atomic_path(folder / name)), content)
            for path in stale:
                if not any(path.samefile(folder / name) for name in files):
                    path.unlink()
            return
        temporary = _temporary_beside(folder)
        try:
            temporary.mkdir(parents=True)
            for name, content in files.items():
                _write_through(temporary / name, content)
            temporary.rename(folder)
        finally:
            shutil.rmtree(temporary, ignore_errors=True)


def _write_through(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _temporary_beside(path: Path) -> Path:
    return path.parent / f".{uuid.uuid4().hex[:12]}.part"


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "Check that the disk has room, that you may write there, and that no other program has it open."
        raise refusal(path, f"This cannot be written: {error.strerror or error}. {remedy}") from None
