"""The list of commands, and how each ends when it cannot go on."""

import sqlite3
import sys
from typing import Any

import typer
from typer.core import TyperGroup

from dashboards.cli import (
    calibrate_command,
    check_commands,
    compare_commands,
    file_commands,
    plan_commands,
    serve_commands,
    token_commands,
    user_commands,
)
from dashboards.cli.options import opening_files
from dashboards.cli.output import BAD_INPUT, INTERRUPTED, print_json, print_problems, start_collecting_warnings
from dashboards.cli.questions import (
    explain_command,
    next_command,
    promise_command,
    replan_command,
    stress_command,
    track_command,
    whatif_command,
)
from dashboards.cli.saving import failing_if_not_saved
from twin.model.errors import Cancelled, InputError, Problem


class _Commands(TyperGroup):
    """Turns expected errors into a message and an exit code, in place of a traceback."""

    def invoke(self, ctx: Any) -> Any:
        as_json = "--json" in ctx.args
        start_collecting_warnings()
        try:
            with failing_if_not_saved():
                return super().invoke(ctx)
        except InputError as error:
            _refuse(error.problems, as_json)
        except BrokenPipeError:
            raise
        except OSError as error:
            reason = (
                f"{error.filename or 'A file'}: {error.strerror or error}. Check the path, its rights and its disk."
            )
            _refuse((Problem(reason),), as_json)
        except sqlite3.Error as error:
            reason = f"The store cannot be used: {error}. Check that its disk has room and that you may write there."
            _refuse((Problem(reason),), as_json)
        except (KeyboardInterrupt, Cancelled):
            print("Stopped.", file=sys.stderr)
            raise typer.Exit(INTERRUPTED) from None


def _refuse(problems: tuple[Problem, ...], as_json: bool) -> None:
    print_problems(problems)
    if as_json:
        print_json({"problems": [problem.to_dict() for problem in problems]})
    raise typer.Exit(BAD_INPUT)


app = typer.Typer(
    cls=_Commands,
    help="Plant Twin: which plan to run, which orders are at risk, why, and what would fix it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

PLAN = "Plan"
ASK = "Ask"
FILES = "Files"
SHARE = "Dashboard"
app.command("plan", rich_help_panel=PLAN)(plan_commands.plan)
app.command("simulate", rich_help_panel=PLAN)(plan_commands.simulate)
app.command("compare", rich_help_panel=PLAN)(compare_commands.compare)
app.command("pareto", rich_help_panel=PLAN)(compare_commands.pareto)
app.command("policies", rich_help_panel=PLAN)(plan_commands.policies)
app.command("explain", rich_help_panel=ASK)(explain_command.explain)
app.command("whatif", rich_help_panel=ASK)(whatif_command.whatif)
app.command("stress", rich_help_panel=ASK)(stress_command.stress)
app.command("promise", rich_help_panel=ASK)(promise_command.promise)
app.command("replan", rich_help_panel=ASK)(replan_command.replan)
app.command("next", rich_help_panel=ASK)(next_command.next_up)
app.command("track", rich_help_panel=ASK)(track_command.track)
app.command("snapshot", rich_help_panel=ASK)(replan_command.snapshot)
app.command("new", rich_help_panel=FILES)(file_commands.new)
app.command("check", rich_help_panel=FILES)(check_commands.check)
app.command("map", rich_help_panel=FILES)(check_commands.map_)
app.command("convert", rich_help_panel=FILES)(file_commands.convert)
app.command("import", rich_help_panel=FILES)(file_commands.import_)
app.command("calibrate", rich_help_panel=FILES)(calibrate_command.calibrate)
app.command("examples", rich_help_panel=FILES)(file_commands.examples)
app.command("demo", rich_help_panel=SHARE)(serve_commands.demo)
app.command("serve", rich_help_panel=SHARE)(serve_commands.serve)
app.command("report", rich_help_panel=SHARE)(compare_commands.report)
app.command("compile", rich_help_panel=SHARE)(serve_commands.compile_)
for _command in app.registered_commands:
    _command.callback = _command.callback and opening_files(_command.callback)
app.add_typer(user_commands.commands, name="user", rich_help_panel=SHARE)
app.add_typer(token_commands.commands, name="token", rich_help_panel=SHARE)
