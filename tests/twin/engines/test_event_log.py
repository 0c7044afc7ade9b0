"""What holds in every future of every plan."""

import math
from collections import defaultdict
from itertools import pairwise

import pytest

import twin
from tests.support import random_plan, random_scenario
from twin.model.checker import check_times
from twin.model.checker.open_hours import OpenHours
from twin.model.shop import shop_of

STATES = {"running", "changeover", "repair", "sample", "waiting for crew", "blocked", "starved", "idle", "closed"}
STATES |= {"waiting for operator", "waiting for tool"}
ROUNDING = 1e-6


@pytest.fixture(scope="module", params=range(40))
def lived(request):
    """A simulation, and the events of its one replication by machine and by bulker."""
    seed = request.param
    scenario = random_scenario(seed)
    result = twin.simulate(scenario, random_plan(scenario, seed), replications=1, seed=seed, workers=1)
    machines, bulkers = defaultdict(list), defaultdict(list)
    for event in result.events(0).sort_values("start").itertuples():
        (machines[event.machine] if event.state in STATES else bulkers[event.bulker]).append(event)
    return result, machines, bulkers


def minutes(events, state):
    return sum(event.end - event.start for event in events if event.state == state)


def test_a_machine_s_states_add_up_to_the_elapsed_time_without_overlap(lived):
    result, machines, _ = lived
    elapsed = max((events[-1].end for events in machines.values()), default=0)
    for machine in shop_of(result.scenario).machines.values() if elapsed else ():
        events = machines[machine.machine]
        assert [event.start for event in events] == pytest.approx(
            [0, *(event.end for event in events[:-1])], abs=ROUNDING
        )
        assert sum(minutes(events, state) for state in STATES) == pytest.approx(elapsed)
    changing = sum(minutes(events, "changeover") for events in machines.values())
    assert changing == pytest.approx(result.samples["changeover_time"][0], abs=ROUNDING)


def test_a_bulker_holds_one_batch_that_fits(lived):
    result, _, bulkers = lived
    for name, events in bulkers.items():
        assert all(earlier.end <= later.start + ROUNDING for earlier, later in pairwise(events))
        assert max(event.quantity for event in events) <= (shop_of(result.scenario).bulkers[name].capacity or 1e9)
    resting = sum(minutes(events, "resting") for events in bulkers.values())
    assert resting == pytest.approx(result.samples["storage_time"][0], abs=ROUNDING)


def test_closed_time_sees_no_work_but_overtime(lived):
    result, machines, _ = lived
    overtime = 0.0
    for name, events in machines.items():
        machine = shop_of(result.scenario).machines[name]
        hours = OpenHours(shop_of(result.scenario).scenario, machine, events[-1].end)
        for event in events:
            open_time = hours.between(event.start, event.end)
            if event.state == "closed":
                assert open_time < ROUNDING, event
            elif (closed := event.end - event.start - open_time) > ROUNDING:
                assert machine.at_shift_end == "finish", event
                assert event.state in ("running", "repair", "sample", "waiting for crew"), event
                overtime += closed
    assert overtime == pytest.approx(result.samples["overtime"][0], abs=1e-5)


def test_the_kpis_can_be_read_from_the_log(lived):
    result, machines, _ = lived
    shop, kpis, completions = shop_of(result.scenario), result.samples.iloc[0], result.completions.iloc[0]
    lateness = [order.weight * max(completions[name] - shop.due(order), 0) for name, order in shop.orders.items()]
    assert kpis["tardiness"] == pytest.approx(sum(lateness), abs=1e-5)
    assert kpis["late_orders"] == sum(late > ROUNDING for late in lateness)
    running = {name: minutes(machines.get(name, ()), "running") for name in shop.machines if name not in shop.slots}
    hours = [OpenHours(shop.scenario, shop.machines[name], kpis["makespan"]) for name in running]
    available = kpis["overtime"] + sum(own.between(0, kpis["makespan"]) for own in hours)
    assert kpis["utilisation"] * available == pytest.approx(sum(running.values()), abs=1e-5)
    sections = [
        [running[name] for name in running if shop.sections[name] == own] for own in {*map(shop.sections.get, running)}
    ]
    assert kpis["load_imbalance"] == pytest.approx(sum(max(loads) - min(loads) for loads in sections), abs=1e-5)


def test_no_crew_has_more_members_out_than_it_has(lived):
    result, machines, _ = lived
    calls = [
        event
        for machine in shop_of(result.scenario).machines.values()
        for event in machines.get(machine.machine, ())
        if {"repair": machine.repair_crew, "changeover": machine.changeover_crew}.get(event.state)
    ]
    for call in calls:
        assert sum(other.start <= call.start + ROUNDING < other.end for other in calls) <= result.scenario.crews[0].size


def test_no_quantity_is_lost_and_the_forecast_keeps_the_rules(lived):
    result = lived[0]
    scenario, log = result.scenario, result.events().query("state == 'running'")
    for order, operations in shop_of(scenario).operations_by_order.items():
        made, work = defaultdict(float), 0.0
        for task in (task for task in result.plan.tasks if task.order == order):
            operation = shop_of(scenario).operation_of(task)
            route = operation.modes[task.machine].route
            made[operation] += task.quantity
            loads = math.ceil(task.quantity / (shop_of(scenario).machines[task.machine].load_size or task.quantity))
            work += loads * route.time.mean + task.quantity * (route.time_per_unit.mean if route.time_per_unit else 0)
        assert made == {operation: operation.quantity for operation in operations}
        assert (log.end - log.start)[log.order == order].sum() == pytest.approx(work, abs=ROUNDING)
    assert check_times(scenario, result.plan) == []


def test_a_negative_replication_is_refused():
    scenario = random_scenario(0)
    result = twin.simulate(scenario, random_plan(scenario, 0), replications=1, workers=1)
    for view in (result.events, result.holds, result.stock):
        with pytest.raises(twin.InputError, match="numbered from 0"):
            view(-1)
