"""`twin user`: the accounts of a shared dashboard."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from dashboards.cli.options import StorePath
from dashboards.cli.output import print_table, say

if TYPE_CHECKING:
    from dashboards.access.accounts import Accounts

Name = Annotated[str, Argument(metavar="NAME", help="What the person signs in with.")]
ROLE_HELP = "viewer (looks and downloads), operator (reports progress on the machine pages) or planner (everything)."

commands = typer.Typer(help="Accounts for a shared dashboard.", no_args_is_help=True)


@commands.command()
def add(name: Name, role: Annotated[str, Option("--role", help=ROLE_HELP)] = "viewer", store: StorePath = None) -> None:
    """Add an account. The password is asked for, or read from a pipe."""
    accounts = _accounts(store)
    accounts.check_new(name, role)
    accounts.add(name, role, _new_password())
    say(f"{name} can sign in, with the role {role}.")


@commands.command()
def password(name: Name, store: StorePath = None) -> None:
    """Set a new password, which signs the account out everywhere."""
    accounts = _accounts(store)
    accounts.set_password(accounts.get(name).name, _new_password())
    say(f"{name} has a new password.")


@commands.command()
def role(name: Name, role: Annotated[str, Argument(metavar="ROLE", help=ROLE_HELP)], store: StorePath = None) -> None:
    """Change an account's role."""
    _accounts(store).set_role(name, role)
    say(f"{name} now has the role {role}.")


@commands.command()
def remove(name: Name, store: StorePath = None) -> None:
    """Remove an account, which signs it out everywhere."""
    _accounts(store).remove(name)
    say(f"{name} can no longer sign in.")


@commands.command("list")
def list_(store: StorePath = None) -> None:
    """List the accounts."""
    if rows := [(account.name, account.role) for account in _accounts(store).all()]:
        print_table("", ("Name", "Role"), rows, text_columns=2)
    else:
        say("There are no accounts. Add one with `twin user add NAME --role planner`.")


def _accounts(path: Path | None) -> Accounts:
    from dashboards.access.accounts import Accounts
    from dashboards.store import Store, default_path

    return Accounts(Store(path or default_path()))


def _new_password() -> str:
    if sys.stdin.isatty():
        return typer.prompt("Password", hide_input=True, confirmation_prompt=True)
    return sys.stdin.readline().rstrip("\r\n")
