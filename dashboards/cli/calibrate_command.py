"""`twin calibrate`: from a production log to a scenario, and how well it would have forecast."""

from collections import defaultdict
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from dashboards import words
from dashboards.cli.arguments import open_scenario
from dashboards.cli.options import Json, Seed
from dashboards.cli.output import print_json, print_notes, print_table, progress_bars, say
from dashboards.cli.saving import check_target, save
from twin.model.errors import InputError

if TYPE_CHECKING:
    from scenarios.logs import Calibration
    from twin.studies.backtest import Backtest

MOST_FITS = 20
MOST_ROWS = 6
LONGEST_TIME = 34
READING = "Reading the log"
TESTING = "Back-test"
Header = Annotated[str | None, Option(metavar="HEADER", rich_help_panel="Columns, if they are not recognised")]


def calibrate(
    log: Annotated[Path, Argument(metavar="LOG", help="A production log: CSV or workbook.")],
    out: Annotated[
        Path | None, Option(help="The scenario: .xlsx, .yaml or a folder.", show_default="LOG-scenario.xlsx")
    ] = None,
    plan_out: Annotated[Path | None, Option(help="The plan as run.", show_default="OUT-plan.csv")] = None,
    report: Annotated[Path | None, Option(help="A workbook with every fit and every row set aside.")] = None,
    update: Annotated[
        str | None, Option(metavar="SCENARIO", help="Put the times into a copy of this scenario.")
    ] = None,
    backtest: Annotated[
        str | None,
        Option(
            metavar="DATE", help="Fit only what ended before this day, and forecast the rest.", rich_help_panel=TESTING
        ),
    ] = None,
    replications: Annotated[int, Option(help="Futures to simulate.", rich_help_panel=TESTING)] = 200,
    seed: Seed = 0,
    order: Header = None,
    step: Header = None,
    machine: Header = None,
    start: Header = None,
    end: Header = None,
    day: Annotated[
        str | None, Option("--date", metavar="HEADER", rich_help_panel="Columns, if they are not recognised")
    ] = None,
    product: Header = None,
    quantity: Header = None,
    completed: Header = None,
    type: Header = None,
    duration: Header = None,
    due: Header = None,
    bulker: Header = None,
    worker: Header = None,
    means: Annotated[
        list[str] | None,
        Option(metavar="WORD=TYPE", help="run, setup, repair, sample, idle or closed.", rich_help_panel=READING),
    ] = None,
    sheet: Annotated[str | None, Option(help="The workbook's sheet.", rich_help_panel=READING)] = None,
    timezone: Annotated[str | None, Option(help="Such as Europe/Berlin.", rich_help_panel=READING)] = None,
    date_order: Annotated[str | None, Option(help="day-first or month-first.", rich_help_panel=READING)] = None,
    decimal: Annotated[str | None, Option(help="point or comma.", rich_help_panel=READING)] = None,
    as_json: Json = False,
) -> None:
    """Build a scenario from a production log, with the plan that was actually run."""
    from scenarios import logs
    from twin.studies import backtest as backtesting

    cutoff = _day(backtest) if backtest else None
    paths = _paths(log, out, plan_out, report)
    base = open_scenario(update) if update else None
    headers = (order, step, machine, start, end, day, product, quantity, completed, type, duration, due, bulker, worker)
    with progress_bars(hidden=as_json) as progress:
        progress("Fitting", 0.0)
        history = logs.read_log(
            log,
            columns={name: header for name, header in zip(logs.COLUMNS, headers, strict=True) if header},
            types=dict(map(_meaning, means or ())),
            sheet=sheet,
            timezone=timezone or (base.settings.timezone if base else None),
            date_order=date_order,
            decimal=decimal,
        )
        tested = None
        if cutoff:
            tested = backtesting.backtest(history, cutoff, replications=replications, seed=seed, progress=progress)
            history = history.before(history.clock.at(cutoff))
        fitted = logs.calibrate(history, update=base)
    written = _write(fitted, tested, paths)
    if as_json:
        print_json(fitted.to_dict() | {"files": written} | ({"backtest": tested.to_dict()} if tested else {}))
        return
    _print_calibration(fitted)
    if tested:
        _print_backtest(tested)
    if written:
        say("Wrote " + ", ".join(f"the {what} to {path}" for what, path in written.items()) + ".")


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InputError(f'--backtest: "{text}" is not a day. Write the first to forecast, as 2027-03-01.') from None


def _meaning(text: str) -> tuple[str, str]:
    word, _, meaning = text.rpartition("=")
    if not word:
        raise InputError(f'--means: "{text}" lacks a word or its meaning. Write, for example, --means R7=repair.')
    return word, meaning


