"""Two orders of 6 h on one machine with two 8 h shifts. B is due first, so only A-then-B is late, by 4 h."""

import pytest

import scenarios
import twin
from dashboards.findings import Findings, loads
from dashboards.findings.material_flow import flow_of
from dashboards.findings.recording import record
from dashboards.report.markup import markup
from dashboards.views import comparison, recommendation
from twin.model.shop import shop_of

TABLES = {
    "settings": {"start": "2027-01-04 06:00"},
    "shifts": [
        {"calendar": "C", "days": "Mon-Fri", "start": "06:00", "end": "14:00", "shift": "Early"},
        {"calendar": "C", "days": "Mon-Fri", "start": "15:00", "end": "23:00", "shift": "Late"},
    ],
    "machines": [{"machine": "M", "calendar": "C"}],
    "routes": [{"product": "P", "step": 1, "machine": "M", "time": "6 h"}],
    "orders": [{"order": "A", "product": "P", "due": "20 h"}, {"order": "B", "product": "P", "due": "9 h"}],
}


def findings_of(scenario, policies, plans=(), replications=5):
    outcome = record(twin.compare(scenario, policies, plans, replications=replications), [one.name for one in plans])
    return Findings(scenario, outcome.result, outcome.tables.__getitem__)


@pytest.fixture(scope="module")
def findings():
    own = twin.Plan([twin.Task("M", "A", 1), twin.Task("M", "B", 1)], name="mine")
    return findings_of(scenarios.from_tables(TABLES), ["edd"], [own])


def test_the_best_plan_is_set_against_the_planners_own(findings):
    best, current = findings.best, findings.current
    assert (best.name, current.name) == ("edd", "mine")
    # 12 h of work and an hour closed: B ends at 13 h against 9 h.
    assert findings.difference(best, current, "tardiness") == (-240, -240, -240, True)
    assert findings.difference(current, best, "tardiness") == (240, 240, 240, False)
    assert findings.difference(best, current, "makespan").better is None
    assert list(current.at_risk.index) == ["B"]


def test_the_recommendation_is_one_plain_sentence(findings):
    told = markup(recommendation.recommendation(findings))
    assert (
        "Run the “Earliest due date” plan: expect all 2 orders on time, and the work done by Mon 4 Jan 19:00." in told
    )
    assert "A clear lead" in told


def test_equal_plans_are_too_close_to_call():
    assert "Too close to call" in markup(
        recommendation.recommendation(findings_of(scenarios.from_tables(TABLES), ["edd", "atcs"]))
    )


def test_the_verdict_names_plans_as_the_table_does():
    told = markup(recommendation.verdict(findings_of(scenarios.from_tables(TABLES), ["edd", "atcs"])))
    assert "“Earliest due date” and “Due dates and changeovers” do equally well" in told


def test_time_is_booked_to_states_and_shifts(findings):
    events = findings.best.events("planned")
    assert loads.time_by_state(findings.shop, events).loc["M", ["running", "closed"]].tolist() == [720, 60]
    assert loads.open_shares(findings.shop, events).loc["M", "running"] == 1
    assert loads.running_by_shift(findings.shop, events).loc["M"].to_dict() == {"Early": 480, "Late": 240}


def test_the_typical_and_the_bad_future_stand_at_their_ranks():
    varied = TABLES | {"routes": [{"product": "P", "step": 1, "machine": "M", "time": "uniform(10 h, 14 h)"}]}
    plan = findings_of(scenarios.from_tables(varied), ["edd"], replications=100).best
    scores = plan.table("samples")["objective"]
    worse = {name: (scores > scores[plan.summary["futures"][name]]).sum() for name in ("typical", "bad")}
    assert worse == {"typical": 49, "bad": 4}


def test_tobacco_flows_through_three_sections_with_bulkers_between():
    stages = flow_of(shop_of(scenarios.load("tobacco"))).stages
    assert [[stop.is_storage for stop in stage] for stage in stages] == [[False], [True]] * 3


def test_a_plan_that_gains_by_breaking_a_limit_is_not_called_close():
    """Each line must make a product, but B takes 10 h on the second line and 1 h on the first."""
    routes = [("A", "L1", "1 h"), ("B", "L1", "1 h"), ("B", "L2", "10 h")]
    scenario = scenarios.from_tables(
        {
            "settings": {"objective": "makespan"},
            "machines": [{"machine": line, "min_products": 1} for line in ("L1", "L2")],
            "routes": [{"product": name, "step": 1, "machine": line, "time": time} for name, line, time in routes],
            "orders": [{"order": name, "product": name} for name in "AB"],
        }
    )
    plans = [twin.Plan((twin.Task("L1", "A", 1), twin.Task(line, "B", 1)), name=line) for line in ("L1", "L2")]
    found = findings_of(scenario, [], plans)
    shown = markup(comparison.standings(found))
    assert found.best.name == "L2"
    assert "Breaks limits" in shown and "Too close to call" not in shown
