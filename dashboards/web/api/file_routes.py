"""The routes that take files, as the Plant page does."""

from typing import Any

from werkzeug.datastructures import FileStorage

from dashboards import words
from dashboards.store.plants import inspect_stored
from dashboards.web.address import Address
from dashboards.web.api import schemas
from dashboards.web.api.order_routes import STILL_WORKING, new_draft
from dashboards.web.api.routing import Reply, published_version, routes
from dashboards.web.drafting import who
from dashboards.web.pages.plant.mapping import is_in_doubt
from dashboards.web.pages.plant.uploading import Upload, keep, open_upload
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.uploads import checked_file
from twin.model.errors import InputError, Problem, refuse

IN_DOUBT = "It is not clear what the columns mean. Upload such a file once on the Plant page, and save its mapping."


@routes.post("/plants")
@routes.arguments(schemas.FilesSchema, location="files")
@routes.arguments(schemas.FirstPlanQuerySchema, location="query", unknown="raise")
@routes.response(201, schemas.DraftSchema)
@routes.alt_response(202, **STILL_WORKING)
def add_plant(body: dict[str, Any], query: dict[str, Any]) -> Reply:
    """Send all files of a plant that has no published plan. The draft holds its first plan, ready to publish."""
    uploaded = _upload(body["files"]).plant(None)
    refuse(inspect_stored(uploaded.tables).problems)
    plant = keep(uploaded.tables, uploaded.name)
    description = f"Run the “{words.policy(query['policy'])}” plan"
    draft = services().planning.first_draft(plant, query["policy"], query["seconds"], description, who())
    return new_draft(draft, query["wait"])


@routes.post("/plants/<plant>/files")
@routes.arguments(schemas.FilesSchema, location="files")
@routes.arguments(schemas.WaitSchema, location="query", unknown="raise")
@routes.response(201, schemas.DraftSchema)
@routes.alt_response(202, **STILL_WORKING)
def upload_files(body: dict[str, Any], query: dict[str, float], plant: str) -> Reply:
    """Send an ERP export, a workbook or CSV files. The draft carries the published plan over to them."""
    published_version(plant)
    upload = _upload(body["files"])
    place = Place(Address("plant", board=plant).url)
    address = open_upload(upload, place)
    if address.board != plant:
        raise InputError(f"These files are of another plant than {place.plant_name}. Check the name in their settings.")
    draft = services().planning.revise(place.source, f"Upload {', '.join(upload.files)}", who(), plant=address.edit)
    return new_draft(draft, query["wait"])


def _upload(files: list[FileStorage]) -> Upload:
    """The files with their saved mapping. Raises if the meaning of their columns is in doubt."""
    store = services().store
    contents = dict(checked_file(file.filename or "", file.read()) for file in files)
    upload = Upload({name: store.put(content) for name, content in contents.items()}).with_saved_mapping()
    with upload.opened() as source:
        if is_in_doubt(source, is_mapped=bool(upload.mapping)):
            found = [problem for sheet in source.sheets.values() for problem in sheet.problems]
            raise InputError([Problem(IN_DOUBT), *found])
    return upload
