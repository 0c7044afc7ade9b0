"""A planning service whose runs are done at once, in this process."""

import threading
import time

from dashboards import work
from dashboards.jobs import Job
from dashboards.planning import PlanSource
from dashboards.store import Request
from dashboards.web.services import Services
from twin import InputError


class InlineQueue:
    def __init__(self, store):
        self.store = store

    def submit(self, request):
        run = self.store.add_run(request)
        try:
            job = Job(self.store, self.store.run(run).request, lambda stage, share: None, threading.Event())
            self.store.finish(run, work.perform(job))
        except InputError as error:
            self.store.stop(run, "failed", list(map(str, error.problems)))
        return run

    def await_ending(self, seconds):
        time.sleep(seconds)

    def cancel(self, run):
        self.store.stop(run, "cancelled")


def inline_services(store):
    return Services(store, InlineQueue(store))


def publish_first(services, tables, name="Shop", policy="edd", replications=20):
    """Publishes the policy's plan for these tables, and returns the version."""
    plant = services.store.add_plant(tables, name)
    asked = {"policies": [policy], "plans": [], "own": [], "replications": replications, "generations": 1}
    run = services.queue.submit(Request("compare", "Compare plans", plant, asked))
    draft = services.planning.revise(PlanSource(run), "First plan", "ann")
    return services.planning.publish(draft.id, draft.run, "ann")
