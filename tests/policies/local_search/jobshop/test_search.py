from dataclasses import replace

import numpy as np
import pytest

from policies.local_search import jobshop
from policies.local_search.jobshop.breeding import distance, random_genome, relink
from policies.local_search.jobshop.jobshop_encoding import JobShop
from policies.local_search.jobshop.jobshop_search import pack
from policies.local_search.queueing import plan_of
from tests.support.small_shops import cost_of, job_shop, optimum
from twin.model import rows
from twin.model.durations import Duration
from twin.model.plan import FloorState
from twin.model.policy import Search
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

RUNNING = np.zeros(1, np.int8)


@pytest.mark.parametrize("seed", range(6))
def test_finds_the_optimum_that_enumeration_finds_and_the_bound_is_below_it(seed):
    scenario = job_shop(seed, orders=3, steps=2, machines=3)
    proposal, best = jobshop.search(scenario, Search(generations=3), ()), optimum(scenario)
    assert cost_of(scenario, proposal.plan) == pytest.approx(best)
    assert proposal.convergence[-1][2] == pytest.approx(best)
    assert JobShop(pack(shop_of(scenario)), (), 1).lower_bound() <= best + 1e-9


@pytest.mark.parametrize("seed", range(30))
def test_operators_give_plans_that_run_and_cost_what_the_twin_says(seed):
    # Up to 20 machines for 32 tasks, so that some start empty; few machines make orders come back to one.
    scenario = job_shop(seed, orders=8, steps=4, machines=1 + seed % 20)
    shop, rng = shop_of(scenario), np.random.default_rng(seed)
    encoding = JobShop(pack(shop), (), 300)
    child = encoding.breed(encoding.random(rng), encoding.random(rng), rng)
    improved = encoding.improve(child, rng, RUNNING)
    for genome in (child, improved):
        assert encoding.cost(genome) == pytest.approx(cost_of(scenario, plan_of(shop, *genome[:2])))
    assert encoding.lower_bound() <= encoding.cost(improved) <= encoding.cost(child)


@pytest.mark.parametrize("most_walked", [0, 99])
def test_a_child_keeps_every_precedence_on_which_its_parents_agree(most_walked, monkeypatch):
    monkeypatch.setattr("policies.local_search.jobshop.breeding.MOST_TASKS_WALKED", most_walked)
    shop, rng = pack(shop_of(job_shop(1, 8, 4, 4))), np.random.default_rng(0)
    first, second = random_genome(shop, rng), random_genome(shop, rng)
    child = relink(first, second, 0.5, rng)
    ours, theirs, its = (np.less.outer(*[np.argsort(genome.sequence)] * 2) for genome in (first, second, child))
    assert its[ours & theirs].all()
    assert distance(first, first) == 0 < distance(first, child) < distance(first, second)


def flow_shop(times):
    routes = [
        rows.Route(f"P{number}", step, f"M{step}", Duration.fixed(time))
        for number, job in enumerate(times)
        for step, time in enumerate(job, 1)
    ]
    orders = [rows.Order(f"O{number}", f"P{number}") for number in range(len(times))]
    return Scenario((rows.Machine("M1"), rows.Machine("M2")), tuple(routes), tuple(orders))


def test_matches_johnsons_rule_on_two_machines():
    times = np.random.default_rng(3).integers(1, 60, (40, 2)).tolist()
    first = second = 0
    for a, b in sorted(times, key=lambda job: (0, job[0]) if job[0] < job[1] else (1, -job[1])):
        first += a
        second = max(first, second) + b
    assert cost_of(flow_shop(times), jobshop.search(flow_shop(times), Search(generations=2), ()).plan) == second


def test_stops_at_once_on_a_plan_that_is_provably_shortest():
    # M1 has 3 + 3 minutes of work, and 1 more must follow.
    proposal = jobshop.search(flow_shop([(3, 1), (3, 1)]), Search(generations=999), ())
    assert (proposal.gap, proposal.convergence[-1][1:]) == (0, (0, 7))


def test_steps_that_take_no_time_close_no_cycle():
    scenario = flow_shop([(0, 2), (0, 0), (3, 0), (0, 0), (1, 1)])
    assert cost_of(scenario, jobshop.search(scenario, Search(generations=2), ()).plan) == 4  # the work of M1


def test_the_same_seed_gives_the_same_plan_on_any_number_of_workers_and_a_start_is_kept():
    scenario = job_shop(2, orders=10, steps=5, machines=5)
    plan = jobshop.search(scenario, Search(5, generations=2), ()).plan
    assert jobshop.search(scenario, Search(5, generations=2, workers=3), ()).plan == plan
    assert cost_of(scenario, jobshop.search(scenario, Search(seconds=0), [plan]).plan) == cost_of(scenario, plan)


@pytest.mark.parametrize(
    "change",
    [
        {"settings": rows.Settings(objective="makespan + tardiness")},
        {"closures": (rows.Period(5, 10),)},
        {"changeovers": (rows.Changeover("*", "*", Duration.fixed(1)),)},
        {"state": FloorState(now=5)},
        {"machines": (rows.Machine("M1", setup_time=Duration.fixed(1)), rows.Machine("M2"))},
        {"machines": (rows.Machine("M1", max_cycle=99), rows.Machine("M2"))},
        {"routes": (rows.Route("P0", 1, "M1", Duration.fixed(1), min_wait=2),)},
        {"routes": (rows.Route("P0", 1, "M1", Duration.fixed(1), split=True),)},
    ],
)
def test_does_not_apply_to_what_it_does_not_model(change):
    assert jobshop.applies(flow_shop([(1, 2)]))
    assert not jobshop.applies(replace(flow_shop([(1, 2)]), **change))
