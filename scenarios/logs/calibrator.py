"""Calibration: a scenario, the plan that was run, and an account of every fit."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from scenarios.carriers.input_files import Location
from scenarios.logs.log_files import read_log
from scenarios.logs.updating import ScenarioUpdate, with_products
from twin.analysis.calibration.building import ScenarioBuilder, times_of
from twin.analysis.calibration.distributions import CRITERION, Fit, rounded
from twin.analysis.calibration.fitted_plant import FittedPlant
from twin.analysis.calibration.production_log import Log
from twin.analysis.calibration.staffing_fit import Staffing
from twin.model.checker import check_scenario
from twin.model.errors import InputError, refuse
from twin.model.execution import STRICT
from twin.model.plan import Plan
from twin.model.scenario import Scenario
from twin.model.sentences import listed
from twin.studies.checking import forecast
from twin.studies.replicating import Replicator
from twin.studies.trace_validation import reproduce, verdict

FAR_SLOWER = 1.25
FIT_COLUMNS = (
    *("what", "machine", "product", "step", "distribution", "time", "time_per_unit", "mean", "mean_per_unit"),
    *("samples", "pool", "pooled", "ks_distance", "p_value"),
)


@dataclass(frozen=True, repr=False)
class Calibration:
    """The result of `calibrate`: the fitted scenario, the plan that was run, and an account of the fit.

    `fits` has a row per fitted time (`FIT_COLUMNS`), and `set_aside` one per unused row of the log, with `row` and
    `reason`. `plan` is None if an updated scenario's orders are not those of the log.
    """

    log: Log
    scenario: Scenario
    plan: Plan | None
    fits: pd.DataFrame
    set_aside: pd.DataFrame
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "rows": self.log.rows,
            "columns": self.log.columns,
            "start": self.log.clock.moment(0).isoformat(),
            "machines": len(self.scenario.machines),
            "orders": len(self.scenario.orders),
            "tasks": len(self.plan.tasks) if self.plan else 0,
            "criterion": CRITERION,
            "fits": json.loads(self.fits.to_json(orient="records")),
            "set_aside": self.set_aside.to_dict("records"),
            "notes": list(self.notes),
        }


def calibrate(log: Log | Location, *, update: Scenario | None = None) -> Calibration:
    """Fit a log, or the file that holds one. With `update`, the times go into a copy of that scenario."""
    if not isinstance(log, Log):
        log = read_log(log, timezone=update.settings.timezone if update else None)
    if not any(report.is_work for report in log.reports):
        raise InputError("The log has no production to fit. Give a longer stretch of it.")
    if update is None:
        plant = FittedPlant(log)
        chosen, trials = reproduce(plant)
        builder = ScenarioBuilder(plant, chosen.random_waits)
        scenario = builder.scenario()
        notes = [*_notes(plant, builder, scenario), verdict(chosen, trials)]
        plan: Plan | None = replace(builder.plan(), execution=chosen.execution)
    else:
        plant = FittedPlant(
            with_products(log, update), {row.product: row.family for row in update.products if row.family}
        )
        changes = ScenarioUpdate(update, plant)
        scenario = changes.scenario()
        notes = list(changes.notes())
        plan = changes.plan(scenario)
        if plan is None:
            notes.append("There is no plan as run: the log's work is no whole plan for the scenario's orders.")
    refuse(check_scenario(scenario))
    if plan is not None:
        notes.append(_replay(scenario, plan))
    set_aside = pd.DataFrame([(row.row, row.reason) for row in log.set_aside], columns=["row", "reason"])
    fits = pd.DataFrame(_fits(plant), columns=list(FIT_COLUMNS))
    return Calibration(log, scenario, plan, fits, set_aside, (*log.notes, *notes))


def _notes(plant: FittedPlant, builder: ScenarioBuilder, scenario: Scenario) -> Iterator[str]:
    if builder.waiting in scenario.machines:
        yield (
            "Orders wait between steps for longer than busy machines explain. A new order draws such waits, as steps "
            f'on "{builder.waiting.machine}". The log\'s orders have their own routes, with the waits that they had.'
        )
    elif own := {route.order for route in scenario.routes if route.order}:
        yield f"Each product has its commonest route. Orders with a route of their own: {len(own):,}."
    if any(name != job.order for job, name in builder.orders.items()):
        yield "Some orders name several products. Each is an order of its own here: add their components."
    for machine, stations in plant.stations.items():
        if len(stations) > 1:
            yield f"{machine} worked on several orders at once, so it is {len(stations)} machines here."
    if not plant.shifts:
        yield "The log shows no regular closing hours, or is too short to, so machines are always open."
    yield from _staffing_notes(plant.staffing)
    if not plant.failures:
        yield "The log reports no breakdowns. Any stops are inside the processing times."
    if all(job.due is None for job in plant.jobs):
        undated = " The log has no due dates: add them."
    else:
        undated = ""
    yield f"Each order is released when its first work began.{undated}"


def _staffing_notes(staffing: Staffing) -> Iterator[str]:
    if not staffing.crews:
        return
    yield (
        f"Workers who became a crew of one, with a skill for each machine that they ran: {len(staffing.crews):,}. "
        f"Machines that need one while they run: {len(staffing.needs):,}. Remove from crews whoever has left."
    )
    if always_in := [crew.crew for crew in staffing.crews if crew.calendar is None]:
        yield f"The log shows no regular hours for {listed(always_in)}, so they are always in. Give them a calendar."


def _replay(scenario: Scenario, plan: Plan) -> str:
    """A note that compares how long the logged work took with how long the plan as run takes in the twin."""
    first = min(task.start or 0.0 for task in plan.tasks)
    last = max(task.end or 0.0 for task in plan.tasks)
    replayed = Replicator(scenario, forecast(scenario, plan)[0]).nominal_kpis["makespan"]
    note = f"The work took {(last - first) / 60:,.1f} h. "
    note += f"At mean times and without failures, the plan as run takes {(replayed - first) / 60:,.1f} h."
    if plan.execution.mode == STRICT and replayed - first > FAR_SLOWER * (last - first):
        note += " A plan's machines wait for their next task, where the plant got on with another: plan afresh."
    return note


def _fits(plant: FittedPlant) -> Iterator[dict[str, Any]]:
    for machine, product, step in sorted({(visit.machine, visit.product, visit.step) for visit in plant.visits}):
        fitted = plant.processing.get(product, step, machine)
        time, per_unit = times_of(fitted)
        yield _row("processing", machine, fitted.noise) | {
            "product": product,
            "step": step,
            "time": time and str(time),
            "time_per_unit": per_unit and str(per_unit),
            "mean": time.mean if time else 0.0,
            "mean_per_unit": per_unit.mean if per_unit else 0.0,
        }
    for machine, setups in plant.setups.items():
        if setups.every_task:
            yield _row("setup", machine, setups.every_task)
        for (earlier, later), fit in setups.changeovers.items():
            yield _row("changeover", machine, fit) | {"product": f"{earlier} → {later}"}
    for between, length, stops in (("failures", "repair", plant.failures), ("samples", "sample", plant.samples)):
        for machine in sorted(stops):
            yield _row(f"time between {between}", machine, stops[machine].between)
            yield _row(length, machine, stops[machine].length)


def _row(what: str, machine: str, fit: Fit) -> dict[str, Any]:
    return {
        "what": what,
        "machine": machine,
        "distribution": fit.duration.kind,
        "time": str(rounded(fit.duration)),
        "mean": fit.duration.mean,
        "samples": fit.samples,
        "pool": fit.pool or None,
        "pooled": fit.pooled,
        "ks_distance": fit.distance,
        "p_value": fit.p_value,
    }
