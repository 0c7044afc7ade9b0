"""A machine as a SimPy process: change over, wait, run, fail, resume."""

import heapq
import math
from collections.abc import Iterator

from twin.model import rows
from twin.model.calendar import Calendar
from twin.model.clock import EPSILON
from twin.model.graph import Work
from twin.model.plan import Commitment
from twin.model.rows import Machine
from twin.simulation.bulker_pool import Process
from twin.simulation.floor import Floor
from twin.simulation.record import (
    BLOCKED,
    CHANGEOVER,
    CLOSED,
    IDLE,
    REPAIR,
    RUNNING,
    STARVED,
    WAITING_FOR_CREW,
    WAITING_FOR_OPERATOR,
    WAITING_FOR_TOOL,
    Event,
    Hold,
    Wakeup,
)
from twin.simulation.resource_pools import CrewPool
from twin.simulation.sampled_times import NominalTimes


class MachineProcess:
    """One machine in one replication, under strict execution. `operate` is its SimPy process.

    `work` is the one in hand, `family` what it is set up for, and `stops` its failure clock. Failures and closing times
    pre-empt a task, which then resumes where it stopped.
    """

    def __init__(self, floor: Floor, row: rows.Machine) -> None:
        shop = floor.graph.shop
        self.floor = floor
        self.env = floor.env
        self.record = floor.record
        self.row = row
        self.name = row.machine
        self.calendar = shop.calendars[self.name]
        self.hours: Calendar = self.calendar  # what applies just now: a `finish` task knows no closing time
        self.finishes = row.at_shift_end == "finish"
        self.family = row.first_family
        self.stops = FailureClock(row, floor.times, shop.machine_states[self.name].worked)
        self.work: Work | None = None
        self._changeovers = shop.changeovers
        self._changes_over = bool(shop.scenario.changeovers or row.setup_time.mean)
        self._is_logging = floor.record.log is not None
        self._logged_until = self._has_tools_since = self.env.now
        self._staffed_by: list[str] = []  # a crew for each portion of the work in hand, while it has them
        self._staffed_until = math.inf
        self._turn = Wakeup(self.env.now)  # when it was free for the next task, with any changeover that began at once

    def operate(self) -> Process:
        """Take the plan's work in order."""
        yield from self.restore()
        works = self.floor.graph.by_machine[self.name]
        for work in works:
            yield from self.perform(work)
        if works:
            yield from self.change_over(rows.IDLE)

    def restore(self) -> Process:
        """Restore the floor state: report the work that is done or running, and wait out any repair under way."""
        for work in self.floor.graph.by_machine[self.name]:
            if not (work.commitment and work.has_begun):
                break
            yield from self._restore_work(work, work.commitment)
        yield from self._until(self.floor.graph.shop.free_from(self.name))
        self.log_state(REPAIR)

    def perform(self, work: Work) -> Process:
        """Do one work, from its changeover to its end. One that is done, or that follows in a load, is skipped."""
        status = work.commitment and work.commitment.status
        if status == "done" or (work.load and work.follows):
            return
        self.work = work
        floor = self.floor
        needs = work.mode.needs
        members = work.members
        if status != "running":
            if needs.tools:
                yield from self._prepare_with_tools(work)
            else:
                if self._changes_over:
                    yield from self.change_over(work.operation.family)
                yield from self._await_ready(work)
            if needs.portions or not self.calendar.always_open:
                yield from self._await_hours_and_operators(work)
            now = self.env.now
            for member in members:
                floor.report_start(member, now)
        yield from self._process(work)
        if floor.has_overlap:
            yield from self._await_last_piece(work)
        if needs.tools:
            self._release_tools(work)
        now = self.env.now
        for member in members:
            floor.report_end(member, now)
        if self._is_logging:
            self._turn = Wakeup(now, work)
        self.work = None

    def change_over(self, family: str) -> Process:
        """Spend the changeover to this family, and the setup time if a work is in hand."""
        work = self.work
        times = self.floor.times
        row = self._changeovers.between(self.name, self.family, family)
        self.family = family
        if row and row.time:
            minutes = times.changeover(row.time, self.name, work)
        else:
            minutes = 0.0
        if work and self.row.setup_time.mean:
            minutes += times.changeover(self.row.setup_time, self.name, work)
        if work and work.commitment:
            minutes *= 1 - work.commitment.share_done
        if minutes > 0:
            self.record.changeover_time += minutes
            at_once = self.env.now <= self._turn.time + EPSILON
            yield from self._spend(minutes, CHANGEOVER, self.floor.crews.get(self.row.changeover_crew or ""))
            if at_once:
                self._turn = self._turn._replace(time=self.env.now)

    def _prepare_with_tools(self, work: Work) -> Process:
        """A changeover with a tool waits until the task is ready."""
        yield from self._await_ready(work)
        yield self.floor.tools.request(work, self.calendar)
        self.log_state(WAITING_FOR_TOOL)
        self._has_tools_since = self.env.now
        yield from self.change_over(work.operation.family)

    def _await_hours_and_operators(self, work: Work) -> Process:
        fits = work.nominal if self.finishes else 0.0
        if not self.calendar.always_open:
            yield from self._until(self.calendar.next_start(self.env.now, fits))
            self.log_state(IDLE)
        if work.mode.needs.portions and work.nominal > EPSILON:
            yield from self._await_operators(work, fits, None)

    def _await_operators(self, work: Work, fits: float, started: float | None) -> Process:
        called = self.env.now
        operators = self.floor.operators
        self._staffed_by = yield operators.request(work, self.hours, fits, started)
        now = self.env.now
        closes = math.inf if self.finishes else self.calendar.window(now)[1]
        self._staffed_until = min(closes, operators.leaving(self._staffed_by))
        if self.finishes and started is not None:  # a pause is no overtime
            self.record.overtime -= now - called - self.calendar.open_time(called, now)
        hours = self.hours
        self.hours = self.calendar
        self.log_state(WAITING_FOR_OPERATOR)
        self.hours = hours

    def _release_operators(self, work: Work, since: float) -> None:
        self.floor.operators.release(work, self._staffed_by)
        for portion, crew in zip(work.mode.needs.portions, self._staffed_by, strict=True):
            self.record.book_hold(Hold(crew, portion.amount, since, self.env.now, self.name))
        self._staffed_by = []

    def _release_tools(self, work: Work) -> None:
        self.floor.tools.release(work)
        for tool, count in work.mode.needs.tools:
            self.record.book_hold(Hold(tool, count, self._has_tools_since, self.env.now, self.name))

    def _await_ready(self, work: Work) -> Process:
        """Wait for the work's release, its material, its `not_before` and a bulker, in that order."""
        floor = self.floor
        ready = floor.released(work)
        material = floor.material
        for member in work.load or (work,):
            for before in member.operation.before:
                if material.missing[before.index]:
                    yield material.opening(before.index)
                if material.time[before.index] > ready:
                    ready = material.time[before.index]
        if (wait := ready - self.env.now) > 0:
            yield self.env.timeout(wait)
        if self._is_logging:
            self.log_state(STARVED)
        if floor.graph.holds_work_back and work.not_before:
            yield from self._until(work.not_before)
            self.log_state(IDLE)
        if work.mode.route.storage:
            for ahead in floor.graph.fills_after.get(work.index, ()):
                if floor.started.missing[ahead.index]:
                    yield floor.started.opening(ahead.index)
            yield from floor.bulkers.take(work)
            self.log_state(BLOCKED)
        if floor.notes_waits:
            self._note_waits(work)

    def _note_waits(self, work: Work) -> None:
        """Record which wait was binding: the one that ended last. In a tie, that is its turn on the machine."""
        floor = self.floor
        material = self.floor.material
        inputs = []
        for member in work.members:
            own = [
                Wakeup(material.time[before.index], source, not source.mode.route.overlap)
                for before in member.operation.before
                if (source := material.last[before.index])
            ]
            if own:
                self.record.supplied[member.index] = max(own, key=lambda wait: wait.time)
            inputs += own
        waits = [self._turn, *inputs, Wakeup(max(floor.released(work), work.not_before))]
        if work.mode.route.storage:
            ahead = floor.graph.fills_after.get(work.index, ())
            waits += [Wakeup(floor.started.time[fill.index], fill, at_end=False) for fill in ahead]
            waits += filter(None, [floor.bulkers.emptied.get(self.record.bulkers[work.index])])
        self.record.start_held_by[work.index] = max(waits, key=lambda wait: round(wait.time, 6))
        for member in work.load[1:]:
            self.record.start_held_by[member.index] = Wakeup(self.env.now, work)

    def _process(self, work: Work) -> Process:
        """Run the work in stretches, each until the next stop, until its operators leave, or to its end."""
        stops = self.stops
        began = self.env.now
        if work.commitment and work.commitment.status == "running":
            share = 1 - work.commitment.share_done
        else:
            share = 1.0
        duration = self.floor.times.duration
        minutes = share * (max(map(duration, work.load)) if work.load else duration(work))
        done_at = stops.worked + minutes
        if self.finishes:
            self.hours = self.floor.no_closing
        observer = self.floor.observer
        usual_end = stops.worked + share * work.nominal if observer else 0.0  # on the failure clock, like `done_at`
        while True:
            if work.mode.needs.portions and not self._staffed_by and done_at - stops.worked > EPSILON:
                yield from self._await_operators(work, 0.0, self.record.start[work.index])
            if observer:
                left = usual_end - stops.worked
                observer.running(work, self.hours.advance(self.env.now, left if left > EPSILON else 0.0))
            stopping = stops.at < done_at - EPSILON
            stretch_ends = stops.at if stopping else done_at
            stretch = stretch_ends - stops.worked if stretch_ends > stops.worked else 0.0
            since = self.env.now
            pausing = bool(self._staffed_by) and stretch > self._staffed_until - since + EPSILON
            if pausing:
                stretch = self._staffed_until - since
            if stretch > 0:  # as `_spend` does, which would cost every task another generator
                hours = self.hours
                yield self.env.timeout(stretch if hours.always_open else hours.advance(since, stretch) - since)
                if self._is_logging:
                    self.log_state(RUNNING)
            if self._staffed_by:
                self._release_operators(work, since)
            stops.worked += stretch
            if work.operation.order is None:
                part = share * stretch / minutes if minutes else share
                self.record.book_output(work, part, since, self.env.now, self.hours.open_time)
            if pausing:
                continue
            if not stopping:
                break
            if observer:
                observer.stopped(work)
            if stops.state == REPAIR:
                crew = self.floor.crews.get(self.row.repair_crew or "")
            else:
                crew = None
            yield from self._spend(stops.length, stops.state, crew)
            stops.move_on()
        self.record.running[self.name] += minutes
        if self.finishes:
            self.hours = self.calendar
            self.record.overtime += self.env.now - began - self.calendar.open_time(began, self.env.now)

    def _await_last_piece(self, work: Work) -> Process:
        """Work that overlaps the step before cannot end ahead of it."""
        ended = self.floor.ended
        ran_until = self.env.now
        for before in work.operation.before:
            if ended.missing[before.index]:
                yield ended.opening(before.index)
            yield from self._until(ended.time[before.index])
        if self.record.log is not None and self.env.now > ran_until + EPSILON:
            last = max(work.operation.before, key=lambda before: ended.time[before.index])
            self.record.end_held_by[work.index] = Wakeup(self.env.now, ended.last[last.index])
        self.log_state(STARVED)

    def _restore_work(self, work: Work, commitment: Commitment) -> Process:
        done = commitment.status == "done"
        (start, end) = commitment.so_far(self.env.now)
        self.family = work.operation.family
        if work.mode.route.storage:
            yield from self.floor.bulkers.take(work)
        if work.operation.order is None:
            hours = self.floor.no_closing if self.finishes else self.calendar
            self.record.book_output(work, 1.0 if done else commitment.share_done, start, end, hours.open_time)
        self.floor.report_start(work, start)
        if done:
            self.floor.report_end(work, end)
        elif not work.follows:
            self.floor.tools.take(work)

    def _spend(self, minutes: float, state: str, crew: CrewPool | None = None) -> Process:
        """Let this much open time pass."""
        if crew is not None:
            yield from self._spend_with(crew, minutes, state)
        elif minutes > 0:
            if not self.hours.always_open:
                minutes = self.hours.advance(self.env.now, minutes) - self.env.now
            yield self.env.timeout(minutes)
            self.log_state(state)

    def _spend_with(self, crew: CrewPool, minutes: float, state: str) -> Process:
        """As `_spend`, with a member of the crew.

        The member is released whenever the machine or the crew closes, and the call keeps its place in the queue.
        """
        called = self.env.now
        while minutes > EPSILON:
            yield from self._until(crew.window_with(self.hours, self.env.now)[0])
            yield crew.call(called, self.name)
            self.log_state(WAITING_FOR_CREW)
            opens, closes = crew.window_with(self.hours, self.env.now)
            if opens <= self.env.now + EPSILON:
                stretch = min(minutes, closes - self.env.now)
                yield self.env.timeout(stretch)
                self.log_state(state)
                minutes -= stretch
                self.record.book_hold(Hold(crew.name, 1.0, self.env.now - stretch, self.env.now, self.name))
            crew.release()

    def _until(self, time: float) -> Process:
        if time > self.env.now:
            yield self.env.timeout(time - self.env.now)

    def log_state(self, state: str) -> None:
        """Log the time since the last entry as this state, or as closed where the machine was."""
        if self.record.log is not None:
            self.log_until(self.env.now, state)

    def log_until(self, time: float, state: str) -> None:
        if self.record.log is None or time <= self._logged_until:
            return
        opens, closes = self.hours.window(self._logged_until)
        if opens <= self._logged_until and time <= closes:  # as most entries are, it lies within one window
            self._log(self.record.log, state, time)
            return
        for opens, closes in self.hours.windows(self._logged_until, time):
            self._log(self.record.log, CLOSED, opens)
            self._log(self.record.log, state, min(closes, time))
        self._log(self.record.log, CLOSED, time)

    def _log(self, log: list[Event], state: str, until: float) -> None:
        if until - self._logged_until > 1e-9:
            log.append(Event(self.name, state, self._logged_until, until, self.work))
        if until > self._logged_until:
            self._logged_until = until


Stop = tuple[float, str, float]  # processing time at which it comes, state, length


class FailureClock:
    """A machine's failures and samples, which come by processing time and not by the clock.

    The next stop comes when `worked` reaches `at`. It has this `state` in the log, and this `length`.
    """

    def __init__(self, machine: Machine, times: NominalTimes, worked: float) -> None:
        streams = [
            _accumulate(times.stops(machine.machine, state, gap, length), state) for state, gap, length in machine.stops
        ]
        self._coming = iter(heapq.merge(*streams))
        self.worked = worked
        self.at = -math.inf
        self.state = REPAIR
        self.length = 0.0
        while self.at < worked - EPSILON:
            self.move_on()

    def move_on(self) -> None:
        self.at, self.state, self.length = next(self._coming, (math.inf, REPAIR, 0.0))


def _accumulate(stops: Iterator[tuple[float, float]], state: str) -> Iterator[Stop]:
    at = 0.0
    for gap, length in stops:
        at += gap
        yield at, state, length
