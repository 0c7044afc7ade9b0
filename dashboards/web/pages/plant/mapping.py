"""Where an upload's headers do not settle what they mean, the planner does, once."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, dcc, html
from dash.exceptions import PreventUpdate

from dashboards import words
from dashboards.store.plants import inspect_stored, upload_of
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.views.workload_cards import one_order, workload_table
from dashboards.web import controls
from dashboards.web.pages.plant.uploading import Upload, open_upload
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.wiring import HERE, action, go, view
from scenarios.cells.conventions import DATE_ORDERS, DECIMALS
from scenarios.exports.column_mapping import choices_for, load_mapping
from scenarios.exports.headers import OPERATIONS, TIME_UNIT, UNIT_COLUMNS, column_of, is_length
from scenarios.exports.proposing import proposed_mapping
from scenarios.exports.vocabulary import IGNORE, STATUSES
from scenarios.reading.plain import plain_tables
from scenarios.reading.sources import Source
from scenarios.schema import SETTINGS, TABLES
from scenarios.tables.sheets import Sheet
from twin.model.errors import InputError

FORM = controls.Form("mapping")
MOST_STATUSES = 12
_LABELS = {
    IGNORE: "Not used",
    "time": "Time per task",
    "time_per_unit": "Time per piece",
    "setup": "Setup time",
    "per": "Base quantity",
    "line": "Order line",
    "due": "Due date",
    "release": "Release date",
    "machine": "Machine or work centre",
    "weight": "Importance",
    "count": "Number of machines",
}
_UNITS = {
    "-": "As written",
    "s": "Seconds",
    "min": "Minutes",
    "h": "Hours",
    "d": "Days",
    "mm:ss": "mm:ss",
    "min/100": "Minutes per 100",
    "h/100": "Hours per 100",
    "h/1000": "Hours per 1,000",
    "pc/h": "Pieces per hour",
    "pc/min": "Pieces per minute",
    "week": "Week number",
    "%": "Percent",
}
_AS_SHOWN = {"-": "As the cells show"}


def open_or_ask(upload: Upload, place: Place) -> Node:
    """Opens the plant, or returns the card that asks what its columns mean."""
    upload = upload.with_saved_mapping()
    with upload.opened() as source:
        if is_in_doubt(source, is_mapped=bool(upload.mapping)):
            return _card(upload, source)
    go(open_upload(upload, place).url)
    return None


def is_in_doubt(source: Source, is_mapped: bool) -> bool:
    for sheet in source.sheets.values():
        unsettled = [header for header in sheet.layout if not header.is_settled]
        matters = any(not problem.harmless for problem in sheet.problems)
        if any(header.meaning for header in unsettled) or (matters and (unsettled or (is_mapped and sheet.layout))):
            return True
    if OPERATIONS not in source.sheets or source.sheets[OPERATIONS].unreadable:
        return False
    return SETTINGS.name not in source.sheets or any(one.severity == "error" for one in plain_tables(source)[1])


def _card(upload: Upload, source: Source) -> Node:
    mapping = proposed_mapping(source.sheets, load_mapping(upload.mapping))
    sheets = [sheet for sheet in source.sheets.values() if sheet.layout]
    asked = [one for one in sheets if one.table.name in upload.mapping or not all(h.is_settled for h in one.layout)]
    asked = asked or sheets
    statuses = list(mapping.get("statuses", {}).items())[:MOST_STATUSES]
    names = {
        "files": upload.files,
        "headers": {sheet.table.name: [header.text for header in sheet.layout] for sheet in asked},
        "statuses": [word for word, _ in statuses],
    }
    settings = mapping.get("settings", {})
    table = None
    if len(upload.files) == 1 and upload.is_csv:
        choices = {name: _label(name) for name in TABLES if name != SETTINGS.name}
        table = controls.select("mapped-table", "The file holds", choices, asked[0].table.name)
    fields = controls.fields(
        table,
        FORM.text("start", "The plan starts", str(settings.get("start", "")), "today 06:00"),
        *(
            FORM.select(name, label, _AS_SHOWN | {one: _label(one) for one in choices}, settings.get(name))
            for name, label, choices in (("date_order", "Dates", DATE_ORDERS), ("decimal", "Decimal mark", DECIMALS))
        ),
        *(
            FORM.select(f"status {at}", f"Status “{word}”", list(STATUSES), status)
            for at, (word, status) in enumerate(statuses)
        ),
    )
    columns = [_columns(sheet, mapping[sheet.table.name], is_titled=len(asked) > 1) for sheet in asked]
    return parts.card(
        "What do the columns mean?",
        fields,
        parts.columns(parts.stack(*columns), html.Div(id="mapping-preview", className="stack live"), wide_first=True),
        dcc.Store(id="mapped-upload", data=names),
        note="Check each meaning against the preview. The mapping is saved, and used for the next such export.",
        aside=controls.button("Save and open the plant", "save-mapping"),
    )


def _columns(sheet: Sheet, meanings: Mapping[str, str], is_titled: bool) -> Node:
    table = sheet.table.name
    choices = {name: _label(name) for name in (IGNORE, *choices_for(table))}
    has_units = not {TIME_UNIT, *UNIT_COLUMNS}.isdisjoint(meanings.values())
    rows = []
    for at, header in enumerate(sheet.layout):
        name, _, unit = meanings[header.text].removesuffix(")").partition(" (")
        unit = unit.removesuffix("/pc") or ("min" if is_length(column_of(table, name)) and not has_units else "-")
        meaning = _select(f"{table} {at}", f"Meaning of {header.text}", choices, name if name in choices else IGNORE)
        units = _select(f"{table} {at} unit", f"Unit of {header.text}", {unit: unit} | _UNITS, unit)
        rows.append(
            (html.Strong(header.text), html.Span(" · ".join(header.samples)[:60], className="note"), meaning, units)
        )
    listing = parts.table(("Column", "Samples", "Meaning", "Unit"), rows, text_columns=4)
    return parts.stack(html.H3(_label(table)) if is_titled else None, listing)


def _select(field: str, label: str, choices: Mapping[str, str], value: str) -> Node:
    offer: dict[str, Any] = {"data": controls.options(choices), "value": value, "aria-label": label}
    return dmc.Select(id=FORM.id(field), size="xs", miw=130, allowDeselect=False, searchable=True, **offer)


def _label(name: str) -> str:
    return _LABELS.get(name) or name.replace("_", " ").replace("-", " ").capitalize()


def _chosen(names: Mapping[str, Any]) -> Upload:
    """The upload with the mapping that the form shows."""
    form = {field: value for field, value in FORM.read().items() if value not in (None, "-")}
    mapping: dict[str, Any] = {
        "settings": {key: form[key] for key in ("start", "date_order", "decimal") if key in form}
    }
    for table, headers in names["headers"].items():
        mapping[table] = {}
        for at, header in enumerate(headers):
            name = form.get(f"{table} {at}", IGNORE)
            unit = form.get(f"{table} {at} unit")
            mapping[table][header] = f"{name} ({unit})" if unit and name != IGNORE else name
    mapping["statuses"] = {word: form[f"status {at}"] for at, word in enumerate(names["statuses"])}
    return Upload(names["files"], {name: part for name, part in mapping.items() if part})


@view(
    Output("mapping-preview", "children"),
    Input("mapped-upload", "data"),
    Input({"form": "mapping", "field": ALL}, "value"),
    FORM.state,
    HERE,
    at_once=True,
)
def preview(names: dict[str, Any], _: Any, __: Any, here: str) -> list[Node]:
    try:
        inspection = inspect_stored(_chosen(names).plant(Place(here)).tables)
    except InputError as error:
        return [parts.alert("This cannot be read yet", error.problems)]
    if inspection.scenario is None:
        errors = [problem for problem in inspection.problems if problem.severity == "error"]
        return [parts.alert(f"{words.count(len(errors), 'error')} with this mapping", errors)]
    warnings = inspection.scenario.warnings
    return [
        *one_order(inspection.scenario),
        *workload_table(inspection.scenario),
        parts.alert(words.count(len(warnings), "warning"), warnings, "warn") if warnings else None,
    ]


@action(Input("save-mapping", "n_clicks"), State("mapped-upload", "data"), FORM.state, HERE)
def save(_: int, names: dict[str, Any], __: Any, here: str) -> None:
    upload = _chosen(names)
    address = open_upload(upload, Place(here))
    services().store.add_mapping(upload.mapping)
    go(address.url)


@action(
    Output("mapping", "children", allow_duplicate=True),
    Input("mapped-table", "value"),
    State("mapped-upload", "data"),
)
def choose_table(table: str, names: dict[str, Any]) -> Node:
    """Redraw the card with the file renamed after the chosen table, so that it is read as that table."""
    [(name, key)] = names["files"].items()
    if table in names["headers"]:
        raise PreventUpdate
    with Upload({table + Path(name).suffix: key}).opened() as source:
        return _card(Upload({name: key}), source)


@action(Output("mapping", "children", allow_duplicate=True), Input({"remap": ALL}, "n_clicks"), HERE)
def change(_: Any, here: str) -> Node:
    stored = upload_of(services().store.tables(Place(here).address.plant))
    upload = Upload(stored["files"], stored["mapping"])
    with upload.opened() as source:
        return _card(upload, source)
