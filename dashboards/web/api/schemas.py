"""The bodies and queries of the API. A request with a field that is not listed here is refused."""

from typing import Any

from flask_smorest.fields import Upload
from marshmallow import Schema, ValidationError, fields, validate, validates_schema

from dashboards.planning.queues import ALTERNATIVE, LATER, NEXT, RUNNING
from dashboards.web.controls import LARGEST
from twin.model.reports import STATUSES
from twin.studies.questions.order_promising import PLACES

MOST_BOOKINGS = 5000  # in one request, and in one reply
USUAL_WAIT, LONGEST_WAIT = 30, 120  # seconds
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


class Fault(Schema):
    message = fields.String()
    severity = fields.String()
    file = fields.String()
    table = fields.String()
    row = fields.Integer(allow_none=True)
    column = fields.String(**_about("The column, or the path of the field in the request."))


class Refusal(Schema):
    message = fields.String(**_about("The first problem, with its place and its remedy."))
    problems = fields.List(fields.Nested(Fault))


class Wait(Schema):
    wait = fields.Float(
        load_default=USUAL_WAIT, validate=validate.Range(0, LONGEST_WAIT), **_about("Seconds to wait for the answer.")
    )


# Plants


class Plant(Schema):
    id = fields.String()
    name = fields.String()
    version = fields.Integer(**_about("The number of the published plan."))
    published_at = fields.DateTime()
    published_by = fields.String()


class Plants(Schema):
    plants = fields.List(fields.Nested(Plant))


class FromForecast(Schema):
    version = fields.Integer(**_about("The number of the published plan."))
    as_of = fields.DateTime(**_about("The time of the floor's state that the forecast starts from."))
    last_booking = fields.Integer(**_about("The number of the last booking that the forecast includes."))
    is_current = fields.Boolean(**_about("False while the forecast lacks later bookings."))
    notes = fields.List(fields.String(), **_about("What was assumed, and why a newer forecast failed."))


class DispatchQuery(Wait):
    machine = fields.String(**_about("One machine, or those of a work centre."))
    length = fields.Integer(validate=validate.Range(1), **_about("Waiting tasks or loads for each machine, at most."))


class DispatchRow(Schema):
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


class DispatchList(FromForecast):
    execution = fields.String(**_about("strict, flexible or live."))
    tasks = fields.List(fields.Nested(DispatchRow))


class OrderForecast(Schema):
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


class Forecast(FromForecast):
    replications = fields.Integer()
    kpis = fields.Dict(fields.String(), fields.Float(allow_none=True), **_about("Means. Durations are minutes."))
    orders = fields.List(fields.Nested(OrderForecast))


# Bookings


class Booking(Schema):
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


class Bookings(Schema):
    bookings = fields.List(fields.Nested(Booking), required=True, validate=validate.Length(1, MOST_BOOKINGS))


class Receipt(Schema):
    id = fields.String()
    number = fields.Integer(**_about("Its place among the plant's bookings, from 1."))
    is_new = fields.Boolean(**_about("False if it had come before."))


class Receipts(Schema):
    receipts = fields.List(fields.Nested(Receipt))


class BookingsQuery(Schema):
    after = fields.Integer(load_default=0, validate=_AMOUNT, **_about("The last number that you have."))


class Booked(Booking):
    number = fields.Integer()
    booked_by = fields.String()
    received_at = fields.DateTime()


class BookingLog(Schema):
    bookings = fields.List(fields.Nested(Booked))
    last_booking = fields.Integer()


# Orders and drafts


class Order(Schema):
    order = fields.String(required=True, validate=_NAME)
    product = fields.String(required=True, validate=_NAME)
    quantity = fields.Float(validate=_AMOUNT, allow_none=True, **_about("Without it, 1."))
    release = fields.String(allow_none=True, **_about(f"Work cannot start before this. {_DATE}"))
    due = fields.String(allow_none=True, **_about(f"{_DATE} A date alone means the end of that day."))
    due_latest = fields.String(allow_none=True)
    weight = fields.Float(validate=_AMOUNT, allow_none=True, **_about("How much its lateness counts. Without it, 1."))


class OrderBook(Schema):
    orders = fields.List(fields.Nested(Order), required=True, validate=validate.Length(1))


class OrderChanges(Schema):
    orders = fields.List(fields.Nested(Order), load_default=list, **_about("Each replaces the order of its name."))
    remove = fields.List(fields.String(), load_default=list, **_about("Orders that have shipped or are cancelled."))


class Files(Schema):
    files = fields.List(Upload(), required=True, **_about("One workbook or export, or several CSV files."))


class OrderEffect(Schema):
    order = fields.String()
    on_time_before = fields.Float(allow_none=True)
    on_time_after = fields.Float(allow_none=True)
    later_by = fields.Float(allow_none=True, **_about("Minutes, on average."))


class Effect(Schema):
    verdict = fields.String(**_about("By the objective: better, worse, same, or unclear if it could be chance."))
    orders = fields.List(fields.Nested(OrderEffect))


class Draft(Schema):
    id = fields.String()
    step = fields.String(**_about("Its last change. Send this to publish or discard the draft as you saw it."))
    status = fields.String(validate=validate.OneOf(("working", "open", "published", "discarded")))
    changes = fields.List(fields.String())
    page = fields.String(**_about("The path at which the dashboard shows it."))
    notes = fields.List(fields.String(), **_about("What carrying the plan over took."))
    effect = fields.Nested(Effect, allow_none=True, **_about("Against the published plan, on the same futures."))
    orders = fields.List(fields.Nested(OrderForecast))


class Seen(Schema):
    step = fields.String(required=True, **_about("The draft's `step`, as you saw it."))


# Promises


class Enquiry(Schema):
    product = fields.String(required=True, validate=_NAME)
    quantity = fields.Float(required=True, validate=validate.Range(0, LARGEST, min_inclusive=False))
    order = fields.String(validate=_NAME, load_default=None, **_about("The name that it gets if it is accepted."))
    confidence = fields.Float(load_default=0.9, validate=validate.Range(0, 0.999, min_inclusive=False))
    wanted = fields.String(load_default=None, **_about(f"The date that the customer asks for. {_DATE}"))
    place = fields.String(load_default="fit", validate=validate.OneOf(PLACES))


class Promise(Schema):
    id = fields.String()
    status = fields.String(validate=validate.OneOf(("working", "done")))
    order = fields.String()
    date = fields.DateTime(**_about("The earliest that holds with the confidence asked for."))
    due = fields.DateTime(**_about("The date to promise: the wanted one if it can be met, and otherwise `date`."))
    meets_wanted = fields.Boolean(allow_none=True)
    held = fields.Float(**_about("The share of fresh futures in which `due` held."))
    text = fields.String()
    notes = fields.List(fields.String())
    effect = fields.Nested(Effect, **_about("What accepting it does to the other orders."))
