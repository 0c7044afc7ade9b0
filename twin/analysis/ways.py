"""The best plan for each way of working (execution), and what each more demanding way gains."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from twin.model.execution import FLEXIBLE, LIVE, STRICT

REPLANNING = "replanning"
# What each asks of the floor, the least demanding first.
ASKS = {
    STRICT: "keep to a printed sequence",
    FLEXIBLE: "skip what is not ready",
    LIVE: "report progress and take the top of a ranked queue",
    REPLANNING: "report progress and switch to each new printed sequence",
}


@dataclass(frozen=True)
class WayOfWorking:
    """The `best` plan under one execution, and its mean objective.

    `against` is the best plan that asks less of the floor, or None for the first way. `gain` is how much lower the
    objective is than that plan's, and it is `clear` if its 95% interval excludes zero.
    """

    execution: str
    best: str
    objective: float
    against: str | None = None
    gain: float = 0.0
    gain_ci95: tuple[float, float] = (0.0, 0.0)
    clear: bool = False

    @property
    def asks(self) -> str:
        return ASKS[self.execution]

    @property
    def worth(self) -> str:
        """The step up to this way, in words."""
        if self.against is None:
            return ""
        if not self.clear:
            return "no clear gain"
        before = abs(self.objective + self.gain)
        share = f" ({abs(self.gain) / before:.0%})" if before > 0 else ""
        return f"{score(abs(self.gain))}{share} {'better' if self.gain > 0 else 'worse'}"

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"gain_ci95": list(self.gain_ci95), "asks": self.asks, "worth": self.worth}


def ways(
    executions: Mapping[str, str], samples: Mapping[str, pd.DataFrame], paired: pd.DataFrame
) -> tuple[WayOfWorking, ...]:
    """The best plan for each execution in use.

    `executions` and `samples` are by plan; `paired` holds the differences of all pairs.
    """
    means = {name: round(float(frame["objective"].mean()), 6) for name, frame in samples.items()}
    pairs = paired[paired["kpi"] == "objective"].set_index(["policy", "against"])
    found: list[WayOfWorking] = []
    for execution in ASKS:
        best = min((name for name in means if executions[name] == execution), key=means.__getitem__, default=None)
        if best is None:
            continue
        if not found:
            found.append(WayOfWorking(execution, best, means[best]))
            continue
        against = min(found, key=lambda way: way.objective).best
        sign = 1 if (against, best) in pairs.index else -1
        row = pairs.loc[(against, best)[::sign]]
        low, high = sorted((sign * float(row["ci95_low"]), sign * float(row["ci95_high"])))
        clear = isinstance(row["better"], str)
        found.append(WayOfWorking(execution, best, means[best], against, sign * float(row["mean"]), (low, high), clear))
    return tuple(found)


def describe(found: Sequence[WayOfWorking]) -> str:
    """Sentences that say which plan to run under each way of working. Empty if all plans are followed strictly."""
    if [way.execution for way in found] == [STRICT]:
        return ""
    if len(found) == 1:
        return f"That asks the floor to {found[0].asks}."
    first, *others = found
    told = [f"If the floor is to {first.asks}, run {first.best}."]
    for way in others:
        if way.clear and way.gain < 0:
            told.append(f"It does not pay to {way.asks}: even {way.best} is {way.worth} than {way.against}.")
            continue
        link = "than" if way.clear else "over"
        told.append(f"If it can {way.asks}, {way.best} is best: {way.worth} {link} {way.against}.")
    return " ".join(told)


def score(value: float) -> str:
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{value:.3g}"
