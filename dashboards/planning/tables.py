"""Making new tables of a plant from stored ones, with each published change and each booking counted once."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby
from typing import Any

from dashboards.planning.bookings import Booking, floor_after, still_known
from dashboards.planning.lineage import basis_of, booked_in, with_lineage
from dashboards.planning.merging import Rows, merged, merged_floor
from dashboards.planning.resizing import as_reported_under, on_clock_of, reported_alike, resized_orders
from dashboards.store import Booked, Store, Version
from dashboards.store.codecs import decode_plan
from dashboards.store.plants import inspect_stored
from scenarios import Tables
from scenarios.reading.inspection import checked
from scenarios.states import state_from_rows, state_rows
from twin.model.plan import Plan
from twin.model.reports import Snapshot
from twin.model.scenario import Scenario

FLOOR = "floor"


class PlantTables:
    """Derives new tables from stored ones, which never change. A `plant` is their id; methods return the new id."""

    def __init__(self, store: Store, scenario_of: Callable[[str], Scenario]) -> None:
        self._store = store
        self._boards = store.boards
        self._scenario_of = scenario_of
        # Every edit on the board asks for these, and large tables are slow to read.
        self._booked_in = lru_cache(64)(lambda plant: booked_in(store.tables(plant)))
        self._basis_of = lru_cache(64)(lambda plant: basis_of(store.tables(plant)))
        self._resized = lru_cache(64)(lambda before, after: resized_orders(scenario_of(before), scenario_of(after)))

    def caught_up(self, plant: str, up_to: float = math.inf) -> tuple[Snapshot, int]:
        """The floor of these tables with later bookings on top, `up_to` a number, and the number of the last."""
        scenario = self._scenario_of(plant)
        booked = self._booked_in(plant)
        later = [one for one in self._boards.bookings(self._boards.of_plant(plant), booked) if one.number <= up_to]
        floor = Snapshot.of(scenario.floor)
        for version, own in self._by_version(self._boards.of_plant(plant), later):
            floor = floor_after(replace(scenario, floor=floor.rows), [Booking.from_dict(one.content) for one in own])
            orders = self._resized(version.plant, plant) & {one.content.get("order") for one in own}
            if orders:
                before = self._scenario_of(version.plant)
                floor = as_reported_under(before, self._plan(version.run), scenario, floor, orders)
        return still_known(scenario, floor), later[-1].number if later else booked

    def _by_version(self, board: str, bookings: Sequence[Booked]) -> list[tuple[Version, list[Booked]]]:
        """The bookings in their order, grouped by the version that was published when they came."""
        if not bookings:
            return []
        versions = self._boards.versions(board, 1)
        if versions[0].created > bookings[0].created:
            versions = self._boards.versions(board)

        def in_force(booking: Booked) -> Version:
            return next((version for version in versions if version.created <= booking.created), versions[-1])

        return [(version, list(own)) for version, own in groupby(bookings, in_force)]

    def _plan(self, run: str, index: int = 0) -> Plan:
        return decode_plan(self._store.file(run, f"{index}/plan"))

    def with_work_as_made(self, plant: str, run: str, index: int) -> str:
        """These tables, with work that is over at the quantities that it had under a run's plan.

        So a step that was done does not stay done when its order grows. Reports that these tables bring stand.
        """
        source = self._store.run(run).request.plant or ""
        after = self._scenario_of(plant)
        if not after.floor or not (resized := self._resized(source, plant)):
            return plant
        before = self._scenario_of(source)
        tables = self._store.tables(plant)
        floor = Snapshot.of(after.floor)
        known = on_clock_of(after, before, self.caught_up(source, booked_in(tables))[0])
        orders = reported_alike(resized, on_clock_of(after, after, floor), still_known(after, known))
        stated = as_reported_under(before, self._plan(run, index), after, floor, orders)
        if stated == floor:
            return plant
        return self.derive(plant, tables | {FLOOR: state_rows(stated, after)})

    def with_bookings(self, plant: str) -> str:
        """These tables with all bookings so far in their floor."""
        if self._booked_in(plant) >= self._boards.last_booking(self._boards.of_plant(plant)):
            return plant
        tables = self._store.tables(plant)
        floor, booked = self.caught_up(plant)
        return self.derive(plant, tables | {FLOOR: state_rows(floor, self._scenario_of(plant))}, booked)

    def derive(
        self, plant: str, tables: Mapping[str, Any], booked: int | None = None, edits: Sequence[str] = ()
    ) -> str:
        """Store tables that were made by changing those of `plant`.

        `booked` is given if their floor is a newer one, and `edits` if they are an edit that can be undone.
        """
        source = self._store.tables(plant)
        name = str(tables.get("settings", {}).get("name") or self._store.plant(plant).name)
        marked = with_lineage(tables, self._basis(plant), booked_in(source) if booked is None else booked, edits)
        return self._store.add_plant(marked, name, like=plant)

    def receive(self, version: Version, tables: Tables) -> str:
        """Store tables that are to replace the published ones, such as today's export. See `with_floor`."""
        return self.derive(version.plant, *self.with_floor(version, tables))

    def with_floor(self, version: Version, tables: Tables) -> tuple[Tables, int]:
        """New tables with the floor as it is now, and the number of the last booking.

        If they report progress, that supersedes the bookings so far. If not, the floor so far goes with them.
        """
        floor, booked = self.caught_up(version.plant)
        scenario = inspect_stored(tables).scenario
        if (floor.reports or floor.now) and not (scenario and scenario.floor):
            rows = state_rows(floor, self._scenario_of(version.plant))
            if scenario:
                floor = still_known(scenario, state_from_rows(rows, scenario))
                rows = state_rows(replace(floor, now=max(floor.now, 0.0)), scenario)
            tables = tables | {FLOOR: rows}
        return tables, booked

    def _basis(self, plant: str) -> str:
        if self._boards.is_published(plant):
            return plant
        return self._basis_of(plant) or plant

    def up_to_date(self, plant: str, version: Version) -> str:
        """These tables with what has been published and booked since they were derived."""
        basis = self._basis(plant)
        if not self._boards.is_published(basis):  # they are older than the first version, or have another origin
            first = self._boards.versions(version.board)[-1].plant
            basis = basis if basis == self._basis_of(first) else first
        if basis == plant:
            return self.with_bookings(version.plant)
        if basis == version.plant:
            return self.with_bookings(plant)
        base = self._store.tables(basis)
        mine = self._store.tables(plant)
        theirs = self._store.tables(version.plant)
        rows, booked = self._merged_floor(basis, plant, version.plant)
        floor = {FLOOR: rows}
        tables = merged(base | floor, mine | floor, theirs | floor)
        checked(inspect_stored(tables))
        return self.with_bookings(self.derive(version.plant, tables, booked))

    def _merged_floor(self, base: str, mine: str, theirs: str) -> tuple[Rows, int]:
        """The floor table with what each side has corrected or reported, and the number of its last booking.

        The floors are compared with the same bookings on top, so that those do not pass for a change.
        """
        last = self._boards.last_booking(self._boards.of_plant(theirs))
        times = {}
        floors = {}
        for plant in (base, mine, theirs):
            floor, _ = self.caught_up(plant, last)
            scenario = self._scenario_of(plant)
            times[plant] = scenario.clock.moment(floor.now).timestamp()
            floors[plant] = state_rows(floor, scenario)
        if floors[theirs] == floors[base]:
            taken = mine
        elif floors[mine] == floors[base]:
            taken = theirs
        elif times[mine] != times[theirs]:  # a report of a later moment replaces all before it
            taken = max(mine, theirs, key=times.__getitem__)
        else:
            return merged_floor(floors[base], floors[mine], floors[theirs]), last
        tables = self._store.tables(taken)
        return tables.get(FLOOR, []), booked_in(tables)
