"""Changes to when machines are open. Times are minutes from the start."""

import math
from dataclasses import dataclass, replace

from twin.model import rows
from twin.model.calendar import shift_name
from twin.model.clock import DAY, Clock, time_of_day
from twin.model.errors import InputError, Problem
from twin.model.reports import REPORTED_DOWN
from twin.model.resolving import machines_by_alias, resolved
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of
from twin.studies.changes.naming import machines_by_name, require, unused, when

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

DOWN = "down"  # the reason of the closure that `Down` adds


@dataclass(frozen=True, slots=True)
class Down(rows.Row):
    """A machine, the machines of a calendar, or with None all machines, do nothing for a period."""

    machine: str | None
    start: float
    end: float

    def apply(self, scenario: Scenario) -> Scenario:
        periods = (replace(row, reason=DOWN) for row in _periods(self, scenario))
        return replace(scenario, closures=(*scenario.closures, *periods))

    def describe(self, clock: Clock) -> str:
        return f"{self.machine or 'All machines'} down {when(clock, self.start)} to {when(clock, self.end)}"


@dataclass(frozen=True, slots=True)
class Overtime(rows.Row):
    """A machine, the machines of a calendar, or with None all machines, are open for a period."""

    machine: str | None
    start: float
    end: float

    def apply(self, scenario: Scenario) -> Scenario:
        return replace(scenario, overtime=(*scenario.overtime, *_periods(self, scenario)))

    def describe(self, clock: Clock) -> str:
        return f"Overtime on {self.machine or 'all machines'}, {when(clock, self.start)} to {when(clock, self.end)}"


@dataclass(frozen=True, slots=True)
class Reopen(rows.Row):
    """For a period, such as a holiday, closures do not hold for a machine, a calendar's machines, or with None for all.

    The machines then work their usual shifts and any overtime. An outage that the floor has reported stays.
    """

    machine: str | None
    start: float
    end: float

    def apply(self, scenario: Scenario) -> Scenario:
        [period] = _periods(self, scenario)
        lifted = _machines_in(scenario, period)
        closures: list[rows.Period] = []
        for row in resolved(scenario).closures:
            closed = _machines_in(scenario, row)
            if row.end <= self.start or row.start >= self.end or not closed & lifted or row.reason == REPORTED_DOWN:
                closures.append(row)
                continue
            start = max(row.start, self.start)
            end = min(row.end, self.end)
            closures += [replace(row, start=first, end=last) for first, last in ((row.start, start), (end, row.end))]
            closures += [rows.Period(start, end, None, name, row.reason) for name in sorted(closed - lifted)]
        return replace(scenario, closures=tuple(row for row in closures if row.start < row.end))

    def describe(self, clock: Clock) -> str:
        period = f"{when(clock, self.start)} to {when(clock, self.end)}"
        return f"Closures lifted for {self.machine or 'all machines'}, {period}"


@dataclass(frozen=True, slots=True)
class ExtraShift(rows.Row):
    """A further weekly shift for a machine, a calendar, or with None all calendars.

    `days` count from Monday as 0. `opens` and `closes` are minutes of the day.
    """

    machine: str | None
    days: tuple[int, ...]
    opens: float
    closes: float

    def apply(self, scenario: Scenario) -> Scenario:
        calendars = {row.calendar for row in scenario.shifts}
        if self.machine is not None:
            require(
                self, "machine", self.machine, "a machine or a calendar", {*machines_by_alias(scenario), *calendars}
            )
            if names := machines_by_alias(scenario).get(self.machine):
                scenario = resolved(scenario)
                calendars = set()
                for machine in names:
                    scenario, own = _own_calendar(scenario, machines_by_name(scenario)[machine])
                    calendars |= own
            else:
                calendars = {self.machine}
        extra = (
            rows.Shift(name, self.days, self.opens, self.closes, self._name(scenario, name))
            for name in sorted(calendars)
        )
        return replace(scenario, shifts=(*scenario.shifts, *extra))

    def _name(self, scenario: Scenario, calendar: str) -> str:
        """That of the shift that works these hours on other days, so that shifts' loads stay comparable."""
        alike = (row for row in scenario.shifts if row.calendar == calendar)
        covering = (row for row in alike if (self.opens - row.start) % DAY < row.minutes)
        return next(map(shift_name, covering), "Extra")

    def describe(self, clock: Clock) -> str:
        hours = f"{time_of_day(self.opens)} to {time_of_day(self.closes)}"
        return f"A shift on {self.machine or 'all machines'}, {'/'.join(WEEKDAYS[day] for day in self.days)} {hours}"


