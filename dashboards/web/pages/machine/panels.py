"""What the machine pages show."""

import hashlib
from collections.abc import Sequence

from dash import dcc, html
from plotly.io.json import to_json_plotly

from dashboards import words
from dashboards.access.roles import Right, may
from dashboards.planning import Booking
from dashboards.planning.queues import ALTERNATIVE, RUNNING, QueueEntry
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.web.address import Address
from dashboards.web.floor_service import FloorView
from dashboards.web.pages.machine import reporting
from dashboards.web.services import services
from twin.model.execution import FLEXIBLE, LIVE, STRICT
from twin.model.pieces import quantity_to_make
from twin.model.plan import Task

FIRST_SHOWN = 5  # entries of a queue; the rest fold away
MOST_SHOWN = 60
RECENT_BOOKINGS = 3
BOOKINGS_SEARCHED = 500
_HOW = {
    STRICT: "Keep to this order.",
    FLEXIBLE: "Take the first that is ready.",
    LIVE: "Take the first; if it cannot be run, an alternative.",
}
_VERBS = {"running": "started", "paused": "paused", "done": "done", "closed": "closed", "up": "back up"}


def digest(node: Node) -> str:
    return hashlib.sha256(str(to_json_plotly(node)).encode()).hexdigest()[:16]


def machines(floor: FloorView) -> Node:
    """A tile for each machine, which leads to its page."""
    return parts.stack(_failure(floor), html.Div([_tile(floor, name) for name in floor.queues], className="machines"))


def _tile(floor: FloorView, machine: str) -> Node:
    queue = floor.queues[machine]
    running = list({row.order for entry in queue if entry.status == RUNNING for row in entry.rows})
    waiting = [entry for entry in queue if entry.status != RUNNING]
    if outage := floor.outage(machine):
        state = parts.badge(f"Down until {words.moment(floor.clock, outage.until or outage.end)}", "bad")
    elif running:
        state = parts.badge(
            f"Running {running[0] if len(running) == 1 else words.count(len(running), 'order')}", "good"
        )
    else:
        state = parts.badge("Idle")
    if waiting:
        following = f"Next: {_orders(waiting[0].rows)}"
    else:
        following = "Nothing is waiting"
    lines: Node = [html.Strong(machine), state, html.Span(following, className="note")]
    return dcc.Link(lines, href=Address("machine", board=floor.board, machine=machine).url)


def in_hand(floor: FloorView, machine: str) -> Node:
    """The machine's outage and running work. It shows no forecast, so only the machine's own bookings change it."""
    shown = []
    if outage := floor.outage(machine):
        until = html.H2(f"Down until {words.moment(floor.clock, outage.until or outage.end)}")
        shown.append(html.Section([until, _button("Back up", "up")], className="outage bad"))
    running = [entry for entry in floor.queues.get(machine, ()) if entry.status == RUNNING]
    if running:
        running.sort(key=lambda entry: (entry.start, entry.rows[0].order))
        shown.append(parts.card("Running", *(_running(floor, entry, place) for place, entry in enumerate(running))))
    return parts.stack(*shown) if shown else []


def _running(floor: FloorView, entry: QueueEntry, place: int) -> Node:
    """A load or a run ends as one, with a quantity for each of its rows."""
    rows = reporting.in_order(entry.rows)
    key = reporting.key_of(rows, place)
    fields = [
        reporting.quantity_field(key, at, reporting.amount_of(floor, row)) if may(Right.REPORT) else None
        for at, row in enumerate(rows)
    ]
    buttons = [_button("Pause", "paused", key), _button("Done", "done", key, True)]
    title = html.H3(_orders(rows))
    due = html.P(_due(floor, rows), className="note")
    if len(rows) == 1:
        lines = html.Div([title, html.P(_what(floor, rows[0], rows)), due])
        return html.Div([lines, parts.inline(*fields, *buttons)], className="task first")
    members = [
        html.Div([html.P(_what(floor, row, rows)), field], className="member")
        for row, field in zip(rows, fields, strict=True)
    ]
    return html.Div([html.Div([title, due]), parts.inline(*buttons), *members], className="task first")


