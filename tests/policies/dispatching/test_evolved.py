"""`dispatch-ga` and `robust-ga@flexible`, and the verdict among the ways of working."""

from dataclasses import replace

import numpy as np
import pytest

import scenarios
import twin
from scenarios.generators import generate
from tests.support import random_floor, random_scenario
from tests.support.paper_shops import plan_of, shop
from twin.analysis.rule_words import favours
from twin.engine.events.network import DispatchOptions
from twin.model.execution import CLASSIC_RULES, Execution
from twin.model.graph import PlanGraph
from twin.model.shop import shop_of
from twin.studies.registry import default_policies

LIVE_RULES = [f"{rule}@live" for rule in CLASSIC_RULES]
# K takes 10 or 190. Kept strictly behind a, b ends at 150 on average; a floor that skips a ends it at 30.
WAITING = shop({"a": [("K", "empirical(10, 190)"), ("M", 20)], "b": [("M", 30)]}, dues={"a": 1000, "b": 30})


def score(comparison, name):
    return comparison[name].simulation.samples["objective"].mean()


def clearly_better(comparison, name):
    table = comparison.differences
    rows = table[(table["kpi"] == "objective") & ((table["policy"] == name) | (table["against"] == name))]
    return set(rows["better"].dropna())


@pytest.fixture(scope="module")
def congested():
    scenario = scenarios.from_tables(generate("ordinary", 400, seed=3))
    names = ["atcs", "robust-ga", "robust-ga@flexible", "dispatch-ga", *LIVE_RULES]
    return twin.compare(scenario, names, generations=2, replications=200)


def test_on_a_congested_shop_the_evolved_rule_clearly_beats_the_classic_rules_and_strict_plans(congested):
    ours = congested["dispatch-ga"].simulation.samples["objective"]
    for name in ("atcs", "robust-ga", *LIVE_RULES):
        gains = congested[name].simulation.samples["objective"] - ours
        assert gains.mean() > 2 * gains.sem()


def test_a_plan_made_for_flexible_execution_beats_one_that_is_only_run_so(congested):
    only_run = twin.simulate(
        congested.scenario, congested["robust-ga"].planned.plan, replications=200, execution="flexible"
    )
    assert score(congested, "robust-ga@flexible") < only_run.samples["objective"].mean()


def test_the_verdict_gives_each_step_up(congested):
    strict, flexible, live = congested.verdict.ways
    assert [way.execution for way in congested.verdict.ways] == ["strict", "flexible", "live"]
    assert score(congested, strict.best) == min(score(congested, name) for name in ("atcs", "robust-ga"))
    assert (flexible.against, live.against) == (strict.best, "robust-ga@flexible")
    assert live.gain == pytest.approx(score(congested, "robust-ga@flexible") - score(congested, "dispatch-ga"))
    assert live.gain_ci95[0] < live.gain < live.gain_ci95[1]
    assert flexible.gain == pytest.approx(score(congested, strict.best) - score(congested, "robust-ga@flexible"))
    assert [way.clear for way in (flexible, live)] == [np.prod(way.gain_ci95) > 0 for way in (flexible, live)]
    for words in ("printed sequence", "skip what is not ready", "top of a ranked queue"):
        assert words in congested.verdict.text


def test_a_step_up_that_gains_nothing_says_so():
    plans = [
        replace(plan_of(K="a1", M="b1 a2"), name=mode, execution=Execution(mode)) for mode in ("flexible", "strict")
    ]
    plans.append(replace(plan_of(K="a1", M="a2 b1"), name="patient", execution=Execution("flexible", patience=500.0)))
    strict, flexible = twin.compare(WAITING, [], plans[:2], replications=50).verdict.ways
    assert (strict.best, flexible.gain, flexible.clear, flexible.worth) == ("strict", 0, False, "no clear gain")
    worse = twin.compare(WAITING, [], plans[1:], replications=4000).verdict.ways[1]
    assert worse.gain == pytest.approx(-120, abs=6)
    assert worse.worth.endswith("worse")


