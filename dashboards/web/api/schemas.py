"""The bodies and queries of the API. A request with a field that is not listed here is refused.

The OpenAPI description names each schema after its class, without the suffix `Schema`.
"""

from typing import Any

from flask_smorest.fields import Upload
from marshmallow import Schema, ValidationError, fields, validate, validates_schema

from dashboards.planning.queues import ALTERNATIVE, LATER, NEXT, RUNNING
from dashboards.web.controls import LARGEST
from twin.model.reports import STATUSES
from twin.studies.questions.order_promising import PLACES

MOST_BOOKINGS = 5000  # in one request, and in one reply
USUAL_WAIT = 30  # seconds
LONGEST_WAIT = 120
_NAME = validate.Length(1, 200)
_AMOUNT = validate.Range(0, LARGEST)
_DATE = "ISO 8601, in the plant's time zone unless it has an offset."


def _about(description: str, **options: Any) -> dict[str, Any]:
    return options | {"metadata": {"description": description}}


def _has_usual_year(moment: Any) -> None:
    if not 1970 <= moment.year < 2200:
        raise ValidationError("Check the year.")


def _time(description: str, **options: Any) -> fields.DateTime:
    return fields.DateTime(validate=_has_usual_year, **_about(f"{description} {_DATE}", **options))


class FaultSchema(Schema):
    """One problem with a request, and its place in the body or in an uploaded file."""

    message = fields.String()
    severity = fields.String()
    file = fields.String()
    table = fields.String()
    row = fields.Integer(allow_none=True)
    column = fields.String(**_about("The column, or the path of the field in the request."))


class RefusalSchema(Schema):
    """The body of every error response."""

    message = fields.String(**_about("The first problem, with its place and its remedy."))
    problems = fields.List(fields.Nested(FaultSchema))


class WaitSchema(Schema):
    """The query of a route that waits for a worker's result."""

    wait = fields.Float(
        load_default=USUAL_WAIT, validate=validate.Range(0, LONGEST_WAIT), **_about("Seconds to wait for the answer.")
    )


# Plants


class PlantSchema(Schema):
    """A plant and the version of its plan that is published."""

    id = fields.String()
    name = fields.String()
    version = fields.Integer(**_about("The number of the published plan."))
    published_at = fields.DateTime()
    published_by = fields.String()


class PlantsSchema(Schema):
    """All plants that have a published plan."""

    plants = fields.List(fields.Nested(PlantSchema))


class FromForecastSchema(Schema):
    """The fields that say which plan, floor state and bookings an answer is based on."""

    version = fields.Integer(**_about("The number of the published plan."))
    as_of = fields.DateTime(**_about("The time of the floor's state that the forecast starts from."))
    last_booking = fields.Integer(**_about("The number of the last booking that the forecast includes."))
    is_current = fields.Boolean(**_about("False while the forecast lacks later bookings."))
    notes = fields.List(fields.String(), **_about("What was assumed, and why a newer forecast failed."))


class DispatchQuerySchema(WaitSchema):
    """The query that limits a dispatch list to some machines, or to their first tasks."""

    machine = fields.String(**_about("One machine, or those of a work centre."))
    length = fields.Integer(validate=validate.Range(1), **_about("Waiting tasks or loads for each machine, at most."))


class DispatchRowSchema(Schema):
    """One task in a machine's queue."""

    machine = fields.String()
    rank = fields.Integer(**_about("0 is running. The rows of one load, or of one run to stock, share a rank."))
    status = fields.String(validate=validate.OneOf((RUNNING, NEXT, ALTERNATIVE, LATER)))
    order = fields.String()
    step = fields.Integer()
    product = fields.String()
    quantity = fields.Float()
    bulker = fields.String(allow_none=True)
    start = fields.DateTime(**_about("Forecast at mean times."))
    end = fields.DateTime(allow_none=True)
    due = fields.DateTime(allow_none=True)
    expected_on = fields.String(**_about("The machine that is forecast to do it. An alternative's may be another."))


class DispatchListSchema(FromForecastSchema):
    """What each machine is running, and what it takes next."""

    execution = fields.String(**_about("strict, flexible or live."))
    tasks = fields.List(fields.Nested(DispatchRowSchema))


