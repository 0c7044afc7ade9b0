"""Where a tab is: its address, with the plant, the run and the plan looked up."""

from dataclasses import replace
from typing import Any

from dashboards.findings import Findings, PlanFindings
from dashboards.planning import PlanSource
from dashboards.store import Request, Run
from dashboards.web.address import Address
from dashboards.web.services import services
from twin.model.scenario import Scenario


class Place:
    """The plan on screen is a draft's, the published one, or one of a run's.

    An address that names no run means the latest: of its draft, of its board's published plan, or else the latest
    comparison of its plant or of any. One that follows up a first look counts only once it is done.
    """

    def __init__(self, url: str) -> None:
        address, store = Address.parse(url), services().store
        self.run: Run | None
        self.draft = store.boards.draft(address.draft) if address.draft else None
        self.published = services().planning.published(address.board) if address.board else None
        if address.run:
            self.run = store.run(address.run)
        elif self.draft:
            self.run = store.run(self.draft.run)
        elif self.published:
            self.run = self.published.run
        else:
            runs = store.runs("compare", address.plant or None)
            shown = (run for run in runs if run.status == "done" or (run.active and not run.request.parent))
            self.run = next(shown, None)
        plant = self.run.request.plant if self.run else address.plant or next((row.id for row in store.plants()), "")
        self.address = replace(address, plant=plant or "", run=self.run.id if self.run else "")

    @property
    def has_results(self) -> bool:
        return self.run is not None and self.run.status == "done"

    @property
    def plant_name(self) -> str:
        return services().store.plant(self.address.plant).name if self.address.plant else ""

    @property
    def scenario(self) -> Scenario:
        return services().scenario(self.address.plant)

    @property
    def findings(self) -> Findings:
        return services().findings(self.address.run)

    @property
    def plan(self) -> PlanFindings:
        return self.findings.plan(self.address.plan)

    @property
    def board(self) -> str:
        """The lasting id of the plant on screen, whichever of its plans is shown."""
        return services().store.boards.of_plant(self.address.plant) if self.address.plant else ""

    @property
    def source(self) -> PlanSource:
        return PlanSource(self.address.run, self.plan.index, self.address.draft)

    def link(self, page: str) -> str:
        return self.address.at(page).url

    def question(self, kind: str, title: str, parameters: dict[str, Any]) -> Request:
        """About the plan on screen, on the futures that it was compared on."""
        result = self.findings.result
        about = {"plan": self.plan.name, "index": self.plan.index, "replications": result["replications"]}
        return Request(kind, title, self.address.plant, about | parameters, result["seed"], self.address.run)
