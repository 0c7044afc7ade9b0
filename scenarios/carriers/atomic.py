"""Files that appear whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scenarios.carriers.limits import refusal


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A draft to write to, which replaces `path` once the block has ended well."""
    target = Path(os.path.realpath(path))  # a link stays a link
    draft = target.parent / f".{uuid.uuid4().hex[:12]}.part"
    try:
        if target.exists() and not target.is_file():
            raise refusal(Path(path), "This is not a file, so it cannot be written. Give the name of a file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        remedy = "Check that the disk has room, that you may write there, and that no other program has it open."
        raise refusal(Path(path), f"The file cannot be written: {error.strerror or error}. {remedy}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    with atomic_path(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
