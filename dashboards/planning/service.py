"""The published plan of each plant, the drafts beside it, and the bookings on top of it."""

import json
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import lru_cache, partial
from typing import Any

from dashboards.jobs import JobQueue
from dashboards.planning.bookings import Booking, check_bookings
from dashboards.planning.differences import differences, summary
from dashboards.planning.lineage import booked_in, edits_before
from dashboards.planning.offers import patched
from dashboards.planning.tables import PlantTables
from dashboards.store import Conflict, Draft, Request, Store, StoredRun, Version
from dashboards.store.codecs import decode_plan
from dashboards.store.database import as_the_server
from scenarios import Tables
from twin.model.errors import InputError
from twin.model.plan import Plan
from twin.model.reports import Snapshot
from twin.model.scenario import Scenario

PLAN_KINDS = ("compare", "move", "optimise", "draft", "forecast")  # runs that hold plans, and are read as `Findings`
FORECASTS_KEPT = timedelta(days=1)  # every booking makes one


@dataclass(frozen=True)
class PlanSource:
    """A plan that someone is looking at: number `index` of a run. With `draft`, that run is the draft's last step."""

    run: str
    index: int = 0
    draft: str = ""


@dataclass(frozen=True)
class Published:
    """A plant's published version. `run` is the newest finished forecast of its plan.

    `pending` is the forecast for later bookings, if there are any: it is under way, or else it has failed.
    """

    version: Version
    run: StoredRun
    pending: StoredRun | None = None

    @property
    def source(self) -> PlanSource:
        return PlanSource(self.run.id)


@dataclass(frozen=True)
class BookingReceipt:
    """A booking's number in the log. `is_new` is false if its key had come before, so that nothing was added."""

    number: int
    is_new: bool


