"""How callbacks are declared. A `view` only reads; an `action` changes the store or starts work."""

import logging
import sqlite3
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar

from dash import ClientsideFunction, Dash, State, ctx, no_update, set_props
from dash.exceptions import PreventUpdate

from dashboards.access.roles import Right, exercising, require
from dashboards.views import parts
from dashboards.views.parts import Node
from twin.model.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])
HERE = State("place", "data")  # the URL of what the tab shows


@dataclass(frozen=True)
class Callback:
    """A declared Dash callback: its function, its outputs and inputs, and the right that it needs."""

    function: Callable[..., Any] | ClientsideFunction
    dependencies: tuple[Any, ...]
    at_once: bool = False
    needs: Right | None = None  # none if it runs in the browser


CALLBACKS: list[Callback] = []


def view(*dependencies: Any, at_once: bool = False, needs: Right = Right.LOOK) -> Callable[[Function], Function]:
    """Declare a callback that only reads. With `at_once` it also runs when its inputs first appear."""

    def declare(function: Function) -> Function:
        @wraps(function)
        def guarded(*values: Any) -> Any:
            require(needs)
            return function(*values)

        CALLBACKS.append(Callback(guarded, dependencies, at_once, needs))
        return function

    return declare


def action(*dependencies: Any, needs: Right = Right.PLAN) -> Callable[[Function], Function]:
    """Declare a callback that makes changes. It runs only when an input was used, not when one is merely drawn."""

    def declare(function: Function) -> Function:
        @wraps(function)
        def guarded(*values: Any) -> Any:
            if not any(trigger["value"] for trigger in ctx.triggered):
                raise PreventUpdate
            with exercising(needs):
                set_props("notice", {"children": None})
                return function(*values)

        CALLBACKS.append(Callback(guarded, dependencies, needs=needs))
        return function

    return declare


def in_browser(name: str, *dependencies: Any, at_once: bool = False) -> None:
    """Declare a client-side callback: a function of assets/pages.js."""
    CALLBACKS.append(Callback(ClientsideFunction("twin", name), dependencies, at_once))


def connect(app: Dash) -> None:
    for callback in CALLBACKS:
        lazy = not callback.at_once
        if isinstance(callback.function, ClientsideFunction):
            app.clientside_callback(callback.function, *callback.dependencies, prevent_initial_call=lazy)
        else:
            app.callback(*callback.dependencies, prevent_initial_call=lazy, on_error=_notify)(callback.function)


def go(url: str) -> None:
    set_props("address", {"href": url})


def failure(error: Exception) -> Node:
    if isinstance(error, InputError):
        return parts.alert("That did not work", error.problems)
    logging.getLogger(__name__).error("A page failed", exc_info=error)
    if isinstance(error, sqlite3.Error | OSError):
        return parts.alert("The store cannot be used", [f"{error}. Check that its disk has room, then try again."])
    return parts.alert("Plant Twin met a fault of its own", ["Nothing was lost. The server's log has the details."])


def _notify(error: Exception) -> Any:
    set_props("notice", {"children": failure(error)})
    return no_update if ctx.outputs_list else None