def hours_without_effect(
    change: Down | Overtime | ExtraShift | Reopen, before: Scenario, final: Scenario
) -> str | None:
    """A note, if the change does not open or close what it names. `final` has all changes of its case made."""
    what = change.describe(before.clock)
    if isinstance(change, ExtraShift):
        is_added = len(change.apply(before).shifts) > len(before.shifts)
        if is_added:
            return None
        return f"{what} changes nothing: without a calendar, a machine is always open."
    [period] = _periods(change, before)
    machines = _machines_in(before, period)
    if change.end <= before.state.now:
        return f"{what} changes nothing: those hours are over."
    if not isinstance(change, Down) and (note := _unusable(change, machines, shop_of(final))):
        return f"{what}: {note}"
    if isinstance(change, Overtime):
        for row in resolved(final).closures:
            if row.start < change.end and change.start < row.end and machines & _machines_in(final, row):
                closure = f"{row.reason or 'closed'}, {when(final.clock, row.start)} to {when(final.clock, row.end)}"
                return f"{what} falls in a closure ({closure}), and the closure wins. To work it, add --reopen."
    old = _open_time(before, machines, change)
    new = _open_time(final if isinstance(change, Reopen) else change.apply(before), machines, change)
    if isinstance(change, Reopen) and new <= old:
        return f"{what} opens nothing: no closure covers a shift then. Add --overtime for hours outside the shifts."
    if math.isclose(old, new):
        return f"{what} changes nothing: those hours are {'closed' if isinstance(change, Down) else 'open'} anyway."
    return None


def _unusable(change: Overtime | Reopen, machines: set[str], shop: Shop) -> str | None:
    """Why a machine cannot work although it is open: the floor has reported it down, or no operator is in."""
    for name in sorted(machines & shop.machines.keys()):
        back = shop.machine_states[name].down_until
        if back > max(change.start, shop.scenario.state.now):
            return f"{name} is reported down until {when(shop.clock, back)}, and that stands."
    for operation in shop.operations:
        for name in machines & operation.modes.keys():
            for portion in operation.modes[name].needs.portions:
                hours = (shop.crew_calendars[crew] for crew in portion.crews)
                if not operation.booking and not any(one.open_time(change.start, change.end) for one in hours):
                    return f"{name} needs {portion.name}, who are not in then. Name their calendar, or all, as well."
    return None


def _open_time(scenario: Scenario, machines: set[str], period: Down | Overtime | Reopen) -> float:
    shop = shop_of(scenario)
    calendars = (calendar for name, calendar in shop.calendars.items() if shop.listed_name(name) in machines)
    return math.fsum(calendar.open_time(period.start, period.end) for calendar in calendars)


def _machines_in(scenario: Scenario, period: rows.Period) -> set[str]:
    """The single machines that a closure or overtime applies to."""
    if period.machine is not None:
        return set(machines_by_alias(scenario).get(period.machine, ()))
    return {name for name, row in machines_by_name(scenario).items() if period.calendar in (None, row.calendar)}


def _periods(change: Down | Overtime | Reopen, scenario: Scenario) -> list[rows.Period]:
    if not change.start < change.end < math.inf:
        raise InputError(Problem("The period ends before it starts. Give the start first.", change.origin, "end"))
    name = change.machine
    machines = machines_by_alias(scenario)
    if name is not None:
        name = name if name in machines else shop_of(scenario).listed_name(name)
        choices = {*machines, *(row.calendar for row in scenario.shifts)}
        require(change, "machine", name, "a machine or a calendar", choices)
    return [rows.Period(change.start, change.end, *((None, name) if name in machines else (name, None)))]


def _own_calendar(scenario: Scenario, machine: rows.Machine) -> tuple[Scenario, set[str]]:
    """The machine on a copy of its calendar. One without a calendar is always open as it is."""
    if machine.calendar is None:
        return scenario, set()
    name = unused(machine.machine, {row.calendar for row in scenario.shifts})
    tables = {
        table: (*own, *(replace(row, calendar=name) for row in own if row.calendar == machine.calendar))
        for table in ("shifts", "closures", "overtime")
        for own in [getattr(scenario, table)]
    }
    machines = tuple(replace(row, calendar=name) if row is machine else row for row in scenario.machines)
    return replace(scenario, machines=machines, **tables), {name}  # type: ignore[arg-type]
