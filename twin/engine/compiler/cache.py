"""Machine code on disk: one file per function and signature, shared by all processes and installations.

The cache only saves time, so no fault of the disk is an error: a file that cannot be read or written is a miss.
"""

import hashlib
import os
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import platformdirs

MOST_BYTES = 200_000_000  # dozens of versions of all compiled code
LEFTOVER_SECONDS = 24 * 3600  # after which a lock or a half-written file is nobody's
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def folder() -> Path:
    return Path(os.environ.get("TWIN_CACHE") or platformdirs.user_cache_dir("plant-twin")) / "machine-code"


def is_writable() -> bool:
    try:
        folder().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder(), buffering=0) as probe:
            probe.write(b"room")
    except OSError:
        return False
    return True


def holds_any(prefix: str) -> bool:
    """Asking counts as a use: code that only other compiled code calls is never read on its own."""
    try:
        paths = list(folder().glob(f"{prefix}*.bin"))
    except OSError:
        return False
    for path in paths:
        _mark_used(path)
    return bool(paths)


def read(name: str) -> bytes | None:
    """What was written under this name, or None if it is missing or damaged. Loading damaged code aborts Python."""
    path = folder() / f"{name}.bin"
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    content = stored[_CHECKSUM_BYTES:]
    if stored[:_CHECKSUM_BYTES] != _checksum(name, content):
        return None
    _mark_used(path)
    return content


def write(name: str, content: bytes) -> None:
    partial = folder() / f"{name}.{os.getpid()}.partial"
    try:
        folder().mkdir(parents=True, exist_ok=True)
        partial.write_bytes(_checksum(name, content) + content)
        partial.replace(folder() / f"{name}.bin")
    except OSError:
        with suppress(OSError):
            partial.unlink()
    _prune()


@contextmanager
def lock(name: str) -> Iterator[bool]:
    """Try to take a lock among processes, without waiting. Yields False if another has it.

    SQLite's file locks work on every system, and end with their process. Where there can be no lock, everyone has it.
    """
    path = folder() / f"{name}.lock"
    try:
        folder().mkdir(parents=True, exist_ok=True)
        connection = sqlite3.connect(path, timeout=0, isolation_level=None)
    except (OSError, sqlite3.Error):
        connection = sqlite3.connect(":memory:", isolation_level=None)
    with closing(connection):
        yield _take(connection, path)


def _take(connection: sqlite3.Connection, path: Path) -> bool:
    try:
        connection.execute("PRAGMA journal_mode = OFF")
        connection.execute("BEGIN IMMEDIATE")
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            return False
        with suppress(OSError):
            path.unlink()  # damaged
    return True


def _mark_used(path: Path) -> None:
    with suppress(OSError):
        os.utime(path)


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def _prune() -> None:
    """Remove leftovers, and the code that was used longest ago until the rest fits."""
    code = []
    with suppress(OSError):
        for path in folder().iterdir():
            with suppress(OSError):
                status = path.stat()
                if path.suffix == ".bin":
                    code.append((status.st_mtime, status.st_size, path))
                elif path.suffix in (".lock", ".partial") and time.time() - status.st_mtime > LEFTOVER_SECONDS:
                    path.unlink()
    total = 0
    for _, size, path in sorted(code, reverse=True):
        total += size
        if total > MOST_BYTES:
            with suppress(OSError):
                path.unlink()
