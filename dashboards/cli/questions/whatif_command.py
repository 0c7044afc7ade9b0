"""`twin whatif`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import twin
from dashboards import words
from dashboards.cli import options as o
from dashboards.cli.arguments import numbers_of, open_scenario_and_plan
from dashboards.cli.output import print_json, print_notes, print_table, progress_bars, say
from dashboards.cli.questions import effect_tables
from twin.model.errors import InputError


def _flag(name: str, form: str, text: str) -> Any:
    return Option(f"--{name}", metavar=form, help=text, rich_help_panel="Changes (repeat any; all are made together)")


Values = list[str] | None


@o.grouped
def whatif(
    scenario: o.ScenarioName,
    plan: o.OwnPlan = None,
    down: Annotated[Values, _flag("down", "MACHINE,START,END", "A machine, a calendar or all stand still.")] = None,
    overtime: Annotated[Values, _flag("overtime", "MACHINE,START,END", "Open for one more period.")] = None,
    reopen: Annotated[Values, _flag("reopen", "MACHINE,START,END", "Work a holiday or other closure.")] = None,
    shift: Annotated[Values, _flag("shift", "MACHINE,DAYS,FROM,TO", "Every week: E2,Sat,06:00,14:00.")] = None,
    add_machine: Annotated[Values, _flag("add-machine", "LIKE", "A copy of this machine.")] = None,
    remove_machine: Annotated[Values, _flag("remove-machine", "MACHINE", "Take it away.")] = None,
    add_bulker: Annotated[Values, _flag("add-bulker", "LIKE", "A copy of this bulker.")] = None,
    remove_bulker: Annotated[Values, _flag("remove-bulker", "BULKER", "Take it away.")] = None,
    add_operator: Annotated[Values, _flag("add-operator", "CREW", "One more in this crew.")] = None,
    absence: Annotated[Values, _flag("absence", "CREW,START,END", "One of this crew is away.")] = None,
    add_tool: Annotated[Values, _flag("add-tool", "TOOL", "One more of this tool.")] = None,
    delivery: Annotated[Values, _flag("delivery", "PRODUCT,DATE[,WAS]", "Its next receipt moves to DATE.")] = None,
    rush: Annotated[Values, _flag("rush", "PRODUCT,QUANTITY,DUE", "A new order.")] = None,
    cancel: Annotated[Values, _flag("cancel", "ORDER", "Drop this order.")] = None,
    demand: Annotated[Values, _flag("demand", "FACTOR[,PRODUCT]", "1.2 is a fifth more.")] = None,
    speed: Annotated[Values, _flag("speed", "FACTOR[,MACHINE]", "1.1 is a tenth faster.")] = None,
    changeovers: Annotated[Values, _flag("changeovers", "FACTOR[,MACHINE]", "0.5 halves their times.")] = None,
    reliability: Annotated[Values, _flag("reliability", "FACTOR[,MACHINE]", "2 halves the breakdowns.")] = None,
    variation: Annotated[Values, _flag("variation", "FACTOR[,MACHINE]", "2 doubles the spread of times.")] = None,
    changes: Annotated[Path | None, Option("--changes", help="A table of named cases: CSV, workbook or YAML.")] = None,
    sweep: Annotated[Values, Option("--sweep", help="speed:E2=0.9,1,1.1 or machines:E2=0,1,2. Once or twice.")] = None,
    keep_only: Annotated[bool, Option("--keep-only", help="Do not plan again, which takes longer.")] = False,
    state: o.StateFile = None,
    now: o.Now = None,
    *,
    flags: o.QuestionFlags,
    as_json: o.Json = False,
) -> None:
    """What if the plant or the orders change? The effect when you keep the plan, and when you plan again."""
    from scenarios.changes import change_from_text, load_changes

    plant, own = open_scenario_and_plan(scenario, plan, state, now)
    texts_by_kind = {
        "add-machine": add_machine, "add-bulker": add_bulker, "cancel": cancel, "demand": demand, "rush": rush,
        "down": down, "overtime": overtime, "shift": shift, "speed": speed, "changeovers": changeovers,
        "reliability": reliability, "variation": variation, "remove-machine": remove_machine,
        "remove-bulker": remove_bulker, "add-operator": add_operator, "absence": absence, "add-tool": add_tool,
        "delivery": delivery, "reopen": reopen,
    }  # fmt: skip
    always = [change_from_text(kind, text, plant) for kind, texts in texts_by_kind.items() for text in texts or ()]
    cases = {name: always + steps for name, steps in load_changes(changes, plant).items()} if changes else {}
    with progress_bars(as_json) as progress:
        answer = twin.whatif(
            plant,
            own,
            cases or always,
            sweep=[_sweep(text) for text in sweep or ()],
            again=not keep_only,
            progress=progress,
            **vars(flags),
        )
    if as_json:
        print_json(answer.to_dict())
        return
    if sweep:
        _print_sweep(answer)
    for case in () if sweep else answer.cases:
        _print_case(case, plant)
    for case in answer.cases:
        print_notes(note if note.startswith(case.name) else f"{case.name}: {note}" for note in case.notes)
    print_notes(answer.notes)
    effect_tables.say_basis(answer.base)
    if not sweep:
        say(answer.text, "bold")


def _sweep(text: str) -> "twin.Sweep":
    name, equals, values = text.rpartition("=")
    if not equals:
        raise InputError(f'--sweep: "{text}" has no values. Write demand=0.9,1,1.1 or speed:MACHINE=1,1.2.')
    parameter, _, of = name.partition(":")
    return twin.Sweep(parameter.strip(), numbers_of(values, "--sweep"), of.strip() or None)


def _print_case(case: Any, plant: twin.Scenario) -> None:
    if case.effects:
        effect_tables.print_effects(
            case.name, {words.RESPONSES[name]: effect for name, effect in case.effects.items()}, plant
        )
    for name, effect in case.effects.items():
        for order, row in effect.after.orders.drop(effect.orders.index).head(effect_tables.MOST_ROWS // 2).iterrows():
            done = words.completion(plant.clock, row, "p50")
            chance = words.percent(row["on_time_probability"])
            say(f"{words.RESPONSES[name]}: {order} is likely done {done}, and on time in {chance} of futures.\n")
    if case.keep:
        effect_tables.print_orders_hit("Orders that feel it if you keep the plan", case.keep)


def _print_sweep(answer: "twin.WhatIf") -> None:
    plant = answer.base.scenario
    names = words.leading_kpis(plant, effect_tables.MOST_KPIS - 1)
    for response, title in words.RESPONSES.items():
        rows = [
            (
                case.name, *(words.kpi_value(plant, name, effect.kpis.loc[name, "after"]) for name in names),
                effect_tables.difference(plant, "objective", *effect.change()[::2]),
            )
            for case in answer.cases
            if (effect := case.effects.get(response))
        ]  # fmt: skip
        if rows:
            print_table(title, ("", *(words.kpi_label(name) for name in names), "Score against today"), rows)
