"""Today, the home page: what has changed, what is at risk, and what needs a decision."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from dash import Input, Output, State, dcc, html

from dashboards import words
from dashboards.access.roles import Right, may
from dashboards.findings import Findings
from dashboards.planning import Published
from dashboards.planning.lineage import booked_in
from dashboards.store import Draft
from dashboards.views import drafts, parts, recommendation, today_cards
from dashboards.views.parts import Node
from dashboards.web import controls, runs
from dashboards.web.address import Address
from dashboards.web.page import Page
from dashboards.web.pages import overview as overview_page
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.wiring import HERE, go, view
from twin.model.reports import Snapshot

MOST_ORDERS = 7
MOST_DRAFTS = 5
LIKELY_LATE_BELOW = 0.5
QUICK_POLL = 600  # ms, while a forecast is under way
SLOW_POLL = 15_000
Decision = tuple[str, Node, Node]


def _body(place: Place) -> list[Node]:
    if place.published is None:
        waiting = list(map(_open_draft, services().store.boards.drafts(place.board, limit=MOST_DRAFTS)))
        comparison: Node = []
        if not place.findings.result.get("brief"):
            comparison = overview_page.PAGE.body(place)
        return [today_cards.decisions(waiting) if waiting else None, *comparison]
    published = place.published
    findings = place.findings
    schedule = place.address.at("schedule")

    def order_link(order: str) -> str:
        return replace(schedule, order=order).url

    steps = [controls.link_button("See the schedule", schedule.url, primary=True)]
    if may(Right.PLAN):
        steps.append(controls.link_button("Update the orders", place.link("plant")))
        steps.append(controls.link_button("Promise a date", place.link("promise")))
    else:
        steps.append(controls.link_button("See the performance", place.link("performance")))
    earlier = _earlier(published)
    booked = booked_in(services().store.tables(published.version.plant))
    bookings = services().store.boards.bookings(place.board, booked)
    is_later = published.run.id != published.version.run
    versions = dcc.Link("All versions", href=place.link("history"))
    return [
        today_cards.outlook(findings, published.version, *steps),
        _news(published),
        recommendation.data_warnings(findings),
        today_cards.figures(findings, services().findings(published.version.run) if is_later else None),
        parts.columns(
            today_cards.decisions(list(_decisions(place, published))),
            today_cards.changes(findings, published.version, bookings, versions),
        ),
        parts.columns(
            recommendation.orders_at_risk(
                findings.best, MOST_ORDERS, order_link, dcc.Link("All orders", href=schedule.url)
            ),
            today_cards.moved_chances(findings, *earlier, order_link) if earlier else None,
            wide_first=True,
        ),
        _watch(published),
    ]


def _news(published: Published) -> Node:
    if published.pending and published.pending.active:
        return parts.alert("The latest reports from the floor are being worked in…", tone="plain")
    return None


def _earlier(published: Published) -> tuple[str, Findings] | None:
    """The forecast at publishing, once there is a later one. Until then, the last one of the version before."""
    version = published.version
    if published.run.id != version.run:
        return "the plan was published", services().findings(version.run)
    if version.number == 1:
        return None
    store = services().store
    before = store.boards.versions(version.board, 2)[-1]
    later = (run for _, run in store.boards.forecasts(version.board, before.number) if store.run(run).status == "done")
    return f"version {before.number}", services().findings(next(later, before.run))


def _decisions(place: Place, published: Published) -> Iterator[Decision]:
    findings = place.findings
    if published.pending and not published.pending.active:
        reason = " ".join(published.pending.problems[:2])
        reported = replace(place.address, page="plant", edit=published.pending.request.plant or "")
        mend = controls.link_button("Mend the floor", reported.url)
        yield "The latest reports cannot be worked in", reason, mend
    yield from map(_open_draft, services().store.boards.drafts(place.board, limit=MOST_DRAFTS))
    replan = controls.link_button("Replan", place.link("replan")) if may(Right.PLAN) else None
    floor = Snapshot.of(findings.scenario.floor)
    for outage in floor.present_outages:
        back = words.moment(findings.scenario.clock, outage.until or outage.end)
        yield f"{outage.machine} is down", f"Expected back {back}.", replan
    if findings.best.summary["breaks_limits"]:
        yield "The plan breaks a limit", " ".join(findings.best.summary["notes"][:1]), replan
    orders = findings.best.orders
    late = orders[orders["on_time_probability"] < LIKELY_LATE_BELOW].sort_values("due", kind="stable")
    late = late[late["planned"] > floor.now]  # nothing can help an order that is done
    if not late.empty:
        savable = late[late["due"] > floor.now]
        first = str((late if savable.empty else savable).index[0])
        due = words.moment(findings.scenario.clock, orders.loc[first, "due"])
        if len(late) > 1:
            reason = f"Start with {first}, due {due}."
        else:
            reason = f"{first} is due {due}."
        remedies = controls.link_button("See what would help", replace(place.address.at("schedule"), order=first).url)
        yield f"{words.count(len(late), 'order')} will likely be late", reason, remedies


def _open_draft(draft: Draft) -> Decision:
    if len(draft.steps) > 1:
        more = f", after {words.count(len(draft.steps) - 1, 'other step')}"
    else:
        more = ""
    reason = f"By {draft.steps[-1].who}{more}. Begun on {drafts.clock_time(draft.created)}, and not published."
    review = controls.link_button("Review", Address("draft", draft=draft.id).url)
    return f"Draft: {draft.steps[-1].description}", reason, review


def _state(published: Published) -> list[Any]:
    """All that the page depends on."""
    pending = published.pending and [published.pending.id, published.pending.active]
    return [published.run.id, pending, [one.run for one in services().store.boards.drafts(published.version.board)]]


def _watch(published: Published) -> Node:
    is_waiting = bool(published.pending and published.pending.active)
    state = _state(published)
    poll = dcc.Interval(id="today-poll", interval=QUICK_POLL if is_waiting else SLOW_POLL, max_intervals=1)
    return html.Div([poll, dcc.Store(id="today-state", data=state)], hidden=True)


@view(
    Output("today-poll", "max_intervals"),
    Input("today-poll", "n_intervals"),
    State("today-state", "data"),
    HERE,
)
def keep_current(polls: int | None, shown: list[Any], here: str) -> int:
    """Redraw the page if its state has changed, and allow one more poll. A redrawn page starts without a count."""
    if _state(services().planning.published(Address.parse(here).board)) != shown:
        runs.refresh("today")
    return (polls or 0) + 1


def _tools(place: Place) -> list[Node]:
    boards = services().store.boards
    names = {board.id: board.name for board in boards.all() if board.id == place.board or boards.latest(board.id)}
    if len(names) < 2:
        return []
    picker = controls.picker("today-plant", "Plant", names, place.board)
    return [html.Div([html.Span("Plant", className="note"), picker], className="picker")]


@view(Input("today-plant", "value"), HERE)
def pick_plant(board: str, here: str) -> None:
    if board != Place(here).board:
        go(Address("today", board=board).url)


PAGE = Page("Today", "Decide", _body, _tools, takes_brief=True)
