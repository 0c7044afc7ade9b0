"""`twin explain`."""

from functools import partial
from typing import Annotated

from typer import Option

import twin
from dashboards import words
from dashboards.cli import options as o
from dashboards.cli.arguments import open_scenario_and_plan
from dashboards.cli.output import print_json, print_notes, print_table, progress_bars, say
from dashboards.cli.questions import effect_tables


@o.grouped
def explain(
    scenario: o.ScenarioName,
    plan: o.OwnPlan = None,
    order: Annotated[str | None, Option("--order", help="Without it: the plant as a whole.")] = None,
    remedies: Annotated[bool, Option("--remedies/--no-remedies", help="Simulate what might help.")] = True,
    state: o.StateFile = None,
    now: o.Now = None,
    *,
    flags: o.QuestionFlags,
    as_json: o.Json = False,
) -> None:
    """Why is an order late, where is the bottleneck, and what would fix it?"""
    plant, own = open_scenario_and_plan(scenario, plan, state, now)
    with progress_bars(as_json) as progress:
        answer = twin.explain(plant, own, order, remedies=remedies, progress=progress, **vars(flags))
    if as_json:
        print_json(answer.to_dict())
        return
    if order:
        _print_delay(answer, order)
    else:
        _print_orders(answer)
    _print_bottlenecks(answer)
    _print_remedies(answer)
    print_notes(answer.notes)
    say(f"Delays and bottlenecks come from {words.count(answer.futures, 'future')}, traced event by event.", "dim")
    effect_tables.say_basis(answer.simulation)
    say(answer.text, "bold")


def _print_delay(answer: "twin.Explanation", order: str) -> None:
    from twin.analysis.causes import CAUSES

    clock = answer.simulation.scenario.clock
    row = answer.delays.loc[order]
    moment = partial(words.moment, clock)
    is_released = answer.simulation.scenario.state.now < row["start"] - 0.005
    rows = [
        ("Released" if is_released else "Could start", moment(row["start"])),
        ("Its own work, at mean times", words.duration(row["work"])),
    ]
    rows += [("Resting, or waiting for its day", words.duration(row["rest"]))] * bool(row["rest"] > 0.005)
    behind = answer.behind[answer.behind["order"] == order]
    for cause in sorted(CAUSES, key=lambda name: -row[name]):
        rows += [(CAUSES[cause].capitalize(), words.duration(row[cause]))] * bool(abs(row[cause]) > 0.005)
        awaited = answer.awaited[(answer.awaited["order"] == order) & (answer.awaited["cause"] == cause)]
        rows += [(f"    for {name}", words.duration(minutes)) for *_, name, minutes in awaited.values[:4]]
        if cause == "queueing":
            rows += [(f"    behind {name}", words.duration(minutes)) for _, name, minutes in behind.values[:4]]
            if len(behind) > 4:
                rows.append((f"    behind {len(behind) - 4} more", words.duration(behind["minutes"].iloc[4:].sum())))
    rows += [
        ("Done", words.completion(clock, {**answer.simulation.orders.loc[order], **row}, "completion")),
        ("Due", moment(answer.simulation.orders.loc[order, "due"])),
    ]
    print_table(f"Where the time of {order} goes", ("", "On average"), rows)


def _print_orders(answer: "twin.Explanation") -> None:
    from twin.analysis.causes import CAUSES

    risky = words.at_risk(answer.simulation.orders)["on_time_probability"]
    rows = []
    for name, chance in risky.head(effect_tables.MOST_ROWS).items():
        row = answer.delays.loc[name]
        main = [cause for cause in sorted(CAUSES, key=lambda cause: -row[cause])[:2] if row[cause] > 0.005]
        causes = ", ".join(f"{CAUSES[cause]} {words.duration(row[cause])}" for cause in main)
        if row["released_late"] > 0.005:
            causes = ", ".join(filter(None, (f"released {words.duration(row['released_late'])} too late", causes)))
        if answer.simulation.orders.loc[name, "due"] < answer.simulation.scenario.state.now:
            causes = ", ".join(filter(None, ("overdue already", causes)))
        causes = causes or "none: it is due too soon"
        rows.append((str(name), causes, words.duration(row["delay"]), words.percent(chance)))
    if rows:
        title = f"Orders at risk: {len(risky):,}. Add --order NAME for one of them"
        print_table(title, ("Order", "Main causes", "Delay", "On time"), rows, text_columns=2)


def _print_bottlenecks(answer: "twin.Explanation") -> None:
    machines = answer.bottlenecks[answer.bottlenecks["on_path"] > 0].head(effect_tables.MOST_ROWS // 2)
    rows = [
        (str(name), words.percent(row["critical"]), words.percent(row["on_path"]), words.duration(row["minutes"]))
        for name, row in machines.iterrows()
    ]
    print_table("Bottlenecks", ("Machine", "Is the bottleneck", "On the critical path", "Busy on it"), rows)


def _print_remedies(answer: "twin.Explanation") -> None:
    plant = answer.simulation.scenario
    remedies = answer.remedies
    rows = [
        (
            row["remedy"], f"{words.percent(row['on_time_before'])} to {words.percent(row['on_time_after'])}",
            words.duration(row["sooner_by"]), words.kpi_value(plant, "late_orders", row["late_orders"], signed=True),
            effect_tables.difference(plant, "objective", row["objective"], row["objective_high"]),
        )
        for row in remedies[remedies["helps"]].head(effect_tables.MOST_ROWS).to_dict("records")
    ]  # fmt: skip
    if rows:
        headers = ("Remedy", f"{answer.order or 'Orders'} on time", "Done sooner", "Late orders", "Score")
        print_table(f"Remedies that help, of {len(remedies)} simulated", headers, rows)
    elif len(remedies):
        say(f"None of the {len(remedies)} remedies that were simulated clearly helps.\n")
