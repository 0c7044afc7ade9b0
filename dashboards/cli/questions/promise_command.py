"""`twin promise`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import twin
from dashboards import words
from dashboards.cli import options as o
from dashboards.cli.arguments import open_scenario_and_plan
from dashboards.cli.output import print_json, print_notes, print_table, progress_bars, say, say_written
from dashboards.cli.questions import effect_tables
from dashboards.cli.saving import check_target, save


@o.grouped
def promise(
    scenario: o.ScenarioName,
    product: Annotated[str, Option("--product", help="What the new order is for.")],
    quantity: Annotated[float, Option("--quantity")] = 1.0,
    plan: o.OwnPlan = None,
    confidence: Annotated[float, Option("--confidence", help="The chance with which the date must hold.")] = 0.9,
    wanted: Annotated[str | None, Option("--wanted", help="The date that the customer asks for.")] = None,
    place: Annotated[str, Option("--place", help="Where it joins the plan: fit, first or last.")] = "fit",
    order: Annotated[str | None, Option("--order", help="A name for it.")] = None,
    release: Annotated[str | None, Option("--release", help="When its material is there.")] = None,
    out: Annotated[Path | None, Option("--out", help="Write the plan with the new order to this file.")] = None,
    state: o.StateFile = None,
    now: o.Now = None,
    *,
    flags: o.QuestionFlags,
    as_json: o.Json = False,
) -> None:
    """When can I promise a new order, and what does accepting it do to the others?"""
    import scenarios
    from scenarios.changes import value_from_text

    plant, own = open_scenario_and_plan(scenario, plan, state, now)
    asked = None if wanted is None else value_from_text("due", wanted, plant, "--wanted")
    released = 0.0 if release is None else value_from_text("start", release, plant, "--release")
    check_target(out, "plan")
    with progress_bars(as_json) as progress:
        answer = twin.promise(
            plant, own, product, quantity, confidence=confidence, wanted=asked, place=place, order=order,
            release=released, progress=progress, **vars(flags),
        )  # fmt: skip
    out = save(out, lambda path: scenarios.save_plan(answer.plan, path, answer.scenario))
    if as_json:
        print_json(answer.to_dict())
        return
    rows = [
        (
            words.PLACES[str(name)] + " (chosen)" * (name == place), words.moment(plant.clock, row["date"]),
            words.kpi_value(plant, "late_orders", row["late_orders"], signed=True),
            words.kpi_value(plant, "tardiness", row["lateness"], signed=True),
        )
        for name, row in answer.options.iterrows()
    ]  # fmt: skip
    headers = ("Place in the plan", "Date", "Other orders late", "Their lateness")
    futures = words.count(answer.options_futures, "future")
    print_table(
        f"Dates that hold with {100 * confidence:g}% confidence, and the harm over {futures}",
        headers,
        rows,
        text_columns=2,
    )
    effect_tables.print_effects(f"Accepting {answer.order}", {"Without it to with it": answer.effect}, plant)
    effect_tables.print_orders_hit("Other orders that feel it", answer.effect)
    print_notes(answer.notes)
    effect_tables.say_basis(answer.effect.after)
    say_written(out)
    say(answer.text, "bold")
