"""What all routes of the API share: their refusals, how they wait for a run, and how they write times."""

import math
import sqlite3
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from typing import Any, NoReturn

from flask import abort, current_app, request
from flask_smorest import Blueprint
from werkzeug.exceptions import HTTPException

from dashboards.access.roles import Forbidden, Right, route_needs
from dashboards.store import Conflict, StoredRun, Version
from dashboards.web.services import services
from twin.model.clock import Clock
from twin.model.errors import InputError, Problem, suggest

PREFIX = "/api/v1"
FIRST_PLAN = f"For a new plant, post its files to {PREFIX}/plants."
MOST_WAITING = 4  # requests, so that half of the server's threads are always free for pages
Reply = tuple[Any, int, dict[str, str]]

routes = Blueprint("Plant Twin", __name__, url_prefix=PREFIX, description="Orders in, dispatch lists and dates out.")
_waiting = threading.BoundedSemaphore(MOST_WAITING)


@routes.errorhandler(InputError)
def input_refusal(error: InputError) -> Reply:
    status = {Conflict: 409, Forbidden: 403}.get(type(error), 422)
    return _refusal(status, list(error.problems))


@routes.errorhandler(sqlite3.OperationalError)
def store_refusal(error: sqlite3.OperationalError) -> Reply:
    return _refusal(503, [Problem(f"The store cannot be used: {error}. Check that its disk has room, and send again.")])


def http_refusal(error: HTTPException) -> Reply:
    invalid = getattr(error, "data", {}).get("messages", {})
    problems = [problem for fields in invalid.values() for problem in _invalid_fields(fields, "")]
    body, status, _ = _refusal(error.code or 500, problems or [Problem(error.description or error.name)])
    return body, status, {name: value for name, value in error.get_headers() if name != "Content-Type"}


def _invalid_fields(messages: Any, path: str) -> Iterator[Problem]:
    """From marshmallow's nested messages, each with a path such as `bookings[2].at`."""
    if not isinstance(messages, Mapping):
        yield from (Problem(message, column=path) for message in messages)
        return
    for name, inner in messages.items():
        if name == "_schema":
            step = ""
        elif isinstance(name, int):
            step = f"[{name}]"
        else:
            step = f".{name}"
        yield from _invalid_fields(inner, (path + step).lstrip("."))


def _refusal(status: int, problems: list[Problem]) -> Reply:
    return {"message": str(problems[0]), "problems": [problem.to_dict() for problem in problems]}, status, {}


@route_needs(Right.SEE_QUEUES)
def unknown(_: str) -> NoReturn:
    methods = set(current_app.url_map.bind("").allowed_methods(request.path)) - {"GET", "HEAD", "OPTIONS"}
    if methods:
        abort(405, valid_methods=sorted(methods))
    abort(404, f"There is no such route. {PREFIX}/openapi.json lists them.")


def published_version(plant: str) -> Version:
    """Refuses with 404 unless the plant has one."""
    boards = services().store.boards
    if (version := boards.latest(plant)) is None:
        known = [board.id for board in boards.all() if boards.latest(board.id)]
        abort(404, f'No plant "{plant}" has a published plan. {suggest(plant, known)} {FIRST_PLAN}')
    return version


@contextmanager
def wait_allowance(seconds: float) -> Iterator[float]:
    """The seconds that this request may wait: none while too many others do."""
    has_room = _waiting.acquire(blocking=False)
    try:
        yield seconds if has_room else 0.0
    finally:
        if has_room:
            _waiting.release()


def ended(run: str, seconds: float) -> StoredRun:
    """The run when it is done or the time is up. One that failed raises its problems."""
    with wait_allowance(seconds) as allowed:
        found = services().planning.wait(run, allowed)
    if found.status == "failed":
        raise InputError(map(Problem, found.problems))
    if found.status in ("cancelled", "interrupted"):
        raise Conflict(f"This was {found.status} before it was done. Send the request again.")
    return found


def moment(clock: Clock, minutes: float | None) -> datetime | None:
    if minutes is None or not math.isfinite(minutes):
        return None
    return clock.moment(minutes)
