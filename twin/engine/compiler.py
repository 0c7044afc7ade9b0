"""How kernel and search code is compiled, and where the machine code is kept."""

import functools
import hashlib
import inspect
import logging
import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.extending import register_jitable

from twin.engine import references
from twin.model import clock, futures, fuzzy

Function = TypeVar("Function", bound=Callable[..., Any])
_COMPILED = r"(?m)^@(compiled|lean|inlined|outlined|by_reference)|np\.dtype\("


def compiled(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk."""
    return _compile(function)


def lean(function: Function) -> Function:
    """As `compiled`, for a function that creates no arrays: it skips reference counting, which slows hot loops."""
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """As `lean`, for a function that is pasted into its compiled callers. Called from Python, it stays Python."""
    return _helper(function, forceinline=True)


def outlined(function: Function) -> Function:
    """As `inlined`, but left to the optimiser: for a rare path, or a long one with several callers."""
    return _helper(function, forceinline=False)


def _helper(function: Function, **options: object) -> Function:
    decorate = cast(Any, register_jitable)(_nrt=False, error_model="numpy", no_cfunc_wrapper=True, **options)
    return cast(Function, decorate(function))


def _compile(function: Function, **options: bool) -> Function:
    # Numba reads its cache folder while decorating; put back whatever the user's own code relies on.
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, _cache_folder(Path(inspect.getfile(function)))
    try:
        decorate = cast(Any, numba.njit)(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
        return cast(Function, decorate(function))
    finally:
        config.CACHE_DIR = theirs


@functools.cache
def _cache_folder(module: Path) -> str:
    """Numba misses changes to a function called from another file, so the folder is named after all it may call."""
    sources = [Path(inspect.getfile(shared)).read_bytes() for shared in (clock, futures, fuzzy, references)]
    reached = [module]
    for path in reached:
        sources.append(path.read_bytes())
        reached += [other for other in _compiled_imports(path) if other not in reached]
    return str(_cache_root() / hashlib.sha256(b"".join(sources)).hexdigest()[:16])


@functools.cache
def _compiled_imports(module: Path) -> list[Path]:
    """The modules with compiled code or array layouts that this one imports."""
    root, found = Path(__file__).parents[2], []
    for package, name in re.findall(r"(?m)^from ((?:twin|policies)[\w.]*) import (\w*)", module.read_text("utf-8")):
        folder = root.joinpath(*package.split("."))
        for path in (folder.with_suffix(".py"), folder / f"{name}.py"):
            if path.is_file() and re.search(_COMPILED, path.read_text("utf-8")):
                found.append(path)
    return found


@functools.cache
def _cache_root() -> Path:
    root = Path(os.environ.get("TWIN_CACHE") or platformdirs.user_cache_dir("plant-twin"))
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="plant-twin-"))
    return root


class _Announcer(event.Listener):
    """Says so, once, when our code has to be compiled rather than read from the cache."""

    announced = False

    def on_start(self, started: Any) -> None:
        package = started.data["dispatcher"].py_func.__module__.partition(".")[0]
        if package in ("twin", "policies") and not self.announced:
            self.announced = True
            logging.getLogger("twin").warning("Compiling for this computer. This takes a minute or two, once.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
