"""A plant's tables in a grid. Each edit is kept at once, as new tables with a link of their own, and can be undone."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, ctx, dcc, html, no_update, remount, set_props

from dashboards import words
from dashboards.planning.differences import differences
from dashboards.planning.lineage import edits_before
from dashboards.store.plants import ROW, numbered, upload_of, without_warnings
from dashboards.views import parts
from dashboards.views.flow import flow
from dashboards.views.parts import Node
from dashboards.views.workload_cards import workload_card
from dashboards.web import controls
from dashboards.web.address import Address
from dashboards.web.pages.plant.uploading import edited
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.wiring import HERE, action, in_browser, view
from scenarios.reading.flat_sheet import implied_machines
from scenarios.reading.matrix_layout import is_matrix
from scenarios.schema import SETTINGS, TABLES
from twin.model.errors import InputError, Problem
from twin.model.resolving import resolved
from twin.model.shop import shop_of

Rows = list[dict[str, Any]]
_FIRST = ("operations", "orders", "demand", "machines", "shifts", "routes")
_ALWAYS = ("orders", "machines", "shifts", "routes", "products", "changeovers", "closures", "overtime", "settings")
_TOO_WIDE = "This matrix is too large to edit here. Change it in your own file, and upload that again."
_PROBLEM = "problemAt(params)"  # in assets/pages.js


def section(place: Place) -> list[Node]:
    plant = place.working_plant
    tables = services().store.tables(plant)
    flawed = [problem.origin.table for problem in services().inspection(plant).problems if problem.severity == "error"]
    names = [name for name in dict.fromkeys([*_FIRST, *TABLES]) if name in _ALWAYS or name in (*tables, *flawed)]
    shown = next(name for name in (*flawed, *filter(tables.get, names), "orders") if name in names)
    tabs = dmc.TabsList([dmc.TabsTab(name.replace("_", " ").capitalize(), value=name) for name in names])
    buttons = parts.inline(
        dmc.Button("Undo the last edit", id="undo-edit", variant="default", disabled=not _edits(place.address)),
        controls.button("Add a row", "add-row", quiet=True),
        controls.button("Delete ticked rows", "delete-rows", quiet=True),
    )
    editor = parts.card(
        "Tables",
        dmc.Tabs(tabs, id="table", value=shown),
        html.Div(_editor(plant, tables, shown), id="editor", className="stack live"),
        dcc.Store(id="marks"),
        note="Double-click a cell to edit it. Edits are kept as you go, and make a draft of the plan on screen.",
        aside=buttons,
    )
    return [
        html.Div(_status(place.address), id="plant-status"),
        editor,
        html.Div(_flow(plant), id="plant-flow", className="optional"),
    ]


def _edits(address: Address) -> list[str]:
    """The tables before each edit that can be undone. Those that a plan was made from are as far back as it goes."""
    plant = address.edit if address.run else address.plant
    if not plant:
        return []
    return edits_before(services().store.tables(plant))


def _status(address: Address) -> Node:
    plant = address.edit or address.plant
    inspection = services().inspection(plant)
    name = services().store.plant(plant).name
    errors = [problem for problem in inspection.problems if problem.severity == "error"]
    warnings = [problem for problem in inspection.problems if problem.severity != "error"]
    steps = [controls.download_button("Download the workbook", f"/download/plant/{plant}/plant.xlsx")]
    if upload_of(services().store.tables(plant)).get("mapping"):
        steps.insert(0, controls.download_button("Download the mapping", f"/download/plant/{plant}/mapping.yaml"))
        steps.insert(0, controls.button("Change the mapping", {"remap": plant}, quiet=True))
    note = "Mend the marked cells here, or in your own file and upload it again."
    if scenario := inspection.scenario:
        sizes = (
            (len(scenario.orders), "order"),
            (len(resolved(scenario).machines), "machine"),
            (len(scenario.bulkers), "bulker"),
        )
        note = f"Ready to plan: {words.listed([words.count(*size) for size in sizes if size[0]])}."
        steps.append(controls.link_button("Compare plans", address.at("compare").url, primary=not address.edit))
    return parts.card(
        name,
        parts.alert(f"{words.count(len(errors), 'error')} to mend", errors) if errors else None,
        parts.alert(words.count(len(warnings), "warning"), warnings, "warn") if warnings else None,
        note=note,
        aside=parts.inline(*steps),
    )


def _flow(plant: str) -> Node:
    scenario = services().inspection(plant).scenario
    return scenario and parts.stack(workload_card(scenario), parts.card("How material flows", flow(shop_of(scenario))))


def _editor(plant: str, tables: Mapping[str, Any], name: str) -> list[Node]:
    is_too_wide = name == "changeovers" and is_matrix(tables.get(name))
    rows = [] if is_too_wide else _rows(tables, name)
    counter: dict[str, Any] = {
        "headerName": "Row",
        "valueGetter": {"function": f"params.data['{ROW}']"},
        "hide": name == "settings",
        "cellClass": "counter",
    }
    counter |= {"flex": 0, "width": 76, "minWidth": 76, "pinned": "left", "editable": False}
    marked = {"editable": True, "cellClassRules": {"flawed": _PROBLEM}, "tooltipValueGetter": {"function": _PROBLEM}}
    settings = {
        "context": _marks(plant, name),
        "rowSelection": {"mode": "multiRow"},
        "selectionColumnDef": {"pinned": "left"},
        "stopEditingWhenCellsLoseFocus": True,
        "tooltipShowDelay": 200,
        "localeText": {"noRowsToShow": "No rows yet"},
    }
    grid = controls.grid("plant-grid", [marked | column for column in (counter, *_columns(name, rows))], rows, settings)
    return [html.P(_TOO_WIDE if is_too_wide else TABLES[name].note, className="note"), remount(grid)]


def _rows(tables: Mapping[str, Any], name: str) -> Rows:
    if name == "machines" and not tables.get(name):  # shown, so that they can be given a count and a calendar
        names = (row["machine"] for row in tables.get("operations", ()) if "machine" in row)
        return numbered(
            implied_machines(names, filter(None, (row.get("calendar") for row in tables.get("shifts", ()))))
        )
    if name != "settings":
        return numbered(tables.get(name, ()))
    own = tables.get(name, {})
    keys = dict.fromkeys([*(column.name for column in SETTINGS.columns if not column.rare), *own])
    about = {column.name: column.help for column in SETTINGS.columns}
    return [{"key": key, "value": own.get(key), "meaning": about.get(key)} for key in keys]


def _columns(name: str, rows: Rows) -> list[dict[str, Any]]:
    if name == "settings":
        return [{"field": "key"}, {"field": "value", "flex": 2}, {"field": "meaning", "flex": 3, "editable": False}]
    table = TABLES[name]
    names = dict.fromkeys([*table.names_in(rows), *(column.name for column in table.columns if not column.rare)])
    columns = []
    for field in filter(ROW.__ne__, names):
        longest = max(len(str(cell)) for cell in (f"{field}     ", *(row.get(field, "") for row in rows[:200])))
        column: dict[str, Any] = {
            "field": field,
            "headerName": field,
            "filter": True,
            "minWidth": 44 + 7 * min(longest, 36),
        }
        if known := table.by_name.get(field):
            column["headerTooltip"] = known.help
            if known.choices:
                column |= {"cellEditor": "agSelectCellEditor", "cellEditorParams": {"values": ["", *known.choices]}}
        columns.append(column)
    return columns


def _marks(plant: str, name: str) -> dict[str, str]:
    """Messages by "row:column". A row's own cell, which has no column, gets them all."""
    marks: dict[str, str] = {}
    problems: Sequence[Problem] = () if name == "settings" else services().inspection(plant).problems
    for problem in problems:
        if problem.origin.table == name and problem.severity == "error":
            marks |= dict.fromkeys(
                (f"{problem.origin.row}:{problem.column}", f"{problem.origin.row}:"), problem.message
            )
    return marks


