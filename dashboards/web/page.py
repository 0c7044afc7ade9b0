"""What all pages share: a heading, and what to show while there are no results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from dash import Input, html

from dashboards import words
from dashboards.access.roles import Right
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.web import controls, first_look, plan_bar, runs
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.wiring import HERE, go, view
from twin.model.reports import Snapshot


def _nothing(place: Place) -> Sequence[Node]:
    return ()


@dataclass(frozen=True)
class Page:
    """One page of the dashboard: its title and menu group, the functions that draw it, and what it needs."""

    title: str
    group: str
    body: Callable[[Place], Sequence[Node]]
    tools: Callable[[Place], Sequence[Node]] = _nothing
    needs_results: bool = True
    needs: Right = Right.LOOK
    takes_brief: bool = False  # it can show a run that recorded only the plan's times and the orders' chances
    has_bar: bool = True
    in_menu: bool = True

    def show(self, place: Place) -> Node:
        waiting = self._waiting(place)
        ready = waiting is None
        titles = html.Div([html.H1(self.title), html.P(_subject(place), className="note")])
        heading = html.Header([titles, parts.inline(*self.tools(place)) if ready else None], className="heading")
        is_home = place.address.page == "today" and place.published  # which says all that the bar would
        has_bar = place.address.edit or (self.has_bar and not is_home)
        if has_bar:
            bar = plan_bar.bar(place, follows=ready or place.awaits_carrying)
        else:
            bar = None
        return parts.stack(heading, bar, first_look.banner(place), *(self.body(place) if ready else [waiting]))

    def _waiting(self, place: Place) -> Node:
        """What stands in for the body, if that cannot be shown yet."""
        if place.awaits_carrying and place.address.page != "plant":
            return parts.empty_card("Carrying the plan over to your edits", "This page follows in a moment.")
        if not place.has_results:
            return no_results(place) if self.needs_results else None
        if self.takes_brief:
            full = place.run
        else:
            full = services().planning.in_full(place.address.run)
        if full and full.status == "done":
            return None
        return runs.panel(place, full)


def _subject(place: Place) -> str:
    if not place.has_results or place.address.page in ("plant", "history"):  # neither is about one order book
        return place.plant_name
    scenario = place.scenario
    start = words.moment(scenario.clock, Snapshot.of(scenario.floor).now)
    return f"{place.plant_name} · {words.count(len(scenario.orders), 'order')} from {start}"


def no_results(place: Place) -> Node:
    if place.run:
        return runs.panel(place, place.run)
    if place.address.plant:
        step = controls.link_button("Compare plans", place.link("compare"), primary=True)
        return parts.empty_card("No plans yet", "Compare some policies for this plant, and this page fills in.", step)
    step = controls.link_button("Choose a plant", "/plant", primary=True)
    return parts.empty_card("Start with a plant", "Upload your order book, or try one of the examples.", step)


def plan_picker(place: Place) -> list[Node]:
    if place.draft or place.published:
        return []
    best = place.findings.best
    labels = {name: plan.label + " (best)" * (plan is best) for name, plan in place.findings.plans.items()}
    picker = controls.picker("plan", "Plan", labels, place.plan.name)
    return [html.Div([html.Span("Plan", className="note"), picker], className="picker")]


@view(Input("plan", "value"), HERE)
def pick_plan(name: str, here: str) -> None:
    place = Place(here)
    if name != place.plan.name:
        go(replace(place.address, plan=name, answer="").url)
