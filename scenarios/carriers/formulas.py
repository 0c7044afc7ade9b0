"""The results of formulas that are plain arithmetic on numbers and on cells of their own sheet."""

import ast
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from xlsxwriter.utility import xl_cell_to_rowcol

Place = tuple[int, int]
_ARITHMETIC = re.compile(r"(?:[A-Z]{1,3}[1-9]\d*(?![\w.(])|[-+*/(). \d]){1,200}")
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def calculate(formulas: Mapping[Place, str], rows: Sequence[Sequence[Any]]) -> dict[Place, float]:
    """Evaluate the arithmetic formulas.

    Those with functions, other sheets, text, dates or circular references are left out.
    """
    results: dict[Place, float] = {}
    begun: set[Place] = set()

    def cell(place: Place) -> float:
        if place not in formulas:
            if type(value := rows[place[0]][place[1]]) not in (int, float):
                raise ValueError
            return float(value)
        if place not in results:
            formula = formulas[place].replace("$", "").strip()
            if place in begun or not _ARITHMETIC.fullmatch(formula):
                raise ValueError
            begun.add(place)
            results[place] = value_of(ast.parse(formula, mode="eval").body)
        return results[place]

    def value_of(node: ast.expr) -> float:
        match node:
            case ast.Constant(int(number) | float(number)):
                return float(number)
            case ast.Name(reference):
                return cell(xl_cell_to_rowcol(reference))
            case ast.UnaryOp(sign, operand):
                return _OPERATORS[type(sign)](value_of(operand))
            case ast.BinOp(left, sign, right):
                return _OPERATORS[type(sign)](value_of(left), value_of(right))
        raise ValueError

    for place in formulas:
        with suppress(ValueError, SyntaxError, LookupError, ArithmeticError, RecursionError):
            cell(place)
    return results
