"""Routes that change the order book. Each makes a draft, which is then published or discarded."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from flask import abort

from dashboards.planning import PlanSource
from dashboards.store import Draft, Version
from dashboards.store.plants import FIRST_ROW, ROW, inspect_stored
from dashboards.web.address import Address
from dashboards.web.api import schemas
from dashboards.web.api.plant_routes import order_forecasts, plant_of
from dashboards.web.api.routing import PREFIX, Reply, ended, published_version, routes
from dashboards.web.drafting import who
from dashboards.web.services import services
from scenarios.exports.headers import OPERATIONS
from twin.model.errors import InputError, Origin, Problem, refuse
from twin.model.sentences import listed
from twin.model.shop import shop_of

Row = Mapping[str, Any]
STILL_WORKING = {"schema": schemas.DraftSchema, "description": "Not ready within `wait`. Ask again at `Location`."}


@routes.put("/plants/<plant>/orders")
@routes.arguments(schemas.OrderBookSchema)
@routes.arguments(schemas.WaitSchema, location="query", unknown="raise")
@routes.response(201, schemas.DraftSchema)
@routes.alt_response(202, **STILL_WORKING)
def replace_orders(body: dict[str, Any], query: dict[str, float], plant: str) -> Reply:
    """Send the whole order book. The draft carries the published plan and the floor over to it."""
    version = published_version(plant)
    _refuse_exported(version, _exported(version))
    return new_draft(_with_orders(version, body["orders"], "Replace the order book"), query["wait"])


@routes.patch("/plants/<plant>/orders")
@routes.arguments(schemas.OrderChangesSchema)
@routes.arguments(schemas.WaitSchema, location="query", unknown="raise")
@routes.response(201, schemas.DraftSchema)
@routes.alt_response(202, **STILL_WORKING)
def change_orders(body: dict[str, Any], query: dict[str, float], plant: str) -> Reply:
    """Add, replace or remove some orders. To remove one that is gone already does nothing."""
    version = published_version(plant)
    sent = [row["order"] for row in body["orders"]]
    named = {*sent, *body["remove"]}
    if not named:
        raise InputError("There is nothing to change. Fill in orders or remove.")
    if both := sorted(set(sent) & set(body["remove"])):
        raise InputError(f"{listed(both, 6)} stands under both orders and remove. Keep one.")
    _refuse_exported(version, _exported(version) & named)
    kept = [row for row in services().store.tables(version.plant).get("orders", ()) if str(row["order"]) not in named]
    parts = {"Add or change": sent, "Remove": body["remove"]}
    description = "; ".join(f"{verb} {listed(names, 4)}" for verb, names in parts.items() if names)
    return new_draft(_with_orders(version, [*kept, *body["orders"]], description), query["wait"])


def _exported(version: Version) -> set[str]:
    """The orders that a flat export brought, each with its steps."""
    return {str(row.get("order")) for row in services().store.tables(version.plant).get(OPERATIONS, ())}


def _refuse_exported(version: Version, names: Iterable[str]) -> None:
    if names := sorted(names):
        where = f"{PREFIX}/plants/{version.board}/files"
        raise InputError(f"{listed(names, 4)} came with an export, steps and all. Post a new export to {where}.")


def _with_orders(version: Version, orders: Sequence[Row], description: str) -> Draft:
    rows = [{name: cell for name, cell in row.items() if name != ROW and cell is not None} for row in orders]
    tables = services().store.tables(version.plant) | {"orders": rows}
    gone = shop_of(services().scenario(version.plant)).orders.keys() - {str(row["order"]) for row in rows}
    gone -= _exported(version)
    if "routes" in tables:  # an order's own route goes with it
        tables["routes"] = [row for row in tables["routes"] if "order" not in row or str(row["order"]) not in gone]
    refuse(_by_name(problem, rows) for problem in inspect_stored(tables).problems)
    planning = services().planning
    plant = planning.tables.derive(version.plant, tables)
    return planning.revise(PlanSource(version.run), description, who(), plant=plant)


def _by_name(problem: Problem, rows: Sequence[Row]) -> Problem:
    """The sender knows an order by its name, and not by its row in the merged table."""
    if problem.origin.table != "orders" or problem.origin.row is None:
        return problem
    name = rows[problem.origin.row - FIRST_ROW]["order"]
    return replace(problem, origin=Origin(table="orders"), message=f'Order "{name}": {problem.message}')


def new_draft(draft: Draft, seconds: float) -> Reply:
    body = _described(draft, seconds)
    status = 202 if body["status"] == "working" else 201
    return body, status, {"Location": f"{PREFIX}/plants/{draft.board}/drafts/{draft.id}"}


@routes.get("/plants/<plant>/drafts/<draft>")
@routes.arguments(schemas.WaitSchema, location="query", unknown="raise")
@routes.response(200, schemas.DraftSchema)
def show_draft(query: dict[str, float], plant: str, draft: str) -> dict[str, Any]:
    """A draft, whether it was made here or on a page, set against the published plan."""
    return _described(_draft(plant, draft), query["wait"])


@routes.post("/plants/<plant>/drafts/<draft>/publish")
@routes.arguments(schemas.SeenSchema)
@routes.response(200, schemas.PlantSchema)
def publish(body: dict[str, str], plant: str, draft: str) -> dict[str, Any]:
    """Make the draft the published plan. It is refused with 409 if either has changed since."""
    return plant_of(services().planning.publish(_draft(plant, draft).id, body["step"], who()))


@routes.post("/plants/<plant>/drafts/<draft>/discard")
@routes.arguments(schemas.SeenSchema)
@routes.response(204)
def discard(body: dict[str, str], plant: str, draft: str) -> None:
    """Throw the draft away. It is refused with 409 if it has changed since."""
    services().store.boards.discard(_draft(plant, draft).id, body["step"])
    services().queue.cancel(body["step"])


def _draft(plant: str, draft: str) -> Draft:
    try:
        found = services().store.boards.draft(draft)
    except InputError:
        found = None
    if found is None or found.board != plant:
        abort(404, f'The plant "{plant}" has no such draft.')
    return found


def _described(draft: Draft, seconds: float) -> dict[str, Any]:
    told: dict[str, Any] = {
        "id": draft.id,
        "plant": draft.board,
        "step": draft.run,
        "status": draft.status,
        "page": Address("draft", draft=draft.id).url,
    }
    told |= {"changes": [step.description for step in draft.steps]}
    if draft.status == "discarded":
        return told
    if ended(draft.run, seconds).active:
        return told | {"status": "working"}
    result = services().store.result(draft.run)
    orders = order_forecasts(services().findings(draft.run).best)
    return told | {"notes": result["carried"], "effect": result["effect"], "orders": orders}
