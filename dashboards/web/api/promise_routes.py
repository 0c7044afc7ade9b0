"""Routes that ask for a delivery date, and accept the order."""

from typing import Any

from flask import abort

from dashboards import words
from dashboards.store import Conflict, Request, StoredRun
from dashboards.web.api import schemas
from dashboards.web.api.order_routes import STILL_WORKING, new_draft
from dashboards.web.api.routing import PREFIX, Reply, ended, moment, published_version, routes
from dashboards.web.drafting import who
from dashboards.web.services import services
from twin.model.errors import InputError


@routes.post("/plants/<plant>/promises")
@routes.arguments(schemas.EnquirySchema)
@routes.arguments(schemas.WaitSchema, location="query", unknown="raise")
@routes.response(201, schemas.PromiseSchema)
@routes.alt_response(202, schema=schemas.PromiseSchema, description="Not ready within `wait`. Ask again at `Location`.")
def ask(enquiry: dict[str, Any], query: dict[str, float], plant: str) -> Reply:
    """The date that holds for a new order, from the published plan and all bookings. It changes nothing."""
    version = published_version(plant)
    result = services().store.result(version.run)
    asked = enquiry | {"confidence": 100 * enquiry["confidence"], "replications": result["replications"]}
    asked |= {"plan": result["policies"][0]["policy"], "index": 0}
    title = f"Promise {words.number(enquiry['quantity'])} of {enquiry['product']}"
    tables = services().planning.tables.with_bookings(version.plant)
    run = services().queue.submit(Request("promise", title, tables, asked, result["seed"], version.run))
    body = _described(run, query["wait"])
    return body, 202 if body["status"] == "working" else 201, {"Location": f"{PREFIX}/plants/{plant}/promises/{run}"}


@routes.get("/plants/<plant>/promises/<promise>")
@routes.arguments(schemas.WaitSchema, location="query", unknown="raise")
@routes.response(200, schemas.PromiseSchema)
def show_promise(query: dict[str, float], plant: str, promise: str) -> dict[str, Any]:
    """An earlier answer, or one that was not ready."""
    return _described(_run(plant, promise).id, query["wait"])


@routes.post("/plants/<plant>/promises/<promise>/accept")
@routes.arguments(schemas.WaitSchema, location="query", unknown="raise")
@routes.response(201, schemas.DraftSchema)
@routes.alt_response(202, **STILL_WORKING)
def accept(query: dict[str, float], plant: str, promise: str) -> Reply:
    """Take the order: the draft has it at the promised place and date. 409 if the plan has changed since."""
    run = _run(plant, promise)
    if ended(run.id, 0).active:
        raise Conflict("This promise has no answer yet. Wait for it, and accept it then.")
    _refuse_overtaken(run, plant)
    return new_draft(services().planning.apply(run.id, "accept", who()), query["wait"])


def _refuse_overtaken(promise: StoredRun, plant: str) -> None:
    """Its slot may have gone to another order. A repeat of an acceptance that was published does no harm."""
    store = services().store
    if asked_of := store.boards.version_of(promise.request.parent or ""):
        since = [version for version in store.boards.versions(plant) if version.number > asked_of.number]
        accepting = store.result(promise.id).get("offers", {}).get("accept")
        if since and not any(accepting in version.changes for version in since):
            raise Conflict(f"Version {since[0].number} has been published since, so this date may not hold. Ask again.")


def _run(plant: str, promise: str) -> StoredRun:
    store = services().store
    try:
        run = store.run(promise)
    except InputError:
        run = None
    if run is None or run.request.kind != "promise" or store.boards.of_plant(run.request.plant or "") != plant:
        abort(404, f'The plant "{plant}" has no such promise.')
    return run


def _described(promise: str, seconds: float) -> dict[str, Any]:
    run = ended(promise, seconds)
    if run.active:
        return {"id": run.id, "status": "working"}
    result = services().store.result(run.id)
    clock = services().scenario(run.request.plant or "").clock
    dates = {"date": moment(clock, result["date"]), "due": moment(clock, result["booked"])}
    return result | dates | {"id": run.id, "status": "done"}
