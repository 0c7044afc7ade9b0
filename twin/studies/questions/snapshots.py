"""Cutting the floor's report out of a run."""

from dataclasses import replace

from twin.analysis.past import RunHistory
from twin.model.errors import InputError
from twin.model.graph import Work
from twin.model.reports import Report, Snapshot
from twin.simulation import record as states
from twin.studies.simulating import Simulation, replicator_of


def snapshot(simulation: Simulation, now: float, replication: int | None = None) -> Snapshot:
    """The floor at `now` in one replication, or else in the nominal run."""
    if not simulation.scenario.state.now <= now < float("inf"):
        raise InputError("That time is before the run starts. Give a later one.")
    graph, record = replicator_of(simulation).simulate(simulation.seed, replication, with_log=True)
    past = RunHistory(graph, record, now)
    reports = []
    for work in sorted(graph.works, key=lambda work: record.start[work.index]):
        start = record.start[work.index]
        end = record.end[work.index]
        status = past.status(work)
        for row in work.rows if status else ():
            machine = graph.shop.listed_name(work.machine)
            product = row.product or (work.operation.product if graph.shop.scenario.components else None)
            report = Report("done", machine, row.order, row.step, product, row.quantity, bulker=row.bulker)
            if status == "changeover":
                reports.append(replace(report, status=status, share_done=past.true_share(work, states.CHANGEOVER)))
            elif status == "running":
                reports.append(_running(replace(report, start=start), work, past.true_share(work, states.RUNNING), end))
            else:
                reports.append(_over(replace(report, start=start, end=end), work))
    for name, machine_row in graph.shop.machines.items():
        if stop := past.stop(name):
            reports.append(Report("down", name, until=stop[-1].end, worked=past.worked(name)))
        elif machine_row.stops and replication is not None:
            reports.append(Report("up", name, worked=past.worked(name)))
    reported = simulation.scenario.state
    for outage in reported.reports:  # those that lay ahead of the run's own floor are closures, and not in its log
        if outage.status == "down" and (outage.start or 0.0) > reported.now and (outage.until or outage.end or 0) > now:
            reports.append(outage)
    return Snapshot(now, tuple(reports))


def _over(report: Report, work: Work) -> Report:
    if work.commitment and work.commitment.paused:
        report = replace(report, status="paused", quantity=None, quantity_done=report.quantity)
    return replace(report, closed=bool(work.commitment and work.commitment.closed))


def _running(report: Report, work: Work, share: float, end: float) -> Report:
    """Pieces come once a task's fixed time is over. Until then, its progress is a share."""
    report = replace(report, status="running", closed=bool(work.commitment and work.commitment.closed))
    if work.commitment and work.commitment.takes is not None:
        report = replace(report, end=end)
    fixed = work.mode.time.mean
    per_unit = work.mode.time_per_unit.mean
    if work.operation.order is None or not (fixed and per_unit):
        made = share * (report.quantity or 0.0)
    else:
        made = min((share * work.nominal - fixed) / per_unit, work.quantity)
    if made > 0:
        return replace(report, quantity_done=made)
    return replace(report, share_done=share)
