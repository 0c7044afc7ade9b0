"""The sheets of a simulation or a comparison."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scenarios.carriers.atomic import write_atomically
from scenarios.carriers.input_files import Location, refusal
from scenarios.carriers.workbook_writing import Heading, Worksheet, workbook_bytes
from scenarios.plan_files import plan_to_cells
from scenarios.results.dispatch import dispatch_page
from scenarios.schema import PLAN
from scenarios.writing.template import table_page
from twin.model.objective import KPIS
from twin.model.shop import shop_of

if TYPE_CHECKING:
    from twin.studies.comparing import Comparison
    from twin.studies.simulating import Simulation

_SUMMARY = {
    "mean": "mean",
    "ci95_low": "95% interval from",
    "ci95_high": "95% interval to",
    "p10": "p10",
    "p50": "p50",
    "p90": "p90",
}


def export_results(results: "Simulation | Comparison", path: Location) -> None:
    """Write KPIs, orders at risk, the plan and its dispatch list to a workbook. Of a comparison, the best plan's."""
    if Path(path).suffix.lower() != ".xlsx":
        raise refusal(Path(path), "Results are written as a workbook. End the name in .xlsx.")
    write_atomically(path, workbook_bytes(_pages(results)))


def _pages(results: "Simulation | Comparison") -> list[Worksheet]:
    from twin import Comparison  # loads Numba and pandas, which reading a scenario does without

    if isinstance(results, Comparison):
        comparison = results
        name = results.best.name
        chosen = results.best.simulation
        runs = {entry.name: entry.simulation for entry in results.entries}
    else:
        comparison = None
        name = results.plan.name or "plan"
        chosen = results
        runs = {name: chosen}
    scenario = chosen.scenario
    return [
        _summary(chosen, name, comparison),
        _kpis(runs),
        *([_differences(comparison)] if comparison is not None and len(runs) > 1 else []),
        _orders({name: chosen} | runs),
        dispatch_page(shop_of(scenario), chosen.tasks, chosen.events(), scenario.state.now, name),
        table_page(PLAN, plan_to_cells(chosen.plan, scenario)),
    ]


def _summary(simulation: "Simulation", name: str, comparison: "Comparison | None") -> Worksheet:
    settings = simulation.scenario.settings
    rows: list[tuple[str, Any]] = [("Scenario", settings.name), ("About the data", settings.note)]
    rows += [("Warning", problem) for problem in simulation.scenario.warnings]
    notes = list(simulation.notes)
    if comparison is not None:
        rows.append(("Verdict", comparison.verdict.text))
        notes += comparison.best.planned.notes
        notes += [f"{policy} gave no plan: {reason}" for policy, reason in comparison.failures.items()]
    rows += [
        ("Plan and dispatch list", f"{name}, at mean times and without breakdowns"),
        ("Objective", str(shop_of(simulation.scenario).objective)),
        ("Replications", simulation.replications),
        ("Seed", simulation.seed),
        ("Engine", simulation.engine),
        ("Time zone", settings.timezone),
        *(("Note", note) for note in dict.fromkeys(notes)),
    ]
    headings = [Heading("Plant Twin results", style="prose"), Heading("", style="prose")]
    return Worksheet("summary", headings, [(key, str(value)) for key, value in rows if value != ""])


def _described(kpi: str, simulation: "Simulation") -> tuple[str, str, str]:
    """A KPI's name, label and unit."""
    if kpi not in KPIS:
        return kpi, kpi.capitalize(), "score"
    unit: str = KPIS[kpi].unit
    if unit == "money":
        unit = simulation.scenario.settings.currency or unit
    return kpi, KPIS[kpi].label, unit


def _kpis(runs: Mapping[str, "Simulation"]) -> Worksheet:
    rows = [
        (name, *_described(str(kpi), run), *map(_finite, (run.nominal.get(str(kpi)), *(row[key] for key in _SUMMARY))))
        for name, run in runs.items()
        for kpi, row in run.kpis.to_dict("index").items()
    ]
    numbers = [Heading(name, style="number") for name in ("planned", *_SUMMARY.values())]
    return Worksheet("kpis", [*map(Heading, ("policy", "kpi", "meaning", "unit")), *numbers], rows, filtered=True)


def _differences(comparison: "Comparison") -> Worksheet:
    rows = []
    for policy, against, kpi, *figures, better in comparison.differences.itertuples(index=False):
        winner = better if isinstance(better, str) else "too close to call"
        rows.append((policy, against, *_described(kpi, comparison.best.simulation), *map(_finite, figures), winner))
    headings = list(map(Heading, ("policy", "against", "kpi", "meaning", "unit")))
    headings += [Heading(name, style="number") for name in ("difference", "95% interval from", "95% interval to")]
    return Worksheet("differences", [*headings, Heading("better")], rows, filtered=True)


def _orders(runs: Mapping[str, "Simulation"]) -> Worksheet:
    """Each policy's orders, those most at risk first."""
    rows = []
    for name, run in runs.items():
        clock = run.scenario.clock
        for order, row in run.orders.sort_values("on_time_probability", kind="stable").to_dict("index").items():
            chances = [row[key] for key in ("on_time_probability", "on_time_low", "on_time_high")]
            minutes = [_finite(row[key]) for key in ("due", "planned", "mean", "p10", "p50", "p90")]
            beyond = row.get("horizon", math.nan) + 1e-6  # there, nothing is forecast
            minutes[1:] = [None if time is not None and time > beyond else time for time in minutes[1:]]
            moments = [None if time is None else clock.moment(round(time)) for time in minutes]
            rows.append((name, order, row["product"], row["quantity"], *map(_finite, chances), *moments))
    headings = [
        *map(Heading, ("policy", "order", "product", "quantity")),
        *(Heading(name, style="share") for name in ("chance on time", "95% interval from", "95% interval to")),
        *map(Heading, ("due", "planned completion", "mean completion", "p10", "p50", "p90")),
    ]
    return Worksheet("orders", headings, rows, filtered=True)


def _finite(value: float | None) -> float | None:
    if value is None or not math.isfinite(value):
        return None
    return float(value)