class OrderForecastSchema(Schema):
    """One order's forecast completion, and its probability of being on time."""

    order = fields.String()
    product = fields.String()
    quantity = fields.Float()
    due = fields.DateTime(allow_none=True)
    on_time_probability = fields.Float(allow_none=True, **_about("Null without a due date."))
    at_risk = fields.Boolean(**_about("On time in fewer than 95% of futures."))
    planned = fields.DateTime(allow_none=True, **_about("Completion at mean times. Null beyond the stock's horizon."))
    p10 = fields.DateTime(allow_none=True)
    p50 = fields.DateTime(allow_none=True)
    p90 = fields.DateTime(allow_none=True, **_about("It is complete by then in 90% of futures."))


class ForecastSchema(FromForecastSchema):
    """The forecast of the published plan: mean KPIs, and a row for each order."""

    replications = fields.Integer()
    kpis = fields.Dict(fields.String(), fields.Float(allow_none=True), **_about("Means. Durations are minutes."))
    orders = fields.List(fields.Nested(OrderForecastSchema))


# Bookings


class BookingSchema(Schema):
    """One event on the floor, as a client reports it. Its status decides which fields it needs."""

    id = fields.String(required=True, validate=_NAME, **_about("Your own key. A booking sent again counts once."))
    status = fields.String(required=True, validate=validate.OneOf(STATUSES))
    at = _time("When it happened.", required=True)
    machine = fields.String(validate=_NAME, allow_none=True)
    order = fields.String(validate=_NAME, allow_none=True)
    step = fields.Integer(strict=True, validate=validate.Range(-LARGEST, LARGEST), allow_none=True)
    product = fields.String(validate=_NAME, allow_none=True, **_about("Of a component, or of a run to stock."))
    quantity = fields.Float(validate=_AMOUNT, allow_none=True, **_about("Made since this stretch of work started."))
    start = _time("When the work or the outage began, if that was not booked.", allow_none=True)
    until = _time("When a machine that is down is expected back.", allow_none=True)
    bulker = fields.String(validate=_NAME, allow_none=True)

    @validates_schema
    def names_what_it_is_about(self, booking: dict[str, Any], **_: Any) -> None:
        needed = {"now": (), "up": ("machine",), "down": ("machine", "until")}.get(booking["status"], ("order",))
        if missing := [name for name in needed if booking.get(name) is None]:
            raise ValidationError({name: [f"The status {booking['status']} needs this field."] for name in missing})


class BookingsSchema(Schema):
    """The bookings of one request."""

    bookings = fields.List(fields.Nested(BookingSchema), required=True, validate=validate.Length(1, MOST_BOOKINGS))


class ReceiptSchema(Schema):
    """The acknowledgement of one booking."""

    id = fields.String()
    number = fields.Integer(**_about("Its place among the plant's bookings, from 1."))
    is_new = fields.Boolean(**_about("False if it had come before."))


class ReceiptsSchema(Schema):
    """A receipt for each booking of a request, in the same order."""

    receipts = fields.List(fields.Nested(ReceiptSchema))


class BookingsQuerySchema(Schema):
    """The query that pages through the log of bookings."""

    after = fields.Integer(load_default=0, validate=_AMOUNT, **_about("The last number that you have."))


class BookedSchema(BookingSchema):
    """A stored booking: what was sent, with its number, its sender and its time of arrival."""

    number = fields.Integer()
    booked_by = fields.String()
    received_at = fields.DateTime()


class BookingLogSchema(Schema):
    """One page of a plant's stored bookings."""

    bookings = fields.List(fields.Nested(BookedSchema))
    last_booking = fields.Integer()


# Orders and drafts


class OrderSchema(Schema):
    """One row of the order book."""

    order = fields.String(required=True, validate=_NAME)
    product = fields.String(required=True, validate=_NAME)
    quantity = fields.Float(validate=_AMOUNT, allow_none=True, **_about("Without it, 1."))
    release = fields.String(allow_none=True, **_about(f"Work cannot start before this. {_DATE}"))
    due = fields.String(allow_none=True, **_about(f"{_DATE} A date alone means the end of that day."))
    due_latest = fields.String(allow_none=True)
    weight = fields.Float(validate=_AMOUNT, allow_none=True, **_about("How much its lateness counts. Without it, 1."))


