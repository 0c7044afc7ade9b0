"""Fitting a plant to a production log."""

from pathlib import Path

import scenarios
from dashboards.jobs import Job
from dashboards.store import Outcome
from dashboards.work.inputs import scenario_of
from dashboards.work.scratch import on_disk
from scenarios.carriers.atomic import bytes_written
from scenarios.logs import calibrate, read_log


def perform(job: Job) -> Outcome:
    asked = job.request.parameters
    update = scenario_of(job) if asked["update"] else None
    timezone = asked["timezone"] or (update.settings.timezone if update else None)
    job.progress("Reading the log", 0.1)
    with on_disk({asked["name"]: job.store.get(asked["log"])}) as folder:
        log = read_log(
            folder / asked["name"], columns=asked["columns"], timezone=timezone, date_order=asked["date_order"]
        )
        job.progress("Fitting times and stops", 0.4)
        fitted = calibrate(log, update=update)
    scenario = fitted.scenario
    plan = fitted.plan
    tables = scenarios.to_tables(fitted.scenario)
    tables["settings"]["name"] = f"{(update and update.settings.name) or Path(asked['name']).stem}, calibrated"
    if plan:
        files = {"as-run.csv": bytes_written("p.csv", lambda path: scenarios.save_plan(plan, path, scenario))}
    else:
        files = {}
    return Outcome(fitted.to_dict() | {"plant": job.store.add_plant(tables, tables["settings"]["name"])}, files=files)
