"""Running compiled code as Python, with the results of the machine code.

Each function is copied, with the few operations rewritten in which Python and Numba differ:

- the fields of a record are attributes;
- unsigned integers wrap, and a division by zero or a domain error gives infinity or NaN, all silently;
- flags count as 0 and 1 in sums. An element of a boolean array does not, if it is added to another flag: use `int`.

Loops over many lanes go to `lanes`. The copies keep their files and lines, so tracebacks and debuggers show the source.
"""

import ast
import copy
import functools
import inspect
import math
import operator
import threading
import time
from collections.abc import Callable, Iterator
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from twin.engine.compiler.fingerprint import globals_of, is_library, members_of
from twin.engine.compiler.lanes import is_lane_loop, run_lanes

FEWEST_LANES = 32  # for which going through them all at once is quicker


class OutOfTime(Exception):
    """The call was abandoned at its deadline. Its arguments are as they were before it."""


class _StartAgain(Exception):
    """A loop turned out not to suit `lanes`, perhaps after writing some of its results."""


class _Clock(threading.local):
    deadline = math.inf  # in processor time, so that a busy computer changes no decision
    next_look = math.inf  # by the wall clock, which is cheaper to read


_clock = _Clock()
_copies: dict[FunctionType, FunctionType] = {}
_copying = threading.Lock()


def interpret(function: Any, *arguments: Any, seconds: float = math.inf) -> Any:
    """Call any compiled function without compiling it. Raises `OutOfTime` if it takes longer than `seconds`."""
    with _copying:
        python_copy = _python_copy(getattr(function, "py_func", function))
    saved = [(array, array.copy()) for array in _writable_arrays(arguments)]
    _clock.deadline = time.thread_time() + seconds
    _clock.next_look = time.monotonic() + seconds
    while True:
        try:
            with np.errstate(all="ignore"):
                return _plain(python_copy(*map(_with_attributes, arguments)))
        except (OutOfTime, _StartAgain) as reason:
            for array, before in saved:
                array[...] = before
            if isinstance(reason, OutOfTime):
                raise


def _check_clock() -> None:
    if time.monotonic() > _clock.next_look:
        left = _clock.deadline - time.thread_time()
        if left <= 0:
            raise OutOfTime
        _clock.next_look = time.monotonic() + left


def _writable_arrays(value: Any) -> Iterator[np.ndarray]:
    if isinstance(value, tuple):
        for item in value:
            yield from _writable_arrays(item)
    elif isinstance(value, np.ndarray) and value.flags.writeable:
        yield value


def _with_attributes(value: Any) -> Any:
    """The same memory, with records whose fields are attributes."""
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_with_attributes, value))
    if isinstance(value, np.ndarray | np.void) and value.dtype.names:
        records = np.asarray(value).view(_record_type(value.dtype))
        if isinstance(value, np.ndarray):
            return records
        return records[()]
    return value


@functools.cache
def _record_type(dtype: np.dtype) -> np.dtype:
    """NumPy's own record class is slower, and gives a method for a field called `mean` or `size`."""
    fields = {name: _field(name, dtype[name]) for name in dtype.names or ()}
    return np.dtype((type("Record", (np.void,), {"__slots__": (), **fields}), dtype))


def _field(name: str, kind: np.dtype) -> property:
    def read_flag(record: Any) -> bool:
        return bool(record[name])

    def write(record: Any, value: Any) -> None:
        record[name] = value

    return property(read_flag if kind == np.bool_ else operator.itemgetter(name), write)


def _plain(result: Any) -> Any:
    if isinstance(result, tuple):
        return getattr(result, "_make", tuple)(map(_plain, result))
    if not isinstance(result, np.number | np.bool_):
        return result
    return result.item()


def _python_copy(function: FunctionType) -> FunctionType:
    if function not in _copies:
        lines, first_line = inspect.getsourcelines(function.__code__)
        definition: Any = ast.parse("if True:\n" * lines[0][0].isspace() + "".join(lines)).body[0]
        if isinstance(definition, ast.If):  # it was indented
            definition = definition.body[0]
            first_line -= 1
        definition.decorator_list = []
        ast.increment_lineno(definition, first_line - 1)
        namespace = dict(_OPERATIONS)
        module = ast.Module([_Rewriter(definition, namespace).visit(copy.deepcopy(definition))], [])
        code = compile(ast.fix_missing_locations(module), function.__code__.co_filename, "exec")
        [body] = [constant for constant in code.co_consts if getattr(constant, "co_name", "") == function.__name__]
        _copies[function] = FunctionType(body, namespace, argdefs=function.__defaults__)
        _copies[function].definition = definition  # type: ignore[attr-defined]  # for `lanes`
        cells = (cell.cell_contents for cell in function.__closure__ or ())
        known = globals_of(function) | dict(zip(function.__code__.co_freevars, cells, strict=True))
        namespace.update({name: _translated(value, function) for name, value in known.items()})
    return _copies[function]


