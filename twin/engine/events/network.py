"""From a plan to the event driver's `Network`, and to its priority rule."""

import numpy as np

from twin.engine.arrays import NONE, Array, Plant, Schedule
from twin.engine.events import event_arrays as e
from twin.engine.events.event_arrays import Network
from twin.engine.packing.numbering import columns
from twin.engine.priority_rules import PriorityRule, RuleInputs, priority, rule_of
from twin.engine.sweep_driver import packed
from twin.model.dispatch_constraints import DispatchConstraints
from twin.model.execution import STRICT, Execution
from twin.model.graph import PlanGraph


class DispatchOptions:
    """The choices that a plan's execution leaves: each task on each machine that may take it.

    `pairs` lists them as works and machines, and `table` as OPTION records. `options` is what priority rules read of
    them.
    """

    def __init__(self, graph: PlanGraph) -> None:
        self.graph = graph
        self.constraints = DispatchConstraints(graph)
        self._packed = packed(graph.shop)
        names = self._packed.names
        plant = self._packed.plant()
        is_strict = graph.plan.execution.mode == STRICT
        self.pairs = [
            (work, name) for work in graph.works if not is_strict for name in self.constraints.machines[work.index]
        ]
        members = [(member, name) for work, name in self.pairs for member in self.constraints.blocks[work.index]]
        sizes = np.array([len(self.constraints.blocks[work.index]) for work, _ in self.pairs], int)
        self._first = first = sizes.cumsum() - sizes  # of each option's rolling lot, among the members
        task = np.array([work.index for work, _ in members], np.int32)
        operation = np.array([work.operation.index for work, _ in members], np.int32)
        mode = np.array([names.mode(work.operation, name) for work, name in members], np.int32)
        quantity = np.array([work.quantity for work, _ in members], float)
        run_due = [work.task.end or 0.0 for work, _ in members]
        self.options = RuleInputs(graph.shop, plant, task, operation, mode, quantity, run_due)
        fields = {
            "task": task[first],
            "mode": mode[first],
            "machine": plant.modes["machine"][mode[first]],
            "family": plant.operations["family"][operation[first]],
            "takes": self.options.takes[first],
            "hold": [self.constraints.hold(work) for work, _ in self.pairs],
        }
        self.table = columns(e.OPTION, first.size, fields)

    def rule(self, execution: Execution) -> PriorityRule:
        """A rolling lot ranks as the most urgent of its tasks."""
        rule = rule_of(execution, self.options, self._packed.plant())
        if self._first.size == rule.cost.size:
            return rule
        cost, latest_start, rank = (
            np.minimum.reduceat(term, self._first) for term in (rule.cost, rule.latest_start, rule.rank)
        )
        return rule._replace(cost=cost, latest_start=latest_start, rank=rank)


class PlanRanking:
    """The plan's priority rule as a `Ranking` for the SimPy twin, so that both engines rank alike."""

    def __init__(self, choices: DispatchOptions) -> None:
        rule = choices.rule(choices.graph.plan.execution)
        self.constraints = choices.constraints
        self.margin = rule.margin
        self.ready_first = rule.ready_first
        self._rule = rule
        self._calendars = choices.graph.shop.calendars
        terms = zip(rule.cost.tolist(), rule.latest_start.tolist(), rule.rank.tolist(), strict=True)
        self._terms = {(work.index, name): own for (work, name), own in zip(choices.pairs, terms, strict=True)}
        self._open_minutes: dict[str, tuple[float, float]] = {}  # by machine: a time, and the open time until it

    def priority(self, work: int, machine: str, changeover: float, early: float, now: float) -> tuple[float, int]:
        cost, latest_start, rank = self._terms[work, machine]
        if self._rule.in_open_time:
            time, minutes = self._open_minutes.get(machine, (0.0, 0.0))
            if time != now:
                minutes = self._calendars[machine].open_time(0.0, now)
                self._open_minutes[machine] = now, minutes
            now = minutes
        return priority(self._rule, cost, latest_start, now, changeover, early), rank


