"""Fitting a plant's times and stops to an uploaded production log."""

from typing import Any

from dash import Input, Output, State, dcc, html, no_update

from dashboards import words
from dashboards.store import Request, StoredRun
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.web import controls, runs
from dashboards.web.address import Address
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.uploads import received, safe_name
from dashboards.web.wiring import HERE, action
from twin.model.errors import InputError

FORM = controls.Form("calibrate")
_COLUMN = "column "  # and its role, is the field for a header
_FITS = {
    "what": "What", "machine": "Machine", "product": "Product", "time": "Time", "time_per_unit": "Per unit",
    "samples": "Samples",
}  # fmt: skip


def section(place: Place) -> list[Node]:
    run = runs.answer_at(place, "calibrate")
    asked: dict[str, Any] = dict(run.request.parameters) if run else {}
    targets = {"new": "A new plant"} | ({"update": f"A copy of {place.plant_name}"} if place.address.plant else {})
    dates = {"auto": "As the file shows", "day-first": "Day first", "month-first": "Month first"}
    form = parts.card(
        "Calibrate from a production log",
        controls.drop_zone(
            "upload-log", "Upload a log", "CSV or Excel: a row for each job, with its order, machine, start and end."
        ),
        html.Div(_headers(asked["columns"]) if run else None, id="log-headers", className="optional"),
        controls.fields(
            html.P(asked.get("name", "No log chosen yet."), id="log-name", className="note field"),
            FORM.select("into", "Fit into", targets, "update" if asked.get("update") else "new"),
            FORM.text("timezone", "Time zone", asked.get("timezone") or "", "Europe/Berlin"),
            FORM.select("date_order", "Dates", dates, asked.get("date_order")),
            controls.button("Calibrate", "calibrate", quiet=True),
        ),
        dcc.Store(id="log", data={name: asked[name] for name in ("name", "log") if name in asked}),
        note="Times, breakdowns and shifts are fitted to what really happened.",
    )
    return [form, runs.panel(place, run)]


def _headers(named: dict[str, str]) -> Node:
    from scenarios.logs import COLUMNS  # it loads scipy.stats, which would double the server's start

    fields = (FORM.text(_COLUMN + role, role.capitalize(), named.get(role, "")) for role in COLUMNS)
    return html.Details([html.Summary("Headers that were not recognised"), controls.fields(*fields)])


@action(
    Output("log", "data"),
    Output("log-name", "children"),
    Output("log-headers", "children"),
    Input("upload-log", "contents"),
    State("upload-log", "filename"),
    State("log", "data"),
)
def upload(contents: str, filename: str, earlier: dict[str, str]) -> tuple[dict[str, str], str, Node]:
    name, content = received(filename, contents)
    return {"name": name, "log": services().store.put(content)}, name, no_update if earlier else _headers({})


@action(Input("calibrate", "n_clicks"), FORM.state, State("log", "data"), HERE)
def calibrate(_: int, __: Any, log: dict[str, str], here: str) -> None:
    if not log:
        raise InputError("There is no log yet. Upload one first.")
    asked = FORM.read()
    plant = Place(here).address.plant
    columns = {name.removeprefix(_COLUMN): text for name, text in asked.items() if name.startswith(_COLUMN) and text}
    parameters = {"name": safe_name(log["name"]), "log": log["log"], "columns": columns, "timezone": asked["timezone"]}
    parameters |= {
        "update": asked["into"] == "update",
        "date_order": None if asked["date_order"] == "auto" else asked["date_order"],
    }
    runs.start(Request("calibrate", f"Calibrate from {parameters['name']}", plant or None, parameters))


@runs.answer_to("calibrate")
def show(place: Place, run: StoredRun) -> Node:
    result = services().store.result(run.id)
    columns = [{"field": field, "headerName": label, "filter": True} for field, label in _FITS.items()]
    set_aside = [f"Row {row['row']}: {row['reason']}" for row in result["set_aside"]]
    steps = [controls.link_button("Open the calibrated plant", Address("plant", result["plant"]).url, primary=True)]
    if result["tasks"]:
        steps.insert(0, controls.download_button("Download the plan as run", f"/download/run/{run.id}/as-run.csv"))
    summary = html.Summary(f"{words.count(len(set_aside), 'row')} set aside")
    sizes = [words.count(result[f"{noun}s"], noun) for noun in ("row", "machine", "order")]
    return parts.card(
        run.request.title,
        controls.grid("fits", columns, result["fits"]),
        parts.notes(result["notes"]),
        html.Details([summary, parts.alert("Not used", set_aside, "plain")]) if set_aside else None,
        note=f"{words.listed(sizes)}.",
        aside=parts.inline(*steps),
    )
