"""`twin import`: public benchmark files as scenarios."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dashboards.cli.files import Force, keep_what_is_there, write_scenario
from dashboards.cli.options import Json
from dashboards.cli.output import print_problems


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
    write_scenario(imported.tables, out, as_json)