class NetworkPacker:
    """Builds a plan's `Network`: its nodes and links, and the state in which every replication begins."""

    def __init__(self, choices: DispatchOptions, plant: Plant, planned: Schedule) -> None:
        self._graph = choices.graph
        self._constraints = choices.constraints
        self._options = choices.table
        self._plant = plant
        self._planned = planned
        self._size = len(self._graph.works)
        self._is_strict = self._graph.plan.execution.mode == STRICT
        self._links = self._all_links()

    def network(self) -> Network:
        links_out = self._links[np.argsort(self._links["source"], kind="stable")]
        nodes = self._nodes(links_out)
        tasks = self._initial_tasks(nodes)
        machines = self._initial_machines(nodes)
        policy = np.zeros(1, e.POLICY)
        return Network(policy, self._planned, nodes, self._links, links_out, self._options, tasks, machines)

    def _all_links(self) -> Array:
        rows = []
        for work, links in zip(self._graph.works, self._constraints.links, strict=True):
            rows += [(link.other.index, work.index, link.at_start, link.rests, False) for link in links]
            is_done = work.commitment is not None and work.commitment.status == "done"
            if self._graph.has_overlap and not is_done:
                rows += [(source.index, work.index, False, True, True) for source in self._graph.sources(work)]
        return np.array(rows, e.LINK)

    def _nodes(self, links_out: Array) -> Array:
        nodes = np.zeros(self._size, e.NODE)
        every = np.arange(self._size)
        for name, owners in (
            ("in", self._links["target"]),
            ("out", links_out["source"]),
            ("option", self._options["task"]),
        ):
            nodes[f"first_{name}"] = np.searchsorted(owners, every)
            nodes[f"last_{name}"] = np.searchsorted(owners, every, "right")
        nodes["family"] = self._plant.operations["family"][self._planned.tasks["operation"]]
        nodes["forecast_end"] = [work.task.end or 0.0 for work in self._graph.works]
        nodes["rank"] = self._graph.ranks if self._graph.shop.has_needs else every
        nodes["block_end"] = every
        nodes["bound"] = self._is_strict
        nodes["bound"][[work.index for works in self._constraints.bound.values() for work in works]] = True
        for first, block in self._constraints.blocks.items():
            if len(block) > 1:
                nodes["block_end"][first] = block[-1].index
                for work in block:
                    nodes["inside"][work.index] = sum(
                        link.other in block for link in self._constraints.links[work.index]
                    )
        return nodes

    def _initial_tasks(self, nodes: Array) -> Array:
        planned = self._planned.tasks
        to_end = self._links["to_end"]
        waits = np.bincount(self._links["target"][~to_end], minlength=self._size)
        fields: dict[str, Array] = {
            "status": np.where(nodes["bound"], e.BOUND, e.OPEN),
            "mode": planned["mode"],
            "machine": planned["machine"],
            "missing": waits,
            "unstarted": waits,
            "missing_end": np.bincount(self._links["target"][to_end], minlength=self._size),
            "ready": np.maximum(
                self._plant.operations["earliest_release"][planned["operation"]], planned["not_before"]
            ),
            "expected": np.full(self._size, np.inf),
        }
        for work in self._graph.works:
            if work.load:
                fields["ready"][work.index] = max(
                    work.not_before, *(one.operation.earliest_release for one in work.load)
                )
        tasks = columns(e.TASK_STATE, self._size + self._plant.machines.size, fields)
        for end, works in enumerate(self._graph.by_machine.values(), self._size):
            ring = np.array([end, *(work.index for work in works)])
            tasks["next"][ring] = np.roll(ring, -1)
            tasks["previous"][ring] = np.roll(ring, 1)
        return tasks

    def _initial_machines(self, nodes: Array) -> Array:
        options = np.bincount(self._options["machine"], minlength=self._plant.machines.size)
        bound = [
            [work.index for work in works if nodes["bound"][work.index]] for works in self._graph.by_machine.values()
        ]
        fields = {
            "task": np.full(options.size, NONE),
            "family": self._plant.machines["family"],
            "left": options,
            "first_queued": options.cumsum() - options,
            "last_assigned": [own[-1] if own else end for end, own in enumerate(bound, self._size)],
            "bound": list(map(len, bound)),
            "cycle": [
                0.0 if row.max_cycle is None else self._graph.cycle(name)
                for name, row in self._graph.shop.machines.items()
            ],
        }
        return columns(e.MACHINE_STATE, options.size, fields)
