"""Plan against actual for one published version, and when each order of any version was completed."""

import math
from dataclasses import replace

import pandas as pd

import twin
from dashboards.jobs import Job
from dashboards.planning import Booking
from dashboards.planning.bookings import floor_after, still_known
from dashboards.planning.lineage import booked_in
from dashboards.store import Outcome, Version
from dashboards.store.codecs import decode_plan
from dashboards.work.inputs import sampling_of, stored_scenario
from scenarios.states import state_from_rows, state_rows
from twin.analysis.adherence import Adherence
from twin.model.plan import Plan
from twin.model.reports import Report, Snapshot
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.floor.starting import from_floor

DELIVERY_COLUMNS = ["order", "product", "due", "completed", "is_complete", "version"]


def perform(job: Job) -> Outcome:
    """The job's plant is the floor as of now, under the version `latest`. `earlier` is a run to go on from."""
    asked = job.request.parameters
    versions = [one for one in reversed(job.store.boards.versions(asked["board"])) if one.number <= asked["latest"]]
    result: dict[str, object] = {"tracking": None}
    tables = {"deliveries": _deliveries(job, versions)}
    version = versions[asked["version"] - 1]
    scenario = stored_scenario(job, version.plant)
    floor, gone = _floor_at_its_end(job, versions, version)
    if floor != Snapshot.of(scenario.floor):
        tracking = twin.track(scenario, _plan(job, version), floor, **sampling_of(job))
        tasks = tracking.tasks
        tracking = replace(tracking, tasks=tasks[~(tasks["order"].isin(gone) & tasks["start"].isna())])
        result["tracking"] = {
            name: part for name, part in tracking.to_dict().items() if name not in ("effect", "tasks")
        }
        tables["tasks"] = tracking.tasks
    return Outcome(result, tables)


def _plan(job: Job, version: Version) -> Plan:
    """The version's plan, with the floor that it was made from."""
    floor = stored_scenario(job, version.plant).floor
    return replace(decode_plan(job.store.file(version.run, "0/plan")), floor=floor)


def _booked_under(job: Job, versions: list[Version], version: Version) -> Snapshot:
    """The version's floor, with the bookings that came before the next version."""
    following = job.request.plant
    if version.number < len(versions):
        following = versions[version.number].plant
    last = booked_in(job.store.tables(following or ""))
    later = job.store.boards.bookings(version.board, booked_in(job.store.tables(version.plant)))
    scenario = stored_scenario(job, version.plant)
    bookings = [Booking.from_dict(one.content) for one in later if one.number <= last]
    return still_known(scenario, floor_after(scenario, bookings))


def _floor_at_its_end(job: Job, versions: list[Version], version: Version) -> tuple[Snapshot, set[str]]:
    """The next version's floor may have come with an export. Also the orders that had left the book by then."""
    own = _booked_under(job, versions, version)
    if version.number == len(versions):
        return own, set()
    scenario = stored_scenario(job, version.plant)
    following = stored_scenario(job, versions[version.number].plant)
    gone = shop_of(scenario).operations_by_order.keys() - shop_of(following).orders.keys()
    if not following.floor:
        return own, gone
    later = still_known(scenario, state_from_rows(state_rows(Snapshot.of(following.floor), following), scenario))
    known = {*(task.order for task in _plan(job, version).tasks), None} - gone
    reports = [one for one in later.reports if one.order in known]
    reports += [one for one in own.reports if one.order in gone]
    reports += [Report("done", order=name) for name in sorted(gone)]  # so that they hold no machine
    return Snapshot(max(later.now, own.now), tuple(reports)), gone


def _deliveries(job: Job, versions: list[Version]) -> pd.DataFrame:
    """A row per order, from the last version that has it. Times are Unix seconds, as versions' clocks differ."""
    rows = {}
    first = 1
    if earlier := job.request.parameters["earlier"]:
        first = job.store.run(earlier).request.parameters["latest"]  # those before it had ended, and stay as they were
        rows = {row[0]: tuple(row) for row in job.store.table(earlier, "deliveries").itertuples(index=False)}
    for done, version in enumerate(versions[first - 1 :]):
        job.progress("Reading the bookings", done / (len(versions) - first + 1))
        scenario = stored_scenario(job, version.plant)
        completions = _completions(scenario, _plan(job, version), _booked_under(job, versions, version))
        for name, completed in completions.items():
            order = shop_of(scenario).orders[name]
            times = (_seconds(scenario, order.due), _seconds(scenario, completed))
            rows[name] = (name, order.product, *times, completed is not None, version.number)
    return pd.DataFrame(rows.values(), columns=DELIVERY_COLUMNS).astype({"due": float, "completed": float})


def _completions(scenario: Scenario, plan: Plan, floor: Snapshot) -> dict[str, float | None]:
    """When each order's last steps ended: None while one is open, and not a number if nobody said when."""
    if floor.reports:
        bookings = from_floor(replace(scenario, floor=floor.rows), [plan])[0].state.bookings
    else:
        bookings = ()
    shop = shop_of(scenario)
    steps = Adherence(shop, (), bookings, {}, floor.now, 0.0).steps
    completions: dict[str, float | None] = {}
    for name, operations in shop.operations_by_order.items():
        last = [steps.get((name, operation)) for operation in operations if not operation.after]
        ends = [step.end for step in last if step and step.is_over]
        completions[name] = None
        if ends and len(ends) == len(last):
            completions[name] = math.nan if any(map(math.isnan, ends)) else max(ends)
    return completions


def _seconds(scenario: Scenario, minutes: float | None) -> float:
    if minutes is None or math.isnan(minutes):
        return math.nan
    return scenario.clock.moment(minutes).timestamp()
