"""Between local dates and elapsed minutes."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

SECOND = 1 / 60
DAY = 1440.0
WEEK = 7 * 1440.0
EPSILON = 1e-7  # minutes; instants closer than this are the same
LONGEST_YEARS = 30
LONGEST_HORIZON = LONGEST_YEARS * 365 * DAY


def time_of_day(minute: float) -> str:
    return f"{minute // 60:02.0f}:{minute % 60:02.0f}"


@dataclass(frozen=True)
class Clock:
    """Converts between local date-times and minutes from the scenario's start, across changes of daylight saving.

    `start` is minute 0: a local date-time in `timezone`, or one that carries its own offset.
    """

    start: datetime
    timezone: str = "UTC"

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @cached_property
    def _origin(self) -> datetime:
        return self._universal(self.start)

    def minutes(self, moment: datetime) -> float:
        return (self._universal(moment) - self._origin).total_seconds() / 60

    def moment(self, minutes: float) -> datetime:
        """The zone-aware local date-time, to the second."""
        return (self._origin + timedelta(seconds=round(minutes * 60))).astimezone(self.zone)

    def at(self, day: date, minute_of_day: float = 0.0) -> float:
        """When the wall clock shows this minute of the day; 1440 is the day's end."""
        return self.minutes(datetime.combine(day, time()) + timedelta(minutes=minute_of_day))

    def day(self, minutes: float) -> date:
        """The local day of an end or a due date: midnight belongs to the day that it ends."""
        return self.moment(max(minutes - SECOND, 0.0)).date()

    def _universal(self, moment: datetime) -> datetime:
        return (moment if moment.tzinfo else moment.replace(tzinfo=self.zone)).astimezone(UTC)
