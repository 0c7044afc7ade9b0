"""What if: changes to the plant or the orders, kept to or planned for."""

import math
from collections.abc import Mapping
from typing import Any

from dash import ALL, MATCH, Input, Output, Patch, State, ctx, html, remount

from dashboards.store import StoredRun
from dashboards.views import parts, whatif_answer
from dashboards.views.parts import Node
from dashboards.web import applying, controls, question, runs
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.wiring import HERE, action, view
from scenarios.changes import KINDS, changes_from_rows
from twin.model.errors import InputError
from twin.model.reports import Snapshot

FORM = controls.Form("whatif")
NONE = "none"
EVERY = "*"
_CHANGES = {name: kind.note.removesuffix(".") for name, kind in KINDS.items()} | {NONE: "No change"}
_SWEEPS = {
    NONE: "Nothing", "demand": "Demand", "speed": "Speed", "changeovers": "Changeover time",
    "reliability": "Reliability", "variation": "Variation", "machines": "Machines added", "bulkers": "Bulkers added",
}  # fmt: skip
_LABELS = {
    "start": "From",
    "end": "Until",
    "like": "Copy of",
    "was": "Was promised (empty: the next)",
    "factor": "By (1.2 is 20% more)",
}
_USUAL = {"days": "Sat", "opens": "06:00", "closes": "14:00", "factor": "1.2"}


def _form(place: Place, asked: question.Asked) -> Node:
    rows = asked.get("changes") or [{"change": NONE if asked else "down"}]
    sweeps: list[Mapping[str, Any]] = [*asked.get("sweeps", ()), {}, {}][:2]
    sweeping = html.Details(
        [html.Summary("Try a range of values"), parts.stack(*(_sweep(*numbered) for numbered in enumerate(sweeps)))],
        open=bool(sweeps[0]),
    )
    return parts.card(
        "What changes?",
        html.Div([_change(place, index, row) for index, row in enumerate(rows)], id="changes", className="stack"),
        sweeping,
        controls.fields(
            *question.planning_fields(FORM, place, asked, optional=True), controls.button("See the effect", "whatif")
        ),
        aside=controls.button("Add a change", "add-change", quiet=True),
    )


def _change(place: Place, index: int, row: Mapping[str, Any]) -> Node:
    kind = controls.select({"change": index, "part": "kind"}, "Change", _CHANGES, row["change"], broad=True)
    cells = html.Div(_cells(place, index, row), id={"change": index, "part": "cells"}, className="contents")
    return controls.fields(kind, cells)


def _cells(place: Place, index: int, row: Mapping[str, Any]) -> list[Node]:
    kind = KINDS.get(row["change"])
    cells = []
    for position, column in enumerate(kind.columns if kind else ()):
        field = f"{index} {column}"
        label = _LABELS.get(column, column.capitalize())
        is_optional = kind is not None and position >= kind.required
        if is_optional and row["change"] in ("add-machine", "add-bulker", "rush"):
            cells.append(FORM.text(field, "Its name", row.get(column, ""), "Optional"))
        elif (choices := _choices(place, row["change"], column)) is not None:
            if is_optional or row["change"] in ("overtime", "reopen", "shift"):
                every = {EVERY: "All"}
            else:
                every = {}
            named = dict(zip(choices, choices, strict=True))
            cells.append(FORM.select(field, label, every | named if is_optional else named | every, row.get(column)))
        else:
            cells.append(FORM.text(field, label, str(row.get(column) or _suggestion(place, column))))
    return cells


def _choices(place: Place, kind: str, column: str) -> list[str] | None:
    scenario = place.scenario
    if column in ("bulker", "like") and kind.endswith("bulker"):
        return [row.bulker for row in scenario.bulkers]
    if column in ("machine", "like"):
        return list(place.findings.shop.aliases)
    if column in ("crew", "tool"):
        return list(place.findings.shop.crews if column == "crew" else place.findings.shop.tools)
    if kind == "delivery" and column == "product":
        with_lead_time = (row.product for row in scenario.products if row.lead_time is not None)
        return sorted({*with_lead_time, *(row.product for row in scenario.receipts)})
    if column == "order":
        return [row.order for row in scenario.orders]
    if column == "product":
        return question.products_of(place)
    return None


