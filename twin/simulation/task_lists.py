"""Each machine's list of tasks as flexible and live execution change it. A list always stays one that could be run."""

from dataclasses import replace
from itertools import pairwise

from twin.model.dispatch_constraints import DispatchConstraints
from twin.model.graph import PlanGraph, Work
from twin.model.rows import IDLE

CYCLE_ROUNDING = 1e-6  # minutes


class TaskLists:
    """By machine: the works that it has `taken` so far, those `assigned` to it next, and the `rest` of its list.

    Assigned works are bound to their machine, or else were `passed` to it by another one.
    """

    def __init__(self, graph: PlanGraph, constraints: DispatchConstraints) -> None:
        self._planned = graph
        self._shop = graph.shop
        self._constraints = constraints
        self.works = graph.works[:]  # each on the machine whose list it is on
        self.taken: dict[str, list[Work]] = {name: [] for name in graph.by_machine}
        self.assigned = {name: own[:] for name, own in constraints.bound.items()}
        self.rest = {name: own[len(self.assigned[name]) :] for name, own in graph.by_machine.items()}
        self.passed: set[int] = set()

    def family(self, machine: str) -> str:
        """What the machine is set up for, or is changing over to."""
        taken = self.taken[machine]
        if taken:
            return taken[-1].operation.family
        return self._shop.machines[machine].first_family

    def is_next(self, index: int, machine: str) -> bool:
        return bool(self.rest[machine]) and self.rest[machine][0].index == index

    def can_assign(self, index: int, machine: str) -> bool:
        """Whether both lists would still need no forbidden changeover, and get no further over their `max_cycle`."""
        home = self.works[index].machine
        rows = self._shop.machines[machine], self._shop.machines[home]
        if not self._shop.changeovers.forbids_any and all(row.max_cycle is None for row in rows):
            return True
        block = self._block(index)
        if not self._is_feasible(machine, [*block, *(work for work in self.rest[machine] if work not in block)]):
            return False
        return home == machine or self._is_feasible(home, [work for work in self.rest[home] if work not in block])

    def assign(self, index: int, machine: str, passed: bool = False) -> None:
        """Put the task, with the rest of its rolling lot, behind what the machine is assigned already."""
        for work in self._block(index):
            self.rest[work.machine].remove(work)
            if machine != work.machine:
                rows = tuple(replace(row, machine=machine) for row in work.rows)
                self.works[work.index] = replace(work, rows=rows, mode=work.operation.modes[machine])
            self.assigned[machine].append(self.works[work.index])
        if passed:
            self.passed.add(index)

    def take(self, machine: str) -> Work:
        """Move the machine's first assigned work to those taken, and return it."""
        work = self.assigned[machine].pop(0)
        self.passed.discard(work.index)
        self.taken[machine].append(work)
        return work

    def give_up_passed(self, machine: str) -> None:
        """Unassign what was passed to the machine. It stays on that machine's list, and any machine may take it."""
        assigned = self.assigned[machine]
        while assigned and assigned[-1].index in self.passed:
            self.passed.remove(assigned[-1].index)
            self.rest[machine].insert(0, assigned.pop())

    def carried_out(self) -> PlanGraph:
        """The graph with each work, under its own index, on the machine and in the turn in which it was done."""
        planned = self._planned
        done = PlanGraph(self._shop, replace(planned.plan, tasks=()))
        done.works = self.works
        done.by_machine = self.taken
        done.by_operation.update({key: self._current(works) for key, works in planned.by_operation.items()})
        done.by_bulker.update({key: self._current(works) for key, works in planned.by_bulker.items()})
        return done

    def _current(self, works: list[Work]) -> list[Work]:
        return [self.works[work.index] for work in works]

    def _block(self, index: int) -> list[Work]:
        return self._current(self._constraints.blocks[index])

    def _is_feasible(self, machine: str, rest: list[Work]) -> bool:
        """Whether this `rest` would need no forbidden changeover, and put the machine no further over `max_cycle`."""
        ahead = [*self.taken[machine], *self.assigned[machine]]
        to_come = self._successions(machine, [*ahead, *rest])[len(ahead) :]
        if any(self._shop.changeovers.forbids(machine, *pair) for pair in to_come):
            return False
        limit = self._shop.machines[machine].max_cycle
        if limit is None:
            return True
        so_far = self._cycle(machine, [*ahead, *self.rest[machine]])
        return self._cycle(machine, [*ahead, *rest]) <= max(limit, so_far) + CYCLE_ROUNDING

    def _successions(self, machine: str, works: list[Work]) -> list[tuple[str, str]]:
        families = [self._shop.machines[machine].first_family, *(work.operation.family for work in works), IDLE]
        return list(pairwise(families)) if works else []

    def _cycle(self, machine: str, works: list[Work]) -> float:
        setup = self._shop.machines[machine].setup_time.mean
        running = sum(work.operation.modes[machine].nominal(work.quantity) + setup for work in works)
        changing = sum(self._shop.changeovers.minutes(machine, *pair) for pair in self._successions(machine, works))
        return running + changing
