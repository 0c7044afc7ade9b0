"""What each role may do, and what the request in hand may do. Without sign-in, it may do everything."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum
from typing import Any, Protocol, TypeVar

from flask import g

from dashboards.store.database import read_only
from twin.model.errors import InputError, suggest

Function = TypeVar("Function", bound=Callable[..., Any])


class Right(Enum):
    """A permission that a role can have. Each value completes the phrase "may ..."."""

    SEE_QUEUES = "see the machines' queues"
    LOOK = "see plans, orders and forecasts"
    REPORT = "report progress"
    PLAN = "change plants and plans, or start runs"


ROLES = {
    "viewer": frozenset({Right.SEE_QUEUES, Right.LOOK}),
    "operator": frozenset({Right.SEE_QUEUES, Right.REPORT}),
    "planner": frozenset(Right),
}
_REFUSALS = {
    "viewer": "Your account can look but not change. Ask for a planner's account.",
    "operator": "An operator's account is for the machine pages only. Ask for a planner's account.",
}


class Caller(Protocol):
    """An account or an API token."""

    @property
    def name(self) -> str: ...

    @property
    def role(self) -> str: ...


class Forbidden(InputError):
    """The caller's role lacks a right."""


def check_role(role: str) -> None:
    if role not in ROLES:
        raise InputError(f'"{role}" is not a role. {suggest(role, ROLES)}')


def roles_with(right: Right) -> list[str]:
    return [role for role, rights in ROLES.items() if right in rights]


def current_caller() -> Caller | None:
    """The account or token behind this request, or None if the dashboard is not shared."""
    return g.get("caller")


def current_name() -> str:
    """The caller's name, to record who did something. Empty where there is no sign-in."""
    caller = current_caller()
    return caller.name if caller else ""


def may(right: Right) -> bool:
    if "caller" not in g:
        return True
    return g.caller is not None and right in ROLES.get(g.caller.role, ())


def require(right: Right) -> None:
    if not may(right):
        role = g.caller.role if g.caller else ""
        raise Forbidden(_REFUSALS.get(role, f"Your account may not {right.value}."))


@contextmanager
def exercising(right: Right) -> Iterator[None]:
    """Raises without the right. An operator's store is read-only, except within a block that reports progress."""
    require(right)
    before = read_only.set(read_only.get() and right is not Right.REPORT)
    try:
        yield
    finally:
        read_only.reset(before)


def route_needs(right: Right) -> Callable[[Function], Function]:
    """Marks a Flask view. Without a mark, a GET needs `LOOK` and any other method needs `PLAN`."""

    def mark(view: Function) -> Function:
        view.needs = right  # type: ignore[attr-defined]
        return view

    return mark
