"""A plan's tasks as the board shows them, and the places to which each may be moved."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from itertools import pairwise
from typing import Any

import pandas as pd

from dashboards.store.codecs import cells_of
from twin.model.checker.capacity import longest_tasks
from twin.model.operations import Operation, why_not_together
from twin.model.plan import Task
from twin.model.rows import IDLE
from twin.model.shop import Shop


@dataclass(eq=False)
class Bar:
    """What a machine does in one go: a task, a load, or a run to stock. Its times are the forecast's."""

    index: int
    machine: str
    start: float
    end: float
    status: str  # done, running or frozen; empty if it may be moved
    rows: list[Task] = field(default_factory=list)
    operations: list[Operation] = field(default_factory=list)
    sources: list["Bar"] = field(default_factory=list)  # whose output it takes
    drains: list["Bar"] = field(default_factory=list)

    @property
    def task(self) -> Task:
        return self.rows[0]

    @property
    def reference(self) -> dict[str, Any]:
        """What names it between the page, the server and a worker, whose plans may list their rows differently."""
        return {name: getattr(self.task, name) for name in ("machine", "order", "product", "step", "start")}

    @property
    def family(self) -> str:
        return self.operations[0].family if self.operations else IDLE


@dataclass(frozen=True)
class DropSlot:
    """A turn on a machine: ahead of `before`, or else last. A drop from `start` to `end` means it.

    `mark` is the time at which it is drawn. `is_own` says that the task has this turn already.
    """

    machine: str
    before: Bar | None
    start: float
    end: float
    mark: float
    is_own: bool


def bars_of(shop: Shop, tasks: pd.DataFrame) -> list[Bar]:
    """From the `tasks` table of a plan's findings. Those of earlier releases have no pins and no floor."""
    bars: dict[object, Bar] = {}
    by_operation: dict[Operation, list[Bar]] = defaultdict(list)
    for number, (task, status) in enumerate(_rows_of(tasks)):
        key: object = number
        if task.load or task.product in shop.stocked:
            key = task.machine, task.start, task.load or task.order
        if key not in bars:
            bars[key] = Bar(len(bars), task.machine, task.start or 0.0, task.end or 0.0, status or "")
        bars[key].rows.append(task)
        if operation := shop.operation_of(task):
            bars[key].operations.append(operation)
            by_operation[operation].append(bars[key])
    for bar in bars.values():
        awaited = (source for own in bar.operations for before in own.before for source in by_operation[before])
        bar.sources = list(dict.fromkeys(awaited))
        for source in bar.sources:
            source.drains.append(bar)
    return list(bars.values())


def _rows_of(tasks: pd.DataFrame) -> Iterator[tuple[Task, str | None]]:
    """Each task with its status."""

    def cells(name: str, default: Any) -> list[Any]:
        return cells_of(tasks[name]) if name in tasks else [default] * len(tasks)

    columns = [cells(column.name, column.default) for column in fields(Task) if not column.kw_only]
    return zip(map(Task, *columns), cells("status", None), strict=True)


def slots_for(shop: Shop, bars: list[Bar], bar: Bar, now: float) -> list[DropSlot]:
    """Every turn that the bar may take.

    That is on a machine that can do it, behind the work that has begun, from when its order is released and supplied,
    between the pins of its order's other steps, and where it needs no forbidden changeover.
    """
    if bar.status:
        return []
    earlier = _reached(bar, "sources")
    releases = [operation.release for one in (bar, *earlier) if not one.status for operation in one.operations]
    fixed = [_handed_over(one) for one in earlier if one.status or one.task.pinned]
    earliest = min(max(now, *releases, *fixed, 0.0), bar.start)
    latest = min((one.start for one in _reached(bar, "drains") if one.task.pinned), default=math.inf)
    return [slot for name in _machines_for(shop, bar) for slot in _slots_on(shop, bars, bar, name, earliest, latest)]


def _reached(bar: Bar, relation: str) -> list[Bar]:
    found = dict.fromkeys(getattr(bar, relation))
    waiting = list(found)
    for one in waiting:
        new = [other for other in getattr(one, relation) if other not in found]
        found.update(dict.fromkeys(new))
        waiting += new
    return waiting


def _handed_over(bar: Bar) -> float:
    modes = (operation.modes.get(bar.machine) for operation in bar.operations)
    if any(mode and mode.route.overlap for mode in modes):
        return bar.start
    return bar.end


def _machines_for(shop: Shop, bar: Bar) -> Iterator[str]:
    yield bar.machine
    if len(bar.operations) < len(bar.rows):
        return
    longest = longest_tasks(shop)
    for name in bar.operations[0].modes:
        if name != bar.machine and _can_take(shop, bar, name, longest.get(name, math.inf)):
            yield name


def _can_take(shop: Shop, bar: Bar, name: str, longest: float) -> bool:
    machine = shop.machines[name]
    members = [(operation, row.quantity or 0.0) for operation, row in zip(bar.operations, bar.rows, strict=True)]
    if any(name not in operation.modes for operation in bar.operations):
        return False
    if bar.task.product in shop.stocked:
        widths = [shop.products[operation.product].width or 0.0 for operation in bar.operations]
        if sum(widths) > (machine.width or math.inf) + 1e-9 or (len(widths) > 1 and not machine.width):
            return False
    elif len(members) > 1 and why_not_together(name, machine.load_size, members):
        return False
    if any(operation.modes[name].nominal(quantity) > longest for operation, quantity in members):
        return False
    return _has_bulker(shop, bar, name, {drain.machine for drain in bar.drains}) and all(
        _has_bulker(shop, source, source.machine, {name, *(one.machine for one in source.drains if one is not bar)})
        for source in bar.sources
    )


def _has_bulker(shop: Shop, bar: Bar, machine: str, drained_by: set[str]) -> bool:
    """Whether its output, if that is stored, can get from the machine to those that take it."""
    mode = bar.operations[0].modes.get(machine)
    if mode is None or not mode.route.storage:
        return True
    possible = [row.bulker for row in shop.bulkers_for(mode, bar.task.quantity or 0.0, drained_by)]
    if bar.status:
        return bar.task.bulker in (None, *possible)
    return bool(possible)


def _slots_on(
    shop: Shop, bars: list[Bar], bar: Bar, machine: str, earliest: float, latest: float
) -> Iterator[DropSlot]:
    others = [one for one in bars if one.machine == machine and one is not bar]
    for previous, following in pairwise([None, *others, None]):
        is_own = machine == bar.machine and _index(previous, -1) < bar.index < _index(following, len(bars))
        families = (
            previous.family if previous else shop.machines[machine].first_family,
            bar.family,
            following.family if following else IDLE,
        )
        is_forbidden = any(shop.changeovers.forbids(machine, *pair) for pair in pairwise(families))
        if not is_own and (is_forbidden or (following and following.status)):
            continue
        start = earliest
        if previous:
            start = max(start, previous.end if previous.status else _middle(shop, previous))
        end = min(latest, _middle(shop, following) if following else math.inf)
        if start < end:
            mark = max(previous.end if previous else earliest, earliest)
            yield DropSlot(machine, following, start, end, min(mark, following.start if following else mark), is_own)


def _middle(shop: Shop, bar: Bar) -> float:
    """When half of its open time is over. That is its middle on the board, which hides closed time."""
    calendar = shop.calendars[bar.machine]
    if open_time := calendar.open_time(bar.start, bar.end):
        return calendar.advance(bar.start, open_time / 2)
    return (bar.start + bar.end) / 2


def _index(bar: Bar | None, otherwise: int) -> int:
    return bar.index if bar else otherwise
