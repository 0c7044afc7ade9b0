"""An answer simulates a changed scenario in memory. Its draft reads stored tables, and must give the same figures."""

from datetime import datetime

import pytest

import scenarios
from dashboards.planning import Booking, PlanSource
from dashboards.planning.differences import differences
from dashboards.store import Request, Store
from tests.dashboards.web.browsing import WORKSHOP
from tests.support.planning import inline_services, publish_first

FLAT = {
    "settings": {"name": "Workshop", "start": "2027-03-01 06:00", "objective": "tardiness"},
    "operations": [
        {"order": order, "product": "Shelf", "quantity": 1, "due": due}
        | {"step": step, "machine": machine, "time_per_unit": 100}
        for order, due in (("A3", "2027-03-01 12:00"), ("A4", "2027-03-01 09:00"), ("A5", "2027-03-01 11:00"))
        for step, machine in ((1, "Saw"), (2, "Paint"))
    ],
}
CHANGES = [{"change": "down", "machine": "Paint", "start": "2027-03-01 09:00", "end": "2027-03-01 11:00"}]
CHANGES += [{"change": "cancel", "order": "A3"}]
COMPARED = ("tardiness", "makespan", "late_orders")


@pytest.fixture(scope="module", params=["workshop", "workshop with a floor", "flat export with a floor"])
def services(request, tmp_path_factory):
    services = inline_services(Store(tmp_path_factory.mktemp("store") / "runs.sqlite"))
    publish_first(services, FLAT if "flat" in request.param else scenarios.read_tables(WORKSHOP), "Workshop")
    if "floor" in request.param:
        begun = Booking("running", datetime(2027, 3, 1, 6, 20), "Saw", "A4", 1)
        services.planning.book("workshop", [("1", begun), ("2", Booking("now", datetime(2027, 3, 1, 7)))], "olga")
    return services


def ask(services, kind, **parameters):
    run = services.planning.published("workshop").run
    about = {"plan": "edd", "index": 0, "replications": 20}
    answer = services.queue.submit(Request(kind, "Question", run.request.plant, about | parameters, 0, run.id))
    assert services.store.run(answer).problems == ()
    return answer, services.store.result(answer)


def applied(services, answer, key):
    """The draft's result, and the tables that it changed."""
    run = services.store.run(services.planning.apply(answer, key, "ann").run)
    assert run.problems == ()
    plants = (services.store.run(answer).request.plant, run.request.plant)
    return services.store.result(run.id), set(differences(*map(services.store.tables, plants)))


def figures(effect, side="after"):
    return pytest.approx([effect["kpis"][kpi][side] for kpi in COMPARED], abs=1e-3)


def test_a_promise(services):
    asked = {"product": "Shelf", "quantity": 1, "confidence": 90, "wanted": None, "place": "first", "order": "N1"}
    answer, result = ask(services, "promise", **asked)
    draft, changed = applied(services, answer, "accept")
    assert figures(draft["effect"]).expected == figures(result["effect"])
    assert figures(draft["effect"], "before").expected == figures(result["effect"], "before")
    assert changed <= {"orders", "routes"}


@pytest.mark.parametrize("response", ["keep", "again"])
def test_a_what_if(services, response):
    answer, result = ask(services, "whatif", changes=CHANGES, sweeps=[], policy="spt", seconds=None)
    draft, _ = applied(services, answer, f"0-{response}")
    assert figures(draft["effect"]).expected == figures(result["cases"][0][response])


def test_a_replan_is_set_against_the_published_plan_on_the_same_floor(services):
    floor = {"now": "2027-03-01 08:00", "state": None, "down": "Saw", "until": "2027-03-01 11:00"}
    answer, result = ask(services, "replan", **floor, freeze=0, move_cost=0, policy="fifo", seconds=None)
    draft, changed = applied(services, answer, "switch")
    assert figures(draft["effect"]).expected == figures(result["effect"])
    assert figures(draft["effect"], "before").expected == figures(result["effect"], "before")
    assert changed == {"floor"}


def test_each_remedy(services):
    answer, result = ask(services, "explain", order="A3")
    assert result["offers"]
    for key in result["offers"]:
        remedy, effect = result["remedies"][int(key)], applied(services, answer, key)[0]["effect"]
        [order] = (row for row in effect["orders"] if row["order"] == "A3")
        assert -order["later_by"] == pytest.approx(remedy["sooner_by"], abs=1e-3), remedy["remedy"]
        assert effect["kpis"]["objective"]["difference"] == pytest.approx(remedy["objective"], abs=1e-3)


def test_edits_that_follow_each_other_make_one_step_and_another_tabs_are_a_draft_of_their_own(tmp_path):
    services = inline_services(Store(tmp_path / "runs.sqlite"))
    version = publish_first(services, FLAT)
    planning = services.planning

    def edit(source, objective, *before):
        tables = services.store.tables(before[-1]) | {"settings": FLAT["settings"] | {"objective": objective}}
        plant = planning.tables.derive(before[-1], tables, edits=before)
        return plant, planning.carry_edit(source, plant, "ann")

    first, draft = edit(PlanSource(version.run), "makespan", version.plant)
    second, same = edit(PlanSource(version.run), "late_orders", version.plant, first)
    assert same.id == draft.id
    assert [step.description for step in same.steps] == ["Settings: objective from tardiness to late_orders"]
    seen = PlanSource(same.run, draft=same.id)
    (_, longer), (_, other) = edit(seen, "tardiness", second), edit(seen, "makespan", second)
    assert (longer.id, len(longer.steps)) == (same.id, 2)
    assert other.id != same.id
    assert planning.boards.draft(same.id) == longer


def test_a_faster_machine_that_can_fail_meets_the_same_failures_in_its_draft(tmp_path):
    services = inline_services(Store(tmp_path / "runs.sqlite"))
    machines = [{"machine": "Saw", "time_between_failures": "exponential(90)", "time_to_repair": 30}]
    publish_first(services, FLAT | {"machines": [*machines, {"machine": "Paint"}]}, "Workshop")
    services.planning.book("workshop", [("1", Booking("done", datetime(2027, 3, 1, 8), "Saw", "A4", 1))], "olga")
    answer, result = ask(
        services, "whatif", changes=[{"change": "speed", "factor": 2}], sweeps=[], policy=None, seconds=None
    )
    draft, _ = applied(services, answer, "0-keep")
    assert figures(draft["effect"]).expected == figures(result["cases"][0]["keep"])
