"""What is worked out from an immutable value, once."""

import functools
from collections.abc import Callable
from typing import TypeVar

Source = TypeVar("Source")
Result = TypeVar("Result")


def derived(function: Callable[[Source], Result]) -> Callable[[Source], Result]:
    """Keeps the result on the argument, so that it goes when the argument does, and no large value is hashed."""
    key = f"{function.__module__}.{function.__qualname__}"

    @functools.wraps(function)
    def remembered(source: Source) -> Result:
        if key not in vars(source):
            vars(source)[key] = function(source)
        return vars(source)[key]

    return remembered
