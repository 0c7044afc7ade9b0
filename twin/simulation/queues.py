"""Each machine's ranked queue, as it stands when that machine next chooses."""

from functools import cmp_to_key, partial

from twin.model.graph import PlanGraph
from twin.simulation.dispatching import Candidate, DispatchedMachine, Dispatcher, Ranking
from twin.simulation.draws import Nominal
from twin.simulation.floor import Floor
from twin.simulation.run import run_floor


def first_queues(graph: PlanGraph, ranking: Ranking) -> dict[str, list[int]]:
    """By machine, at nominal times: the index of the work that it takes next, then of the others that it could take."""
    floor = Floor(graph, Nominal(), with_log=False)
    dispatcher = floor.observer = _Recorder(floor, ranking)
    run_floor(floor, partial(DispatchedMachine, dispatcher=dispatcher), [dispatcher])
    return dispatcher.queues


class _Recorder(Dispatcher):
    def __init__(self, floor: Floor, ranking: Ranking) -> None:
        super().__init__(floor, ranking)
        self.queues: dict[str, list[int]] = {}

    def _take(self, machine: str) -> None:
        assigned = self.lists.assigned[machine]
        if machine not in self.queues and not assigned[0].has_begun:
            first = [work.index for work in assigned]
            others = (index for index in sorted(self._waiting[machine] - self.lists.passed) if index not in first)
            candidates = [one for index in others if (one := self._candidate(index, machine))]
            ranked = sorted(candidates, key=cmp_to_key(_compare))
            self.queues[machine] = first + [one.work for one in ranked if self._may_take(one.work, machine)]
        super()._take(machine)


def _compare(one: Candidate, other: Candidate) -> int:
    return -1 if one.beats(other) else 1
