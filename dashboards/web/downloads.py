"""Files to take away. These routes only read."""

from functools import partial
from io import BytesIO

import pandas as pd
from flask import Blueprint, Response, abort, send_file

import scenarios
from dashboards.event_log import write_events
from dashboards.findings import FUTURES, Findings, PlanFindings
from dashboards.report import report_html
from dashboards.store.codecs import decode_plan
from dashboards.store.plants import bare, upload_of
from dashboards.web.services import services
from scenarios.carriers.atomic import bytes_written
from scenarios.carriers.workbook_writing import workbook_bytes
from scenarios.exports.column_mapping import mapping_text
from scenarios.reading.locating import STARTER
from scenarios.results.dispatch import dispatch_page
from twin.model.errors import InputError

TIMEOUT = 120  # seconds

downloads = Blueprint("downloads", __name__, url_prefix="/download")


@downloads.errorhandler(InputError)
def not_found(error: InputError) -> Response:
    return Response(str(error), 404, mimetype="text/plain")


@downloads.get("/template.xlsx")
def template() -> Response:
    return _send(
        "template.xlsx", bytes_written("t.xlsx", partial(scenarios.write_tables, scenarios.read_tables(STARTER)))
    )


@downloads.get("/plant/<plant>/plant.xlsx")
def workbook(plant: str) -> Response:
    tables = bare(services().store.tables(plant))
    return _send("plant.xlsx", bytes_written("p.xlsx", partial(scenarios.write_tables, tables)))


@downloads.get("/plant/<plant>/mapping.yaml")
def mapping(plant: str) -> Response:
    if not (stated := upload_of(services().store.tables(plant)).get("mapping")):
        abort(404)
    return _send("mapping.yaml", mapping_text(stated).encode())


@downloads.get("/run/<run>/report.html")
@downloads.get("/run/<run>/<int:index>/report.html")
def report(run: str, index: int | None = None) -> Response:
    findings = services().findings(_in_full(run))
    made = services().store.run(run).created.astimezone()
    about = findings.best if index is None else _plan(findings, index)
    bottlenecks = None if about is findings.best else _bottlenecks(run, about.index)
    return _send("report.html", report_html(findings, made, about, bottlenecks).encode())


def _bottlenecks(run: str, index: int) -> tuple[pd.DataFrame, int]:
    planning = services().planning
    traced = planning.wait(planning.bottlenecks(run, index).id, TIMEOUT)
    if traced.status != "done":
        raise InputError("This report is not ready, as the plan's bottleneck has not been traced yet. Try again.")
    store = services().store
    return store.table(traced.id, "bottlenecks"), store.result(traced.id)["bottleneck_futures"]


@downloads.get("/run/<run>/<int:index>/dispatch.xlsx")
def dispatch_list(run: str, index: int) -> Response:
    about = _plan(services().findings(run), index)
    sheet = dispatch_page(about.shop, about.table("tasks"), about.events("planned"), about.now, about.label)
    return _send("dispatch.xlsx", workbook_bytes([sheet]))


@downloads.get("/run/<run>/<int:index>/plan.<any(csv, xlsx):suffix>")
def plan(run: str, index: int, suffix: str) -> Response:
    stored = decode_plan(services().store.file(run, f"{index}/plan"))
    scenario = services().findings(run).scenario
    return _send(
        f"plan.{suffix}", bytes_written(f"p.{suffix}", lambda path: scenarios.save_plan(stored, path, scenario))
    )


@downloads.get("/run/<run>/<int:index>/events-<future>.csv")
def events(run: str, index: int, future: str) -> Response:
    if future not in FUTURES:
        abort(404)
    findings = services().findings(run if future == "planned" else _in_full(run))
    log = _plan(findings, index).events(future)
    return _send(f"events-{future}.csv", bytes_written("e.csv", partial(write_events, findings.scenario, log)))


@downloads.get("/run/<run>/<name>")
def attachment(run: str, name: str) -> Response:
    return _send(name, services().store.file(_in_full(run) if name == "results.xlsx" else run, name))


def _in_full(run: str) -> str:
    """An edit on the board records little at first, so the rest may have to be worked out now."""
    planning = services().planning
    full = planning.wait(planning.in_full(run).id, TIMEOUT)
    if full.status != "done":
        raise InputError("This file is not ready, as the plan's full forecast has not finished. See History.")
    return full.id


def _plan(findings: Findings, index: int) -> PlanFindings:
    """The very object that the findings hold, by which the report knows the best plan."""
    by_index = {one.index: one for one in findings.plans.values()}
    if index not in by_index:
        abort(404)
    return by_index[index]


def _send(name: str, content: bytes) -> Response:
    return send_file(BytesIO(content), as_attachment=True, download_name=name)
