"""The decorators for compiled code.

- `entry_points`: whether a call is interpreted or waits for the compiler.
- `interpreter`: running compiled code as Python; `lanes`: its loops over replications, with NumPy.
- `cache`: where machine code is kept; `fingerprint`: what it is kept under.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.extending import register_jitable

from twin.engine.compiler.entry_points import EntryPoint
from twin.engine.compiler.fingerprint import OPTIONS
from twin.engine.compiler.interpreter import interpret

__all__ = ["inlined", "interpret", "jitted", "outlined"]

Function = TypeVar("Function", bound=Callable[..., Any])


def jitted(function: Function) -> Function:
    """For a function that Python calls. Its machine code releases the GIL, and is cached on disk.

    The function may create no arrays: it skips reference counting, which slows hot loops.
    """
    _mark(function, forceinline=False)
    return cast(Function, EntryPoint(function))


def inlined(function: Function) -> Function:
    """As `jitted`, for a function that is pasted into its compiled callers. Called from Python, it stays Python."""
    return _helper(function, forceinline=True)


def outlined(function: Function) -> Function:
    """As `inlined`, but left to the optimiser: for a rare path, or a long one with several callers."""
    return _helper(function, forceinline=False)


def _helper(function: Any, forceinline: bool) -> Any:
    _mark(function, forceinline)
    return cast(Any, register_jitable)(forceinline=forceinline, **OPTIONS)(function)


def _mark(function: Any, forceinline: bool) -> None:
    """The interpreter knows compiled code by this attribute, and the fingerprint includes it."""
    function.forceinline = forceinline
