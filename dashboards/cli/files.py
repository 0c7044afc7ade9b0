"""`twin check`, `new`, `convert`, `import` and `examples`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from dashboards import words
from dashboards.cli.inputs import keep_what_is_there
from dashboards.cli.options import Json, ScenarioName
from dashboards.cli.output import BAD_INPUT, print_json, print_problems, print_table, say
from twin.model.errors import InputError, Origin, Problem
from twin.model.resolving import resolved

if TYPE_CHECKING:
    from twin.model.scenario import Scenario

MOST_TIME_WARNINGS = 5
MOST_TASKS = 200_000
Target = Annotated[
    Path, Argument(metavar="PATH", help="A workbook (.xlsx), a YAML file (.yaml), or a folder for CSVs.")
]
Force = Annotated[bool, Option("--force", help="Replace what is there.")]


def check(
    scenario: ScenarioName,
    plan: Annotated[Path | None, Option("--plan", help="A plan to check as well.")] = None,
    as_json: Json = False,
) -> None:
    """Find every mistake in a scenario, and in a plan for it."""
    import scenarios

    inspection = scenarios.inspect(scenario)
    plant, problems = inspection.scenario, list(inspection.problems)
    if plant is not None and plan is not None:
        problems = list(dict.fromkeys(problems + _plan_problems(plant, plan)))
    faults = sum(problem.severity != "warning" for problem in problems)
    counts = {} if plant is None else _counts(plant)
    print_problems(problems)
    if as_json:
        print_json({"ok": not faults, **counts, "problems": [problem.to_dict() for problem in problems]})
    elif faults:
        unchecked = " Then the plan can be checked." if plan and plant is None else ""
        say(f"{words.count(faults, 'problem')} to correct.{unchecked}", "bold", stderr=True)
    else:
        sizes = ", ".join(words.count(count, plural.removesuffix("s")) for plural, count in counts.items())
        warnings = f" See the {words.count(len(problems), 'warning')} above." if problems else ""
        say(f"OK: {sizes}.{' The plan is feasible.' if plan else ''}{warnings}", "green")
    if faults:
        raise Exit(BAD_INPUT)


def new(
    path: Target,
    example: Annotated[
        str | None, Option("--example", help="See `twin examples`. Without it: a small template.")
    ] = None,
    size: Annotated[
        int | None, Option("--size", max=MOST_TASKS, help="Generate such a plant with about this many tasks.")
    ] = None,
    seed: Annotated[int | None, Option("--seed", help="Another seed generates another plant.")] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Write a scenario to start from. A workbook explains itself."""
    import scenarios
    from scenarios.reading.locating import STARTER, example_path

    keep_what_is_there(path, force)
    if size is not None or seed is not None or example == "jobshop":
        from scenarios.generators import generate

        tables = generate(example or "jobshop", size, seed or 0)
    else:
        tables = scenarios.read_tables(STARTER if example is None else example_path(example))
    _write_scenario(tables, path, as_json)
    if not as_json:
        say(f"Put your own plant in it, then run: twin check {_for_a_shell(path)}")


def convert(scenario: ScenarioName, path: Target, force: Force = False, as_json: Json = False) -> None:
    """Rewrite a scenario as a workbook, a YAML file or a folder of CSVs, with your own columns and sheets."""
    import scenarios

    keep_what_is_there(path, force)
    _write_scenario(scenarios.read_tables(scenario), path, as_json)


def import_(
    layout: Annotated[str, Argument(metavar="LAYOUT", help="fjsp, jsp, fuzzy, atsp, wtsds or order_book.")],
    source: Annotated[Path, Argument(metavar="FILE", help="The benchmark file; for order_book, its folder.")],
    out: Annotated[
        Path | None,
        Option("--out", help="A workbook (.xlsx), a YAML file or a folder for CSVs.", show_default="FILE's name.yaml"),
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Turn a public benchmark file into a scenario."""
    import scenarios
    from scenarios.importers import import_tables

    imported = import_tables(layout, source)
    out = out or Path(f"{source.resolve().stem}.yaml")
    keep_what_is_there(out, force)
    scenarios.from_tables(imported.tables)
    print_problems(imported.warnings)
    _write_scenario(imported.tables, out, as_json)


def examples(as_json: Json = False) -> None:
    """List the example plants. Each name works wherever a scenario is asked for."""
    import scenarios
    from scenarios.reading.locating import example_path

    plants = {name: scenarios.load(example_path(name)) for name in scenarios.examples()}
    listed = [
        {"example": name, "name": plant.settings.name, **_counts(plant), "note": plant.settings.note}
        for name, plant in plants.items()
    ]
    if as_json:
        print_json({"examples": listed})
        return
    headers = ("example", "name", "machines", "products", "orders")
    print_table("", [header.title() for header in headers], ([str(row[key]) for key in headers] for row in listed), 2)
    say("Try: twin compare NAME, or twin new plant.xlsx --example NAME")


def _plan_problems(scenario: "Scenario", path: Path) -> list[Problem]:
    import twin
    from scenarios.plans import read_plan
    from twin.model.checker import check_times

    try:
        plan, problems = read_plan(path, scenario)
    except InputError as error:
        return list(error.problems)
    problems += twin.check(scenario, plan)
    is_timed = all(task.start is not None and task.end is not None for task in plan.tasks)
    if is_timed and all(problem.severity == "warning" for problem in problems):
        # Start and end are only a forecast: the twin works out its own.
        problems += [replace(one, severity="warning") for one in check_times(scenario, plan)[:MOST_TIME_WARNINGS]]
    in_plan = Origin(str(path), "plan")
    return [replace(one, origin=in_plan) if one.origin == Origin(table="plan") else one for one in problems]


def _counts(scenario: "Scenario") -> dict[str, int]:
    products = {row.product for row in scenario.routes} | {row.product for row in scenario.orders}
    return {"machines": len(resolved(scenario).machines), "products": len(products), "orders": len(scenario.orders)}


def _write_scenario(tables: dict[str, Any], path: Path, as_json: bool) -> None:
    import scenarios

    scenarios.write_tables(tables, path)
    rows = {name: len(table) for name, table in tables.items() if name != "settings"}
    if as_json:
        print_json({"path": str(path), "rows": rows})
    else:
        say(f"Wrote {path}, with {words.count(sum(rows.values()), 'row')} in {words.count(len(rows), 'table')}.")


def _for_a_shell(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)
