"""Files that appear whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from scenarios.carriers.limits import refusal
from scenarios.carriers.paths import Location

_in_memory: ContextVar[list[bytes] | None] = ContextVar("in_memory", default=None)


@contextmanager
def atomic_path(path: Location) -> Iterator[Path]:
    """A draft to write to, which replaces `path` once the block has ended well."""
    target = Path(os.path.realpath(path))  # a link stays a link
    draft = _draft_beside(target)
    try:
        with _explained(Path(path)):
            if target.exists() and not target.is_file():
                raise refusal(Path(path), "This is not a file, so it cannot be written. Give the name of a file.")
            target.parent.mkdir(parents=True, exist_ok=True)
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_atomically(path: Location, content: str | bytes) -> None:
    content = content.encode() if isinstance(content, str) else content
    if (kept := _in_memory.get()) is not None:
        kept.append(content)
        return
    with atomic_path(path) as draft:
        draft.write_bytes(content)


def bytes_written(name: str, write: Callable[[Path], None]) -> bytes:
    """What a writer of one file would put in a file of this name. No disk is touched, so it may be full."""
    kept: list[bytes] = []
    token = _in_memory.set(kept)
    try:
        write(Path(name))
    finally:
        _in_memory.reset(token)
    [content] = kept
    return content


def write_folder(folder: Path, files: Mapping[str, bytes], stale: Iterable[Path] = ()) -> None:
    """Nothing changes until every file is on the disk. Then `stale` files go, unless they were just replaced."""
    with _explained(folder):
        if folder.is_dir():
            with ExitStack() as drafts:
                for name, content in files.items():
                    _write_through(drafts.enter_context(atomic_path(folder / name)), content)
            for path in stale:
                if not any(path.samefile(folder / name) for name in files):
                    path.unlink()
            return
        draft = _draft_beside(folder)
        try:
            draft.mkdir(parents=True)
            for name, content in files.items():
                _write_through(draft / name, content)
            draft.rename(folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _write_through(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _draft_beside(path: Path) -> Path:
    return path.parent / f".{uuid.uuid4().hex[:12]}.part"


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "Check that the disk has room, that you may write there, and that no other program has it open."
        raise refusal(path, f"This cannot be written: {error.strerror or error}. {remedy}") from None
