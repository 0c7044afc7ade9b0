"""The store and the queue behind the app, and what is worth keeping in memory: things that never change."""

from functools import lru_cache, partial

from flask import current_app

import scenarios
from dashboards.findings import Findings
from dashboards.jobs import JobQueue
from dashboards.store import Store
from dashboards.store.plants import inspect_stored
from twin.model.errors import InputError, refuse
from twin.model.scenario import Scenario


class Services:
    def __init__(self, store: Store, queue: JobQueue) -> None:
        self.store, self.queue = store, queue
        self.inspection = lru_cache(8)(self._inspection)
        self.findings = lru_cache(8)(self._findings)

    def scenario(self, plant: str) -> Scenario:
        inspection = self.inspection(plant)
        refuse(inspection.problems)
        assert inspection.scenario is not None
        return inspection.scenario

    def _inspection(self, plant: str) -> scenarios.Inspection:
        return inspect_stored(self.store.tables(plant))

    def _findings(self, run: str) -> Findings:
        request = self.store.run(run).request
        if request.kind not in ("compare", "move") or request.plant is None:
            raise InputError("This run is not a comparison. Open it under History.")
        return Findings(self.scenario(request.plant), self.store.result(run), partial(self.store.table, run))


def services() -> Services:
    return current_app.extensions["plant_twin"]
