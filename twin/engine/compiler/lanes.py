"""Interpreting a loop `for lane in range(n)` for all lanes at once, with NumPy.

Lanes are replications, so none reads what another writes. The loop's syntax tree is walked once, as a GPU would run it
(single instruction, multiple threads): a value that differs between lanes is an array, and each branch is taken by
the lanes that are `active` in it. Whatever does not fit this raises, and the caller then goes lane by lane.
"""

import ast
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

Active = np.ndarray  # positions among the lanes of a frame, ascending

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod, ast.BitAnd: operator.and_, ast.BitOr: operator.or_,
    ast.BitXor: operator.xor, ast.LShift: operator.lshift, ast.RShift: operator.rshift, ast.Lt: operator.lt,
    ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge, ast.Eq: operator.eq, ast.NotEq: operator.ne,
}  # fmt: skip
_FLAGS = (np.dtype(bool), bool)
# Functions that NumPy rounds exactly as the machine code does. Others are applied number by number.
_EXACT: dict[str, Callable[..., Any]] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "isnan": np.isnan,
    "copysign": np.copysign,
    "int": lambda values: values.astype(np.int64),
    "uint64": lambda values: values.astype(np.uint64),
    "min": lambda first, second: np.where(second < first, second, first),
    "max": lambda first, second: np.where(second > first, second, first),
}


class Varying(np.ndarray):
    """One number for each active lane."""


class LaneNumbers(Varying):
    """The value of `lane`. It can only index, since arithmetic on it would reach into another lane."""

    __array_ufunc__ = None  # type: ignore[assignment]


_VARYING = {Varying, LaneNumbers}


@dataclass
class Records:
    """The record at `index` of an `array`. The index may differ between lanes."""

    array: np.ndarray
    index: tuple[Any, ...]


def is_lane_loop(loop: ast.For, function: ast.FunctionDef) -> bool:
    """Whether it runs over lanes, and none of its variables is used outside such loops, as a sum would be."""
    if not _runs_over_lanes(loop):
        return False
    own = _assigned(loop)
    loops = [node for node in ast.walk(function) if isinstance(node, ast.For) and _runs_over_lanes(node)]
    private = {node for one in loops for node in _names(one) if node.id in _assigned(one)}
    outside = {node.id for node in _names(function) if node not in private}
    return not own & (outside | {argument.arg for argument in function.args.args})


def run_lanes(loop: ast.For, count: int, variables: dict[str, Any], namespace: dict[str, Any]) -> None:
    own = _assigned(loop)
    frame = _Frame({name: value for name, value in variables.items() if name not in own}, namespace, count)
    frame.variables["lane"] = np.arange(count).view(LaneNumbers)
    frame.loops.append(exits := _Exits())
    frame.block(loop.body, np.arange(count))
    if exits.broken or frame.has_returned:
        raise NotImplementedError("One lane ends the loop for those after it.")


def _runs_over_lanes(loop: ast.For) -> bool:
    match loop:
        case ast.For(target=ast.Name("lane"), iter=ast.Call(func=ast.Name("range"), args=[_]), orelse=[]):
            return True
    return False


def _names(tree: ast.AST) -> list[ast.Name]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.Name)]


def _assigned(loop: Any) -> set[str]:
    if not hasattr(loop, "assigned"):
        loop.assigned = {node.id for node in _names(loop) if isinstance(node.ctx, ast.Store)}
    return loop.assigned


@dataclass
class _Exits:
    """The lanes that have left a loop, and those that have left its present round."""

    broken: list[Active] = field(default_factory=list)
    continued: list[Active] = field(default_factory=list)


