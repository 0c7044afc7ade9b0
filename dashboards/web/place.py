"""Where a tab is: its address, with the plant, the run and the plan looked up."""

from dataclasses import replace
from typing import Any

from dashboards.access.roles import Right, may
from dashboards.findings import Findings, PlanFindings
from dashboards.planning import PlanSource
from dashboards.store import Draft, Request, StoredRun
from dashboards.web.address import Address
from dashboards.web.services import services
from twin.model.scenario import Scenario


class Place:
    """An address with its plant, run and plan looked up. The plan is a draft's, the published one, or an experiment's.

    `edit_step` is the draft and its step that carry the plan over to the address's edited tables, once there is one.
    Only the Plant page stays with the plan that the edits began from. All others go on to that step.
    """

    def __init__(self, url: str) -> None:
        store = services().store
        planning = services().planning
        address = Address.parse(url)
        self.edit_step: tuple[Draft, StoredRun] | None = None
        if address.edit:
            self.edit_step = planning.step_for_edit(address.run, address.edit)
        if self.edit_step and address.page != "plant":
            address = Address(address.page, run=self.edit_step[1].id, order=address.order)
            self.edit_step = None
        address = _with_draft_or_board(_with_run(address))
        self.run = store.run(address.run) if address.run else None
        self.draft = store.boards.draft(address.draft) if address.draft else None
        self.published = planning.published(address.board) if address.board else None
        self.address = address

    @property
    def has_results(self) -> bool:
        return self.run is not None and self.run.status == "done"

    @property
    def working_plant(self) -> str:
        """The tables as they were last edited."""
        return self.address.edit or self.address.plant

    @property
    def awaits_carrying(self) -> bool:
        """Whether there are sound edits that no draft holds yet, and the caller may make one."""
        if not self.address.edit or self.edit_step or not may(Right.PLAN):
            return False
        return services().inspection(self.address.edit).scenario is not None

    @property
    def plant_name(self) -> str:
        if not self.address.plant:
            return ""
        return services().store.plant(self.address.plant).name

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
        if not self.address.plant:
            return ""
        return services().store.boards.of_plant(self.address.plant)

    @property
    def source(self) -> PlanSource:
        return PlanSource(self.address.run, self.plan.index, self.address.draft)

    def link(self, page: str) -> str:
        return self.address.at(page).url

    def question(self, kind: str, title: str, parameters: dict[str, Any]) -> Request:
        """A request about the plan on screen, with the seed and replications that it was compared on."""
        result = self.findings.result
        about = {"plan": self.plan.name, "index": self.plan.index, "replications": result["replications"]}
        return Request(kind, title, self.address.plant, about | parameters, result["seed"], self.address.run)


def _with_run(address: Address) -> Address:
    """An address that names no run means the latest: of its draft, its published plan, or its plant's comparisons.

    One that names nothing means the plan that was published last, or else the latest comparison of any plant.
    """
    store = services().store
    if not (address.run or address.draft or address.board or address.plant):
        address = replace(address, board=store.boards.last_published() or "")
    if address.board and not store.boards.version_of(address.run):  # an old forecast may have been deleted
        address = replace(address, run="")
    if address.run:
        run = address.run
    elif address.draft:
        run = store.boards.draft(address.draft).run
    elif address.board:
        run = services().planning.published(address.board).run.id
    else:
        run = _latest_comparison(address.plant)
    if run:
        return replace(address, run=run, plant=store.run(run).request.plant or "")
    return replace(address, plant=address.plant or next((plant.id for plant in store.plants()), ""))


def _latest_comparison(plant: str) -> str:
    """The id of the plant's latest comparison. One that follows up a first look counts only once it is done."""
    runs = services().store.runs("compare", plant or None)
    return next((run.id for run in runs if run.status == "done" or (run.active and not run.request.parent)), "")


def _with_draft_or_board(address: Address) -> Address:
    """The address with the draft or published plan that its run is part of. Today always shows the published plan."""
    if not address.plant:
        return address
    boards = services().store.boards
    board = boards.of_plant(address.plant)
    if address.page == "today" and not address.edit and boards.latest(board):
        return _with_run(Address("today", board=board))
    if address.board or boards.is_current(address.run):
        return replace(address, board=board, draft="")
    draft = boards.draft_of(address.run)
    return replace(address, draft=draft.id if draft and draft.status != "published" else "")