def next_up(floor: FloorView, machine: str) -> Node:
    queue = floor.queues.get(machine, [])
    waiting = [entry for entry in queue if entry.status != RUNNING]
    can_start = reporting.why_not_start(floor, machine) is None
    is_free = len(waiting) == len(queue)
    tasks = [
        _waiting(floor, machine, entry, place, can_start, is_free) for place, entry in enumerate(waiting[:MOST_SHOWN])
    ]
    if later := tasks[FIRST_SHOWN:]:
        title = f"{len(waiting) - FIRST_SHOWN:,} more"
        if len(waiting) > MOST_SHOWN:
            title += f", of which the next {len(later)} are listed"
        tasks[FIRST_SHOWN:] = [html.Details([html.Summary(title), *later])]
    if not tasks:
        tasks = [parts.empty("Nothing is waiting", f"The plan has no more work for {machine}.")]
    is_updating = bool(floor.published.pending and floor.published.pending.active)
    if machine in floor.plan.shop.machines:
        how = _HOW[floor.plan.summary.get("execution", STRICT)]
    else:
        how = ""
    card = parts.card(
        "Next up",
        html.Div(tasks),
        note=f"{how} Times are as expected on {words.moment(floor.clock, floor.plan.now)}.",
        aside=parts.badge("Updating…") if is_updating else None,
    )
    return parts.stack(_failure(floor), card, parts.notes(_recent(floor, machine)))


def _waiting(floor: FloorView, machine: str, entry: QueueEntry, place: int, can_start: bool, is_free: bool) -> Node:
    start = f"Start {words.moment(floor.clock, entry.start)}"
    if entry.expected_on != machine:
        start = f"Otherwise on {entry.expected_on}, {words.moment(floor.clock, entry.start)}"
    badges = [parts.badge("Alternative")] if entry.status == ALTERNATIVE else []
    if entry.awaits:
        sources = list(dict.fromkeys(floor.plan.shop.listed_name(task.machine) for task in entry.awaits))
        badges.append(parts.badge(f"Waits for {words.listed(sources, 2)}", "warn"))
    lines = [
        parts.inline(html.H3(_orders(entry.rows)), *badges),
        *(html.P(_what(floor, row, entry.rows)) for row in entry.rows),
        html.P(" · ".join(filter(None, (start, _due(floor, entry.rows)))), className="note"),
    ]
    leads = place == 0 and is_free
    if can_start:
        button = _button("Start", "running", reporting.key_of(entry.rows, place), leads)
    else:
        button = None
    return html.Div([html.Div(lines), button], className="task first" if leads else "task")


def _button(label: str, status: str, key: str = "", is_main: bool = False) -> Node:
    if not may(Right.REPORT):
        return None
    return reporting.button(label, status, key, is_main)


def _orders(rows: Sequence[Task]) -> str:
    orders = list(dict.fromkeys(row.order for row in rows))
    if len(orders) == 1:
        return orders[0]
    return f"A load of {len(orders)} orders"


def _what(floor: FloorView, row: Task, among: Sequence[Task]) -> str:
    if any(other.order != row.order for other in among):
        order = f"{row.order}: "
    else:
        order = ""
    bulker = f", into {row.bulker}" if row.bulker else ""
    return f"{order}{reporting.amount_of(floor, row)} × {row.product}, step {row.step}{bulker}"


def _due(floor: FloorView, rows: Sequence[Task]) -> str:
    orders = (floor.plan.shop.orders.get(row.order) for row in rows)
    dues = [order.due for order in orders if order and order.due is not None]
    if not dues:
        return ""
    return f"Due {words.moment(floor.clock, min(dues))}"


def _failure(floor: FloorView) -> Node:
    pending = floor.published.pending
    if pending is None or pending.active:
        return None
    return parts.alert("The reports are kept, but the list could not be updated. Tell the planner.", pending.problems)


def _recent(floor: FloorView, machine: str) -> list[str]:
    """The machine's latest bookings, newest first, so that the operator sees that they have arrived."""
    boards = services().store.boards
    lines = []
    for stored in reversed(boards.bookings(floor.board, boards.last_booking(floor.board) - BOOKINGS_SEARCHED)):
        if stored.content.get("machine") == machine:
            booking = Booking.from_dict(stored.content)
            task = booking.order or machine
            made = ""
            if booking.quantity is not None:
                quantity = quantity_to_make(floor.plan.scenario, booking.product, booking.quantity)
                made = f" with {reporting.amount(quantity)} made"
            when = words.moment(floor.clock, floor.clock.minutes(booking.at))
            lines.append(f"{when}: {task} {_VERBS.get(booking.status, booking.status)}{made} ({stored.who})")
    return lines[:RECENT_BOOKINGS]
