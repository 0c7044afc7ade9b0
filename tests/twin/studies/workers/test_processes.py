import os
import signal
import subprocess
import threading
from functools import partial

import psutil
import pytest

import scenarios
import twin
from tests.support import random_plan, random_scenario
from tests.support.meeting import meet
from tests.support.processes import is_gone, python, wait_for
from twin.studies.replicating import Replicator
from twin.studies.workers import spread

pytestmark = pytest.mark.xdist_group("workers")  # so that they share one worker process


def on_two(jobs, **options):
    return list(spread(jobs, 2, None, compiled=False, **options))


def test_results_come_in_order_and_processes_are_used_again(tmp_path_factory):
    first, second = (on_two([partial(meet, tmp_path_factory.mktemp("meeting"))] * 2) for _ in range(2))
    assert len(set(first)) == 2
    assert set(second) == set(first)
    assert on_two([partial(pow, number, 2) for number in range(200)]) == [number**2 for number in range(200)]


def test_a_worker_unpacks_a_scenario_once_and_replicates_as_the_caller_does(tmp_path):
    scenario = random_scenario(3)
    replicator = Replicator(scenario, twin.simulate(scenario, random_plan(scenario, 3), replications=1).plan)

    def job():
        process = meet(tmp_path)
        vars(replicator.scenario)["visits"] = vars(replicator.scenario).get("visits", 0) + 1
        samples = replicator.replicate(7, 0, 3, "simpy")
        return process, vars(replicator.scenario)["visits"], samples.kpis.tobytes()

    results = on_two([job] * 2)
    for path in tmp_path.iterdir():
        path.unlink()
    results += on_two([job] * 2)
    assert [visits for process, visits, _ in results if process != os.getpid()] == [1, 2]
    assert len({kpis for _, _, kpis in results}) == 1


@pytest.mark.parametrize("engine", ["simpy", "kernel"])
def test_comparisons_and_sweeps_are_identical_on_any_number_of_workers(engine):
    scenario = scenarios.load("polymer-small")
    options = {"generations": 1, "replications": 70, "seed": 5, "engine": engine}
    alone, together = (twin.compare(scenario, ["edd", "spt", "ga"], workers=count, **options) for count in (1, 2))
    assert together.to_dict() == alone.to_dict()
    sweep = [twin.Sweep("speed", [0.8, 1.2])]
    alone, together = (twin.whatif(scenario, sweep=sweep, policy="edd", workers=count, **options) for count in (1, 2))
    assert together.to_dict() == alone.to_dict()


def test_a_job_that_cannot_travel_runs_in_the_caller():
    class Unreadable:
        def __reduce__(self):
            return int, ("not a number",)

    for baggage in (threading.Lock(), Unreadable()):
        job = partial(lambda _: threading.Event().wait(0.05) or os.getpid(), baggage)
        assert on_two([job] * 6) == [os.getpid()] * 6


def test_a_job_may_print_and_its_error_reaches_the_caller(tmp_path):
    caller = os.getpid()

    def job():
        if meet(tmp_path) != caller:
            os.write(1, b"a solver's chatter")
            raise twin.InputError("No such order.")

    with pytest.raises(twin.InputError, match="No such order"):
        on_two([job] * 2)


def test_the_job_of_a_killed_worker_is_done_again(tmp_path):
    caller = os.getpid()

    def job():
        if meet(tmp_path) != caller and len(list(tmp_path.iterdir())) == 2:
            psutil.Process().kill()
        return "done"

    assert on_two([job] * 2) == ["done", "done"]
    assert len(list(tmp_path.iterdir())) == 3


SCRIPT = """
import sys, time, pathlib
from tests.support.meeting import meet
from twin.studies.workers import spread

folder = pathlib.Path(sys.argv[1])
try:
    list(spread([lambda: time.sleep(meet(folder) and 3600)] * 2, 2, None, False))
except KeyboardInterrupt:
    sys.exit(130)
"""


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_no_worker_outlives_its_caller(tmp_path, ending):
    with python("-c", SCRIPT, tmp_path, stderr=subprocess.PIPE) as caller:
        wait_for(lambda: len(list(tmp_path.iterdir())) == 2)
        [worker] = psutil.Process(caller.pid).children(recursive=True)
        os.killpg(caller.pid, getattr(signal, ending))
        assert caller.wait() == {"SIGINT": 130, "SIGKILL": -9}[ending]
        wait_for(lambda: is_gone(worker))
        assert caller.stderr.read() == ""
