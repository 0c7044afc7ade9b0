"""A plan as a precedence graph over its shop: each task with its operation and machine, and what it waits for."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from itertools import groupby, pairwise

from twin.model.errors import InputError, Problem
from twin.model.host_process import without_collecting
from twin.model.operations import Mode, Operation
from twin.model.plan import Commitment, Plan, Task
from twin.model.rows import IDLE, Changeover
from twin.model.shop import Shop


class WaitReason(Enum):
    """The kinds of arc in the precedence graph. Each value is the wording for a message about a deadlock."""

    MATERIAL = "for its material from"
    TURN = "for its turn after"
    BULKER = "for bulker {bulker} to be emptied by"
    FIRST_IN = "to enter storage (first in, first out) after"

    def between(self, work: "Work", awaited: "Work") -> str:
        return f"{work} waits {self.value.format(bulker=work.task.bulker)} {awaited}"


_MATERIAL = WaitReason.MATERIAL  # looking a member up is slow, and every work has these two
_TURN = WaitReason.TURN


@dataclass(eq=False, slots=True)
class Work:
    """A node of the precedence graph: one task, or all the rows of a run to stock, which are made side by side.

    `index` is its place in `PlanGraph.works`. `operation`, `mode` and `quantity` are those of its first row, which sets
    the pace. It has a `commitment` if it is done, running or frozen.
    """

    index: int
    rows: tuple[Task, ...]  # each with its quantity
    operation: Operation
    mode: Mode = field(repr=False)
    quantity: float
    commitment: Commitment | None = None
    load: "list[Work]" = field(default_factory=list, repr=False)  # all works of its load, if several; the first leads
    lead: float = 0.0  # minutes by which it is released before its pin, for a changeover that holds a tool

    @property
    def task(self) -> Task:
        return self.rows[0]

    @property
    def machine(self) -> str:
        return self.mode.route.machine

    @property
    def nominal(self) -> float:
        """Its mean running time. A load takes as long as its longest task."""
        if self.load:
            return max(member.mode.nominal(member.quantity) for member in self.load)
        return self.mode.nominal(self.quantity)

    @property
    def not_before(self) -> float:
        """The earliest time at which the plan releases it, and all that share its load."""
        if self.load:
            return max(member.task.not_before or 0.0 for member in self.load) - self.load[0].lead
        return (self.task.not_before or 0.0) - self.lead

    @property
    def members(self) -> "list[Work]":
        """All works of its load, or else just this one."""
        return self.load or [self]

    @property
    def follows(self) -> bool:
        """Whether it is done together with the work that leads its load, and takes no time of its own."""
        return bool(self.load) and self.load[0] is not self

    @property
    def has_begun(self) -> bool:
        """Whether it is done or running on the floor already."""
        return self.commitment is not None and self.commitment.status != "frozen"

    def __str__(self) -> str:
        return f"{self.operation if self.operation.order else self.task.order} on {self.machine}"


class PlanGraph:
    """The precedence graph of a plan whose rows all name known work on eligible machines.

    `works` are its nodes, in the plan's order. `by_machine`, `by_operation` (by index) and `by_bulker` group them, each
    in that order. Arcs come from `waits`.
    """

    @without_collecting()
    def __init__(self, shop: Shop, plan: Plan) -> None:
        self.shop = shop
        self.plan = plan
        self.works = [_work_of(shop, index, rows) for index, rows in enumerate(group_runs(shop, plan.in_order()))]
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
        for machine in {work.machine for work in self.works if work.task.pinned and work.mode.needs.tools}:
            self._lead_pins(machine)
        if any(task.load for task in plan.tasks):
            self._form_loads()

    def sources(self, work: Work) -> list[Work]:
        """The works whose output this one takes: all lots of its operation's predecessors."""
        return [source for operation in work.operation.before for source in self.by_operation[operation.index]]

    def drains(self, work: Work) -> list[Work]:
        """The works that take this one's output: all lots of its operation's successors."""
        return [drain for operation in work.operation.after for drain in self.by_operation[operation.index]]

    def bulkers_for(self, work: Work) -> list[str]:
        """The bulkers that could hold this work's output."""
        drained_by = {drain.machine for drain in self.drains(work)}
        return [row.bulker for row in self.shop.bulkers_for(work.mode, work.quantity, drained_by)]

    def successions(self, machine: str) -> Iterator[tuple[Work | None, str, Changeover | None]]:
        """For each work on the machine: the work, the family before it, and the changeover row between them.

        The last item has no work, and is the changeover to idle. A machine without work yields nothing.
        """
        family = self.shop.machines[machine].first_family
        between = self.shop.changeovers.between
        for work in self.by_machine[machine]:
            yield work, family, between(machine, family, work.operation.family)
            family = work.operation.family
        if self.by_machine[machine]:
            yield None, family, between(machine, family, IDLE)

    def cycle(self, machine: str) -> float:
        """The machine's nominal running, setup and changeover time, from idle to idle."""
        setup = self.shop.machines[machine].setup_time.mean
        changing = sum(change.time.mean for _, _, change in self.successions(machine) if change and change.time)
        return sum(work.nominal + setup for work in self.by_machine[machine]) + changing

    @cached_property
    def lots(self) -> list[int]:
        """By the index of the operation, in how many pieces it is made."""
        return [len(self.by_operation.get(operation.index, ())) for operation in self.shop.operations]

    @cached_property
    def ranks(self) -> list[int]:
        """By the index of the work, its priority for operators and tools: by planned start, then by machine name."""

        def planned_start(work: Work) -> object:
            """A work without one ties with no other."""
            return (work.index,) if work.task.start is None else work.task.start

        groups = groupby(self.works, planned_start)
        ranked = (work for _, alike in groups for work in sorted(alike, key=lambda work: work.machine))
        ranks = [0] * len(self.works)
        for rank, work in enumerate(ranked):
            ranks[work.index] = rank
        return ranks

    @cached_property
    def has_overlap(self) -> bool:
        return any(work.mode.route.overlap for work in self.works)

    @cached_property
    def holds_work_back(self) -> bool:
        return any(work.not_before for work in self.works)

    @cached_property
    def fills_after(self) -> dict[int, list[Work]]:
        """First in, first out: by index, the batches that must start filling before this one, as they leave first."""
        ahead: dict[int, list[Work]] = defaultdict(list)
        if self.shop.fifo_storages:
            for works in self.by_machine.values():
                stored = ([fill for fill in self.sources(work) if self._is_stored_fifo(fill)] for work in works)
                for first, second in pairwise(filter(None, stored)):
                    for fill in second:
                        if fill not in first and not fill.has_begun:
                            ahead[fill.index] += [other for other in first if other not in second]
        return dict(ahead)

    def waits(self, work: Work) -> list[tuple[Work, WaitReason]]:
        """The work's predecessors in the graph, each with the kind of arc."""
        waits = [(source, _MATERIAL) for before in work.operation.before for source in self.by_operation[before.index]]
        if work.load and not work.follows:
            waits += [(source, _MATERIAL) for member in work.load[1:] for source in self.sources(member)]
        if ahead := self._ahead_on_machine.get(work):
            waits.append((ahead, _TURN))
        if ahead := self._ahead_in_bulker.get(work):
            waits += [(drain, WaitReason.BULKER) for drain in self.drains(ahead) or [ahead]]
        if fills := self.fills_after.get(work.index):
            waits += [(fill, WaitReason.FIRST_IN) for fill in fills]
        return waits

    def sequence(self, wanted: Sequence[Work] | None = None) -> list[Work]:
        """A topological order of the `wanted` works (all, by default) and their predecessors, by depth-first search.

        It keeps the given order where the arcs allow. Raises `InputError` on a cycle: the plan cannot finish.
        """
        placed: dict[Work, None] = {}
        for goal in self.works if wanted is None else wanted:
            if goal in placed:
                continue
            waits = self.waits(goal)
            for awaited, _ in waits:
                if awaited not in placed:
                    break
            else:  # as for nearly all works of a timed plan
                placed[goal] = None
                continue
            path = {goal: iter(waits)}
            while path:
                work = next(reversed(path))
                for awaited, _ in path[work]:
                    if awaited in path:
                        raise self._deadlock(list(path)[list(path).index(awaited) :])
                    if awaited not in placed:
                        path[awaited] = iter(self.waits(awaited))
                        break
                else:
                    placed[path.popitem()[0]] = None
        return list(placed)

    @cached_property
    def _ahead_on_machine(self) -> dict[Work, Work]:
        return {later: earlier for works in self.by_machine.values() for earlier, later in pairwise(works)}

    @cached_property
    def _ahead_in_bulker(self) -> dict[Work, Work]:
        return {later: earlier for fills in self.by_bulker.values() for earlier, later in pairwise(fills)}

    def _lead_pins(self, machine: str) -> None:
        """A changeover with a tool waits until its task is ready, so a pinned task is ready that much sooner."""
        for work, family, _ in self.successions(machine):
            if work and work.task.pinned and work.mode.needs.tools and (time := work.task.not_before):
                needed = self.shop.changeover_time(machine, family, work.operation.family)
                work.lead = time - self.shop.calendars[machine].retreat(time, needed)

    def _form_loads(self) -> None:
        """Join the works that follow each other on a machine under one load name. Done works join none."""

        def load_of(work: Work) -> object:
            is_done = work.commitment is not None and work.commitment.status == "done"
            if work.task.load and not is_done:
                return (work.task.load, work.has_begun)
            return work.index

        for works in self.by_machine.values():
            for load in (list(load) for _, load in groupby(works, load_of)):
                if len(load) > 1:
                    for work in load:
                        work.load = load

    def _is_stored_fifo(self, work: Work) -> bool:
        return work.mode.route.storage in self.shop.fifo_storages

    def _deadlock(self, cycle: list[Work]) -> InputError:
        pairs = pairwise([*cycle, cycle[0]])
        links = [dict(self.waits(work))[awaited].between(work, awaited) for work, awaited in pairs]
        return cannot_finish(links, cycle[0].task)


