"""Getting a plant into the dashboard: an upload, an example, or one used before."""

from dash import Input, Output, State, html

import scenarios
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.web import controls
from dashboards.web.address import Address
from dashboards.web.pages.plant import mapping
from dashboards.web.pages.plant.uploading import Upload, keep
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.uploads import received
from dashboards.web.wiring import HERE, action, go, view
from scenarios.reading.locating import example_path
from twin.model.errors import InputError


def section(place: Place) -> list[Node]:
    examples = {name: name.replace("-", ", ").capitalize() for name in scenarios.examples()}
    earlier = {board.id: board.name for board in services().store.boards.all()}
    upload = controls.drop_zone(
        "upload-plant",
        "Upload an ERP export, a workbook or CSV files",
        "Drop them here, or click. An export or some CSVs alone replace those tables of the open plant.",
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
        ),
        html.Div(id="mapping", className="optional"),
    ]


@action(Input("example", "value"))
def open_example(name: str) -> None:
    go(Address("plant", keep(scenarios.read_tables(example_path(name)), name)).url)


@view(Input("earlier", "value"))
def open_earlier(board: str) -> None:
    boards = services().store.boards
    if board and boards.latest(board):
        go(Address("plant", board=board).url)
    elif board:
        go(Address("plant", boards.board(board).plant).url)


@action(
    Output("upload-problems", "children"),
    Output("mapping", "children"),
    Output("upload-plant", "contents"),
    Input("upload-plant", "contents"),
    State("upload-plant", "filename"),
    HERE,
)
def upload(contents: list[str], names: list[str], here: str) -> tuple[Node, Node, None]:
    """Open the uploaded files. The field is cleared, so that the same file can be uploaded again once it is mended."""
    try:
        files = {name: services().store.put(content) for name, content in map(received, names, contents)}
        card = mapping.open_or_ask(Upload(files), Place(here))
    except InputError as error:
        return parts.alert("The upload cannot be read", error.problems), None, None
    return None, card, None
