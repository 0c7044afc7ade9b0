"""A name for a function's machine code that changes whenever that code would, and not otherwise.

Numba's own key holds the file's path, and misses changes to what the function calls in other files. This one is a hash
of the bytecode and constants that the function reaches, so comments, paths and unrelated code do not count.
"""

import dis
import functools
import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.registry import cpu_target

from twin.engine import references

OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_LIBRARIES = {"numpy", "numba", *sys.stdlib_module_names}  # their versions stand for their code


def fingerprint(function: FunctionType) -> str:
    return digest(_toolchain(), *_describe(function, set()))


def functions_reached(function: Any) -> int:
    seen: set[object] = set()
    list(_describe(function, seen))
    return sum(isinstance(value, FunctionType) for value in seen)


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def globals_of(function: FunctionType) -> dict[str, Any]:
    """The global names that the function may read, with their values."""
    return members_of(function.__globals__, function)


def members_of(namespace: dict[str, Any], function: FunctionType) -> dict[str, Any]:
    """Those of a module's names that the function mentions."""
    return {name: namespace[name] for name in _names(function.__code__) if name in namespace}


def is_library(value: Any) -> bool:
    """Whether a module, class or function comes from Python, NumPy or Numba."""
    if isinstance(value, ModuleType):
        module = value.__name__
    else:
        module = getattr(value, "__module__", None) or "numpy"
    return module.partition(".")[0] in _LIBRARIES


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


@functools.cache
def _toolchain() -> str:
    versions = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
    config: Any = numba.config
    settings = (config.OPT, config.BOUNDSCHECK, config.LOOP_VECTORIZE, config.SLP_VECTORIZE, config.DEBUGINFO_DEFAULT)
    processor = cpu_target.target_context.codegen().magic_tuple()
    return digest(versions, settings, processor, OPTIONS, Path(references.__file__).read_text("utf-8"))


def _describe(value: Any, seen: set[object], user: FunctionType | None = None) -> Iterator[object]:
    """All of a value that compiled code can depend on. `user` is the function that mentions it."""
    value = getattr(value, "py_func", value)
    if isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", None)
        for item in value:
            yield from _describe(item, seen, user)
    elif not (callable(value) or isinstance(value, ModuleType)):
        yield repr(value)
    elif is_library(value) or isinstance(value, type):
        yield getattr(value, "__name__", None), getattr(value, "_fields", None)
    elif isinstance(value, FunctionType):
        yield value.__module__, value.__qualname__
        if value not in seen:
            seen.add(value)
            yield from _describe_function(value, seen)
    elif isinstance(value, ModuleType) and user and (value, user) not in seen:
        seen.add((value, user))
        for name, member in members_of(vars(value), user).items():
            yield name
            yield from _describe(member, seen, user)


def _describe_function(function: FunctionType, seen: set[object]) -> Iterator[object]:
    yield getattr(function, "forceinline", None)
    yield from _describe_code(function.__code__)
    cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from _describe((function.__defaults__, cells), seen, function)
    for name, value in globals_of(function).items():
        yield name
        yield from _describe(value, seen, function)


def _describe_code(code: CodeType) -> Iterator[object]:
    yield code.co_code, code.co_names, code.co_argcount, code.co_varnames
    unread = code.co_consts[:1] if _has_docstring(code) else ()
    for constant in code.co_consts[len(unread) :]:
        if isinstance(constant, CodeType):
            yield from _describe_code(constant)
        else:
            yield repr(constant)


def _has_docstring(code: CodeType) -> bool:
    """The first constant is the docstring if it is text that no instruction loads."""
    if not code.co_consts or not isinstance(code.co_consts[0], str):
        return False
    instructions = zip(code.co_code[::2], code.co_code[1::2], strict=True)
    return not any(operation in dis.hasconst and argument == 0 for operation, argument in instructions)
