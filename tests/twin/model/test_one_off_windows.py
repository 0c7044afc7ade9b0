import pytest

import twin
from twin.model.durations import Duration
from twin.model.rows import Machine, Order, Period, Route, Shift


def plant(first_takes):
    """Shifts last 480 minutes, and 720 on the first day. After `short`, `long` needs 600."""
    return twin.Scenario(
        machines=(Machine("Kiln", calendar="days", at_shift_end="finish"),),
        shifts=(Shift("days", days=tuple(range(7)), start=0, end=480),),
        overtime=(Period(480, 720, machine="Kiln"),),
        routes=(Route("p", 1, "Kiln", first_takes), Route("q", 1, "Kiln", Duration.fixed(600))),
        orders=(Order("short", "p"), Order("long", "q")),
    )


PLAN = twin.Plan((twin.Task("Kiln", "short", 1), twin.Task("Kiln", "long", 1)))


@pytest.mark.parametrize("engine", ["kernel", "simpy"])
@pytest.mark.parametrize(
    "first_takes", [Duration.fixed(200), Duration.parse("uniform(40, 180)")], ids=["always", "often"]
)
def test_a_task_that_misses_its_only_window_is_named(first_takes, engine):
    with pytest.raises(twin.InputError, match=r"long step 1 on Kiln takes 600 min.*at most 480 min.*add overtime"):
        twin.simulate(plant(first_takes), PLAN, replications=20, workers=1, engine=engine)


def test_a_task_that_catches_its_window_runs():
    run = twin.simulate(plant(Duration.fixed(100)), PLAN, replications=1, workers=1)
    assert run.nominal["makespan"] == 700
