"""How the floor follows a plan: strictly, skipping what is not ready, or by a priority rule."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from twin.model.errors import InputError, suggest

STRICT = "strict"
FLEXIBLE = "flexible"
LIVE = "live"
EXECUTIONS = (STRICT, FLEXIBLE, LIVE)
CLASSIC_RULES = ("fifo", "edd", "spt", "atcs")
EVOLVED = "evolved"
FIRST_COME = "fcfs"  # by arrival at the machine; it makes no plan, and only dispatches one
# What a priority rule can weigh. `twin.engine.priority_rules` gives each its meaning.
WEIGHTS = (
    "time", "log_time", "log_weight", "log_work_left", "slowness", "slack", "open_slack", "work_allowance",
    "step_allowance", "changeover", "wait", "arrival", "margin",
)  # fmt: skip
_TIMES = ("patience", "tolerance")  # the settings that are minutes, not weights


@dataclass(frozen=True, slots=True, eq=False)
class Execution:
    """A way of following a plan, with its settings. Those that its `mode` does not use are kept, and have no effect.

    `rule` and `weights` rank the waiting tasks under live execution. A classic rule without weights has its usual ones.
    With a `patience`, a free machine may take a task that is expected within that many minutes after its changeover.
    A `tolerance` marks a plan as its rule's own: live execution keeps to it until a task ends that many minutes off.
    """

    mode: str = STRICT
    rule: str = ""
    weights: tuple[tuple[str, float], ...] = ()
    patience: float | None = None
    tolerance: float | None = None

    def __post_init__(self) -> None:
        check_execution(self.mode)

    def __eq__(self, other: object) -> bool:
        """All strict executions are equal: which rule made a plan does not change it."""
        return isinstance(other, Execution) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[object, ...]:
        if self.mode == STRICT:
            return ()
        return (self.mode, self.rule, self.weights, self.patience, self.tolerance)

    @property
    def follows_forecast(self) -> bool:
        """Whether live execution keeps to the plan's own sequence until the floor departs from its times."""
        return self.mode == LIVE and self.rule in CLASSIC_RULES and self.tolerance is not None

    def in_mode(self, mode: str) -> "Execution":
        """The same rule under another mode.

        `patience` is reset, since it was tuned for the old mode: to 0 for live execution, so that machines change over
        just in time, and otherwise to None. An evolved rule keeps its patience between strict and live.
        """
        if mode == self.mode or (self.rule == EVOLVED and FLEXIBLE not in (mode, self.mode)):
            return replace(self, mode=mode)
        return replace(self, mode=mode, patience=0.0 if mode == LIVE else None)

    def with_weights(self, weights: Mapping[str, float]) -> "Execution":
        """With these weights in place of its own. Zeros and names that are not in `WEIGHTS` are left out."""
        return replace(self, weights=tuple((name, float(weights[name])) for name in WEIGHTS if weights.get(name)))

    @property
    def settings(self) -> str:
        """All but the mode, as one cell of a plan file: `atcs slack=0.002 patience=0.0`."""
        numbers = [*self.weights, *((name, getattr(self, name)) for name in _TIMES)]
        return " ".join([self.rule, *(f"{name}={value!r}" for name, value in numbers if value is not None)]).strip()

    @classmethod
    def parse(cls, mode: str, settings: str) -> "Execution":
        """The inverse of `mode` and `settings`."""
        words = settings.split()
        rule = ""
        if words and "=" not in words[0]:
            rule = words.pop(0).lower()
        if rule not in ("", EVOLVED, FIRST_COME, *CLASSIC_RULES):
            raise InputError(f'"{rule}" is not a rule. {suggest(rule, (*CLASSIC_RULES, FIRST_COME))}')
        numbers = dict(map(_setting, words))
        execution = cls(rule=rule).in_mode(mode).with_weights(numbers)
        if rule == EVOLVED:
            execution = replace(execution, patience=None)
        return replace(execution, **{name: numbers[name] for name in _TIMES if name in numbers})  # type: ignore[arg-type]


def check_execution(mode: str | None) -> None:
    """Raise unless `mode` is one of `EXECUTIONS`, or None."""
    if mode is not None and mode not in EXECUTIONS:
        raise InputError(f'"{mode}" is not a way to follow a plan. {suggest(mode, EXECUTIONS)}')


def _setting(word: str) -> tuple[str, float]:
    name, _, text = word.partition("=")
    if name not in (*WEIGHTS, *_TIMES):
        raise InputError(f'"{name}" is not a setting of a rule. {suggest(name, (*WEIGHTS, *_TIMES))}')
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or (value < 0 and name in (*_TIMES, "margin", "wait")):
        raise InputError(f'"{word}" has no usable number. Write one such as {name}=30.')
    return name, value
