"""Routes for the floor's bookings."""

from dataclasses import asdict
from datetime import datetime
from typing import Any

from dashboards.access.roles import Right, exercising, route_needs
from dashboards.planning import Booking
from dashboards.planning.bookings import RefusedBooking
from dashboards.web import floor_service
from dashboards.web.api import schemas
from dashboards.web.api.routing import published_version, routes
from dashboards.web.services import services
from twin.model.clock import Clock
from twin.model.errors import InputError, Problem


@routes.post("/plants/<plant>/bookings")
@route_needs(Right.REPORT)
@routes.arguments(schemas.BookingsSchema)
@routes.response(200, schemas.ReceiptsSchema)
def book(body: dict[str, Any], plant: str) -> dict[str, Any]:
    """Report progress and outages: all of these bookings or none. They are on disk when the reply is sent."""
    clock = services().scenario(published_version(plant).plant).clock
    keyed = [(one["id"], _booking(one, clock)) for one in body["bookings"]]
    try:
        with exercising(Right.REPORT):
            receipts = floor_service.book(plant, keyed)
    except RefusedBooking as error:
        place = next(f"bookings[{at}]" for at, (_, one) in enumerate(keyed) if one is error.booking)
        raise InputError(Problem(problem.message, column=place) for problem in error.problems) from None
    return {"receipts": [{"id": key} | asdict(receipt) for (key, _), receipt in zip(keyed, receipts, strict=True)]}


def _booking(fields: dict[str, Any], clock: Clock) -> Booking:
    """With the plant's offset on each time, so that it equals its repeat however the times were written."""
    given = {name: value for name, value in fields.items() if name != "id" and value is not None}
    for name in given.keys() & {"at", "start", "until"}:
        given[name] = datetime.fromisoformat(clock.moment(clock.minutes(given[name])).isoformat())
    return Booking(**given)


@routes.get("/plants/<plant>/bookings")
@routes.arguments(schemas.BookingsQuerySchema, location="query", unknown="raise")
@routes.response(200, schemas.BookingLogSchema)
def booked(query: dict[str, int], plant: str) -> dict[str, Any]:
    """The bookings from the API and from the machine pages, oldest first, up to 5,000 at a time."""
    published_version(plant)
    boards = services().store.boards
    rows = []
    for one in boards.bookings(plant, query["after"])[: schemas.MOST_BOOKINGS]:
        received = {"id": one.key, "number": one.number, "booked_by": one.who, "received_at": one.created}
        rows.append(asdict(Booking.from_dict(one.content)) | received)
    return {"bookings": rows, "last_booking": boards.last_booking(plant)}
