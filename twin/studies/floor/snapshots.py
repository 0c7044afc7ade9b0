"""Cutting the floor's report out of a run."""

from twin.model.errors import InputError
from twin.simulation import record as states
from twin.studies.floor.past import Past
from twin.studies.floor.reports import Report, Snapshot
from twin.studies.simulating import Simulation, replicator_of


def snapshot(simulation: Simulation, now: float, replication: int | None = None) -> Snapshot:
    """The floor at `now` in one replication, or else in the nominal run."""
    if not simulation.scenario.state.now <= now < float("inf"):
        raise InputError("That time is before the run starts. Give a later one.")
    graph, record = replicator_of(simulation).live(simulation.seed, replication, with_log=True)
    past, reports = Past(graph, record, now), []
    for work in sorted(graph.works, key=lambda work: record.start[work.index]):
        if status := past.status(work):
            share = past.true_share(work, states.RUNNING if status == "running" else states.CHANGEOVER)
            reports += [
                Report(
                    status, work.machine, row.order, row.step, row.product, row.quantity,
                    share * (row.quantity or 0.0) if status == "running" else None,
                    share if status == "changeover" else None,
                    None if status == "changeover" else record.start[work.index],
                    record.end[work.index] if status == "done" else None,
                    row.bulker,
                )
                for row in work.rows
            ]  # fmt: skip
    for name, machine in graph.shop.machines.items():
        if stop := past.stop(name):
            reports.append(Report("down", name, until=stop[-1].end, worked=past.worked(name)))
        elif machine.stops and replication is not None:
            reports.append(Report("up", name, worked=past.worked(name)))
    return Snapshot(now, tuple(reports))
