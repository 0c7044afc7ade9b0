"""From a schedule to the rows of a plan."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from policies.lot_sizing.lot_data import LotSchedule, LotSizingData, Run
from twin.model.plan import Plan, Task
from twin.model.policy import Proposal
from twin.model.sentences import listed
from twin.studies.checking import forecast

MOST_NAMED = 5


def proposal_of(
    data: LotSizingData, schedule: LotSchedule, history: Sequence[tuple[float, int, float]] = ()
) -> Proposal:
    if data.shop.has_changeover_crews or data.shop.has_needs:
        schedule = _despite_queues(data, schedule)
    return Proposal(plan_of(data, schedule), tuple(_notes(data, schedule)), tuple(history))


def plan_of(data: LotSizingData, schedule: LotSchedule) -> Plan:
    """The base plan, timed, with the runs in its gaps, untimed."""
    added: dict[tuple[str, Task | None], list[Task]] = defaultdict(list)
    for (slot, batch), name in _names(data, schedule).items():
        segment = data.segments[data.segment_of[slot]]
        extruder = data.extruders[slot]
        for index in batch:
            product = data.ledger.products[index].product
            quantity = extruder.rates[index] * schedule.lengths[slot, batch]
            row = Task(
                segment.machine,
                name,
                extruder.steps[index],
                product,
                round(quantity, 9),
                not_before=data.slots[slot].start,
            )
            added[segment.machine, segment.follows].append(row)
    tasks = [row for (_, follows), rows in added.items() if follows is None for row in rows]
    for work in data.free_time.graph.works:
        tasks += [*work.rows, *added.pop((work.machine, work.rows[-1]), ())]
    return Plan(tuple(tasks), tuple(data.ledger.shipments(schedule.shipped)))


def _names(data: LotSizingData, schedule: LotSchedule) -> dict[Run, str]:
    """Each machine's runs in order, named after their machine and day."""
    taken = {task.order for task in data.free_time.base.tasks} | set(data.shop.orders)
    names = {}
    for slot, place in enumerate(data.slots):
        stem = f"{place.machine} {data.ledger.dates[data.periods[slot]]:%m-%d} run"
        for batch in schedule.layout[slot]:
            names[slot, batch] = next(name for number in count(1) if (name := f"{stem} {number}") not in taken)
            taken.add(names[slot, batch])
    return names


def _despite_queues(data: LotSizingData, schedule: LotSchedule) -> LotSchedule:
    """The schedule less the runs that waits for crews push past their day, for as long as that breaks a limit."""
    while True:
        timed, broken = forecast(data.scenario, plan_of(data, schedule))
        ends = {task.order: task.end or 0.0 for task in timed.tasks}
        late = [
            (ends[name], run)
            for run, name in _names(data, schedule).items()
            if ends[name] > data.ledger.ends[data.periods[run[0]]]
        ]
        if not late or not any(problem.severity == "limit" for problem in broken):
            return schedule
        schedule = _without(data, schedule, min(late)[1])


def _without(data: LotSizingData, schedule: LotSchedule, run: Run) -> LotSchedule:
    """Less this run, and as many of the machine's last as it takes to leave no forbidden changeover."""
    segment = data.segments[data.segment_of[run[0]]]
    layout = [list(batches) for batches in schedule.layout]
    layout[run[0]].remove(run[1])
    while data.overheads(segment, layout)[1] == math.inf:
        next(layout[slot] for slot in reversed(segment.slots) if layout[slot]).pop()
    lengths = {(slot, batch): minutes for (slot, batch), minutes in schedule.lengths.items() if batch in layout[slot]}
    return replace(schedule, layout=tuple(map(tuple, layout)), lengths=lengths)


def _notes(data: LotSizingData, schedule: LotSchedule) -> Iterator[str]:
    if ignored := data.prices.ignored:
        yield f"Runs to stock are planned for demand, profit and changeovers, not for {', '.join(ignored)}."
    short = [data.ledger.products[it].product for it in np.flatnonzero((data.stock(schedule) < -1e-6).any(axis=1))]
    if short:
        yield f"Even at mean times, some demand is carried as backlog: {listed(short, MOST_NAMED)}."