@view(Output("editor", "children"), Input("table", "value"), HERE)
def show_table(name: str, here: str) -> Node:
    plant = Place(here).working_plant
    return _editor(plant, services().store.tables(plant), name)


@action(
    Output("place", "data", allow_duplicate=True),
    Output("plant-status", "children"),
    Output("plant-flow", "children"),
    Output("marks", "data"),
    Output("editor", "children", allow_duplicate=True),
    Output("undo-edit", "disabled"),
    Input("plant-grid", "cellValueChanged"),
    Input("add-row", "n_clicks"),
    Input("delete-rows", "n_clicks"),
    Input("undo-edit", "n_clicks"),
    State("plant-grid", "rowData"),
    State("plant-grid", "selectedRows"),
    State("table", "value"),
    HERE,
)
def edit(changes: Rows, *values: Any) -> tuple[Any, ...]:
    """One callback for all, since Dash then drops the reply to an edit that a later one has overtaken."""
    *_, rows, ticked, name, here = values
    place = Place(here)
    if ctx.triggered_id == "undo-edit":
        address, name = _undone(place, name)
    else:
        address = edited(place, _changed(place, name, rows, ticked, changes))
    plant = address.edit or address.plant
    editor: Node = no_update
    if ctx.triggered_id != "plant-grid":
        editor = _editor(plant, services().store.tables(plant), name)
    return address.url, _status(address), _flow(plant), _marks(plant, name), editor, not _edits(address)


def _undone(place: Place, shown: str) -> tuple[Address, str]:
    """The address before the last edit, and the table to show: one that the edit had changed."""
    if not (edits := _edits(place.address)):
        raise InputError("There is no edit to undo.")
    if place.edit_step and place.edit_step[0].status == "open":
        draft, step = place.edit_step
        if step.id == draft.run:
            services().planning.undo(draft.id, step.id)
    store = services().store
    changed = differences(store.tables(edits[-1]), store.tables(place.working_plant))
    if changed and shown not in changed:
        shown = next(iter(changed))
        set_props("table", {"value": shown})
    if not place.address.run:
        return Address("plant", edits[-1]), shown
    return replace(place.address, edit="" if edits[-1] == place.address.plant else edits[-1]), shown


def _changed(place: Place, name: str, rows: Rows, ticked: Rows | None, changes: Rows) -> dict[str, Any]:
    if name == "changeovers" and is_matrix(services().store.tables(place.working_plant).get(name)):
        raise InputError(_TOO_WIDE)
    if ctx.triggered_id == "add-row":
        rows = [{ROW: max((row.get(ROW, 1) for row in rows), default=1) + 1}, *rows]
    elif ctx.triggered_id == "delete-rows":
        for row in ticked or ():
            rows.remove(row)
    tables = services().store.tables(place.working_plant) | {name: _table(name, rows)}
    if ctx.triggered_id == "plant-grid":
        typed = {(change["data"].get(ROW), change["data"].get("key", change["colId"])) for change in changes}
        tables = without_warnings(tables, name, typed)
    return tables


def _table(name: str, rows: Rows) -> Rows | dict[str, Any]:
    filled = [{field: cell for field, cell in row.items() if cell not in (None, "")} for row in rows]
    if name == "settings":
        return {row["key"]: row["value"] for row in filled if {"key", "value"} <= row.keys()}
    return filled


in_browser("markCells", Input("marks", "data"))
