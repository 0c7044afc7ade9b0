"""Moving a task to another machine or position, and seeing what that does."""

from typing import Any

import pandas as pd
from dash import Input, Output, html

from dashboards import words
from dashboards.findings import PlanFindings
from dashboards.store import Run
from dashboards.views import comparison, effects, parts
from dashboards.views.parts import Node
from dashboards.web import controls, runs
from dashboards.web.address import Address
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.wiring import HERE, action, view
from twin.model.execution import LIVE
from twin.model.plan import Task

FORM = controls.Form("move")
LAST = "last"


def form(place: Place, tasks: pd.DataFrame) -> Node:
    if tasks.empty:
        return None
    if place.plan.summary.get("execution") == LIVE:
        return parts.card(
            "Move a task", html.P("A rule dispatches this plan. To bring an order forward, raise its weight.")
        )
    plan, clock, first = place.plan, place.scenario.clock, int(tasks.index[0])
    labels = {
        str(task.Index): f"{task.product}, step {task.step}, on {task.machine} at {words.moment(clock, task.start)}"
        for task in tasks.drop_duplicates(["machine", "start", "order"]).itertuples()
    }
    machine = tasks.loc[first, "machine"]
    positions, position = _positions(plan, first, machine)
    return parts.card(
        "Move a task",
        FORM.select("task", "Task", labels),
        controls.fields(
            FORM.select("machine", "To machine", _machines(plan, first), machine),
            FORM.select("before", "Position", positions, position),
            controls.button("See the effect", "move"),
        ),
        note="The edited plan meets the same futures. This one stays as it is.",
    )


def _machines(plan: PlanFindings, index: int) -> list[str]:
    row = plan.table("tasks").loc[index]
    operation = plan.shop.operation_of(Task(row["machine"], row["order"], int(row["step"]), row["product"]))
    return list(operation.modes) if operation else [row["machine"]]


def _positions(plan: PlanFindings, index: int, machine: str) -> tuple[dict[str, str], str]:
    """The choices, and the one that starts the task a little earlier than now."""
    tasks = plan.table("tasks")
    start, order = tasks.loc[index, ["start", "order"]]
    others = tasks[tasks["machine"] == machine].drop_duplicates(["start", "order"]).sort_values("start", kind="stable")
    others = others[(others["start"] != start) | (others["order"] != order)]
    labels = {
        str(task.Index): f"Before {task.order} ({words.moment(plan.scenario.clock, task.start)})"
        for task in others.itertuples()
    } | {LAST: "At the end"}
    earlier = others.index[others["start"] < start]
    return labels, str(earlier[-1]) if len(earlier) else next(iter(labels))


@view(Output(FORM.id("machine"), "data"), Output(FORM.id("machine"), "value"), Input(FORM.id("task"), "value"), HERE)
def offer_machines(index: str, here: str) -> tuple[Any, str]:
    plan = Place(here).plan
    return controls.options(_machines(plan, int(index))), plan.table("tasks").loc[int(index), "machine"]


@view(
    Output(FORM.id("before"), "data"),
    Output(FORM.id("before"), "value"),
    Input(FORM.id("machine"), "value"),
    Input(FORM.id("task"), "value"),
    HERE,
)
def offer_positions(machine: str, index: str, here: str) -> tuple[Any, str]:
    labels, position = _positions(Place(here).plan, int(index), machine)
    return controls.options(labels), position


@action(Input("move", "n_clicks"), FORM.state, HERE)
def move(_: int, __: Any, here: str) -> None:
    place, asked = Place(here), FORM.read()
    tasks, task = place.plan.table("tasks"), int(asked["task"])
    before = None if asked["before"] == LAST else int(asked["before"])
    where = "at the end" if before is None else f"before {tasks.loc[before, 'order']}"
    title = f"Move {tasks.loc[task, 'order']} step {tasks.loc[task, 'step']} to {asked['machine']}, {where}"
    runs.start(place.question("move", title, {"task": task, "machine": asked["machine"], "before": before}))


def effect(place: Place) -> Node:
    return runs.panel(place, runs.answer_at(place, "move"))


@runs.answer_to("move")
def show(place: Place, run: Run) -> Node:
    findings = services().findings(run.id)
    original, edited = sorted(findings.plans.values(), key=lambda plan: plan.index)
    gap = findings.difference(edited, original, "objective")
    verdict = effects.verdict({True: "better", False: "worse", None: "unclear"}[gap.better])
    keep = controls.link_button(
        "Open the edited plan", Address("schedule", run=run.id, plan=edited.name).url, primary=True
    )
    return parts.card(
        run.request.title,
        comparison.side_by_side(findings, original),
        parts.notes(edited.summary["notes"]),
        aside=parts.inline(verdict, keep),
    )