class Planning:
    """Drafts, publishing and bookings. It is thread-safe, checks no roles, and leaves simulating to the workers.

    `scenario_of` gives the scenario of a set of stored tables, or raises with their errors.
    """

    def __init__(self, store: Store, queue: JobQueue, scenario_of: Callable[[str], Scenario]) -> None:
        self.boards = store.boards
        self.tables = PlantTables(store, scenario_of)
        self._store = store
        self._queue = queue
        self._scenario_of = scenario_of
        self._forecasting = threading.Lock()
        self._booking = threading.Lock()
        self._carrying = threading.Lock()
        self._plan_in = lru_cache(4)(lambda run: decode_plan(store.file(run, "0/plan")))
        self._is_brief = lru_cache(256)(lambda run: bool(store.result(run).get("brief")))

    # The published plan

    def version(self, board: str) -> Version:
        """The published version. Raises if there is none."""
        if version := self.boards.latest(board):
            return version
        name = self.boards.board(board).name
        raise InputError(f"{name} has no published plan yet. Compare plans, apply one, and publish it.")

    def plan(self, version: Version) -> Plan:
        """The version's plan as it was published. Its times count from the start of the scenario `version.plant`."""
        return self._plan_in(version.run)

    def published(self, board: str) -> Published:
        """The published plan, without waiting. It queues a forecast if there are new bookings and none is under way."""
        with self._forecasting:
            version = self.version(board)
            booked = booked_in(self._store.tables(version.plant))
            newest = self._store.run(version.run)
            pending = None
            tried = booked
            for number, name in self.boards.forecasts(board, version.number):
                run = self._store.run(name)
                if run.status == "done":
                    newest = run
                    tried = max(tried, number)
                    break
                if pending is None and (run.active or run.status == "failed"):
                    pending = run
                    tried = number
            if tried < self.boards.last_booking(board) and not (pending and pending.active):
                pending = self._forecast(version)
            if pending and pending.status == "done":
                return Published(version, pending)
            return Published(version, newest, pending)

    def current(self, board: str, seconds: float) -> Published:
        """As `published`, but it waits up to `seconds` for a forecast that covers all bookings."""
        deadline = time.monotonic() + seconds
        while (found := self.published(board)).pending and found.pending.active and time.monotonic() < deadline:
            self.wait(found.pending.id, deadline - time.monotonic())
        return found

    def wait(self, run: str, seconds: float) -> StoredRun:
        """The run once it has ended, or as it is after `seconds`."""
        deadline = time.monotonic() + seconds
        while (found := self._store.run(run)).active and time.monotonic() < deadline:
            self._queue.await_ending(0.05)  # another server's runs end without a word
        return found

    def in_full(self, run: str, start: bool = True) -> StoredRun:
        """The run that has all findings for a finished one: itself, unless its result says that it is `brief`.

        Then the full one is queued when first asked for. Without `start`, the brief run stands in until that is done.
        """
        brief = self._store.run(run)
        if not self._is_brief(run):
            return brief
        with self._forecasting, as_the_server():
            children = self._store.runs("forecast", brief.request.plant, parent=run)
            full = next((one for one in children if one.status not in ("cancelled", "interrupted")), None)
            if not start:
                return full if full and full.status == "done" else brief
            if full:
                return full
            asked = {name: brief.request.parameters.get(name) for name in ("replications", "against")}
            asked |= {"full": True, "index": 0, "timed_for": brief.request.plant}
            request = Request("forecast", "Full forecast", brief.request.plant, asked, brief.request.seed, run)
            return self._store.run(self._queue.submit(request))

    def bottlenecks(self, run: str, index: int) -> StoredRun:
        """The run that traces the bottlenecks of one plan of a comparison. It is queued when first asked for."""
        comparison = self._store.run(run).request
        with self._forecasting, as_the_server():
            for child in self._store.runs("bottleneck", comparison.plant, parent=run):
                if child.request.parameters["index"] == index and child.status not in ("cancelled", "interrupted"):
                    return child
            asked = {"index": index, "replications": self._replications(run)}
            request = Request("bottleneck", "Bottleneck", comparison.plant, asked, comparison.seed, run)
            return self._store.run(self._queue.submit(request))

    def _forecast(self, version: Version) -> StoredRun:
        with as_the_server():  # it follows from what others have stored, so a viewer may set it off
            self.boards.drop_forecasts(version.board, datetime.now(UTC) - FORECASTS_KEPT)
            plant = self.tables.with_bookings(version.plant)
            parameters = {"index": 0, "timed_for": version.plant, "replications": self._replications(version.run)}
            seed = self._store.run(version.run).request.seed
            title = f"Forecast of version {version.number}"
            run = self._queue.submit(Request("forecast", title, plant, parameters, seed, version.run))
            self.boards.add_forecast(version.board, version.number, booked_in(self._store.tables(plant)), run)
        return self._store.run(run)

    # The floor

    def book(self, board: str, bookings: Sequence[tuple[str, Booking]], who: str) -> list[BookingReceipt]:
        """Append bookings, each with its idempotency key: all of them, or none if one cannot be used.

        They are on disk when this returns. A key that comes again counts once, and must come with the same booking.
        """
        with self._booking:
            while True:  # another server on the same store may book in between
                last = self.boards.last_booking(board)
                receipts, new = self._sort_out(board, bookings, last)
                if not new:
                    return receipts
                version = self.version(board)
                scenario = replace(self._scenario_of(version.plant), floor=self.floor(board).rows)
                check_bookings(scenario, self.plan(version), list(new.values()))
                if self.boards.add_bookings(board, last, [(key, one.to_dict()) for key, one in new.items()], who):
                    return receipts

    def floor(self, board: str) -> Snapshot:
        """The published floor with all bookings since. Times count from the start of the published scenario."""
        return self.tables.caught_up(self.version(board).plant)[0]

    def _sort_out(
        self, board: str, bookings: Sequence[tuple[str, Booking]], last: int
    ) -> tuple[list[BookingReceipt], dict[str, Booking]]:
        receipts = []
        new: dict[str, Booking] = {}
        for key, booking in bookings:
            if stored := self.boards.booking(board, key):
                earlier = Booking.from_dict(stored.content)
                receipts.append(BookingReceipt(stored.number, False))
            elif key in new:
                earlier = new[key]
                receipts.append(BookingReceipt(last + 1 + list(new).index(key), False))
            else:
                earlier = new[key] = booking
                receipts.append(BookingReceipt(last + len(new), True))
            if earlier != booking:
                raise Conflict(f'The key "{key}" was used for another booking. Give each booking a key of its own.')
        return receipts, new

    # Drafts

    def revise(
        self,
        source: PlanSource,
        description: str,
        who: str,
        *,
        plant: str | None = None,
        plan: str | None = None,
        kind: str = "draft",
        parameters: Mapping[str, Any] | None = None,
        instead_of: str | None = None,
        supersedes: bool = False,
    ) -> Draft:
        """Add a step to the source's draft, or else start a draft. It returns at once: `Draft.run` is queued.

        `plant` gives other tables, from `self.tables`, and `plan` the key of another plan in the store, with
        times as in the source's scenario. The plan is carried over to those tables, to what has been published since,
        and to all bookings. A run of another `kind` makes the plan itself, and ends in `work.draft_job.with_effect`.
        With `instead_of`, the step takes the place of that run, which was made from the same source.
        A plan that goes back to an earlier version cannot be published until a step says that it `supersedes` the
        latest. Raises `Conflict` if the draft has moved on from the source.
        """
        origin = self._store.run(source.run).request
        assert origin.plant is not None
        tables = plant or origin.plant
        tables = self.tables.with_work_as_made(tables, source.run, source.index)  # raises if they have errors
        board = self.boards.of_plant(origin.plant)
        asked: dict[str, Any] = {"index": source.index, "given": plan, "timed_for": origin.plant, "base": 0}
        asked["replications"] = self._replications(source.run)
        if version := self.boards.latest(board):
            tables = self.tables.up_to_date(tables, version)
            asked["base"] = version.number if supersedes else self._base_of(source, version)
            asked["against"] = {"run": version.run, "plant": self.tables.with_bookings(version.plant)}
        run = self._queue.submit(
            Request(kind, description, tables, {**(parameters or {}), **asked}, origin.seed, source.run)
        )
        try:
            if instead_of and (draft := self.boards.draft_of(instead_of)):
                draft = self.boards.replace_step(draft.id, instead_of, run, who)
                self._queue.cancel(instead_of)
                return draft
            if source.draft:
                return self.boards.add_step(source.draft, source.run, run, who)
            return self.boards.add_draft(board, run, who)
        except Conflict:
            self._queue.cancel(run)
            raise

    def first_draft(self, plant: str, policy: str, seconds: float, description: str, who: str) -> Draft:
        """Start a draft with the policy's plan for these tables. Raises `Conflict` if their plant has a version."""
        self._scenario_of(plant)
        board = self.boards.of_plant(plant)
        if self.boards.latest(board):
            raise Conflict(f'The plant "{board}" has a published plan already. Send new data to that plant.')
        asked = {"policy": policy, "seconds": seconds, "timed_for": plant, "base": 0, "replications": None}
        return self.boards.add_draft(board, self._queue.submit(Request("draft", description, plant, asked)), who)

    def _base_of(self, source: PlanSource, latest: Version) -> int:
        """The number of the version that the source's plan goes back to. An experiment goes back to none of them."""
        if version := self.boards.version_of(source.run):
            return version.number
        return self._store.run(source.run).request.parameters.get("base", latest.number)

    def apply(self, answer: str, key: str, who: str) -> Draft:
        """Make a step of one offer of an answer: on the draft that it was asked about, or else as a new draft."""
        request = self._store.run(answer).request
        description = self._store.result(answer).get("offers", {}).get(key)
        if description is None or request.plant is None or request.parent is None:
            raise InputError("This answer has nothing to apply. Ask the question again.")
        own = self._store.tables(request.plant)
        wanted = json.loads(self._store.file(answer, f"offer/{key}/tables"))
        tables = patched(own, self._scenario_of(request.plant), wanted)
        if tables == own:
            plant = request.plant
        else:
            plant = self.tables.derive(request.plant, tables)
        plan = self._store.put(self._store.file(answer, f"offer/{key}/plan"))
        draft = self.boards.draft_of(request.parent)
        source = PlanSource(request.parent, draft=draft.id if draft and draft.status == "open" else "")
        return self.revise(source, description, who, plant=plant, plan=plan)

    def carry_edit(self, source: PlanSource, plant: str, who: str) -> Draft:
        """Carry the source's plan over to edited tables. Edits that follow each other make one step.

        If the draft has moved on in another tab, they become a draft of their own.
        """
        with self._carrying:
            if found := self.step_for_edit(source.run, plant):
                return found[0]
            tables = self._store.tables(plant)
            changes = differences(self._store.tables(self._store.run(source.run).request.plant or ""), tables)
            step = partial(self.revise, description=summary(changes), who=who, plant=plant, parameters={"edit": plant})
            earlier = self.step_for_edit(source.run, *edits_before(tables))
            try:
                return step(source, instead_of=earlier[1].id if earlier else None)
            except Conflict:
                return step(replace(source, draft=""))

    def step_for_edit(self, source: str, *plants: str) -> tuple[Draft, StoredRun] | None:
        """The latest step that carries a plan of the run `source` over to one of these edited tables."""
        for run in self._store.runs("draft", parent=source):
            if run.request.parameters.get("edit") in plants:
                draft = self.boards.draft_of(run.id)
                if draft and draft.status != "discarded":
                    return draft, run
        return None

    def again(self, step: str, who: str) -> Draft:
        """Run a step that failed or was interrupted once more."""
        draft = self.boards.draft_of(step)
        assert draft is not None
        run = self._queue.submit(self._store.run(step).request)
        try:
            return self.boards.replace_step(draft.id, step, run, who)
        except Conflict:
            self._queue.cancel(run)
            raise

    def replace_tables(self, board: str, tables: Tables, description: str, who: str) -> Draft:
        """Start a draft that carries the published plan over to whole new tables. See `PlantTables.receive`."""
        version = self.version(board)
        return self.revise(PlanSource(version.run), description, who, plant=self.tables.receive(version, tables))

    def undo(self, draft: str, seen: str) -> Draft:
        """Take back the last step, whose run is `seen`. Taking back the only step discards the draft."""
        left = self.boards.remove_step(draft, seen)
        self._queue.cancel(seen)
        return left

    def redo(self, source: PlanSource, step: str, who: str) -> Draft:
        """Put back the run `step`, which `undo` took from behind the source. Nothing is worked out again."""
        run = self._store.run(step)
        holder = self.boards.draft_of(step)
        if holder and holder.status == "discarded" and not source.draft and holder.steps[0].run == holder.run == step:
            self.boards.restore(holder.id)
            return self.boards.draft(holder.id)
        was_step = run.status == "done" and "base" in run.request.parameters
        if holder or not was_step or not source.draft or run.request.parent != source.run:
            raise Conflict("That edit cannot be redone, as the draft has changed since. Nothing was changed.")
        return self.boards.add_step(source.draft, source.run, step, who)

    def publish(self, draft: str, seen: str, who: str) -> Version:
        """Raises `Conflict` if the draft's last run is not `seen`, or if a version was published after it."""
        return self.boards.publish(draft, seen, who)

    def _replications(self, run: str) -> int:
        return self._store.result(run)["replications"]
