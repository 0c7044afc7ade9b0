"""Compiled functions that Python calls."""

import functools
import logging
import pickle
import time
from types import FunctionType
from typing import Any

from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from twin.engine.compiler import cache
from twin.engine.compiler.fingerprint import OPTIONS, digest, fingerprint
from twin.engine.references import describe_type

POLL_SECONDS = 0.1


class EntryPoint(CPUDispatcher):
    """A Numba dispatcher with our cache. Of the processes that need the same code, one compiles and the others wait."""

    def __init__(self, function: Any) -> None:
        super().__init__(function, targetoptions={"nopython": True, "nogil": True, **OPTIONS})
        self._cache = _MachineCode(function)

    def compile(self, sig: Any) -> Any:
        name = self._cache.name(sig)
        with global_compiler_lock:  # always before the lock on disk, or two threads could each hold one
            while tuple(sigutils.normalize_signature(sig)[0]) not in self.overloads and cache.read(name) is None:
                _announce()
                with cache.lock(name) as is_ours:
                    if is_ours:
                        return super().compile(sig)
                time.sleep(POLL_SECONDS)
            return super().compile(sig)


class _MachineCode(NullCache):
    """One function's part of the cache, as Numba asks for it."""

    def __init__(self, function: FunctionType) -> None:
        self._function = function

    @functools.cached_property
    def _fingerprint(self) -> str:
        return fingerprint(self._function)

    def name(self, signature: Any) -> str:
        arguments = sigutils.normalize_signature(signature)[0]
        return f"{self._function.__name__}-{digest(self._fingerprint, *map(describe_type, arguments))}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        content = cache.read(self.name(sig))
        if content is None:
            return None
        try:
            parts = pickle.loads(content)
        except (ImportError, AttributeError):  # it names a class that has moved since
            return None
        return CompileResult._rebuild(target_context, *parts)

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:  # addresses hold in this process only
            cache.write(self.name(sig), serialize.dumps(cres._reduce()))


@functools.cache
def _announce() -> None:
    logging.getLogger("twin").warning("Compiling for this computer. This takes a minute or two, once.")
