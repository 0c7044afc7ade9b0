"""Printing: results on stdout; progress and problems on stderr. Users' text is never read as markup."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any

from rich import box, progress
from rich.console import Console
from rich.table import Table
from rich.text import Text

from twin.engine import compilation
from twin.model.errors import Problem

BAD_INPUT = 2  # exit code
INTERRUPTED = 130  # exit code
PIPED_WIDTH = 160
_NO_CONTROLS = dict.fromkeys([*range(10), *range(11, 32), 127], " ")


_warnings: ContextVar[dict[Problem, None]] = ContextVar("warnings")  # those shown so far


def start_collecting_warnings() -> None:
    _warnings.set({})


def _console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors="replace")  # a name that the terminal's code page lacks must not end the run
    return Console(
        stderr=stderr, markup=False, highlight=False, emoji=False, width=None if stream.isatty() else PIPED_WIDTH
    )


def say(text: str = "", style: str = "", stderr: bool = False) -> None:
    console = _console(stderr)
    console.print(Text(text.translate(_NO_CONTROLS), style), soft_wrap=not console.is_terminal)


def say_written(*paths: Path | None) -> None:
    for path in filter(None, paths):
        say(f"Wrote {path}.")


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """Print a table whose first `text_columns` are aligned left, and the rest right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, header in enumerate(headers):
        table.add_column(Text(header), justify="left" if index < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(cell.translate(_NO_CONTROLS)) for cell in row))
    if title:
        say(title, "bold")
    _console().print(table)
    say()


def print_json(value: Any) -> None:
    """Print a value as JSON.

    A result gains the warnings shown so far, since a program that reads it seldom reads stderr.
    """
    warnings = [problem for problem in _warnings.get({}) if not problem.harmless]
    if warnings and isinstance(value, dict) and "problems" not in value:
        value = value | {"warnings": [problem.to_dict() for problem in warnings]}
    print(json.dumps(_plain(value), indent=1, allow_nan=False))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def print_problems(problems: Iterable[Problem]) -> None:
    for problem in problems:
        if problem.severity != "warning":
            say(f"error: {problem}", "red", stderr=True)
        elif problem not in (shown := _warnings.get({})):
            shown[problem] = None
            say(f"warning: {problem}", "yellow", stderr=True)


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"Note: {note}", "dim")


@contextmanager
def progress_bars(hidden: bool = False) -> Iterator[Callable[[str, float], None]]:
    """Yield a progress function that draws a bar for the current stage.

    If stderr is not a terminal, it prints one line per stage.
    """
    console = _console(stderr=True)
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
    )
    with progress.Progress(
        *columns, console=console, transient=True, disable=hidden or not console.is_terminal
    ) as bars:
        bar = bars.add_task("Starting", total=1.0)
        stages = {""}
        compiler_bar = bars.add_task("", total=1.0, visible=False)

        def report(stage: str, share: float | None, bar: progress.TaskID = bar) -> None:
            if stage not in stages and not hidden and not console.is_terminal:
                stages.add(stage)
                say(f"{stage}...", stderr=True)
            bars.update(bar, description=stage, completed=min(share or 0.0, 0.999), visible=share is not None)

        with nullcontext() if hidden else compilation.watching(partial(report, bar=compiler_bar)):
            yield report
