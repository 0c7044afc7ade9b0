"""Getting a plant into the dashboard: an upload, an example, or one used before."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dash import Input, Output, State, html

import scenarios
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.web import controls
from dashboards.web.address import Address
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.uploads import received
from dashboards.web.wiring import HERE, action, go, view
from dashboards.work.scratch import on_disk
from scenarios.carriers.paths import CSV_SUFFIXES
from scenarios.reading.locating import example_path
from twin.model.errors import InputError


def section(place: Place) -> list[Node]:
    examples = {name: name.replace("-", ", ").capitalize() for name in scenarios.examples()}
    earlier = {plant.id: plant.name for plant in services().store.plants()}
    upload = controls.drop_zone(
        "upload-plant",
        "Upload a workbook or CSV files",
        "Drop them here, or click. Some CSVs alone replace those tables of the open plant.",
        multiple=True,
    )
    pickers = controls.fields(
        controls.select("example", "Try an example", examples, ""),
        controls.select("earlier", "Open an earlier plant", earlier, ""),
    )
    template = html.P(
        ["Starting from nothing? ", html.A("Download the template", href="/download/template.xlsx", download="")],
        className="note",
    )
    return [
        parts.card(
            "Open a plant",
            parts.columns(upload, parts.stack(pickers, template)),
            html.Div(id="upload-problems", className="optional"),
        )
    ]


def keep(tables: Mapping[str, Any], otherwise: str) -> str:
    """Store these tables under the name in their settings, if they have one."""
    return services().store.add_plant(tables, str(tables.get("settings", {}).get("name") or otherwise))


@action(Input("example", "value"))
def open_example(name: str) -> None:
    go(Address("plant", keep(scenarios.read_tables(example_path(name)), name)).url)


@view(Input("earlier", "value"))
def open_earlier(plant: str) -> None:
    if plant:
        go(Address("plant", plant).url)


@action(
    Output("upload-problems", "children"),
    Output("upload-plant", "contents"),
    Input("upload-plant", "contents"),
    State("upload-plant", "filename"),
    HERE,
)
def upload(contents: list[str], names: list[str], here: str) -> tuple[Node, None]:
    """Forgetting the contents lets the same file be uploaded again, once it is mended."""
    try:
        tables, name = _read(dict(map(received, names, contents)), Place(here))
    except InputError as error:
        return parts.alert("The upload cannot be read", error.problems), None
    go(Address("plant", keep(tables, name)).url)
    return None, None


def _read(files: Mapping[str, bytes], place: Place) -> tuple[dict[str, Any], str]:
    others = [name for name in files if Path(name).suffix.lower() not in CSV_SUFFIXES]
    if others and len(files) > 1:
        raise InputError(f"{others[0]} is not a CSV file. Upload one workbook, or CSV files only.")
    with on_disk(files) as folder:
        tables = scenarios.read_tables(folder / others[0] if others else folder)
    if others:
        return tables, Path(others[0]).stem
    if place.address.plant and not {"machines", "routes"} <= tables.keys():
        return services().store.tables(place.address.plant) | tables, place.plant_name
    return tables, "Uploaded plant"
