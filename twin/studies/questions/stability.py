"""How far tasks start from their planned times."""

import numpy as np
import pandas as pd

from twin.analysis.statistics import Values
from twin.engine import arrays
from twin.model.graph import Work
from twin.model.random_numbers import replication_seeds
from twin.model.shop import shop_of
from twin.studies.simulating import Simulation, replicator_of

MOST_FUTURES = 256
HOUR = 60.0
ALL = "all machines"


def start_stability(simulation: Simulation) -> pd.DataFrame:
    """For all machines and then each, the least stable first: minutes between planned and actual starts, either way."""
    works, starts, _ = task_times(simulation)
    shifts = np.abs(starts - _forecast_starts(simulation, works).reshape(-1, 1)).round(6)
    ahead = np.array([not work.has_begun for work in works], bool)
    machines = np.array([shop_of(simulation.scenario).listed_name(work.machine) for work in works])
    groups = {str(name): shifts[ahead & (machines == name)] for name in np.unique(machines[ahead])}
    groups = dict(sorted(groups.items(), key=lambda group: -group[1].mean()))
    rows = [
        (name, own.mean(), np.percentile(own, 90), (own <= HOUR).mean())
        for name, own in [(ALL, shifts[ahead]), *groups.items()]
        if own.size
    ]
    return pd.DataFrame(rows, columns=["machine", "mean_shift", "p90_shift", "within_hour"]).set_index("machine")


def _forecast_starts(simulation: Simulation, works: list[Work]) -> Values:
    replicator = replicator_of(simulation)
    if replicator.is_strict:
        return np.array([work.task.start for work in works])
    return replicator.driver.simulate(replicator.driver.new_run(arrays.NOMINAL)).start[: len(works), 0]


def task_times(simulation: Simulation) -> tuple[list[Work], Values, Values]:
    """The works, with their starts and their ends by future, in up to `MOST_FUTURES` of the simulation's."""
    replicator = replicator_of(simulation)
    count = min(simulation.replications, MOST_FUTURES)
    if simulation.engine == "simpy":
        records = [replicator.simulate(simulation.seed, future)[1] for future in range(count)]
        starts = np.array([one.start for one in records])
        ends = np.array([one.end for one in records])
        return replicator.graph.works, starts.T, ends.T
    replay = replicator.driver
    lanes = replay.simulate(replay.new_run(arrays.SAMPLED, replication_seeds(simulation.seed, 0, count)))
    return replay.works, lanes.start[: len(replay.works)], lanes.end[: len(replay.works)]
