"""Priority rules. Each is a set of weights in one formula, which the builder and live execution share.

A waiting task's value is the sum of these terms, each times its weight. The lowest value goes first, and ties go to the
earliest due date, then release; under `fifo`, to the earliest release.

    time, log_time    its mean running time on this machine, and the logarithm of that
    log_weight        minus the logarithm of its order's weight
    log_work_left     the logarithm of its own and all following work
    slowness          the logarithm of its time here over that on its fastest machine
    slack             the minutes until its latest start, if that is still to come
    open_slack        the same in the machine's open time; a rule has one of the two
    changeover        the minutes of changeover and setup that it needs here
    wait              the minutes until it is ready; with no weight, what is ready sooner goes first
    arrival           the same, but below zero for a task that has been waiting; under live execution only

The latest start leaves room for the following work, `work_allowance` times as much again, and `step_allowance` minutes
for each following step. The task is passed to another machine if that ends it more than `margin` minutes sooner.
"""

import itertools
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from twin.engine.arrays import NONE, Array, Plant
from twin.engine.compiler import inlined
from twin.engine.references import by_reference
from twin.model.clock import DAY
from twin.model.derived import derived
from twin.model.execution import EVOLVED, FIRST_COME, LIVE, Execution
from twin.model.shop import Shop

# The usual ranges of the two look-ahead factors of ATCS, in mean processing and changeover times.
SLACK_FACTORS = (1.5, 6.0, 24.0)
CHANGEOVER_FACTORS = (0.15, 0.8)
USUAL_FACTORS = (6.0, 0.8)
MOST_SLACK = 1e7  # minutes; that of an order without a due date
FARTHEST_DUE = 730 * DAY  # open time is counted no further
SLACK_SEEN = 4.0  # mean running times by which the slack of tasks in one queue is taken to differ, at most
TINY = 1e-9


@by_reference
class PriorityRule(NamedTuple):
    """A rule's weights, applied to the options of one plant or plan. `priority` evaluates it.

    `cost`, `latest_start` and `rank` (which breaks ties) are by option. The numbers are the weights of the terms that
    change with time. With `in_open_time`, slack counts open minutes only. With `ready_first`, a task that is ready
    sooner goes first whatever its value.
    """

    cost: Array  # by option: the part of its value that never changes
    latest_start: Array
    rank: Array
    slack: float
    in_open_time: bool
    changeover: float
    wait: float
    arrival: float
    ready_first: bool
    margin: float


@inlined
def priority(
    rule: PriorityRule, cost: float, latest_start: float, now: float, changeover: float, early: float
) -> float:
    """Lower goes first. It never falls as `cost`, `latest_start` or `changeover` rises, under positive weights."""
    slack = min(max(latest_start - now, 0.0), MOST_SLACK)
    return slack * rule.slack + changeover * rule.changeover + cost + max(early, 0.0) * rule.wait + early * rule.arrival


class RuleInputs:
    """The attributes that priority rules read, for each option: a task on a machine that could do it.

    Each array argument has one entry per option. `run_due` stands in for the due date of a run to stock.
    """

    def __init__(
        self, shop: Shop, plant: Plant, task: Array, operation: Array, mode: Array, quantity: Array, run_due: Array
    ) -> None:
        self._shop = shop
        self._task = task
        self._operation = operation
        rows = plant.operations[operation]
        modes = plant.modes[mode]
        self._machine = modes["machine"]
        self._release = rows["release"]
        self.takes = modes["nominal"] + quantity * modes["nominal_per_unit"]
        has_order = rows["order"] != NONE
        self._due = np.array(run_due, float)
        self._weight = np.ones(task.size)
        self._due[has_order] = plant.orders["due"][rows["order"][has_order]]
        self._weight[has_order] = plant.orders["weight"][rows["order"][has_order]]
        self._work_after, self._rest_after, self._steps_after = following_work(shop)[operation].T
        self._usual_times = usual_times(plant)
        self._has_changeovers = bool(_changeover_means(plant).size)

    def rule(self, name: str, weights: Mapping[str, float]) -> PriorityRule:
        """The rule with these weights. Its `name` only decides how ties are broken."""

        def weight(term: str) -> float:
            return float(weights.get(term, 0.0))

        cost = np.sum([weight(term) * values for term, values in self._terms.items()], axis=0)
        allowance = weight("work_allowance") * self._work_after + weight("step_allowance") * self._steps_after
        in_open_time = bool(weight("open_slack"))
        due = self._open_due if in_open_time else self._due - self._rest_after
        return PriorityRule(
            cost=cost,
            latest_start=due - self._work_after - allowance - self.takes,
            rank=self._rank(self._release) if name in ("fifo", FIRST_COME) else self._rank_by_due_date,
            slack=weight("open_slack") or weight("slack"),
            in_open_time=in_open_time,
            changeover=weight("changeover"),
            wait=weight("wait"),
            arrival=weight("arrival"),
            ready_first=not weight("wait"),
            margin=weight("margin"),
        )

    def by_turn(self) -> PriorityRule:
        """For flexible execution: the first on the list goes first."""
        nothing = np.zeros(self._task.size)
        return PriorityRule(
            cost=nothing,
            latest_start=nothing,
            rank=self._task.astype(np.int64),
            slack=0.0,
            in_open_time=False,
            changeover=0.0,
            wait=0.0,
            arrival=0.0,
            ready_first=False,
            margin=0.0,
        )

    def spreads(self) -> dict[str, float]:
        """By term, how much the tasks typically differ in it."""
        running, changeover = self._usual_times
        dues = self._due[np.isfinite(self._due)]
        if dues.size:
            slack = min(float(np.std(dues) + np.std(self._work_after)), SLACK_SEEN * running)
        else:
            slack = 0.0
        spreads = {term: float(np.std(values)) if values.size else 0.0 for term, values in self._terms.items()}
        return spreads | {"slack": slack, "open_slack": slack, "changeover": changeover * self._has_changeovers}

    @cached_property
    def _terms(self) -> dict[str, Array]:
        """Those that never change."""
        takes = np.maximum(self.takes, TINY)
        fastest = np.full(self._task.max(initial=0) + 1, np.inf)
        np.minimum.at(fastest, self._task, takes)
        return {
            "time": self.takes,
            "log_time": np.log(takes),
            "log_weight": -np.log(np.maximum(self._weight, TINY)),
            "log_work_left": np.log(takes + self._work_after),
            "slowness": np.log(takes / fastest[self._task]),
        }

    @cached_property
    def _rank_by_due_date(self) -> Array:
        return self._rank(self._release, self._due)

    def _rank(self, *keys: Array) -> Array:
        """By the last key first."""
        return np.argsort(np.lexsort((self._task, self._operation, *keys)))

    @cached_property
    def _open_due(self) -> Array:
        """Each due date, less the rests before it, as open minutes of the option's machine from the start."""
        due = self._due - self._rest_after
        open_due = due.copy()  # before the start and far ahead, minutes count as they are
        counted = (due > 0) & (due < FARTHEST_DUE)
        last = due[counted].max(initial=1.0)
        for index, calendar in enumerate(self._shop.calendars.values()):
            edges = np.minimum(np.array([(0.0, 0.0), *calendar.windows(0.0, last)]), last)
            minutes = np.cumsum(np.column_stack([np.zeros(len(edges)), edges[:, 1] - edges[:, 0]]))
            own = counted & (self._machine == index)
            open_due[own] = np.interp(due[own], edges.ravel(), minutes)
        return open_due


