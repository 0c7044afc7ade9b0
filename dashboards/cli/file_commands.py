"""`twin new`, `convert`, `import` and `examples`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from dashboards import words
from dashboards.cli.arguments import refuse_overwrite
from dashboards.cli.options import Json, ScenarioName, mapping_file
from dashboards.cli.output import print_json, print_problems, print_table, say
from twin.model.errors import refuse
from twin.model.resolving import resolved

if TYPE_CHECKING:
    from twin.model.scenario import Scenario

MOST_TASKS = 200_000
Target = Annotated[
    Path, Argument(metavar="PATH", help="A workbook (.xlsx), a YAML file (.yaml), or a folder for CSVs.")
]
Force = Annotated[bool, Option("--force", help="Replace what is there.")]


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

    refuse_overwrite(path, force)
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
    from scenarios.exports.column_mapping import load_mapping
    from scenarios.reading.plain import plain_tables
    from scenarios.reading.sources import open_source

    refuse_overwrite(path, force)
    tables, problems = plain_tables(open_source(scenario, load_mapping(mapping_file.get())))
    refuse(problems)
    print_problems(problem for problem in problems if not problem.harmless)  # the copy no longer shows what was assumed
    _write_scenario(tables, path, as_json)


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
    refuse_overwrite(out, force)
    scenarios.from_tables(imported.tables)
    print_problems(imported.warnings)
    _write_scenario(imported.tables, out, as_json)


def examples(as_json: Json = False) -> None:
    """List the example plants. Each name works wherever a scenario is asked for."""
    import scenarios
    from scenarios.reading.locating import example_path

    plants = {name: scenarios.load(example_path(name)) for name in scenarios.examples()}
    listed = [
        {"example": name, "name": plant.settings.name, **counts_of(plant), "note": plant.settings.note}
        for name, plant in plants.items()
    ]
    if as_json:
        print_json({"examples": listed})
        return
    headers = ("example", "name", "machines", "products", "orders")
    print_table("", [header.title() for header in headers], ([str(row[key]) for key in headers] for row in listed), 2)
    say("Try: twin compare NAME, or twin new plant.xlsx --example NAME")


def counts_of(scenario: "Scenario") -> dict[str, int]:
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
