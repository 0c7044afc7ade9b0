"""Routes that read the published plan: the plants, their dispatch lists and their forecasts."""

from collections.abc import Iterator
from typing import Any

from dashboards import words
from dashboards.access.roles import Right, route_needs
from dashboards.findings import PlanFindings
from dashboards.planning.queues import RUNNING
from dashboards.store import Version
from dashboards.web.api import schemas
from dashboards.web.api.routing import moment, published_version, routes, wait_allowance
from dashboards.web.floor_service import FloorView
from dashboards.web.services import services
from twin.model.errors import InputError, Problem, suggest
from twin.model.execution import STRICT


@routes.get("/plants")
@route_needs(Right.SEE_QUEUES)
@routes.response(200, schemas.PlantsSchema)
def plants() -> dict[str, Any]:
    """The plants that have a published plan."""
    boards = services().store.boards
    return {"plants": [plant_of(version) for board in boards.all() if (version := boards.latest(board.id))]}


def plant_of(version: Version) -> dict[str, Any]:
    named = {"id": version.board, "name": services().store.plant(version.plant).name}
    return named | {"version": version.number, "published_at": version.created, "published_by": version.who}


@routes.get("/plants/<plant>/dispatch-list")
@route_needs(Right.SEE_QUEUES)
@routes.arguments(schemas.DispatchQuerySchema, location="query", unknown="raise")
@routes.response(200, schemas.DispatchListSchema)
def dispatch_list(query: dict[str, Any], plant: str) -> dict[str, Any]:
    """Each machine's running and waiting tasks, in the order in which it should take them."""
    floor = _floor(plant, query["wait"])
    aliases = floor.plan.shop.aliases
    if "machine" in query and query["machine"] not in aliases:
        remedy = suggest(query["machine"], aliases)
        raise InputError(Problem(f'"{query["machine"]}" is not a machine. {remedy}', column="machine"))
    machines = [name for name in floor.queues if "machine" not in query or name in aliases[query["machine"]]]
    tasks = [row for machine in machines for row in _dispatch_rows(floor, machine, query.get("length"))]
    return _basis(floor) | {"execution": floor.plan.summary.get("execution", STRICT), "tasks": tasks}


def _dispatch_rows(floor: FloorView, machine: str, length: int | None) -> Iterator[dict[str, Any]]:
    rank = 0
    for entry in floor.queues[machine]:
        rank += entry.status != RUNNING
        if length is not None and rank > length:
            return
        for row in entry.rows:
            order = floor.plan.shop.orders.get(row.order)
            yield {
                "machine": machine,
                "rank": rank,
                "status": entry.status,
                **{name: getattr(row, name) for name in ("order", "step", "product", "quantity", "bulker")},
                "start": moment(floor.clock, entry.start),
                "end": moment(floor.clock, entry.end),
                "due": moment(floor.clock, order.due if order else None),
                "expected_on": entry.expected_on,
            }


@routes.get("/plants/<plant>/forecast")
@routes.arguments(schemas.WaitSchema, location="query", unknown="raise")
@routes.response(200, schemas.ForecastSchema)
def forecast(query: dict[str, Any], plant: str) -> dict[str, Any]:
    """Each order's completion and its chance of being on time, from the floor as it is booked."""
    floor = _floor(plant, query["wait"])
    kpis = {name: floor.plan.mean(name) for name in ("objective", *words.relevant_kpis(floor.plan.scenario))}
    replications = services().findings(floor.published.run.id).result["replications"]
    return _basis(floor) | {"replications": replications, "kpis": kpis, "orders": order_forecasts(floor.plan)}


def order_forecasts(plan: PlanFindings) -> list[dict[str, Any]]:
    clock = plan.scenario.clock
    rows = []
    for name, row in plan.orders.to_dict("index").items():
        due = moment(clock, row["due"])
        told = {"order": name, "product": row["product"], "quantity": row["quantity"], "due": due}
        told["on_time_probability"] = row["on_time_probability"] if due else None
        told["at_risk"] = row["on_time_probability"] < words.AT_RISK_BELOW
        for column in ("planned", "p10", "p50", "p90"):
            is_beyond = row[column] > row.get("horizon", float("inf")) + 1e-6
            told[column] = None if is_beyond else moment(clock, row[column])
        rows.append(told)
    return rows


def _floor(plant: str, seconds: float) -> FloorView:
    published_version(plant)
    with wait_allowance(seconds) as allowed:
        return FloorView(services().planning.current(plant, allowed))


def _basis(floor: FloorView) -> dict[str, Any]:
    pending = floor.published.pending
    carried = services().findings(floor.published.run.id).result.get("carried", ())
    return {
        "version": floor.published.version.number,
        "as_of": moment(floor.clock, floor.plan.now),
        "last_booking": floor.forecast_covers,
        "is_current": not floor.news,
        "notes": [*(pending.problems if pending else ()), *carried],
    }