def cannot_finish(links: Sequence[str], task: Task) -> InputError:
    """The error for a deadlock, from a sentence for each wait in it."""
    if len(links) <= 12:
        shown = links
    else:
        shown = [*links[:6], f"({len(links) - 12} more)", *links[-6:]]
    message = f"The plan cannot finish: {'; '.join(shown)}. Change the order of these tasks, or their bulkers."
    return InputError(Problem(message, task.origin))


def group_runs(shop: Shop, tasks: Sequence[Task]) -> list[list[Task]]:
    """Each task on its own, but the rows of a run to stock together."""
    groups: dict[object, list[Task]] = {}
    for index, task in enumerate(tasks):
        key = (task.machine, task.order) if task.product in shop.stocked else index
        groups.setdefault(key, []).append(task)
    return list(groups.values())


def commitments_by_machine(shop: Shop) -> dict[str, list[Commitment]]:
    """In each machine's order. The rows of a run to stock have one commitment between them."""
    commitments = {id(commitment.task): commitment for commitment in shop.scenario.state.commitments}
    grouped = defaultdict(list)
    for rows in group_runs(shop, [commitment.task for commitment in commitments.values()]):
        grouped[rows[0].machine].append(commitments[id(rows[0])])
    return grouped


def _work_of(shop: Shop, index: int, rows: list[Task]) -> Work:
    if rows[0].product in shop.stocked:
        rows = _complete_run(shop, rows)
    operation = _operation(shop, rows[0])
    task = rows[0]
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


def with_single_machines(shop: Shop, plan: Plan) -> Plan:
    """The plan with a single machine in each row that names a work centre or outside processing.

    Such a row goes to the eligible machine that is free first. One that has none is left for the checker.
    """
    if all(task.machine in shop.machines for task in plan.tasks):
        return plan

    def work(task: Task) -> Hashable:
        """The rows of a run to stock stay together."""
        if task.product in shop.stocked:
            return (task.machine, task.order)
        return id(task)

    free = {name: shop.free_from(name) for name in shop.machines}
    chosen: dict[Hashable, str] = {}
    for task in plan.in_order():
        operation = shop.operation_of(task)
        if operation is None or work(task) in chosen or not (eligible := shop.eligible(task.machine, operation)):
            continue
        machine = min(eligible, key=free.__getitem__)
        chosen[work(task)] = machine
        quantity = operation.quantity if task.quantity is None else task.quantity
        free[machine] = max(free[machine], task.start or 0.0) + operation.modes[machine].nominal(quantity)
    return replace(
        plan, tasks=tuple(replace(task, machine=chosen.get(work(task), task.machine)) for task in plan.tasks)
    )
