"""`twin token`: how other systems get into the JSON API of a shared dashboard."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from dashboards.cli.options import StorePath
from dashboards.cli.output import print_table, say

if TYPE_CHECKING:
    from dashboards.access.tokens import Tokens

Name = Annotated[str, Argument(metavar="NAME", help="The system that holds it, such as erp.")]
ROLE_HELP = "viewer (reads), operator (posts bookings and reads dispatch lists) or planner (everything)."

commands = typer.Typer(help="Tokens for the JSON API of a shared dashboard.", no_args_is_help=True)


@commands.command()
def add(name: Name, role: Annotated[str, Option("--role", help=ROLE_HELP)] = "viewer", store: StorePath = None) -> None:
    """Make a token. It is printed once, alone on standard output."""
    print(_tokens(store).add(name, role))
    say(f"This is the token {name}, with the role {role}. Keep it now: it cannot be shown again.", stderr=True)


@commands.command()
def revoke(name: Name, store: StorePath = None) -> None:
    """Revoke a token. Its next request is refused."""
    _tokens(store).revoke(name)
    say(f"The token {name} no longer works.")


@commands.command("list")
def list_(store: StorePath = None) -> None:
    """List the tokens, without their secrets."""
    rows = [(one.name, one.role, f"{one.created.astimezone():%Y-%m-%d %H:%M}") for one in _tokens(store).all()]
    if rows:
        print_table("", ("Name", "Role", "Made"), rows, text_columns=3)
    else:
        say("There are no tokens. Make one with `twin token add NAME --role operator`.")


def _tokens(path: Path | None) -> Tokens:
    from dashboards.access.tokens import Tokens
    from dashboards.store import Store, default_path

    return Tokens(Store(path or default_path()))
