"""What a priority rule favours, in a planner's words."""

from twin.engine.events.network import DispatchOptions
from twin.model.execution import Execution

# Which task a term favours: with a positive weight, and with a negative one.
_FAVOURED = {
    "changeover": ("needs little changeover", "needs much changeover"),
    "slack": ("is near or past its latest start", "has time to spare"),
    "open_slack": ("is near or past its latest start", "has time to spare"),
    "log_weight": ("belongs to an order of high weight", "belongs to an order of low weight"),
    "log_time": ("is short", "is long"),
    "time": ("is short", "is long"),
    "slowness": ("runs fastest on this machine", "runs faster elsewhere"),
    "log_work_left": ("has little work left in its order", "has much work left in its order"),
}
NEGLIGIBLE = 0.1  # of the strongest term's influence


def favours(choices: DispatchOptions, execution: Execution) -> str:
    """Describe a rule by its most influential terms.

    A term's influence is its weight times its spread over this plant's tasks.
    """
    weights = dict(execution.weights)
    spreads = choices.options.spreads()
    influence = {name: abs(weight) * spreads[name] for name, weight in weights.items() if name in _FAVOURED}
    strongest = max(influence.values(), default=0.0)
    terms = [
        name
        for name in sorted(influence, key=lambda name: -influence[name])
        if influence[name] > NEGLIGIBLE * strongest
    ]
    if not terms:
        return "The rule takes tasks in order of due date."
    first, *others = (_FAVOURED[name][weights[name] < 0] for name in terms)
    told = [f"The rule favours, most of all, a task that {first}{''.join(f'; then one that {it}' for it in others)}."]
    if {"changeover", "open_slack"} <= set(terms):
        spared = weights["changeover"] * spreads["changeover"] / weights["open_slack"]
        told.append(f"To spare a usual changeover, it takes a task with up to {_span(spared)} more slack.")
    if execution.patience:
        told.append(f"A machine may wait up to {_span(execution.patience)} for a better task.")
    elif execution.patience is not None and spreads["changeover"]:
        told.append("A machine may change over for a task that is about to arrive.")
    return " ".join(told)


def _span(minutes: float) -> str:
    if minutes < 120:
        return f"{max(minutes, 1):.0f} min"
    return f"{minutes / 60:,.1f} h"