def _suggestion(place: Place, column: str) -> str:
    """A sensible default for this field of a change."""
    now = math.ceil(Snapshot.of(place.scenario.floor).now)
    halfway = 60 * math.ceil((now + place.plan.mean("makespan")) / 120)
    minutes = {"start": now, "end": now + 480, "date": now, "due": halfway}.get(column)
    if minutes is not None:
        return controls.typed_moment(place.scenario, minutes)
    if column == "quantity":
        return f"{question.usual_quantity(place):g}"
    return _USUAL.get(column, "")


def _sweep(index: int, sweep: Mapping[str, Any]) -> Node:
    return controls.fields(
        FORM.select(f"sweep {index}", "And also vary" if index else "Vary", _SWEEPS, sweep.get("parameter")),
        FORM.text(f"values {index}", "Over", ", ".join(f"{value:g}" for value in sweep.get("values", (0.8, 1, 1.2)))),
        FORM.text(f"of {index}", "Of", sweep.get("of") or "", "All, or a machine, bulker or product"),
    )


@view(Output({"change": MATCH, "part": "cells"}, "children"), Input({"change": MATCH, "part": "kind"}, "value"), HERE)
def show_cells(kind: str, here: str) -> Node:
    return list(map(remount, _cells(Place(here), ctx.triggered_id["change"], {"change": kind})))


@view(
    Output("changes", "children"),
    Input("add-change", "n_clicks"),
    State({"change": ALL, "part": "kind"}, "value"),
    HERE,
)
def add_change(_: int, kinds: list[str], here: str) -> Patch:
    rows = Patch()
    rows.append(_change(Place(here), len(kinds), {"change": "down"}))
    return rows


@action(Input("whatif", "n_clicks"), State({"change": ALL, "part": "kind"}, "value"), FORM.state, HERE)
def ask(_: int, kinds: list[str], __: Any, here: str) -> None:
    place = Place(here)
    asked = FORM.read()
    rows = [
        {"change": kind}
        | {name: cell for name in KINDS[kind].columns if (cell := asked.get(f"{index} {name}")) not in (None, EVERY)}
        for index, kind in enumerate(kinds)
        if kind != NONE
    ]
    for row in rows:
        if row["change"] in ("overtime", "reopen", "shift"):
            row.setdefault("machine", EVERY)
    sweeps = [_read_sweep(asked, index) for index in range(2) if asked[f"sweep {index}"] != NONE]
    described = [
        change.describe(place.scenario.clock)
        for case in changes_from_rows(rows, place.scenario).values()
        for change in case
    ]
    title = "; ".join([*described, *(f"varying {sweep['parameter']}" for sweep in sweeps)]) or "No change"
    policy = None if asked["policy"] == question.KEEP else asked["policy"]
    parameters = {"changes": rows, "sweeps": sweeps, "policy": policy, "seconds": asked["seconds"]}
    runs.start(place.question("whatif", f"What if: {title}", parameters))


def _read_sweep(asked: Mapping[str, Any], index: int) -> dict[str, Any]:
    typed = asked[f"values {index}"] or ""
    try:
        values = [float(value.strip(",;")) for value in typed.split()]
    except ValueError:
        raise InputError(f'"{typed}" is not a list of numbers. Write it like this: 0.8, 1, 1.2.') from None
    return {"parameter": asked[f"sweep {index}"], "values": values, "of": asked[f"of {index}"]}


@runs.answer_to("whatif")
def show(place: Place, run: StoredRun) -> Node:
    return whatif_answer.answer(place.scenario, services().store.result(run.id), applying.buttons(run))


PAGE = question.question_page(
    "whatif", "What if", _form, "You see what a change costs if you keep the plan, and what is left if you plan again."
)