class _Frame:
    """One call of a function. A variable holds a value for all `width` lanes; an expression, for the active ones."""

    def __init__(self, variables: dict[str, Any], namespace: Mapping[str, Any], width: int) -> None:
        self.variables = variables
        self.namespace = namespace
        self.width = width
        self.loops: list[_Exits] = []
        self.result: Any = None
        self.has_returned = False

    def block(self, statements: Sequence[ast.stmt], active: Active) -> Active:
        """Returns the lanes that reach its end."""
        for statement in statements:
            if not active.size:
                break
            active = self._statement(statement, active)
        return active

    def _statement(self, statement: ast.stmt, active: Active) -> Active:
        match statement:
            case ast.Assign(targets, value):
                result = self._value(value, active)
                for target in targets:
                    self._assign(target, result, active)
            case ast.AugAssign(target, operation, value):
                result = self._operate(operation, self._value(target, active), self._value(value, active))
                self._assign(target, result, active)
            case ast.Expr(value):
                self._value(value, active)
            case ast.If(test, body, orelse):
                taken, others = _split(active, self._value(test, active))
                return _union([self.block(body, taken), self.block(orelse, others)])
            case ast.While(test, body, []):
                return self._repeat(lambda lanes: self._value(test, lanes), body, active)
            case ast.For(target, ast.Call(ast.Name("range"), [_] | [_, _] as bounds), body, []):
                return self._count(target, bounds, body, active)
            case ast.Return(value):
                self.result = _merge(self.result, value and self._value(value, active), active, self.width)
                self.has_returned = True
                return active[:0]
            case ast.Break():
                self.loops[-1].broken.append(active)
                return active[:0]
            case ast.Continue():
                self.loops[-1].continued.append(active)
                return active[:0]
            case _:
                raise NotImplementedError(ast.unparse(statement))
        return active

    def _repeat(self, goes_on: Callable[[Active], Any], body: Sequence[ast.stmt], active: Active) -> Active:
        self.loops.append(exits := _Exits())
        while active.size:
            self.namespace["_check_clock"]()
            active, done = _split(active, goes_on(active))
            exits.broken.append(done)
            active = _union([self.block(body, active), *exits.continued])
            exits.continued.clear()
        return _union(self.loops.pop().broken)

    def _count(self, target: ast.expr, bounds: Sequence[ast.expr], body: Sequence[ast.stmt], active: Active) -> Active:
        first, last = [0, *(_merge(None, self._value(bound, active), active, self.width) for bound in bounds)][-2:]
        rounds = 0

        def goes_on(lanes: Active) -> Any:
            nonlocal rounds
            index = _take(first, lanes) + rounds
            rounds += 1
            is_within = index < _take(last, lanes)
            going = _split(lanes, is_within)[0]
            if going.size:
                self._assign(target, index[is_within] if isinstance(index, Varying) else index, going)
            return is_within

        return self._repeat(goes_on, body, active)

    def _assign(self, target: ast.expr, value: Any, active: Active) -> None:
        match target:
            case ast.Name(name):
                self.variables[name] = _merge(self.variables.get(name), value, active, self.width)
            case ast.Tuple(targets):
                for part, item in zip(targets, value, strict=True):
                    self._assign(part, item, active)
            case ast.Subscript(array, index):
                _write(self._value(array, active), _as_tuple(self._value(index, active)), value)
            case ast.Attribute(owner, name):
                records = self._value(owner, active)
                _write(records.array[name], records.index, value)
            case _:
                raise NotImplementedError(ast.unparse(target))

    def _value(self, node: ast.expr, active: Active) -> Any:
        match node:  # the commonest first, and without captures, which are slow
            case ast.Name():
                if node.id not in self.variables:
                    return self.namespace[node.id]
                value = self.variables[node.id]
                if active.size == self.width:
                    return value
                return _take(value, active)
            case ast.BinOp():
                return self._operate(node.op, self._value(node.left, active), self._value(node.right, active))
            case ast.Constant():
                return node.value
            case ast.Subscript():
                return _read(self._value(node.value, active), _as_tuple(self._value(node.slice, active)))
            case ast.Attribute():
                owner = self._value(node.value, active)
                if isinstance(owner, Records):
                    return _read(owner.array[node.attr], owner.index)
                return getattr(owner, node.attr)
            case ast.Compare(left, [operation], [right]):
                return self._operate(operation, self._value(left, active), self._value(right, active))
            case ast.Tuple(items):
                return tuple(self._value(item, active) for item in items)
            case ast.Call(function, arguments, []):
                return self._call(function, [self._value(argument, active) for argument in arguments], active)
            case ast.UnaryOp(ast.USub(), operand):
                return -self._value(operand, active)
            case ast.UnaryOp(ast.Not(), operand):
                return np.logical_not(self._value(operand, active))
            case ast.IfExp(test, body, orelse):
                return self._choose(self._value(test, active), body, orelse, active)
            case ast.BoolOp(operation, [first, *others]):
                rest = ast.BoolOp(operation, others) if others[1:] else others[0]
                branches = (rest, first) if isinstance(operation, ast.And) else (first, rest)
                if any(isinstance(part, ast.Call) and _may_write(part) for part in ast.walk(first)):
                    raise NotImplementedError("The first operand is evaluated twice.")
                return self._choose(self._value(first, active), *branches, active)
        raise NotImplementedError(ast.unparse(node))

    def _choose(self, test: Any, body: ast.expr, orelse: ast.expr, active: Active) -> Any:
        taken, others = _split(active, test)
        if not (taken.size and others.size):
            return self._value(body if taken.size else orelse, active)
        result = _merge(None, self._value(body, taken), taken, self.width)
        return _take(_merge(result, self._value(orelse, others), others, self.width), active)

    def _operate(self, operation: ast.AST, left: Any, right: Any) -> Any:
        kind = type(operation)
        if kind is ast.Pow:
            return _one_by_one(self.namespace["_Pow"], [left, right])
        if kind in (ast.Add, ast.Sub) and getattr(left, "dtype", type(left)) in _FLAGS:
            left = 1 * left  # or NumPy would add two flags by `or`
        return _OPERATORS[kind](left, right)

    def _call(self, node: ast.expr, arguments: list[Any], active: Active) -> Any:
        name = getattr(node, "id", None) or getattr(node, "attr", "")
        function: Any = {"min": min, "max": max, "abs": abs}.get(name) or self._value(node, active)
        if definition := getattr(function, "definition", None):
            names = (argument.arg for argument in definition.args.args)
            frame = _Frame(dict(zip(names, arguments, strict=True)), function.__globals__, active.size)
            frame.block(definition.body, np.arange(active.size))
            return frame.result
        if name in _EXACT and any(isinstance(argument, Varying) for argument in arguments):
            return _EXACT[name](*arguments).view(Varying)
        return _one_by_one(function, arguments)


