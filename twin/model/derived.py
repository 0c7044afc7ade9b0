"""Memoising what is computed from an immutable value, such as a scenario."""

import functools
from collections.abc import Callable
from typing import TypeVar

Source = TypeVar("Source")
Result = TypeVar("Result")


def derived(function: Callable[[Source], Result]) -> Callable[[Source], Result]:
    """Decorator that caches a one-argument function's result on the argument itself.

    Unlike `functools.cache`, it hashes no large value, and the result is freed with the argument.
    """
    key = f"{function.__module__}.{function.__qualname__}"

    @functools.wraps(function)
    def remembered(source: Source) -> Result:
        if key not in vars(source):
            vars(source)[key] = function(source)
        return vars(source)[key]

    return remembered