def test_the_rule_is_saved_and_read_back(congested, tmp_path):
    entry, scenario = congested["dispatch-ga"], congested.scenario
    scenarios.save_plan(entry.planned.plan, tmp_path / "plan.xlsx", scenario)
    again = twin.simulate(scenario, scenarios.load_plan(tmp_path / "plan.xlsx", scenario), replications=200)
    np.testing.assert_allclose(again.completions, entry.simulation.completions)
    assert entry.planned.notes[0].startswith("The rule favours")


def test_the_forecast_is_the_nominal_run_everywhere(congested):
    simulation = congested["dispatch-ga"].simulation
    running = simulation.events().query("state == 'running'").groupby(["machine", "order", "step"]).start.min()
    tasks = simulation.tasks.set_index(["machine", "order", "step"]).start
    assert tasks.to_dict() == pytest.approx(running.to_dict())
    first = twin.next_up(simulation.scenario, simulation.plan).queues.query("rank == 1").set_index("machine")
    earliest = simulation.tasks.drop_duplicates("machine").set_index("machine")
    assert first["order"].to_dict() == earliest["order"].to_dict()


@pytest.mark.parametrize("seed", range(16))
def test_with_any_feature_it_is_never_clearly_worse_than_a_classic_rule(seed):
    scenario = random_scenario(seed)
    if seed % 4 == 3:
        scenario = random_floor(scenario, twin.plan(scenario, "edd").plan, seed)[0]
    comparison = twin.compare(scenario, ["dispatch-ga", *LIVE_RULES], generations=0, replications=64, workers=1)
    assert comparison.failures == {}
    assert clearly_better(comparison, "dispatch-ga") <= {"dispatch-ga"}


@pytest.mark.parametrize("seed", range(6))
def test_the_flexible_search_plans_any_plant(seed):
    planned = twin.plan(random_scenario(seed), "robust-ga@flexible", generations=0, workers=1)
    assert planned.plan.execution.mode == "flexible"
    assert [one for one in twin.check(planned.scenario, planned.plan) if one.severity != "warning"] == []


@pytest.mark.parametrize("policy", ["dispatch-ga", "robust-ga@flexible"])
def test_generations_give_the_same_plan_on_any_number_of_cores(policy):
    scenario = scenarios.from_tables(generate("ordinary", 60))
    one, two = (twin.plan(scenario, policy, generations=1, workers=workers).plan for workers in (1, 2))
    assert one == two


@pytest.mark.parametrize(("risk", "first"), [("mean", "a"), ("p90", "b")])
def test_the_rule_minds_the_risk(risk, first):
    """One time in six a overruns by 100. With a first that costs 0 or 200, on average 33; with b first, 30 or 130."""
    scenario = shop({"a": [("M", "empirical(20, 20, 20, 20, 20, 120)")], "b": [("M", 30)]}, dues={"a": 20, "b": 50})
    assert twin.plan(scenario, "dispatch-ga", generations=1, risk=risk).tasks["order"][0] == first


def test_a_plain_comparison_holds_what_the_plant_allows():
    def allowing(*modes):
        return replace(WAITING, settings=replace(WAITING.settings, execution=modes))

    rules = list(CLASSIC_RULES)
    assert default_policies(WAITING) == [*rules, "ga", "robust-ga", "robust-ga@flexible", "dispatch-ga"]
    assert default_policies(allowing("strict")) == default_policies(WAITING, "strict") == [*rules, "ga", "robust-ga"]
    assert default_policies(allowing("live")) == [*rules, "dispatch-ga"]
    with pytest.raises(twin.InputError, match="allows strict execution, not live"):
        twin.plan(allowing("strict"), "dispatch-ga")


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        ({"log_time": 1}, "most of all, a task that is short."),
        ({"log_time": -1, "log_weight": 5}, "most of all, a task that is long."),  # all weights are alike
        ({}, "in order of due date"),
    ],
)
def test_the_words_follow_the_weights(weights, words):
    execution = Execution("live", "evolved").with_weights(weights)
    choices = DispatchOptions(PlanGraph(shop_of(WAITING), replace(plan_of(K="a1", M="a2 b1"), execution=execution)))
    assert words in favours(choices, execution)
