from dataclasses import replace

import pytest

import twin
from tests.support import random_floor, random_plan, random_scenario
from tests.support.paper_shops import plan_of, shop
from twin.model.checker import check_plan
from twin.model.durations import Duration
from twin.model.execution import Execution
from twin.model.shop import shop_of
from twin.studies.reactive import reactive
from twin.studies.registry import resolve
from twin.studies.replicating import Replicator

# M fails 50 min into its first task and is away for 500. N is free from 61 on.
FRAGILE = shop(
    {"A": [("M", 60)], "B": [("M N", 60)], "C": [("N", 60)], "D": [("N", 1)]},
    dues={"A": 60, "B": 121, "C": 61, "D": 1},
    machines={"M": {"time_between_failures": 50, "time_to_repair": 500}},
)
PLAN = plan_of(M="A1 B1", N="D1 C1")


def lived(scenario, plan, name, replication=0):
    return replicator(scenario, plan, name).simulate(0, replication, True)


def replicator(scenario, plan, name):
    timed = twin.simulate(scenario, plan, replications=1).plan
    if isinstance(name, str) and name.endswith("@live"):
        return Replicator(scenario, replace(timed, execution=Execution("live", name.removesuffix("@live"))))
    return Replicator(scenario, timed, (resolve(name)[1] if isinstance(name, str) else name).reaction)


@pytest.mark.parametrize(("name", "end"), [("edd@live", 121), ("edd@breakdown", 121), ("edd@every=100", 160)])
def test_work_leaves_a_broken_machine_as_soon_as_the_policy_looks(name, end):
    graph, record = lived(FRAGILE, PLAN, name)
    ends = {work.task.order: (work.machine, record.end[work.index]) for work in graph.works}
    assert ends == {"A": ("M", 560), "B": ("N", end), "C": ("N", 61), "D": ("N", 1)}


def test_a_search_can_react_too():
    graph, record = lived(FRAGILE, PLAN, "ga@breakdown")
    assert [(work.machine, record.end[work.index]) for work in graph.works if work.task.order == "B"] == [("N", 121)]


def test_with_nothing_to_choose_a_reaction_meets_the_futures_of_the_fixed_plan():
    failing = {"time_between_failures": "exponential(40)", "time_to_repair": "uniform(5, 20)"}
    scenario = shop({"A": [("M", "uniform(20, 90)"), ("N", "gamma(50, 20)")]}, machines={"M": failing, "N": failing})
    comparison = twin.compare(scenario, ["edd", "edd@live", "edd@every=20+breakdown"], replications=6, workers=1)
    fixed, *others = (list(entry.simulation.samples["makespan"]) for entry in comparison.entries)
    assert others == [pytest.approx(fixed)] * 2
    assert len(set(fixed)) == 6


def test_a_decision_is_told_means_and_never_what_was_drawn():
    # A takes 100 or 300, and M fails after 50 for 40 or 400. At the breakdown, all four futures look the same.
    failing = {"time_between_failures": 50, "time_to_repair": "empirical(40, 400)"}
    scenario = shop({"A": [("M", "empirical(100, 300)")], "B": [("M", 1)]}, machines={"M": failing})
    seen, ends = [], set()

    def spy(scenario, search):
        seen.append(scenario.state)
        return scenario.state.previous

    for replication in range(12):
        ends.add(lived(scenario, plan_of(M="A1 B1"), reactive("spy", spy, "breakdown"), replication)[1].end[0])
    [first] = {state for state in seen if state.now == 50}
    assert len(ends) >= 4
    assert (first.machines[0].down_until, first.commitments[0].share_done) == (50 + 220, 50 / 200)


@pytest.mark.parametrize("name", ["atcs@live", "edd@every=90", "edd@breakdown"])
@pytest.mark.parametrize("seed", range(2))
def test_the_past_does_not_depend_on_how_long_a_later_task_takes(name, seed):
    """Two worlds with the same means, which part only when the last order is released."""
    scenario = random_scenario(seed, without=("stock", "forbidden", "crews"))
    late = replace(scenario.orders[0], order="Late", product="Late", release=300, quantity=1)
    route = replace(scenario.routes[0], product="Late", time_per_unit=None, storage=None, split=False, overlap=False)
    starts = []
    for time in ("uniform(19, 21)", "empirical(1, 39)"):
        routes = (*scenario.routes, replace(route, time=Duration.parse(time)))
        world = replace(scenario, orders=(*scenario.orders, late), routes=routes)
        graph, record = lived(world, twin.plan(world, "edd").plan, name)
        starts.append({(str(work), round(at, 6)) for work in graph.works if (at := record.start[work.index]) < 300})
    assert starts[0] == starts[1]


@pytest.mark.parametrize(
    ("name", "seed"),
    [(f"{rule}@live", seed) for rule in ("spt", "atcs") for seed in range(14)]
    + [("edd@every=3h+breakdown", seed) for seed in (0, 1, 3, 4, 5, 7, 9)],
)
def test_what_is_carried_out_is_a_sound_plan_and_repeatable(name, seed):
    scenario = random_scenario(seed, always=("bulkers",) if seed % 2 else ())
    plan = twin.plan(scenario, "edd").plan
    if seed % 5 == 4:
        scenario, plan = random_floor(scenario, plan, seed)
    graph, record = lived(scenario, plan, name)
    order = sorted(graph.sequence(), key=lambda work: round(record.start[work.index], 6))
    tasks = [replace(row, start=None, end=None) for work in order for row in work.rows]
    assert [str(one) for one in check_plan(scenario, twin.Plan(tasks)) if one.severity == "error"] == []
    for work in graph.works:
        for source in graph.sources(work) if work.commitment is None else ():
            ready = (record.start if source.mode.route.overlap else record.end)[source.index]
            assert record.start[work.index] >= ready + source.mode.route.min_wait - 1e-6
    again = replicator(scenario, plan, name)
    assert again.simulate(0, 0)[1].end == record.end
    assert again.replicate(0, 0, 1).completions.shape == (1, len(shop_of(scenario).orders))


@pytest.mark.parametrize("seed", [147, 160, 187, *range(200, 215)])
def test_live_dispatch_finishes_whatever_plan_it_starts_from(seed):
    scenario = random_scenario(seed, always=("bulkers",) if seed % 2 else ())
    graph, _ = lived(scenario, random_plan(scenario, seed), "spt@live")
    assert sum(map(len, graph.by_machine.values())) == len(graph.sequence()) == len(graph.works)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("ga@live", "atcs, edd, fifo, spt"),
        ("edd@daily", "every=8h"),
        ("edd@every=0", "a minute or more"),
        ("ed@live", "edd"),
        ("edd@live+breakdown", "Write edd@live, or leave it out"),
        ("edd@breakdown@flexible", "Write edd@flexible, or leave it out"),
    ],
)
def test_an_unknown_reaction_is_refused_with_the_choices(name, words):
    with pytest.raises(twin.InputError, match=words):
        twin.compare(FRAGILE, [name])
