from dataclasses import replace

import pytest

import twin
from tests.support import random_floor, random_scenario
from tests.support.paper_shops import plan_of, shop
from twin.model.execution import Execution

# At 10, a is running on M and has 30 minutes to go. d is not there before 500.
PRESS = shop(
    {"a": [("M", 40)], "b": [("M", 30)], "c": [("M", 20)], "d": [("K", 500), ("M", 1)], "e": [("M", 50)]},
    dues={"b": 300, "c": 400, "d": 10, "e": 200},
)
PLAN = plan_of(K="d1", M="a1 d2 b1 c1 e1")
RUNNING = (twin.Report("running", "M", "a", 1, share_done=0.25, start=0), twin.Report("running", "K", "d", 1, start=0))


@pytest.mark.parametrize(
    ("execution", "queue"),
    [
        (Execution(), "a:running d:next b:later c:later e:later"),
        (Execution("flexible"), "a:running b:next c:alternative e:alternative d:later"),
        (Execution("live", "edd"), "a:running e:next b:alternative c:alternative d:later"),
        (Execution("live", "spt"), "a:running c:next b:alternative e:alternative d:later"),
    ],
)
def test_the_queue_follows_the_way_of_working(execution, queue):
    scenario = replace(PRESS, floor=twin.Snapshot(10, RUNNING).rows)
    answer = twin.next_up(scenario, replace(PLAN, execution=execution), "M")
    assert " ".join(answer.queues["order"] + ":" + answer.queues["status"]) == queue
    assert answer.queues["start"][1] == (500 if execution.mode == "strict" else 40)


@pytest.mark.parametrize("seed", range(12))
def test_what_is_next_is_what_the_forecast_starts_next(seed):
    scenario = random_scenario(seed)
    scenario, plan = random_floor(scenario, twin.plan(scenario, "edd").plan, seed)
    mode = ("strict", "flexible", "live")[seed % 3]
    queues = twin.next_up(scenario, plan, execution=mode).queues
    tasks = twin.simulate(scenario, plan, replications=1, execution=mode).tasks
    to_come = tasks[tasks["start"] > scenario.state.now - 1e-6].groupby("machine")["start"].min()
    assert queues.query("rank == 1").set_index("machine")["start"].to_dict() == pytest.approx(
        to_come.to_dict(), abs=1e-5
    )


def test_bad_requests_are_named():
    with pytest.raises(twin.InputError, match="Choose from: K, M"):
        twin.next_up(PRESS, PLAN, "X")
    with pytest.raises(twin.InputError, match="1 task or more"):
        twin.next_up(PRESS, PLAN, length=0)
