"""The rules and the general search, against paper and enumeration."""

import itertools
import threading

import pytest

import scenarios
import twin
from policies.general import Decoder
from tests.support import random_scenario
from twin.model import random_numbers

# name: minutes, release, due
JOBS = {"A": (30, 0, 100), "B": (10, 0, 90), "C": (20, 0, 25), "D": (5, 35, 45)}


def one_machine(jobs, **tables):
    return scenarios.from_tables(
        {
            "machines": [{"machine": "M"}],
            "routes": [{"product": name, "step": 1, "machine": "M", "time": job[0]} for name, job in jobs.items()],
            "orders": [
                {"order": name, "product": name, "release": f"{job[1]} min", "due": f"{job[2]} min"}
                for name, job in jobs.items()
            ],
        }
        | tables
    )


def sequence(planned):
    return "".join(task.order for task in planned.plan.tasks)


# edd: C to 20, B to 30; D is not there yet, so A. spt: B to 10, C to 30, and again A.
@pytest.mark.parametrize(("rule", "expected"), [("fifo", "ABCD"), ("edd", "CBAD"), ("spt", "BCAD")])
def test_a_rule_takes_what_is_waiting(rule, expected):
    assert sequence(twin.plan(one_machine(JOBS), rule)) == expected


def test_atcs_stays_in_a_family_while_there_is_slack():
    jobs = {name: (10, 0, 500 + index) for index, name in enumerate("ABCD")}
    products = [{"product": name, "family": family} for name, family in zip("ABCD", "xyxy", strict=True)]
    scenario = one_machine(jobs, products=products, changeovers=[{"from": "*", "to": "*", "time": 30}])
    assert [twin.plan(scenario, rule).kpis["changeovers"] for rule in ("edd", "atcs")] == [3, 1]


def test_a_rule_finds_the_one_order_that_is_not_forbidden():
    allowed = [{"from": one, "to": two, "time": 0} for one, two in itertools.pairwise("DBAC")]
    scenario = one_machine(JOBS, changeovers=[{"from": "*", "to": "*", "time": "forbidden"}, *allowed])
    assert sequence(twin.plan(scenario, "edd")) == "DBAC"


def test_a_policy_says_so_when_every_order_is_forbidden():
    scenario = one_machine(JOBS, changeovers=[{"from": "*", "to": "*", "time": "forbidden"}])
    with pytest.raises(twin.Unsupported, match="forbidden"):
        twin.plan(scenario, "ga", generations=1)


def test_ga_finds_the_best_of_all_plans_of_a_flow_shop_with_shifts():
    times = {"A": (50, 20), "B": (15, 70), "C": (40, 45), "D": (30, 10)}
    scenario = scenarios.from_tables(
        {
            "shifts": [{"calendar": "short", "days": "Mon-Sun", "start": "00:00", "end": "02:30"}],
            "machines": [{"machine": "M1", "calendar": "short"}, {"machine": "M2", "calendar": "short"}],
            "routes": [
                {"product": name, "step": step, "machine": f"M{step}", "time": time}
                for name, pair in times.items()
                for step, time in enumerate(pair, 1)
            ],
            "orders": [
                {"order": name, "product": name, "due": "80 min", "weight": n + 1} for n, name in enumerate(times)
            ],
        }
    )

    def tardiness(first, second):
        ends = dict(zip(first, itertools.accumulate(times[name][0] for name in first), strict=True))
        total = clock = 0
        for name in second:
            clock = max(clock, ends[name]) + times[name][1]
            total += ("ABCD".index(name) + 1) * max(clock + (1290 if clock > 150 else 0) - 80, 0)
        return total

    best = min(itertools.starmap(tardiness, itertools.product(itertools.permutations(times), repeat=2)))
    assert twin.plan(scenario, "ga", generations=3).kpis["tardiness"] == pytest.approx(best)


def test_ga_reaches_the_capacity_bound_of_knitting_small():
    # The machines lose 4 h to their releases. The 116 h 40 min due by 24 h end no sooner than 120 h 40 min / 5, which
    # is 8 min late; all 150 h end no sooner than 154 h / 5, which is 48 min after 30 h.
    scenario = scenarios.load("knitting-small")
    assert twin.plan(scenario, "ga", generations=10).kpis["tardiness"] == pytest.approx(56)


@pytest.mark.parametrize("policy", ["ga", "robust-ga"])
def test_a_seed_and_generations_fix_the_plan_on_any_number_of_cores(policy):
    scenario = random_scenario(5, without=("stock", "crews"))
    first, second = (twin.plan(scenario, policy, seed=3, generations=1, workers=count).plan for count in (1, 2))
    assert first == second


def test_a_cancelled_search_returns_a_plan_no_worse_than_the_rules():
    cancel = threading.Event()
    cancel.set()
    scenario = one_machine(JOBS, closures=[{"start": "200 min", "end": "300 min"}])
    assert twin.plan(scenario, "ga", seconds=3600, cancel=cancel).kpis["tardiness"] <= 20  # edd: D ends at 65


def two_roads():
    """Wild takes 55 on average, but uniform(5, 105) is late by 45² / 200 = 10.1 on average, and 45 at worst."""
    return {
        "machines": [{"machine": "Steady"}, {"machine": "Wild"}],
        "routes": [
            {"product": "P", "step": 1, "machine": "Steady", "time": 62},
            {"product": "P", "step": 1, "machine": "Wild", "time": "uniform(5, 105)"},
        ],
        "orders": [{"order": "A", "product": "P", "due": "60 min"}],
    }


def road(tables, policy, **options):
    return twin.plan(scenarios.from_tables(tables), policy, generations=2, **options).plan.tasks[0].machine


def test_robust_ga_takes_the_steady_road_that_ga_passes_over():
    assert (road(two_roads(), "ga"), road(two_roads(), "robust-ga")) == ("Wild", "Steady")


@pytest.mark.parametrize(
    ("risk", "expected"), [("mean", "Wild"), ("p60", "Wild"), ("p90", "Steady"), ("cvar50", "Steady")]
)
def test_the_measure_of_risk_decides(risk, expected):
    # Steady is now late by 15. Wild: mean 10.1, 60th percentile 5, 90th 35, mean of the worse half 20.25.
    tables = two_roads()
    tables["routes"][0]["time"] = 75
    assert road(tables, "robust-ga", risk=risk) == expected


def test_the_search_never_meets_a_future_that_can_be_reported(monkeypatch):
    met, evaluator = set(), Decoder.evaluator

    def watched(self, sample=None, *options, **named):
        met.update(() if sample is None else sample.tolist())
        return evaluator(self, sample, *options, **named)

    monkeypatch.setattr(Decoder, "evaluator", watched)
    road(two_roads(), "robust-ga", seed=7)
    assert len(met) > 2000
    assert met.isdisjoint(random_numbers.replication_seeds(7, 0, random_numbers.MOST_REPLICATIONS).tolist())
