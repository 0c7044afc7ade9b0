"""A plan tied to its shop: each task with its operation, and who waits for whom."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from twin.model.errors import InputError, Problem
from twin.model.operations import Mode, Operation
from twin.model.plan import Commitment, Plan, Task
from twin.model.shop import Shop


@dataclass(eq=False, slots=True)
class Work:
    """What a machine does in one go: a task, or all rows of a run to stock, which goes at the pace of the first."""

    index: int
    rows: tuple[Task, ...]  # each with its quantity
    operation: Operation
    mode: Mode = field(repr=False)
    quantity: float
    commitment: Commitment | None = None

    @property
    def task(self) -> Task:
        return self.rows[0]

    @property
    def machine(self) -> str:
        return self.mode.route.machine

    @property
    def nominal(self) -> float:
        return self.mode.nominal(self.quantity)

    def __str__(self) -> str:
        return f"{self.operation if self.operation.order else self.task.order} on {self.machine}"


class Programme:
    """Built from a plan whose rows all name known work on eligible machines."""

    def __init__(self, shop: Shop, plan: Plan) -> None:
        self.shop, self.plan = shop, plan
        self.works = [work_of(shop, index, rows) for index, rows in enumerate(group_runs(shop, plan.in_order()))]
        self.by_machine: dict[str, list[Work]] = {name: [] for name in shop.machines}
        self.by_operation: dict[int, list[Work]] = defaultdict(list)
        self.by_bulker: dict[str, list[Work]] = defaultdict(list)
        for work in self.works:
            self.by_machine[work.machine].append(work)
            self.by_operation[work.operation.index].append(work)
            if work.task.bulker and work.mode.route.storage:
                self.by_bulker[work.task.bulker].append(work)
        for machine, commitments in commitments_by_machine(shop).items():
            for work, commitment in zip(self.by_machine[machine], commitments, strict=False):
                work.commitment = commitment

    def sources(self, work: Work) -> list[Work]:
        """The work whose output this one takes."""
        return [source for operation in work.operation.before for source in self.by_operation[operation.index]]

    def drains(self, work: Work) -> list[Work]:
        """The work that takes this one's output."""
        return [drain for operation in work.operation.after for drain in self.by_operation[operation.index]]

    def bulkers_for(self, work: Work) -> list[str]:
        """The bulkers that could hold this work's output."""
        drained_by = {drain.machine for drain in self.drains(work)}
        return [row.bulker for row in self.shop.bulkers_for(work.mode, work.quantity, drained_by)]

    @cached_property
    def lots(self) -> list[int]:
        """By the index of the operation, in how many pieces it is made."""
        return [len(self.by_operation.get(operation.index, ())) for operation in self.shop.operations]

    @cached_property
    def has_overlap(self) -> bool:
        return any(work.mode.route.overlap for work in self.works)

    @cached_property
    def fills_after(self) -> dict[int, list[Work]]:
        """First in, first out: by index, the batches that must start filling before this one, as they leave first."""
        ahead: dict[int, list[Work]] = defaultdict(list)
        for works in self.by_machine.values() if self.shop.fifo_storages else ():
            stored = ([fill for fill in self.sources(work) if self._keeps_turn(fill)] for work in works)
            for first, second in pairwise(filter(None, stored)):
                for fill in second:
                    if fill not in first and (fill.commitment is None or fill.commitment.status == "frozen"):
                        ahead[fill.index] += [other for other in first if other not in second]
        return dict(ahead)

    @cached_property
    def waits(self) -> list[list[tuple[Work, str]]]:
        """By index: all that the work waits for, and why."""
        waits = [[(source, "for its material from") for source in self.sources(work)] for work in self.works]
        for works in self.by_machine.values():
            for earlier, later in pairwise(works):
                waits[later.index].append((earlier, "for its turn after"))
        for bulker, fills in self.by_bulker.items():
            for earlier, later in pairwise(fills):
                reason = f"for bulker {bulker} to be emptied by"
                waits[later.index] += [(drain, reason) for drain in self.drains(earlier) or [earlier]]
        for index, ahead in self.fills_after.items():
            waits[index] += [(other, "to enter storage (first in, first out) after") for other in ahead]
        return waits

    def sequence(self, wanted: Sequence[Work] | None = None) -> list[Work]:
        """All work, each after what it waits for and otherwise as `wanted`. Raises if the plan cannot finish."""
        placed: dict[int, Work] = {}
        for goal in self.works if wanted is None else wanted:
            path: dict[Work, Iterator[tuple[Work, str]]] = {}
            if goal.index not in placed:
                path[goal] = iter(self.waits[goal.index])
            while path:
                work = next(reversed(path))
                awaited = next((other for other, _ in path[work] if other.index not in placed), None)
                if awaited is None:
                    placed[work.index] = path.popitem()[0]
                elif awaited in path:
                    raise self._deadlock(list(path)[list(path).index(awaited) :])
                else:
                    path[awaited] = iter(self.waits[awaited.index])
        return list(placed.values())

    def _keeps_turn(self, work: Work) -> bool:
        return work.mode.route.storage in self.shop.fifo_storages

    def _deadlock(self, cycle: list[Work]) -> InputError:
        links = [
            f"{work} waits {dict(self.waits[work.index])[awaited]} {awaited}"
            for work, awaited in pairwise([*cycle, cycle[0]])
        ]
        return cannot_finish(links, cycle[0].task)


