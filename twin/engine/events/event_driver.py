"""Running the event driver from Python: a plan in, KPIs and completions out."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from twin.engine import arrays as a
from twin.engine.arrays import Array, Plant, Run, Schedule
from twin.engine.events import event_arrays as e
from twin.engine.events.event_arrays import FloorArrays, Network
from twin.engine.events.event_loop import run_lanes
from twin.engine.events.network import DispatchOptions, NetworkPacker
from twin.engine.kpis import ALL
from twin.engine.packing import new_run, schedule_of
from twin.engine.packing.numbering import records
from twin.engine.priority_rules import PriorityRule
from twin.engine.staffing import most_portions
from twin.engine.sweep_driver import horizon, packed
from twin.model.execution import STRICT, Execution
from twin.model.plan import Plan

NOMINAL_TASK = np.dtype([("operation", "i4"), ("choice", "i4"), ("start", "f8")])


class EventDriver:
    """Simulates one plan, whose bulkers are assigned, under any execution and with crews.

    The rows of a run's times are by the index of the work. Threads may share one driver, each with its own run.
    """

    def __init__(self, choices: DispatchOptions) -> None:
        self._choices = choices
        self._graph = choices.graph
        self._shop = packed(self._graph.shop)
        self.works = self._graph.works
        self._longest_rest = self.plant.modes["min_wait"].max(initial=0.0)
        self._network = NetworkPacker(choices, self.plant, self._schedule()).network()
        self._ready = self._network.initial_tasks["ready"][: len(self.works)].copy()

    @property
    def plant(self) -> Plant:
        return self._shop.plant()

    def new_run(self, lane_kind: int, seeds: Array = None) -> Run:
        return new_run(self.plant, len(self.works), lane_kind, seeds)

    def simulate(self, run: Run, execution: Execution | None = None, wanted: Array = ALL) -> Run:
        """Simulate the plan in each of the run's lanes, and measure the `wanted` KPIs.

        A search may try another `execution` of the same mode.
        """
        self._simulate(run, execution, wanted)
        return run

    def hold_back(self, until: Array) -> None:
        """In later runs, no work starts before its time in `until`. Not safe among threads."""
        self._network.initial_tasks["ready"][: until.size] = np.maximum(self._ready, until)

    def carried_out(self, execution: Execution | None = None) -> Plan:
        """The nominal run as a strict plan: each task with its machine and its times, in order of start."""
        states = self._simulate(self.new_run(a.NOMINAL), execution, ALL).tasks[: len(self.works)]
        machines = list(self._graph.shop.machines)
        start = states["start"].round(8)
        end = states["end"].round(8)
        tasks = [
            replace(row, machine=machines[states["machine"][index]], start=float(start[index]), end=float(end[index]))
            for index in np.lexsort((states["turn"], end, start))
            for row in self.works[index].rows
        ]
        return replace(self._graph.plan, tasks=tuple(tasks), execution=Execution())

    def nominal_tasks(self, execution: Execution) -> Array:
        """By work, in the nominal run: its operation, which of that one's modes it got, and its start."""
        states = self._simulate(self.new_run(a.NOMINAL), execution, ALL).tasks[: len(self.works)]
        operation = self._network.planned.tasks["operation"]
        choice = states["mode"] - self.plant.operations["first_mode"][operation]
        return np.rec.fromarrays([operation, choice, states["start"]], dtype=NOMINAL_TASK)

    @property
    def lists_matter(self) -> bool:
        """Whether the machines' lists limit what a live machine may take, beyond lots and the turns at bulkers."""
        has_min_products = bool(self.plant.machines["min_products"].any())
        return (
            has_min_products
            or bool(self._policy(self._graph.plan.execution)["constrained"][0])
            or bool(self._graph.shop.stocked)
        )

    def _simulate(self, results: Run, execution: Execution | None, wanted: Array) -> FloorArrays:
        """Fill `results`. If a replication outlasts the calendars, they are extended and all lanes run again."""
        rule = self._rule if execution is None else self._choices.rule(execution)
        network = self._network._replace(policy=self._policy(execution or self._graph.plan.execution))
        while True:
            floor = self._new_floor(network, results)
            until = horizon(floor.plant) - self._longest_rest
            run_lanes(floor, rule, wanted, until)
            if floor.clock["unfinished"][0]:
                raise RuntimeError("The event driver stopped with tasks left to do.")
            if (reach := float(floor.clock["reach"][0])) < until:
                return floor
            self._shop.plant(reach + self._longest_rest)

    @cached_property
    def _rule(self) -> PriorityRule:
        return self._choices.rule(self._graph.plan.execution)

    def _policy(self, execution: Execution) -> Array:
        plant = self.plant
        nodes = self._network.nodes
        means = np.append(plant.distributions["mean"], 0.0)  # the last stands for none
        longest_changeover = means[plant.changeovers["time"]].max() + means[plant.machines["setup"]].max()
        has_limits = plant.changeovers["forbidden"].any() or np.isfinite(plant.machines["max_cycle"]).any()
        has_lots = (nodes["block_end"] > np.arange(nodes.size)).any()
        fields = {
            "patience": e.NO_PATIENCE if execution.patience is None else execution.patience,
            "notice": 0.0 if execution.patience is None else execution.patience + longest_changeover,
            "tolerance": execution.tolerance or 0.0,
            "strict": execution.mode == STRICT,
            "follows_forecast": execution.follows_forecast,
            "has_limits": has_limits,
            "constrained": execution.mode != STRICT and (has_limits or has_lots or self._choices.table["hold"].any()),
        }
        return records(e.POLICY, [fields])

    def _schedule(self) -> Schedule:
        return schedule_of(self._shop.names, self.plant, self.works, self._graph.plan.shipments)

    def _new_floor(self, network: Network, results: Run) -> FloorArrays:
        plant = self.plant
        return FloorArrays(
            plant=plant,
            network=network,
            clock=np.zeros(1, e.CLOCK),
            tasks=network.initial_tasks.copy(),
            machines=network.initial_machines.copy(),
            crews=np.zeros(plant.crews.size, e.CREW_STATE),
            tools=plant.tools.copy(),
            waiting=np.zeros(plant.machines.size, np.int32),
            staffed_by=np.zeros((plant.machines.size, most_portions(plant)), np.int32),
            spare=np.zeros(plant.crews.size),
            queues=np.zeros(network.options.size, np.int32),
            timers=_timers(plant.machines.size),
            arrivals=_timers(len(self.works)),
            carried_out=Schedule(*(array.copy() for array in network.planned)),
            run=new_run(plant, len(self.works), a.SAMPLED, np.zeros(1, np.uint64)),
            results=results,
        )


def _timers(owners: int) -> Array:
    """A tournament tree with a leaf for each owner, and no timer set."""
    leaves = 2 ** max(owners - 1, 1).bit_length()
    tree = np.zeros(2 * leaves, e.TIMER)
    tree["time"] = np.inf
    tree["owner"][leaves:] = np.arange(leaves)
    return tree
