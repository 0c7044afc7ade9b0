"""Paired comparison of plans under common random numbers, and the verdict on which is best."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from twin.analysis.statistics import mean_interval
from twin.analysis.ways import WayOfWorking
from twin.model.objective import KPIS
from twin.model.sentences import percent, ties_and_losses

COLUMNS = ["policy", "against", "kpi", "mean", "ci95_low", "ci95_high", "better"]
ROUNDING = 1e-6


@dataclass(frozen=True)
class Verdict:
    """The outcome of a comparison, and its `text` for the planner.

    `best` has the lowest mean objective among the plans within the limits. The plans in `tied` do not differ from it
    significantly.
    """

    best: str
    tied: tuple[str, ...]
    text: str
    ways: tuple[WayOfWorking, ...] = ()  # the best plan for each way of working, the least demanding first

    @property
    def decisive(self) -> bool:
        return not self.tied

    def __str__(self) -> str:
        return self.text


def differences(samples: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """`policy` less `against` for each pair and KPI. A KPI's intervals hold together with 95% confidence.

    `better` names the better of the two, and is missing where the interval includes zero.
    """
    pairs = list(combinations(samples, 2))
    rows = []
    for first, second in pairs:
        gaps = samples[first] - samples[second]
        intervals = mean_interval(gaps.to_numpy(), comparisons=len(pairs))
        for kpi, mean, low, high in zip(gaps.columns, *intervals, strict=True):
            first_wins = (mean > 0) == (kpi in KPIS and KPIS[kpi].more_is_better)
            clear = len(gaps) > 1 and (low > ROUNDING or high < -ROUNDING)
            better = None
            if clear:
                better = first if first_wins else second
            rows.append((first, second, kpi, mean, low, high, better))
    return pd.DataFrame(rows, columns=COLUMNS)


def verdict(samples: Mapping[str, pd.DataFrame], paired: pd.DataFrame) -> Verdict:
    """Pick the best plan from each plan's `samples` and their `paired` differences."""
    costs = {name: frame["objective"].to_numpy() for name, frame in samples.items()}
    best, *others = sorted(costs, key=lambda name: round(float(costs[name].mean()), 6))
    won = paired[(paired["kpi"] == "objective") & (paired["better"] == best)]
    tied = tuple(name for name in others if name not in {*won["policy"], *won["against"]})
    if not others:
        return Verdict(best, (), f"Run {best}: it is the only plan.")
    if not tied:
        wins = float(np.mean(costs[best] < costs[others[0]] - ROUNDING))
        losses = float(np.mean(costs[best] > costs[others[0]] + ROUNDING))
        margin = f"ahead of the next best, {others[0]}, in {percent(wins)} of {len(costs[best]):,} futures"
        margin += ties_and_losses(wins, losses)
        return Verdict(best, (), f"Run {best}: it is clearly best on average, and {margin}.")
    names = f"{', '.join((best, *tied[:-1]))} and {tied[-1]}"
    if all(np.allclose(costs[name], costs[best], rtol=0, atol=ROUNDING) for name in tied):
        return Verdict(best, tied, f"Too close to call: {names} do equally well in every future.")
    return Verdict(best, tied, f"Too close to call between {names}: {best} leads, but that could be chance.")
