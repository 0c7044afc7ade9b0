"""Compiled functions that Python calls, and the choice between interpreting them and waiting for the compiler.

Machine code in the cache is always used. Without it, a function is interpreted until that has cost about as much as
compiling would, counted over all processes; then it is compiled. So brief work never waits, and long work loses little.
"""

import functools
import inspect
import math
import pickle
import time
from types import FunctionType
from typing import Any, ClassVar

from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from twin.engine import compilation
from twin.engine.compiler import cache
from twin.engine.compiler.fingerprint import OPTIONS, digest, fingerprint, functions_reached
from twin.engine.compiler.interpreter import OutOfTime, interpret
from twin.engine.references import describe_type

SECONDS_PER_FUNCTION = 0.35  # of compiling, roughly
POLL_SECONDS = 0.1


class EntryPoint(CPUDispatcher):
    """A Numba dispatcher with our cache. Of the processes that need the same code, one compiles and the others wait."""

    instances: ClassVar[list["EntryPoint"]] = []

    def __init__(self, function: Any) -> None:
        super().__init__(function, targetoptions={"nopython": True, "nogil": True, **OPTIONS})
        self._cache = _MachineCode(function)
        self.instances.append(self)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named:
            arguments = inspect.signature(self.py_func).bind(*arguments, **named).args
        if compilation.mode() == "never":
            return interpret(self, *arguments)
        if self._may_interpret:
            # This lock gives threads their turns, and tells `proposals.overruns` that the time is not the policy's.
            with global_compiler_lock:
                if self._seconds_spent < compilation.PATIENCE and not self._is_cached_for(arguments):
                    try:
                        return self._interpret(arguments)
                    except OutOfTime:
                        pass
        return super().__call__(*arguments)

    @property
    def is_interpreted(self) -> bool:
        """Whether the next call is likely to be."""
        return compilation.mode() == "never" or (self._may_interpret and not self.is_cached)

    @property
    def _may_interpret(self) -> bool:
        return not (self.overloads or compilation.needs_full_speed() or compilation.mode() == "always")

    @property
    def is_cached(self) -> bool:
        """Whether there is machine code for some signature."""
        return cache.holds_any(self._cache.prefix)

    def compile(self, sig: Any) -> Any:
        name = self._cache.name(sig)
        with global_compiler_lock:  # always before the lock on disk, or two threads could each hold one
            if tuple(sigutils.normalize_signature(sig)[0]) in self.overloads or cache.read(name) is not None:
                return super().compile(sig)
            compilation.missed.set()
            with compilation.announced(SECONDS_PER_FUNCTION * functions_reached(self.py_func)):
                while True:
                    with cache.lock(name) as is_ours:
                        if is_ours:
                            return super().compile(sig)  # which first looks in the cache again
                    time.sleep(POLL_SECONDS)

    def _is_cached_for(self, arguments: tuple[Any, ...]) -> bool:
        return self.is_cached and cache.read(self._cache.name(tuple(map(self.typeof_pyval, arguments)))) is not None

    @functools.cached_property
    def _seconds_spent(self) -> float:
        """On interpreting this function, by earlier processes too."""
        return float(cache.read(f"interpreted-{self._cache.prefix}") or 0)

    def _interpret(self, arguments: tuple[Any, ...]) -> Any:
        compilation.missed.set()
        before = self._seconds_spent
        began = time.thread_time()
        try:
            return interpret(self, *arguments, seconds=compilation.PATIENCE - before)
        finally:
            self._seconds_spent = before + time.thread_time() - began
            if math.floor(self._seconds_spent) > before:
                cache.write(f"interpreted-{self._cache.prefix}", str(self._seconds_spent).encode())


class _MachineCode(NullCache):
    """One function's part of the cache, as Numba asks for it."""

    def __init__(self, function: FunctionType) -> None:
        self._function = function

    @functools.cached_property
    def prefix(self) -> str:
        """What the names of all signatures begin with."""
        return f"{self._function.__name__}-{fingerprint(self._function)}"

    def name(self, signature: Any) -> str:
        arguments = sigutils.normalize_signature(signature)[0]
        return f"{self.prefix}-{digest(*map(describe_type, arguments))}"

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
