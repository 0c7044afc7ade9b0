"""The decorators for compiled code.

- `entry_points`: compiling a function on first use.
- `cache`: where machine code is kept; `fingerprint`: what it is kept under.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.extending import register_jitable

from twin.engine.compiler.entry_points import EntryPoint
from twin.engine.compiler.fingerprint import OPTIONS

Function = TypeVar("Function", bound=Callable[..., Any])


def lean(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk.

    The function may create no arrays: it skips reference counting, which slows hot loops.
    """
    return cast(Function, EntryPoint(function))


def inlined(function: Function) -> Function:
    """As `lean`, for a function that is pasted into its compiled callers. Called from Python, it stays Python."""
    return _helper(function, forceinline=True)


def outlined(function: Function) -> Function:
    """As `inlined`, but left to the optimiser: for a rare path, or a long one with several callers."""
    return _helper(function, forceinline=False)


def _helper(function: Any, forceinline: bool) -> Any:
    function.forceinline = forceinline  # for the fingerprint
    return cast(Any, register_jitable)(forceinline=forceinline, **OPTIONS)(function)
