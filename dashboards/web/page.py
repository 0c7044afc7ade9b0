"""What all pages share: a heading, and what to show while there are no results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from dash import Input, html

from dashboards import words
from dashboards.access.roles import Right
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.web import controls, first_look, runs
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.wiring import HERE, go, view


def _nothing(place: Place) -> Sequence[Node]:
    return ()


@dataclass(frozen=True)
class Page:
    title: str
    group: str
    body: Callable[[Place], Sequence[Node]]
    tools: Callable[[Place], Sequence[Node]] = _nothing
    needs_results: bool = True
    needs: Right = Right.LOOK
    takes_brief: bool = False  # it can show a run that recorded only the plan's times and the orders' chances

    def show(self, place: Place) -> Node:
        ready = place.has_results or not self.needs_results
        waiting = None if ready else no_results(place)
        if place.has_results and not self.takes_brief:
            full = services().planning.in_full(place.address.run)
            ready = full.status == "done"
            waiting = None if ready else runs.panel(place, full)
        titles = html.Div([html.H1(self.title), html.P(_subject(place), className="note")])
        heading = html.Header([titles, parts.inline(*self.tools(place)) if ready else None], className="heading")
        return parts.stack(heading, first_look.banner(place), *(self.body(place) if ready else [waiting]))


def _subject(place: Place) -> str:
    if not place.has_results:
        return place.plant_name
    scenario = place.scenario
    return f"{place.plant_name} · {words.count(len(scenario.orders), 'order')} from {words.moment(scenario.clock, 0)}"


def no_results(place: Place) -> Node:
    if place.run:
        return runs.panel(place, place.run)
    if place.address.plant:
        step = controls.link_button("Compare plans", place.link("compare"), primary=True)
        return parts.empty_card("No plans yet", "Compare some policies for this plant, and this page fills in.", step)
    step = controls.link_button("Choose a plant", "/plant", primary=True)
    return parts.empty_card("Start with a plant", "Upload your order book, or try one of the examples.", step)


def plan_picker(place: Place) -> list[Node]:
    best = place.findings.best
    labels = {name: plan.label + " (best)" * (plan is best) for name, plan in place.findings.plans.items()}
    picker = controls.picker("plan", "Plan", labels, place.plan.name)
    return [html.Div([html.Span("Plan", className="note"), picker], className="picker")]


@view(Input("plan", "value"), HERE)
def pick_plan(name: str, here: str) -> None:
    place = Place(here)
    if name != place.plan.name:
        go(replace(place.address, plan=name, answer="").url)
