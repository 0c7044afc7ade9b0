"""What the benchmarks share: Markdown tables, and plans that the checker has passed."""

from typing import Any

import twin
from twin.model.checker import check_plan, check_times


def heading(title: str, *columns: str) -> None:
    print(f"\n### {title}\n")
    row(*columns)
    row("---", *["---:"] * (len(columns) - 1))


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def verified_plan(scenario: twin.Scenario, policy: str, **options: Any) -> twin.Planned:
    planned = twin.plan(scenario, policy, **options)
    if problems := check_plan(scenario, planned.plan) + check_times(scenario, planned.plan):
        raise SystemExit(f"{scenario.settings.name}: the checker refuses the plan of {policy}: {problems[0]}")
    return planned