def _paths(log: Path, out: Path | None, plan: Path | None, report: Path | None) -> dict[str, Path]:
    """The files to write. A default name never replaces an existing file, which may have been edited since."""
    scenario = out or _unused(f"{log.stem}-scenario", ".xlsx")
    beside = scenario.resolve() if scenario.name in ("", "..") else scenario
    paths = {"scenario": scenario, "plan": plan or _unused(f"{beside.parent / beside.stem}-plan", ".csv")}
    if report:
        paths["report"] = report
    if len({path.resolve() for path in (log, *paths.values())}) <= len(paths):
        raise InputError("The log, --out, --plan-out and --report must be different files. Choose another name.")
    if report and report.suffix.lower() != ".xlsx":
        raise InputError(f"--report: {report} would hold several tables. End its name in .xlsx.")
    kinds = {"scenario": "folder" if scenario.is_dir() else "scenario", "plan": "plan", "report": "results"}
    for what, path in paths.items():
        if path.absolute().parent.is_dir():  # a missing folder is made on saving
            check_target(path, kinds[what])
    return paths


def _unused(stem: str, suffix: str) -> Path:
    path = Path(stem + suffix)
    number = 1
    while path.exists():
        number += 1
        path = Path(f"{stem}-{number}{suffix}")
    return path


def _write(fitted: "Calibration", tested: "Backtest | None", paths: dict[str, Path]) -> dict[str, str]:
    import scenarios

    written = {"scenario": save(paths["scenario"], lambda path: scenarios.save(fitted.scenario, path))}
    if plan := fitted.plan:
        written["plan"] = save(paths["plan"], lambda path: scenarios.save_plan(plan, path, fitted.scenario))
    frames = {"fits": fitted.fits, "set aside": fitted.set_aside}
    if tested:
        frames |= {"back-test": tested.scores, "back-test orders": tested.orders}
    written["report"] = save(paths.get("report"), lambda path: scenarios.write_frames(frames, path))
    return {what: str(path) for what, path in written.items() if path}


def _print_calibration(fitted: "Calibration") -> None:
    from twin.analysis.calibration.distributions import CRITERION

    log = fitted.log
    scenario = fitted.scenario
    say(f"{words.count(log.rows, 'row')} give {words.count(len(scenario.machines), 'machine')} and "
        f"{words.count(len(scenario.orders), 'order')}.", "bold")  # fmt: skip
    say("Columns: " + ", ".join(f'{name} is "{header}"' for name, header in log.columns.items()) + ".\n")
    fits = sorted(fitted.to_dict()["fits"], key=lambda fit: -fit["samples"])
    title = "Fitted times, in minutes"
    if len(fits) > MOST_FITS:
        title += f": the {MOST_FITS} of {len(fits):,} with most samples (--report has all)"
    headers = ("What", "Machine", "Product, step", "Time", "Samples", "Fit (p)")
    print_table(title, headers, map(_fit_row, fits[:MOST_FITS]), text_columns=4)
    say(f"Chosen by {CRITERION}. {sum(bool(fit['pool']) for fit in fits):,} thin samples are pooled.\n")
    reasons = defaultdict(list)
    for row in log.set_aside:
        reasons[row.reason].append(str(row.row))
    if reasons:
        commonest = sorted(reasons.items(), key=lambda item: -len(item[1]))[:MOST_FITS]
        rows = [
            (reason, ", ".join(numbers[:MOST_ROWS]) + ", ..." * (len(numbers) > MOST_ROWS), f"{len(numbers):,}")
            for reason, numbers in commonest
        ]
        title = f"{words.count(len(log.set_aside), 'row')} set aside (--report has each)"
        print_table(title, ("Why", "Rows", "Count"), rows, text_columns=2)
    print_notes(fitted.notes)


def _fit_row(fit: dict[str, Any]) -> tuple[str, ...]:
    def short(time: str, mean: float) -> str:
        if len(time) <= LONGEST_TIME:
            return time
        return f"{fit['distribution']}, mean {words.number(mean)}"

    parts = [short(fit["time"], fit["mean"])] if fit["time"] else []
    if fit["time_per_unit"]:
        parts.append(f"{short(fit['time_per_unit'], fit['mean_per_unit'])} per unit")
    return (
        fit["what"],
        fit["machine"],
        ", ".join(filter(None, (fit["product"], fit["step"]))),
        " + ".join(parts),
        f"{fit['samples']:,}" + (f" of {fit['pooled']:,}" if fit["pool"] else ""),
        "" if fit["p_value"] is None else f"{fit['p_value']:.2f}",
    )


def _print_backtest(tested: "Backtest") -> None:
    scores = tested.scores[tested.scores["conditioned"]]
    in_days = scores["mean_absolute_error"].max() >= 2 * 1440

    def length(minutes: float) -> str:
        if in_days:
            return f"{minutes / 1440:.1f} days"
        return words.duration(minutes)

    groups = {"all": "All", "new": "Begun later", "open": "Under way"}
    rows = [
        (
            groups[score["group"]],
            score["forecast"],
            str(score["orders"]),
            *(length(score[name]) for name in ("mean_absolute_error", "median_absolute_error", "bias")),
            words.percent(score["coverage"]),
            length(score["interval_width"]),
        )
        for score in scores.to_dict("records")
    ]
    say()
    headers = ("Orders", "Forecast", "Count", "Mean error", "Median error", "Bias", "In the 80% interval", "Its width")
    print_table(f"Completion dates forecast from {tested.cutoff}", headers, rows, text_columns=2)
    mean, low, high = map(length, tested.advantage)
    say(f"The naive forecast's mean error less the twin's: {mean} (95% interval {low} to {high}).")
    print_notes(tested.notes)
