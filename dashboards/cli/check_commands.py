"""`twin check` and `twin map`: whether a file is read as it was meant."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from dashboards import words
from dashboards.cli.arguments import refuse_overwrite, with_floor
from dashboards.cli.file_commands import Force, counts_of
from dashboards.cli.options import Json, Now, ScenarioName, StateFile, mapping_file
from dashboards.cli.output import BAD_INPUT, print_json, print_problems, print_table, say
from dashboards.workload_words import HEADERS, workload_rows, workload_sentences
from twin.model.errors import InputError, Origin, Problem, refuse

if TYPE_CHECKING:
    from twin.analysis.workload import Workload
    from twin.model.scenario import Scenario

MOST_TIME_WARNINGS = 5


def check(
    scenario: ScenarioName,
    plan: Annotated[Path | None, Option("--plan", help="A plan to check as well.")] = None,
    state: StateFile = None,
    now: Now = None,
    as_json: Json = False,
) -> None:
    """Find every mistake in a scenario, and in a plan for it. Ends with the work against the open hours."""
    import scenarios
    import twin
    from twin.analysis.workload import workload_of

    inspection = scenarios.inspect(scenario, mapping_file.get())
    plant = inspection.scenario
    problems = list(inspection.problems)
    if plant is not None:
        plant = with_floor(plant, state, now)
    if plant is not None and plan is not None:
        problems = list(dict.fromkeys(problems + _plan_problems(plant, plan)))
    elif plant is not None and plant.floor:
        problems = list(dict.fromkeys(problems + twin.check(plant)))
    faults = sum(problem.severity != "warning" for problem in problems)
    counts = {}
    workload = None
    if plant is not None:
        counts = counts_of(plant)
        workload = workload_of(plant if faults or not plant.floor else _from_floor(plant))
    print_problems(problems)
    if as_json:
        summary = {"workload": workload.to_dict()} if workload else {}
        print_json({"ok": not faults, **counts, **summary, "problems": [problem.to_dict() for problem in problems]})
    elif faults:
        unchecked = " Then the plan can be checked." if plan and plant is None else ""
        say(f"{words.count(faults, 'problem')} to correct.{unchecked}", "bold", stderr=True)
    else:
        sizes = ", ".join(words.count(count, plural.removesuffix("s")) for plural, count in counts.items())
        summary_line = f"OK: {sizes}."
        if plan:
            summary_line += " The plan is feasible."
        if problems:
            summary_line += f" See the {words.count(len(problems), 'warning')} above."
        say(summary_line, "green")
        if plant is not None and workload is not None:
            _print_workload(plant, workload)
    if faults:
        raise Exit(BAD_INPUT)


def map_(
    scenario: ScenarioName,
    path: Annotated[Path, Argument(metavar="MAPPING", help="The YAML file to write.")],
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Propose what each column of an export means, as a file to correct and then give as --mapping."""
    from scenarios.carriers.atomic import write_atomically
    from scenarios.exports.column_mapping import load_mapping, mapping_text
    from scenarios.exports.proposing import proposed_mapping
    from scenarios.reading.sources import open_source

    refuse_overwrite(path, force)
    earlier = load_mapping(mapping_file.get())
    sheets = open_source(scenario, earlier).sheets
    refuse(problem for sheet in sheets.values() if sheet.unreadable for problem in sheet.problems)
    mapping = proposed_mapping(sheets, earlier)
    write_atomically(path, mapping_text(mapping))
    if as_json:
        print_json({"path": str(path), "mapping": mapping})
        return
    for name, sheet in sheets.items():
        if rows := [(one.text, " | ".join(one.samples), mapping[name][one.text]) for one in sheet.layout]:
            print_table(name, ("Header", "Samples", "Meaning"), rows, text_columns=3)
    say(f"Wrote {path}. Correct its meanings and units, then add --mapping {path} to any command.")


def _print_workload(scenario: "Scenario", workload: "Workload") -> None:
    title, *remarks = workload_sentences(scenario, workload)
    say()
    print_table(title, HEADERS, workload_rows(workload))
    for remark in remarks:
        say(remark, "" if workload.is_plausible else "yellow")


def _from_floor(scenario: "Scenario") -> "Scenario":
    """The scenario with only the work that is left, or unchanged if its reports can be read only beside a plan."""
    from twin.studies.floor.starting import from_floor

    try:
        return from_floor(scenario)[0]
    except InputError:
        return scenario


def _plan_problems(scenario: "Scenario", path: Path) -> list[Problem]:
    import twin
    from scenarios.plan_files import read_plan
    from twin.model.checker import check_times

    try:
        plan, problems = read_plan(path, scenario)
    except InputError as error:
        return list(error.problems)
    problems += twin.check(scenario, plan)
    is_timed = all(task.start is not None and task.end is not None for task in plan.tasks)
    if is_timed and not scenario.floor and all(problem.severity == "warning" for problem in problems):
        # Start and end are only a forecast: the twin works out its own.
        problems += [replace(one, severity="warning") for one in check_times(scenario, plan)[:MOST_TIME_WARNINGS]]
    in_plan = Origin(str(path), "plan")
    return [replace(one, origin=in_plan) if one.origin == Origin(table="plan") else one for one in problems]