@derived
def following_work(shop: Shop) -> Array:
    """By operation, along its longest path to the order's end: the least running time, the rests, and the steps."""
    paths = [(0.0, 0.0, 0.0)] * len(shop.operations)
    for operation in reversed(shop.ordered_operations):
        most_work = most_rest = most_steps = 0.0
        for after in operation.after:
            work, rest, steps = paths[after.index]
            work += min(mode.nominal(after.quantity) for mode in after.modes.values())
            if work + rest >= most_work + most_rest:
                most_work = work
                most_rest = rest
                most_steps = steps + 1
        own_rest = min(mode.route.min_wait for mode in operation.modes.values())
        paths[operation.index] = (most_work, most_rest + own_rest, most_steps)
    return np.array(paths, float).reshape(-1, 3)


def variants(name: str, plant: Plant) -> list[dict[str, float]]:
    """The weights of a classic rule. ATCS has several, for different lengths of look-ahead."""
    if name == "spt":
        return [{"time": 1.0}]
    if name == FIRST_COME:
        return [{"arrival": 1.0}]
    if name != "atcs":
        return [{}]  # under `fifo` and `edd`, the order for ties decides all
    factors = CHANGEOVER_FACTORS if _changeover_means(plant).size else (1.0,)
    return [_apparent_cost(plant, *pair) for pair in itertools.product(SLACK_FACTORS, factors)]


def rule_of(execution: Execution, options: RuleInputs, plant: Plant) -> PriorityRule:
    """A live plan that names no rule is dispatched by ATCS."""
    if execution.mode != LIVE:
        return options.by_turn()
    name = execution.rule or "atcs"
    weights = dict(execution.weights)
    if not weights and name != EVOLVED:
        if name == "atcs":
            weights = _apparent_cost(plant, *USUAL_FACTORS)
        else:
            weights = variants(name, plant)[0]
    return options.rule(name, weights)


def usual_times(plant: Plant) -> tuple[float, float]:
    """The mean running time of an operation on its first machine, and the mean changeover. 1 stands for none."""
    operations = plant.operations[plant.operations["order"] != NONE]
    modes = plant.modes[operations["first_mode"]]
    running = modes["nominal"] + operations["quantity"] * modes["nominal_per_unit"]
    return _mean(running), _mean(_changeover_means(plant))


def _apparent_cost(plant: Plant, slack_factor: float, changeover_factor: float) -> dict[str, float]:
    """The weights of minus the logarithm of the ATCS index: apparent tardiness cost with setups."""
    running, changeover = usual_times(plant)
    return {
        "log_time": 1.0,
        "log_weight": 1.0,
        "slack": 1 / (slack_factor * running),
        "changeover": 1 / (changeover_factor * changeover),
    }


def _changeover_means(plant: Plant) -> Array:
    times = plant.changeovers["time"][plant.changeover_between]
    return plant.distributions["mean"][times[times != NONE]]


def _mean(minutes: Array) -> float:
    return float(minutes.mean()) if minutes.any() else 1.0
