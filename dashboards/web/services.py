"""The store and the queue behind the app, and what is worth keeping in memory: things that never change."""

from functools import lru_cache, partial

from flask import current_app

import scenarios
from dashboards.findings import Findings
from dashboards.jobs import JobQueue
from dashboards.planning import PLAN_KINDS, Planning
from dashboards.store import Store
from dashboards.store.plants import inspect_stored
from twin.model.errors import InputError, refuse
from twin.model.scenario import Scenario


class Services:
    """The app's store, job queue and planning service, with caches of what never changes."""

    def __init__(self, store: Store, queue: JobQueue) -> None:
        self.store = store
        self.queue = queue
        self.inspection = lru_cache(8)(self._inspection)
        self._findings_in = lru_cache(8)(self._findings)
        self.planning = Planning(store, queue, self.scenario)

    def scenario(self, plant: str) -> Scenario:
        inspection = self.inspection(plant)
        refuse(inspection.problems)
        assert inspection.scenario is not None
        return inspection.scenario

    def findings(self, run: str) -> Findings:
        return self._findings_in(self.planning.in_full(run, start=False).id)

    def _inspection(self, plant: str) -> scenarios.Inspection:
        return inspect_stored(self.store.tables(plant))

    def _findings(self, run: str) -> Findings:
        request = self.store.run(run).request
        if request.kind not in PLAN_KINDS or request.plant is None:
            raise InputError("This run is not a comparison. Open it under History.")
        return Findings(self.scenario(request.plant), self.store.result(run), partial(self.store.table, run))


def services() -> Services:
    return current_app.extensions["plant_twin"]