def _translated(value: Any, user: FunctionType) -> Any:
    """What stands for a global of `user` in its copy."""
    if value is math:
        return _MATH
    if isinstance(value, ModuleType) and not is_library(value):
        members = members_of(vars(value), user).items()
        return SimpleNamespace(**{name: _translated(member, user) for name, member in members if member is not value})
    function = getattr(value, "py_func", value)
    if isinstance(function, FunctionType) and hasattr(function, "forceinline"):
        return _python_copy(function)
    return _with_attributes(value)


class _LaneLoop:
    """Runs its loop for all lanes at once. Once that has failed, `is_suited` sends the copy through its own loop."""

    def __init__(self, loop: ast.For, namespace: dict[str, Any]) -> None:
        self._loop = loop
        self._namespace = namespace
        self.is_suited = True

    def __call__(self, count: int, variables: dict[str, Any]) -> None:
        try:
            run_lanes(self._loop, count, variables, self._namespace)
        except OutOfTime:
            raise
        except Exception:  # a fault of the code's own comes again lane by lane, with a plain traceback
            self.is_suited = False
            raise _StartAgain from None


class _Rewriter(ast.NodeTransformer):
    def __init__(self, original: ast.FunctionDef, namespace: dict[str, Any]) -> None:
        loops = (node for node in ast.walk(original) if isinstance(node, ast.For) and is_lane_loop(node, original))
        self._lane_loops = {f"_lanes_{loop.lineno}": _LaneLoop(loop, namespace) for loop in loops}
        namespace.update(self._lane_loops)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        if _may_raise(node.op, node.right):
            return _call(f"_{type(node.op).__name__}", node.left, node.right)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        self.generic_visit(node)
        if _may_raise(node.op, node.value):
            node.value = _call("_as_numpy", node.value)
        return node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        if not isinstance(node.op, ast.Invert):
            return node
        return _call("_Invert", node.operand)

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        """`not not` makes a Python flag of NumPy's, and costs nothing in a condition."""
        self.generic_visit(node)
        return ast.UnaryOp(ast.Not(), ast.UnaryOp(ast.Not(), node))

    def visit_For(self, node: ast.For) -> list[ast.AST]:
        check = ast.copy_location(ast.Expr(_call("_check_clock")), node)
        self.generic_visit(node)
        if (name := f"_lanes_{node.lineno}") not in self._lane_loops:
            return [check, node]
        count = ast.unparse(node.iter.args[0])  # type: ignore[attr-defined]
        choice: Any = ast.parse(f"if {count} >= {FEWEST_LANES} and {name}.is_suited: {name}({count}, locals())").body[0]
        for part in ast.walk(choice):
            ast.copy_location(part, node)
        choice.orelse = [node]
        return [check, choice]


def _may_raise(operation: ast.operator, right: ast.expr) -> bool:
    if isinstance(operation, ast.Pow):
        return True
    is_safe_divisor = isinstance(right, ast.Constant) and bool(right.value)
    return isinstance(operation, ast.Div | ast.FloorDiv | ast.Mod) and not is_safe_divisor


def _call(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


def _or_else(python: Callable[..., Any], numpy: Callable[..., Any]) -> Callable[..., Any]:
    """Python's function, and NumPy's answer where that raises."""

    def function(*arguments: Any) -> Any:
        try:
            return python(*arguments)
        except (ArithmeticError, ValueError):
            return numpy(*arguments)

    return function


def _as_numpy(number: Any) -> Any:
    return np.asarray(number)[()]


def _truncate(number: float) -> int:
    return int(np.float64(number).astype(np.int64))


def _power(base: Any, exponent: Any) -> Any:
    return (np.float64(base) if isinstance(base, float) else base) ** exponent


def _round(number: float, digits: int | None = None) -> Any:
    """Numba scales and rounds as NumPy does; Python rounds the decimal."""
    if digits is None:
        return _truncate(np.rint(number))
    return np.round(number, digits)


_OPERATIONS: dict[str, Any] = {
    "_Div": _or_else(operator.truediv, np.true_divide),
    "_FloorDiv": _or_else(operator.floordiv, np.floor_divide),
    "_Mod": _or_else(operator.mod, np.mod),
    "_Pow": _power,
    "_Invert": lambda bits: not bits if isinstance(bits, bool) else ~bits,
    "_as_numpy": _as_numpy,
    "_check_clock": _check_clock,
    "int": _or_else(int, _truncate),
    "round": _round,
}
_MATH = SimpleNamespace(
    **vars(math)
    | {name: _or_else(getattr(math, name), _truncate) for name in ("floor", "ceil", "trunc")}
    | {
        name: _or_else(getattr(math, name), getattr(np, name))
        for name in ("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "pow", "sin", "cos", "tan")
    }
)
