"""Simulated means against queueing theory, and intervals against their promised coverage."""

import math

import numpy as np
import pytest
from scipy import stats

import twin
from twin.model.durations import PARAMETERS, Duration
from twin.model.rows import Crew, Machine, Order, Route

time = Duration.parse
both_engines = pytest.mark.parametrize("engine", ["simpy", "kernel"])


def simulate(machines, routes, orders, crews=(), **options):
    scenario = twin.Scenario(tuple(machines), tuple(routes), tuple(orders), crews=crews)
    tasks = [
        twin.Task(row.machine, order.order, row.step)
        for order in orders
        for row in routes
        if row.product == order.product
    ]
    return twin.simulate(scenario, twin.Plan(tasks), workers=1, **options)


def assert_agrees(samples, theory, within):
    """The 99.9% interval holds the theory, and is narrow enough (`within`, as a share) for that to mean something."""
    half = stats.t.ppf(0.9995, len(samples) - 1) * stats.sem(samples)
    assert abs(np.mean(samples) - theory) <= half < within * theory


@both_engines
@pytest.mark.parametrize("repair", ["exponential(25)", "lognormal(25, 20)"])
def test_availability_is_mtbf_over_mtbf_plus_mttr(engine, repair):
    machine = Machine("M", time_between_failures=time("exponential(100)"), time_to_repair=time(repair))
    orders = [Order(name, "P") for name in "ABCDE"]
    result = simulate([machine], [Route("P", 1, "M", time("2000"))], orders, replications=100, engine=engine)
    assert_agrees(result.samples["makespan"], 10_000 / (100 / 125), within=0.015)


@both_engines
@pytest.mark.parametrize(("service", "variance"), [("5", 0), ("gamma(5, 4)", 16)])
def test_the_queue_follows_pollaczek_khinchine(engine, service, variance):
    # A machine with exponential times hands on orders as a Poisson stream, one every 10 minutes. Alone, on the same
    # futures, it tells when each arrived.
    machines, orders = [Machine("source"), Machine("server")], [Order(f"{number:03}", "P") for number in range(500)]
    routes = [Route("P", 1, "source", time("exponential(10)")), Route("P", 2, "server", time(service))]
    options = {"replications": 60 if engine == "simpy" else 2000}
    arrived = simulate(machines, routes[:1], orders, **options).completions
    left = simulate(machines, routes, orders, engine=engine, **options).completions
    rate, load = 0.1, 0.5
    stay = 5 + rate * (variance + 5**2) / (2 * (1 - load))
    assert_agrees((left - arrived).iloc[:, 50:].mean(axis=1), stay, within=0.06 if engine == "simpy" else 0.01)


@pytest.mark.parametrize("fitters", [1, 2])
def test_shared_fitters_follow_the_machine_repair_model(fitters):
    # Four machines fail every 100 minutes of work and take 25 to repair. With k down, failures come at (4 - k) / 100,
    # and repairs end at min(k, fitters) / 25.
    weights = np.cumprod([1, *((4 - down) / 100 * 25 / min(down + 1, fitters) for down in range(4))])
    running = weights @ (4 - np.arange(5)) / weights.sum()
    breakdowns = {"time_between_failures": time("exponential(100)"), "time_to_repair": time("exponential(25)")}
    result = simulate(
        [Machine(name, repair_crew="fitters", **breakdowns) for name in "ABCD"],
        [Route(name, 1, name, time("12500")) for name in "ABCD"],
        [Order(name, name) for name in "ABCD"],
        (Crew("fitters", fitters),),
        replications=1,
    )
    logs = (result.events(replication).query("state == 'running'") for replication in range(24))
    observed = [(log.end.clip(500, 12500) - log.start.clip(500, 12500)).sum() / 12000 for log in logs]
    assert_agrees(observed, running, within=0.05)


@both_engines
@pytest.mark.parametrize("kind", [kind for kind in PARAMETERS if kind != "fixed"])
def test_a_task_s_times_follow_its_distribution(engine, kind):
    duration = Duration(
        kind, {"weibull": (1.5, 40), "gamma": (40, 50)}.get(kind, (20, 30, 70)[: len(PARAMETERS[kind])])
    )
    orders = [Order(str(number), "P") for number in range(50)]
    ends = simulate([Machine("M")], [Route("P", 1, "M", duration)], orders, replications=60, engine=engine).completions
    times = np.diff(ends[[order.order for order in orders]], prepend=0)
    assert_agrees(times.ravel(), duration.mean, within=0.11)
    for share in (0.1, 0.5, 0.9):
        slack = 3.3 * math.sqrt(share * (1 - share) / times.size)
        quantile = duration.quantile(share)  # which is tested against SciPy
        assert np.mean(times < quantile - 1e-9) - slack <= share <= np.mean(times <= quantile + 1e-9) + slack
    assert abs(np.corrcoef(times[:, 1:].ravel(), times[:, :-1].ravel())[0, 1]) < 3.3 / math.sqrt(times.size)


def test_intervals_cover_the_truth_95_times_in_100():
    # The mean is 60, and the order is on time if uniform(20, 100) is at most 76: 0.7. With few replications,
    # a count of hits is too coarse for any interval to cover exactly 95%.
    scenario = twin.Scenario(
        (Machine("M"),), (Route("P", 1, "M", time("uniform(20, 100)")),), (Order("A", "P", due=76),)
    )
    plan, seeds = twin.Plan([twin.Task("M", "A", 1)]), 600
    means = shares = 0
    for seed in range(seeds):
        order = twin.simulate(scenario, plan, replications=256, seed=seed, workers=1).orders.iloc[0]
        means += order.ci95_low <= 60 <= order.ci95_high
        shares += order.on_time_low <= 0.7 <= order.on_time_high
    low, high = stats.binom.interval(0.999, seeds, 0.95)  # 551 to 586
    assert low <= means <= high
    assert low <= shares <= high
