"""The buttons of a machine's page, and the bookings that they make."""

import hashlib
import re
import secrets
import threading
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, time, timedelta
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx, html, set_props

from dashboards.access.roles import Right
from dashboards.planning import Booking
from dashboards.planning.queues import RUNNING, takes_several
from dashboards.store import Conflict
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.web import controls
from dashboards.web.floor_service import FloorView, book
from dashboards.web.services import services
from dashboards.web.wiring import action
from twin.model.errors import InputError
from twin.model.pieces import quantity_to_make
from twin.model.plan import Task

DOWN_FOR = {"15": "15 min", "30": "30 min", "60": "1 hour", "120": "2 hours", "240": "4 hours", "480": "8 hours"}
DOWN_FOR |= {"1440": "1 day", "4320": "3 days"}
_reporting = threading.Lock()  # a second tap, or another tablet, sees what the first has booked


def key_of(rows: Sequence[Task], place: int) -> str:
    """Names the work on a button. `place` keeps two lots that look alike apart."""
    return f"{_identity(rows)}-{place}"


def _identity(rows: Sequence[Task]) -> str:
    names = [(row.order, row.step, row.product) for row in in_order(rows)]
    return hashlib.sha256(repr(names).encode()).hexdigest()[:16]


def in_order(rows: Sequence[Task]) -> list[Task]:
    """The rows in an order that stays the same from one forecast to the next."""
    return sorted(rows, key=lambda row: (row.order, row.step, row.product or ""))


def amount(quantity: float | None) -> str:
    return f"{round(quantity or 0.0, 2):,.12g}"


def amount_of(floor: FloorView, row: Task) -> str:
    return amount(quantity_to_make(floor.plan.scenario, row.product, row.quantity or 0.0))


def button(label: str, status: str, key: str = "", is_main: bool = False) -> Node:
    return controls.button(label, {"book": status, "work": key}, quiet=not is_main, size="lg")


def quantity_field(key: str, place: int, to_make: str) -> Node:
    return dmc.NumberInput(
        id={"made": key, "row": place},
        label="Quantity made",
        placeholder=f"All {to_make}",
        min=0,
        max=controls.LARGEST,
        hideControls=True,
        size="lg",
        w=150,
    )


def form() -> Node:
    """The fields for an outage, and for the time of any report that is made late."""
    lasting = dmc.Select(
        id="machine-down-for",
        label="Down for about",
        data=controls.options(DOWN_FOR),
        value="60",
        allowDeselect=False,
        size="lg",
        w=150,
    )
    when = dmc.TextInput(id="machine-time", label="Time, if not now", placeholder="hh:mm", size="lg", w=210, value="")
    return html.Section([parts.inline(lasting, button("Machine down", "down")), when], className="card reports")


def why_not_start(floor: FloorView, machine: str) -> str | None:
    if floor.outage(machine):
        return f"{machine} is down. Press Back up first."
    running = [entry.rows[0].order for entry in floor.queues.get(machine, ()) if entry.status == RUNNING]
    if running and not takes_several(floor.plan.shop, machine):
        return f"{machine} is running {running[0]}. Press Done or Pause first."
    return None


@action(
    Output("machine-time", "value"),
    Input({"book": ALL, "work": ALL}, "n_clicks"),
    State({"made": ALL, "row": ALL}, "value"),
    State({"made": ALL, "row": ALL}, "id"),
    State("machine-down-for", "value"),
    State("machine-time", "value"),
    State("machine-at", "data"),
    needs=Right.REPORT,
)
def report(
    _: Any, values: list[Any], fields: list[dict[str, Any]], minutes: str, typed: str | None, at: dict[str, str]
) -> str:
    status = ctx.triggered_id["book"]
    key = ctx.triggered_id["work"]
    made = {
        field["row"]: float(value)
        for field, value in zip(fields, values, strict=True)
        if field["made"] == key and value not in (None, "")
    }
    machine = at["machine"]
    receipt = secrets.token_hex(8)
    set_props("machine-booked", {"data": receipt})  # a refusal, too, means that the page is out of date
    with _reporting:
        floor = FloorView(services().planning.published(at["board"]))
        moment = _moment(floor, typed)
        if status == "down":
            until = moment.astimezone(UTC) + timedelta(minutes=int(minutes))
            bookings = [Booking("down", moment, machine, until=until)]
        elif status == "up":
            bookings = [Booking("up", moment, machine)]
        elif status == RUNNING:
            bookings = _starts(floor, machine, key, moment)
        else:
            bookings = _ends(floor, machine, key, moment, status == "done", made)
        book(floor.board, [(f"page-{receipt}-{number}", one) for number, one in enumerate(bookings)])
    return ""


def _starts(floor: FloorView, machine: str, key: str, moment: datetime) -> list[Booking]:
    if reason := why_not_start(floor, machine):
        raise Conflict(reason)
    rows = _rows_named(floor, machine, key, is_running=False)
    return [Booking("running", moment, machine, row.order, row.step, row.product) for row in rows]


def _ends(
    floor: FloorView, machine: str, key: str, moment: datetime, is_done: bool, made: Mapping[int, float]
) -> list[Booking]:
    """The bookings that complete or pause the work. `made` has the quantities that were typed, by row."""
    bookings = []
    for place, row in enumerate(_rows_named(floor, machine, key, is_running=True)):
        quantity = made.get(place, row.quantity if is_done else None)
        if quantity is None and (row.quantity or 0.0) > 1:  # a single piece's progress goes by the time worked on it
            raise InputError("Fill in the quantity made so far, or 0, and press Pause again.")
        task = row.order, row.step, row.product
        bookings.append(Booking("done" if is_done else "paused", moment, machine, *task, quantity))
    return bookings


def _rows_named(floor: FloorView, machine: str, key: str, is_running: bool) -> list[Task]:
    for entry in floor.queues[machine]:
        if (entry.status == RUNNING) == is_running and key.startswith(_identity(entry.rows)):
            return in_order(entry.rows)
    raise Conflict("This task was reported or changed in the meantime, so nothing was booked. Check the page.")


def _moment(floor: FloorView, typed: str | None) -> datetime:
    """Parse a typed time. A time of day alone is today's."""
    now = floor.now.astimezone(floor.clock.zone)
    if not (text := (typed or "").strip()):
        return now
    try:
        if found := re.fullmatch(r"(\d{1,2})[:.](\d\d)", text):
            return datetime.combine(now.date(), time(int(found[1]), int(found[2])), floor.clock.zone)
        return datetime.strptime(text, "%Y-%m-%d %H:%M").replace(tzinfo=floor.clock.zone)
    except ValueError:
        example = f"{now:%H:%M} or {now:%Y-%m-%d %H:%M}"
        raise InputError(f'"{text}" is not a time. Write it like {example}, or leave it empty for now.') from None