def cannot_finish(links: Sequence[str], task: Task) -> InputError:
    shown = links if len(links) <= 12 else [*links[:6], f"({len(links) - 12} more)", *links[-6:]]
    message = f"The plan cannot finish: {'; '.join(shown)}. Change the order of these tasks, or their bulkers."
    return InputError(Problem(message, task.origin))


def group_runs(shop: Shop, tasks: Sequence[Task]) -> list[list[Task]]:
    """Each task on its own, but the rows of a run to stock together."""
    groups: dict[object, list[Task]] = {}
    for index, task in enumerate(tasks):
        groups.setdefault((task.machine, task.order) if task.product in shop.stocked else index, []).append(task)
    return list(groups.values())


def commitments_by_machine(shop: Shop) -> dict[str, list[Commitment]]:
    """One per piece of work, so one for all rows of a run."""
    commitments = {id(commitment.task): commitment for commitment in shop.scenario.state.commitments}
    grouped = defaultdict(list)
    for rows in group_runs(shop, [commitment.task for commitment in commitments.values()]):
        grouped[rows[0].machine].append(commitments[id(rows[0])])
    return grouped


def work_of(shop: Shop, index: int, rows: list[Task]) -> Work:
    rows = _complete_run(shop, rows) if rows[0].product in shop.stocked else rows
    operation, task = _operation(shop, rows[0]), rows[0]
    quantity = operation.quantity if task.quantity is None else task.quantity
    if task.quantity is None:
        rows = [replace(task, quantity=quantity)]
    return Work(index, tuple(rows), operation, operation.modes[task.machine], quantity)


def _operation(shop: Shop, task: Task) -> Operation:
    operation = shop.operation_of(task)
    if operation is None:
        raise InputError(Problem(f"{task.order} has no step {task.step}. Check the plan first.", task.origin))
    return operation


def _complete_run(shop: Shop, rows: list[Task]) -> list[Task]:
    """A product without a quantity gets what it makes in the time that the others take."""
    rows = sorted(rows, key=lambda row: row.product or "")
    modes = [_operation(shop, row).modes[row.machine] for row in rows]
    given = [mode.nominal(row.quantity) for row, mode in zip(rows, modes, strict=True) if row.quantity is not None]
    completed = []
    for row, mode in zip(rows, modes, strict=True):
        if row.quantity is None:
            made = (max(given, default=0.0) - mode.time.mean) / (mode.time_per_unit.mean or float("inf"))
            row = replace(row, quantity=max(made, 0.0))
        completed.append(row)
    held = max((row.not_before for row in rows if row.not_before is not None), default=None)
    return [replace(row, not_before=held) for row in completed]
