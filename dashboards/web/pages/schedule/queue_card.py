"""Next up: the ranked queue of one machine, for a plan that is not followed strictly."""

from dash import Input, Output, html

from dashboards.views import parts, schedule
from dashboards.views.parts import Node
from dashboards.web import controls
from dashboards.web.pages.schedule import board
from dashboards.web.place import Place
from dashboards.web.wiring import view
from twin.model.execution import STRICT

NOTE = "What the machine takes when it next comes free. If that task cannot be run, it takes the first alternative."


def card(place: Place) -> Node:
    plan = place.plan
    if plan.summary.get("execution", STRICT) == STRICT:
        return None
    machines = [name for name in plan.shop.machines if name not in plan.shop.slots]
    if not machines:
        return None
    picker = controls.picker("queue-machine", "Machine", {name: name for name in machines})
    queue = html.Div(schedule.next_up(plan, machines[0]), id="queue", className="live")
    return parts.card("Next up", queue, note=NOTE, aside=picker)


@view(Output("queue", "children"), Input("queue-machine", "value"), board.SHOWN)
def show(machine: str, shown: dict[str, str]) -> Node:
    return schedule.next_up(Place(shown["url"]).plan, machine)
