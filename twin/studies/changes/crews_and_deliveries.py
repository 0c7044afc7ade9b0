"""More or fewer operators and tools, and deliveries that move. Times are minutes from the start."""

import math
from dataclasses import dataclass, replace

from twin.model import rows
from twin.model.clock import DAY, Clock
from twin.model.errors import InputError, Problem
from twin.model.materials import in_turn
from twin.model.scenario import Scenario
from twin.studies.changes.naming import require, unused, when


@dataclass(frozen=True, slots=True)
class AddOperator(rows.Row):
    """One more member of a crew."""

    crew: str

    def apply(self, scenario: Scenario) -> Scenario:
        require(self, "crew", self.crew, "a crew", [row.crew for row in scenario.crews])
        crews = (replace(row, size=row.size + 1) if row.crew == self.crew else row for row in scenario.crews)
        return replace(scenario, crews=tuple(crews))

    def describe(self, clock: Clock) -> str:
        return f"One more in {self.crew}"


@dataclass(frozen=True, slots=True)
class AddTool(rows.Row):
    """One more of a tool."""

    tool: str

    def apply(self, scenario: Scenario) -> Scenario:
        require(self, "tool", self.tool, "a tool", [row.tool for row in scenario.tools])
        tools = (replace(row, count=row.count + 1) if row.tool == self.tool else row for row in scenario.tools)
        return replace(scenario, tools=tuple(tools))

    def describe(self, clock: Clock) -> str:
        return f"Another {self.tool}"


@dataclass(frozen=True, slots=True)
class Absence(rows.Row):
    """One member of a crew is away for a period. They become a crew of their own, with the same skills."""

    crew: str
    start: float
    end: float

    def apply(self, scenario: Scenario) -> Scenario:
        crews = {row.crew: row for row in scenario.crews}
        require(self, "crew", self.crew, "a crew", crews)
        if not self.start < self.end < math.inf:
            raise InputError(Problem("The period ends before it starts. Give the start first.", self.origin, "end"))
        crew = crews[self.crew]
        scenario, calendar = _with_copied_hours(scenario, crew)
        if crew.size == 1:
            crews[crew.crew] = replace(crew, calendar=calendar)
        elif any(crew.crew in (row.repair_crew, row.changeover_crew) for row in scenario.machines):
            message = f'"{crew.crew}" is called as a whole for repairs or changeovers, so one of it cannot be away.'
            raise InputError(Problem(f"{message} Lower its size in the scenario instead.", self.origin, "crew"))
        else:
            taken = {*crews, *(skill for row in crews.values() for skill in row.skills)}
            name = unused(crew.crew, taken | {row.tool for row in scenario.tools})
            crews[crew.crew] = replace(crew, size=crew.size - 1)
            crews[name] = rows.Crew(name, 1, calendar, (*crew.skills, crew.crew))
        closures = (*scenario.closures, rows.Period(self.start, self.end, calendar))
        return replace(scenario, crews=tuple(crews.values()), closures=closures)

    def describe(self, clock: Clock) -> str:
        return f"One of {self.crew} away {when(clock, self.start)} to {when(clock, self.end)}"


@dataclass(frozen=True, slots=True)
class Delivery(rows.Row):
    """A component's receipt is promised for another `date`: the one that `was` promised then, or else its next.

    If it has none, or its lead time ends when it `was` promised, the lead time ends then instead.
    """

    product: str
    date: float
    was: float | None = None

    def apply(self, scenario: Scenario) -> Scenario:
        lead_times = {row.product: row.lead_time for row in scenario.products if row.lead_time is not None}
        awaited = lead_times.keys() | {row.product for row in scenario.receipts}
        require(self, "product", self.product, "a component with a receipt or a lead time", awaited)
        own = in_turn(row for row in scenario.receipts if row.product == self.product)
        if not own or (self.was is not None and self.was == lead_times.get(self.product)):
            products = (
                replace(row, lead_time=max(self.date, 0.0)) if row.product == self.product else row
                for row in scenario.products
            )
            return replace(scenario, products=tuple(products))
        if self.was is None:
            moved = next((row for row in own if row.date + row.delay.mean > scenario.state.now), own[-1])
        else:
            moved = min(own, key=lambda row: abs(row.date - (self.was or 0.0)))
            if abs(moved.date - self.was) >= DAY:
                dates = ", ".join(when(scenario.clock, row.date) for row in own[:6])
                raise InputError(Problem(f"No receipt is promised then. Choose from: {dates}.", self.origin, "was"))
        receipts = (replace(row, date=self.date) if row is moved else row for row in scenario.receipts)
        return replace(scenario, receipts=tuple(receipts))

    def describe(self, clock: Clock) -> str:
        return f"{self.product} delivered {when(clock, self.date)}"


def _with_copied_hours(scenario: Scenario, crew: rows.Crew) -> tuple[Scenario, str]:
    """With a new calendar that has the crew's hours, and its name."""
    name = unused(crew.crew, {row.calendar for row in scenario.shifts})
    if crew.calendar is None:
        return replace(scenario, shifts=(*scenario.shifts, rows.Shift(name, rows.EVERY_DAY, 0, DAY))), name
    tables = {
        table: (*own, *(replace(row, calendar=name) for row in own if row.calendar == crew.calendar))
        for table in ("shifts", "closures", "overtime")
        for own in [getattr(scenario, table)]
    }
    return replace(scenario, **tables), name  # type: ignore[arg-type]
