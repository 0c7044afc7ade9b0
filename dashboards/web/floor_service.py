"""The floor as the machine pages and the JSON API see it and report on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property

from dashboards import words
from dashboards.findings import PlanFindings
from dashboards.planning import Booking, BookingReceipt, Published
from dashboards.planning.bookings import RefusedBooking
from dashboards.planning.lineage import booked_in
from dashboards.planning.queues import QueueEntry, queues_of
from dashboards.web.drafting import who
from dashboards.web.services import services
from twin.model.clock import Clock
from twin.model.errors import Problem
from twin.model.reports import Report, Snapshot

CLOCK_SLACK = timedelta(minutes=15)  # by which a sender's clock may be fast
LONGEST_LEAP = timedelta(days=7)


@dataclass(frozen=True)
class FloorView:
    """One plant's published plan, with every booking so far."""

    published: Published

    @property
    def board(self) -> str:
        return self.published.version.board

    @cached_property
    def plan(self) -> PlanFindings:
        return services().findings(self.published.run.id).best

    @cached_property
    def forecast_covers(self) -> int:
        """The number of the last booking that the forecast knows."""
        return booked_in(services().store.tables(self.published.run.request.plant or ""))

    @cached_property
    def news(self) -> list[Booking]:
        """The bookings that came after the forecast."""
        later = services().store.boards.bookings(self.board, self.forecast_covers)
        return [Booking.from_dict(one.content) for one in later]

    @cached_property
    def queues(self) -> dict[str, list[QueueEntry]]:
        return queues_of(self.plan, self.news)

    @cached_property
    def state(self) -> Snapshot:
        return services().planning.floor(self.board)

    @property
    def clock(self) -> Clock:
        return self.plan.scenario.clock

    @cached_property
    def now(self) -> datetime:
        """The time of day, unless the floor is ahead of that, as an example plant's may be."""
        return max(wall_clock(), self.clock.moment(self.state.now))

    def outage(self, machine: str) -> Report | None:
        """The machine's present outage, if any, by the floor's clock, which the forecast uses too."""
        aliases = self.plan.shop.aliases
        return next((one for one in self._outages if machine in aliases.get(one.machine or "", ())), None)

    @cached_property
    def _outages(self) -> list[Report]:
        return self.state.present_outages


def wall_clock() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def book(board: str, bookings: Sequence[tuple[str, Booking]]) -> list[BookingReceipt]:
    """As `Planning.book`, but it refuses a time that has not come: the floor's clock would never go back.

    A floor that is ahead of the calendar already is a rehearsal, and may leap. So may a booking of `now`.
    """
    planning = services().planning
    clock = services().scenario(planning.version(board).plant).clock
    present = clock.minutes(wall_clock() + CLOCK_SLACK)
    floor_time = planning.floor(board).now
    for _, booking in bookings:
        at = clock.minutes(booking.at)
        may_leap = floor_time > present or booking.status == "now"
        latest = max(floor_time, present) + may_leap * LONGEST_LEAP.total_seconds() / 60
        if at > latest:
            message = (
                f"{words.moment(clock, at)} has not come yet. Check the date and the time zone: "
                f"the latest time that can be booked is {words.moment(clock, latest)}."
            )
            raise RefusedBooking([Problem(message)], booking)
        floor_time = max(floor_time, at)
    return planning.book(board, bookings, who())