class OrderBookSchema(Schema):
    """A whole order book, which replaces the present one."""

    orders = fields.List(fields.Nested(OrderSchema), required=True, validate=validate.Length(1))


class OrderChangesSchema(Schema):
    """Orders to add, replace or remove. The others stay as they are."""

    orders = fields.List(
        fields.Nested(OrderSchema), load_default=list, **_about("Each replaces the order of its name.")
    )
    remove = fields.List(fields.String(), load_default=list, **_about("Orders that have shipped or are cancelled."))


class FilesSchema(Schema):
    """The uploaded files of a multipart request."""

    files = fields.List(Upload(), required=True, **_about("One workbook or export, or several CSV files."))


class FirstPlanQuerySchema(WaitSchema):
    """The query that says how a new plant's first plan is made."""

    policy = fields.String(load_default="ga", validate=_NAME, **_about("As on the command line, such as edd."))
    seconds = fields.Float(load_default=5, validate=validate.Range(0.1, 3600), **_about("How long a search may take."))


class OrderEffectSchema(Schema):
    """How a change moves one order's completion and its probability of being on time."""

    order = fields.String()
    on_time_before = fields.Float(allow_none=True)
    on_time_after = fields.Float(allow_none=True)
    later_by = fields.Float(allow_none=True, **_about("Minutes, on average."))


class EffectSchema(Schema):
    """A change compared with the published plan, on common random numbers."""

    verdict = fields.String(**_about("By the objective: better, worse, same, or unclear if it could be chance."))
    orders = fields.List(fields.Nested(OrderEffectSchema))


class DraftSchema(Schema):
    """Changes that are not yet published, with their forecast once it is ready."""

    id = fields.String()
    plant = fields.String(**_about("The id of its plant."))
    step = fields.String(**_about("Its last change. Send this to publish or discard the draft as you saw it."))
    status = fields.String(validate=validate.OneOf(("working", "open", "published", "discarded")))
    changes = fields.List(fields.String())
    page = fields.String(**_about("The path at which the dashboard shows it."))
    notes = fields.List(fields.String(), **_about("What carrying the plan over took."))
    effect = fields.Nested(EffectSchema, allow_none=True, **_about("Against the published plan, on the same futures."))
    orders = fields.List(fields.Nested(OrderForecastSchema))


class SeenSchema(Schema):
    """The draft's last step as the client saw it. The request is refused if the draft has changed since."""

    step = fields.String(required=True, **_about("The draft's `step`, as you saw it."))


# Promises


class EnquirySchema(Schema):
    """A request for the date that a new order can be promised."""

    product = fields.String(required=True, validate=_NAME)
    quantity = fields.Float(required=True, validate=validate.Range(0, LARGEST, min_inclusive=False))
    order = fields.String(validate=_NAME, load_default=None, **_about("The name that it gets if it is accepted."))
    confidence = fields.Float(load_default=0.9, validate=validate.Range(0, 0.999, min_inclusive=False))
    wanted = fields.String(load_default=None, **_about(f"The date that the customer asks for. {_DATE}"))
    place = fields.String(load_default="fit", validate=validate.OneOf(PLACES))


class PromiseSchema(Schema):
    """The answer to an enquiry. It has its dates once its status is done."""

    id = fields.String()
    status = fields.String(validate=validate.OneOf(("working", "done")))
    order = fields.String()
    date = fields.DateTime(**_about("The earliest that holds with the confidence asked for."))
    due = fields.DateTime(**_about("The date to promise: the wanted one if it can be met, and otherwise `date`."))
    meets_wanted = fields.Boolean(allow_none=True)
    held = fields.Float(**_about("The share of fresh futures in which `due` held."))
    text = fields.String()
    notes = fields.List(fields.String())
    effect = fields.Nested(EffectSchema, **_about("What accepting it does to the other orders."))