def _may_write(call: ast.Call) -> bool:
    return getattr(getattr(call.func, "value", None), "id", None) != math.__name__


def _one_by_one(function: Callable[..., Any], arguments: list[Any]) -> Any:
    if not any(isinstance(argument, Varying) for argument in arguments):
        return function(*arguments)
    columns = (column.tolist() for column in np.broadcast_arrays(*arguments))
    return np.array(list(map(function, *columns))).view(Varying)


def _as_tuple(index: Any) -> tuple[Any, ...]:
    return index if isinstance(index, tuple) else (index,)


def _read(array: Any, index: tuple[Any, ...]) -> Any:
    if isinstance(array, tuple):
        [position] = index
        return array[position]
    if array.dtype.names and len(index) == array.ndim:
        return Records(array, index)
    if _VARYING.isdisjoint(map(type, index)):
        return array[index]
    if len(index) < array.ndim:
        raise NotImplementedError("Each lane would have an array of its own.")
    return array[index].view(Varying)


def _write(array: np.ndarray, index: tuple[Any, ...], value: Any) -> None:
    if LaneNumbers not in map(type, index):
        raise NotImplementedError("The lanes would write to one place.")
    array[index] = value


def _split(active: Active, test: Any) -> tuple[Active, Active]:
    """The lanes in which the test holds, and the others."""
    if not isinstance(test, Varying):
        if test:
            return (active, active[:0])
        return (active[:0], active)
    holds = np.asarray(test, bool)
    return active[holds], active[~holds]


def _union(parts: list[Active]) -> Active:
    filled = [part for part in parts if part.size] or parts[:1]
    if len(filled) == 1:
        return filled[0]
    return np.sort(np.concatenate(filled))


def _take(value: Any, active: Active) -> Any:
    """From a value for all lanes, that for the active ones."""
    if isinstance(value, Varying):
        return value[active]
    if isinstance(value, Records):
        return Records(value.array, _take(value.index, active))
    if type(value) is tuple:
        return tuple(_take(item, active) for item in value)
    return value


def _merge(old: Any, new: Any, active: Active, width: int) -> Any:
    """A value for all lanes: `new` in the active ones, and `old` in the others, where None means any."""
    if active.size == width or (new is old and not isinstance(new, Varying)):
        return new
    if isinstance(new, Records) and (old is None or old.array is new.array):
        return Records(new.array, _merge(old and old.index, new.index, active, width))
    if type(new) is tuple:
        pairs = zip(old or [None] * len(new), new, strict=True)
        return tuple(_merge(before, item, active, width) for before, item in pairs)
    if old is None and not isinstance(new, Varying):
        return new
    if not all(isinstance(value, Varying | int | float | np.number | np.bool_ | None) for value in (old, new)):
        raise NotImplementedError("Each lane would have an array of its own.")
    before = np.asarray(new).flat[0] if old is None else old
    merged = np.full(width, np.asarray(before), np.result_type(np.asarray(before), np.asarray(new)))
    merged[active] = new
    stays_lanes = isinstance(new, LaneNumbers) and (old is None or isinstance(old, LaneNumbers))
    return merged.view(LaneNumbers if stays_lanes else Varying)
