"""What should each machine take next?"""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from twin.analysis.ways import ASKS
from twin.model.errors import InputError, suggest
from twin.model.graph import PlanGraph, Work
from twin.model.plan import Plan
from twin.model.policy import Policy
from twin.model.scenario import Scenario
from twin.simulation.dispatcher import first_queues
from twin.simulation.record import RunRecord
from twin.studies.checking import checked_shop
from twin.studies.questions.basis import QuestionOptions, records
from twin.studies.replicating import Replicator
from twin.studies.sampling import Progress

COLUMNS = ["machine", "rank", "status", "order", "product", "step", "quantity", "due", "start", "expected_on"]
USUAL_LENGTH = 5


@dataclass(frozen=True)
class NextUp:
    """Each machine's queue at `now`, in `queues`.

    Rank 0 is `running`. Rank 1 is what the machine takes `next`, and an `alternative` is what it could take instead,
    best first. Tasks that come `later` follow as they are forecast. `start` and `expected_on` are the forecast at mean
    times, so an alternative may be expected on another machine.
    """

    scenario: Scenario = field(repr=False)
    plan: Plan = field(repr=False)
    now: float
    queues: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        return f"Under {self.plan.execution.mode} execution, the floor has to {ASKS[self.plan.execution.mode]}."

    def to_dict(self) -> dict[str, Any]:
        parts = {"execution": self.plan.execution.mode, "now": self.now, "text": self.text, "notes": list(self.notes)}
        return parts | {"queues": records(self.queues)}


def next_up(
    scenario: Scenario,
    plan: Plan | None = None,
    machine: str | None = None,
    *,
    length: int = USUAL_LENGTH,
    policy: str | Policy = "ga",
    seconds: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    execution: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> NextUp:
    """The first `length` tasks in each machine's queue, or in one machine's, from the floor as the scenario has it."""
    if length < 1:
        raise InputError(f"length is {length}. Ask for 1 task or more.")
    machines = checked_shop(scenario).machines
    if machine is not None and machine not in machines:
        raise InputError(f'"{machine}" is not a machine. {suggest(machine, machines)}')
    options = QuestionOptions.from_keywords(
        plan,
        policy=policy,
        seconds=seconds,
        generations=generations,
        seed=seed,
        execution=execution,
        workers=workers,
        progress=progress,
        cancel=cancel,
    )
    scenario, plan, notes = options.start(scenario, plan)
    queues = queue_frame(Replicator(scenario, plan), length)
    if machine is not None:
        queues = queues[queues["machine"] == machine].reset_index(drop=True)
    return NextUp(scenario, plan, scenario.state.now, queues, (*scenario.state.notes, *notes))


def queue_frame(replicator: Replicator, length: int = USUAL_LENGTH) -> pd.DataFrame:
    graph, record = replicator.simulate(0, None)
    ranked = {} if replicator.is_strict else first_queues(replicator.graph, replicator.ranking)
    rows = [
        _row(graph, record, machine, *entry)
        for machine in graph.by_machine
        for entry in _queue(graph, machine, ranked.get(machine, []), length)
    ]
    return pd.DataFrame(rows, columns=COLUMNS).astype({"due": float})


def _queue(graph: PlanGraph, machine: str, ranked: list[int], length: int) -> Iterator[tuple[int, str, Work]]:
    works = graph.by_machine[machine]
    yield from ((0, "running", work) for work in works if work.commitment and work.commitment.status == "running")
    forecast = [work.index for work in works if not work.has_begun]
    for rank, index in enumerate(list(dict.fromkeys([*ranked, *forecast]))[:length], 1):
        if rank == 1:
            status = "next"
        elif index in ranked:
            status = "alternative"
        else:
            status = "later"
        yield rank, status, graph.works[index]


def _row(graph: PlanGraph, record: RunRecord, machine: str, rank: int, status: str, work: Work) -> tuple[Any, ...]:
    order = work.operation.order
    due = np.nan if order is None or order.due is None else graph.shop.due(order)
    product = " + ".join(row.product or work.operation.product for row in work.rows)
    quantity = sum(row.quantity or 0.0 for row in work.rows)
    task = (work.task.order, product, work.task.step, quantity, due)
    return machine, rank, status, *task, round(record.start[work.index], 6), work.machine
