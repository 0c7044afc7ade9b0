"""How kernel and search code is compiled, and where the machine code is kept."""

import functools
import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

from twin.model import futures, fuzzy

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk."""
    return _compile(function)


def lean(function: Function) -> Function:
    """As `compiled`, for a function that creates no arrays: it skips reference counting, which slows hot loops."""
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """As `lean`, for a small function that is pasted into its callers."""
    return _compile(function, _nrt=False, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    # Numba reads its cache folder while decorating; put back whatever the user's own code relies on.
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, _cache_folder(Path(inspect.getfile(function)).parent)
    try:
        decorate = cast(Any, numba.njit)(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
        return cast(Function, decorate(function))
    finally:
        config.CACHE_DIR = theirs


@functools.cache
def _cache_folder(package: Path) -> str:
    """Numba misses changes to a function called from another file, so the folder is named after all it may call."""
    digest = hashlib.sha256(b"".join(Path(inspect.getfile(module)).read_bytes() for module in (futures, fuzzy)))
    for path in sorted({*Path(__file__).parent.glob("*.py"), *package.glob("*.py")}):
        source = path.read_bytes()
        if any(mark in source for mark in (b"@compiled", b"@lean", b"@inlined", b"np.dtype(")):
            digest.update(source)
    return str(_cache_root() / digest.hexdigest()[:16])


@functools.cache
def _cache_root() -> Path:
    root = Path(os.environ.get("TWIN_CACHE") or platformdirs.user_cache_dir("plant-twin"))
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="plant-twin-"))
    return root
