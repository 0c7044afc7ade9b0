"""What a feature that does not bind costs in plan quality: python -m benchmarks.cliffs.

Each shop is planned without the feature and with it. Two searches of one shop differ by luck, so the table has the mean
loss over several shops with its 95% interval, and a row for searching the plain shop again.
"""

import argparse
import copy
import itertools
import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

import scenarios
import twin
from benchmarks.ordinary import Tables, add_operators, job_shop
from benchmarks.report import heading, row, verified_plan
from scenarios.generators.ordinary import ordinary
from twin.analysis.statistics import mean_interval
from twin.studies.pinning import with_pins_of

PINS = 5


def _add_holiday(tables: Tables) -> None:
    tables["closures"] = [{"start": "9000 h", "end": "9024 h"}]


def _add_setters(tables: Tables) -> None:
    tables["crews"] = [{"crew": "Setters", "size": len(tables["machines"])}]
    for machine in tables["machines"]:
        machine["changeover_crew"] = "Setters"


def _add_shift_crews(tables: Tables) -> None:
    """Each shift has a crew with an operator for every machine."""
    shifts = [one | {"calendar": f"Shift {number}"} for number, one in enumerate(tables.get("shifts", ()))]
    size = len(tables["machines"])
    add_operators(tables)
    if shifts:
        tables["shifts"] += shifts
        names = [one["calendar"] for one in shifts]
        tables["crews"] = [{"crew": name, "size": size, "calendar": name, "skills": "Operators"} for name in names]


def _add_split(tables: Tables) -> None:
    product = tables["orders"][0]["product"]
    for route in tables["routes"]:
        if (route["product"], route["step"]) == (product, 1):
            route["split"] = True


def _add_floor(tables: Tables) -> None:
    tables["floor"] = [{"status": "now", "start": "0.001 min"}]


def _add_oven(tables: Tables) -> None:
    tables["machines"].append({"machine": "Oven", "load_size": 10})
    tables["routes"].append({"product": "Sample", "step": 1, "machine": "Oven", "time": 1})
    tables["orders"].append({"order": "Sample", "product": "Sample"})


def _add_wait(tables: Tables, minutes: float = 9000 * 60) -> None:
    for route in tables["routes"]:
        if route["step"] == 1:
            route["max_wait"] = minutes


IDLE_FEATURES: dict[str, Callable[[Tables], None]] = {
    "a far holiday": _add_holiday,
    "ample setters": _add_setters,
    "ample operators": add_operators,
    "ample operators by shift": _add_shift_crews,
    "one split step": _add_split,
    "an empty floor state": _add_floor,
    "an idle oven": _add_oven,
    "a long max_wait": _add_wait,
}


def _variants(tables: Tables, plan: twin.Plan) -> Iterator[tuple[str, twin.Scenario]]:
    """The last two are limits that this plan of the plain shop keeps, though other plans may not."""
    plain = scenarios.from_tables(tables)
    yield "none: another seed", plain
    for feature, add in IDLE_FEATURES.items():
        add(changed := copy.deepcopy(tables))
        yield feature, scenarios.from_tables(changed)
    _add_wait(changed := copy.deepcopy(tables), math.ceil(_longest_first_wait(plan)))
    yield "a max_wait that the plan just keeps", scenarios.from_tables(changed)
    chosen = set(random.Random(0).sample(plan.tasks, PINS))
    tasks = (replace(task, pinned=True, not_before=task.start) if task in chosen else task for task in plan.tasks)
    yield f"{PINS} pins from the plan", with_pins_of(plain, replace(plan, tasks=tuple(tasks)))


def _longest_first_wait(plan: twin.Plan) -> float:
    ends = {task.order: task.end or 0.0 for task in plan.tasks if task.step == 1}
    return max((task.start or 0.0) - ends[task.order] for task in plan.tasks if task.step == 2)


def _busy_shop(seed: int) -> Tables:
    return ordinary(500, seed, uncertain=False)


def _calm_shop(seed: int) -> Tables:
    """With two in three of the busy shop's orders, nearly all can be on time."""
    tables = _busy_shop(seed)
    return tables | {"orders": list(itertools.compress(tables["orders"], itertools.cycle((1, 1, 0))))}


SHOPS: dict[str, Callable[[int], Tables]] = {
    "calm": _calm_shop,
    "busy": _busy_shop,
    "job": lambda seed: job_shop(200, seed),
}


def _losses(shop: Callable[[int], Tables], options: argparse.Namespace) -> dict[str, str]:
    """By feature, the geometric mean of the ratios less one, and half of its interval."""
    ratios = defaultdict(list)
    for number in range(options.shops):
        tables = shop(number)
        plain = verified_plan(scenarios.from_tables(tables), "ga", seconds=options.seconds, seed=0)
        for feature, scenario in _variants(tables, plain.plan):
            planned = verified_plan(scenario, "ga", seconds=options.seconds, seed=1)
            ratios[feature].append(planned.kpis["objective"] / plain.kpis["objective"])
    intervals = {feature: mean_interval(np.log(own)) for feature, own in ratios.items()}
    return {feature: f"{math.expm1(mean):.1%} ± {high - mean:.1%}" for feature, (mean, _, high) in intervals.items()}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cliffs", description=__doc__)
    parser.add_argument("--seconds", type=float, default=4)
    parser.add_argument("--shops", type=int, default=6, help="of each kind")
    parser.add_argument("--kinds", nargs="+", choices=SHOPS, default=list(SHOPS))
    options = parser.parse_args(arguments)
    columns = [_losses(SHOPS[kind], options) for kind in options.kinds]
    heading("Objective lost to a feature that does not bind", "Feature", *(f"{kind} shops" for kind in options.kinds))
    for feature in columns[0]:
        row(feature, *(column[feature] for column in columns))


if __name__ == "__main__":
    main()
