"""A plan in one future, as the data that web/assets/board draws. Times are minutes from the plant's start."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from functools import cache, lru_cache, partial
from itertools import pairwise
from operator import itemgetter
from typing import Any, NamedTuple

import pandas as pd

from dashboards import words
from dashboards.charts import style
from dashboards.findings import FUTURES, PlanFindings
from dashboards.findings.bars import Bar
from twin.model.calendar import merge
from twin.model.clock import DAY, SECOND, WEEK
from twin.model.execution import LIVE
from twin.model.host_process import without_collecting
from twin.model.shop import Shop
from twin.simulation.record import CHANGEOVER, CLOSED, REPAIR, RUNNING, SAMPLE, WAITS

COLOURINGS = {"risk": "Chance", "outcome": "Lateness", "product": "Product"}
DONE = "Done"
UNDATED = "No due date"
ON_TIME = "On time"
LATE = "Under a day late"
VERY_LATE = "A day or more late"
_NEUTRAL = {UNDATED: "#8fa6bc", DONE: "#cfd7df"}
_OUTCOMES = {ON_TIME: style.BLUE, LATE: style.AMBER, VERY_LATE: style.RED}
# Amber and red are the orders' own here, so stops keep clear of them.
_STOPS = {
    CHANGEOVER: "#7d8fa3",
    REPAIR: style.INK,
    SAMPLE: style.GREEN,
    **dict(zip(WAITS, ("#882255", "#e36fcb", "#8d7be0"), strict=True)),
    CLOSED: style.STATES[CLOSED],
}
_quantity = lru_cache(4096)(words.number)
Span = tuple[int, float, float, int]  # its lane, start and end, and the index of its task or state


@without_collecting()
def board_data(plan: PlanFindings, future: str) -> dict[str, Any]:
    """The board's JSON. `tasks` are at the plan's times; `bars` are their runs and bulker stays in this future."""
    shop = plan.shop
    events = plan.events(future)
    served = _orders_served(plan)
    orders = _orders(plan, future)
    planned = _runs(plan, "planned")
    if future == "planned":
        lanes = _Lanes(shop, [planned])
        spans = planned_spans = lanes.spans(planned)
    else:
        lived = _runs(plan, future)
        lanes = _Lanes(shop, [planned, lived])
        spans = lanes.spans(lived)
        planned_spans = lanes.spans(planned)
    seen = set(events["state"].unique())
    states = [state for state in _STOPS if state in seen]
    last_end = max((span[2] for span in spans), default=plan.now)
    start = min(plan.now, max(min((span[1] for span in spans), default=0.0), plan.now - WEEK))
    end = last_end + min(DAY + (last_end - plan.now) / 4, WEEK)  # room to drop a task, and to see a due date
    return {
        "origin": 1000 * shop.clock.moment(0).timestamp(),
        "zone": shop.clock.timezone,
        "now": plan.now,
        "start": start,
        "lastEnd": last_end,
        "end": end,
        "days": _midnights(shop, start, end),
        "closed": _closed_time(shop, spans, start, end),
        "lanes": [*lanes.names, *(row.bulker for row in shop.scenario.bulkers)],
        "machines": len(lanes.names),
        "tasks": [_task(plan.bars[span[3]], span, served) for span in sorted(planned_spans, key=itemgetter(3))],
        "bars": spans + _bulker_spans(plan, events, len(lanes.names)),
        "stops": _stops(events, lanes.of_machine, states),
        "states": [
            {"label": style.state_label(state), "colour": _STOPS[state], "closed": state == CLOSED} for state in states
        ],
        "orders": list(orders.values()),
        "colourings": _colourings(plan, orders, served),
        "isPlanned": future == "planned",
        "pinsEveryMove": plan.summary.get("execution") == LIVE,
    }


def _orders_served(plan: PlanFindings) -> dict[Bar, list[str]]:
    """A run to stock is shown with its products' orders that fall due before their next run, or else with the next."""
    if not plan.shop.stocked:
        return {}
    dues = defaultdict(list)
    for name, product, due in plan.orders[["product", "due"]].fillna(math.inf).sort_values("due").itertuples():
        dues[product].append((due, name))
    runs = defaultdict(list)
    for bar in plan.bars:
        for row in bar.rows:
            if row.product in plan.shop.stocked:
                runs[row.product].append(bar)
    served: dict[Bar, list[str]] = {}
    for product, own in runs.items():
        edges = [-math.inf, *(bar.start for bar in own[1:]), math.inf]
        for bar, (since, until) in zip(own, pairwise(edges), strict=True):
            later = [(due, name) for due, name in dues[product] if due > since]
            served.setdefault(bar, []).extend(name for due, name in later if due <= max(until, later[0][0]))
    return served


def _task(bar: Bar, span: Span, served: Mapping[Bar, list[str]]) -> dict[str, Any]:
    """What few tasks have is left out of the others, and schedule.js fills it in."""
    task = bar.task
    lane, start, end, _ = span
    sent: dict[str, Any] = {
        "orders": [task.order],
        "product": task.product or "",
        "step": task.step,
        "quantity": _quantity(task.quantity or 0.0),
        "machine": bar.machine,
        "lane": lane,
        "start": start,
        "end": end,
        "sources": [source.index for source in bar.sources],
    }
    if len(bar.rows) > 1:
        sent["orders"] = list(dict.fromkeys(row.order for row in bar.rows))
        sent["product"] = " + ".join(dict.fromkeys(row.product or "" for row in bar.rows))
        sent["firstProduct"] = task.product
        sent["quantity"] = _quantity(sum(row.quantity or 0.0 for row in bar.rows))
    if bar in served:
        sent["serves"] = served[bar]
    if bar.status:
        sent["status"] = bar.status
    elif task.pinned:
        sent["pinned"] = True
        sent["missed"] = words.duration(task.pin_missed_by) if task.pin_missed_by else ""
    return sent


def _orders(plan: PlanFindings, future: str) -> dict[str, dict[str, Any]]:
    moment = cache(partial(words.moment, plan.shop.clock))  # many orders share a due date
    completions = plan.completions(future).to_dict()
    orders: dict[str, dict[str, Any]] = {}
    for name, row in plan.orders[["due", "on_time_probability"]].to_dict("index").items():
        order = orders[str(name)] = {"name": name, "due": None, "outlook": [], "risk": UNDATED, "outcome": UNDATED}
        if math.isnan(row["due"]):
            continue
        due = moment(row["due"])
        chance = row["on_time_probability"]
        late = completions.get(name, math.nan) - row["due"]
        order |= {"due": row["due"], "dueText": due, "risk": style.risk_of(chance)}
        order["outlook"] = [f"Due {due}", f"{words.percent(chance)} chance on time"]
        if late > SECOND / 2:
            order["outcome"] = VERY_LATE if late >= DAY else LATE
            order["outlook"] += [f"{FUTURES[future]}: {_lateness(plan, str(name), completions[name], late)}"]
        elif not math.isnan(late):
            order["outcome"] = ON_TIME
    return orders


def _lateness(plan: PlanFindings, order: str, completion: float, late: float) -> str:
    if plan.shop.orders[order].product in plan.shop.stocked and completion > max(plan.shop.days.values()) + SECOND:
        return "not served"
    return f"{words.duration(late)} late"


class _Run(NamedTuple):
    """Where and when a task is worked on in one future."""

    machine: str
    start: float
    end: float
    task: int


class _Lanes:
    """The board's lanes, one per machine. Outside processing comes last, in as many lanes as its tasks need."""

    def __init__(self, shop: Shop, futures: Iterable[Sequence[_Run]]) -> None:
        self._shop = shop
        needed: Counter[str] = Counter()
        for runs in futures:
            for run, row in self._rows(runs):
                name = shop.listed_name(run.machine)
                needed[name] = max(needed[name], row + 1)
        machines = sorted((row.machine for row in shop.machines_as_listed), key=shop.slots.__contains__)
        listed = dict.fromkeys(map(shop.listed_name, machines))
        self.names = [name for name in listed for _ in range(max(needed[name], 1))]
        self._first = {name: self.names.index(name) for name in listed}
        self.of_machine = {name: lane for name, lane in self._first.items() if name in shop.machines}

    def spans(self, runs: Sequence[_Run]) -> list[Span]:
        return [
            (self._first[self._shop.listed_name(run.machine)] + row, round(run.start, 2), round(run.end, 2), run.task)
            for run, row in self._rows(runs)
        ]

    def _rows(self, runs: Sequence[_Run]) -> Iterator[tuple[_Run, int]]:
        """Pair each run with the first of its machine's lanes that is free."""
        free_from: dict[str, list[float]] = defaultdict(list)
        for run in sorted(runs, key=lambda run: run.start):
            row = 0
            if run.machine in self._shop.slots:
                ends = free_from[self._shop.listed_name(run.machine)]
                row = next((at for at, end in enumerate(ends) if end <= run.start), len(ends))
                ends[row : row + 1] = [run.end]
            yield run, row


def _runs(plan: PlanFindings, future: str) -> list[_Run]:
    """Each task's run. In a sampled future it spans its first stretch of work to its last, on whichever machine."""
    runs = {bar: _Run(bar.machine, bar.start, bar.end, bar.index) for bar in plan.bars}
    if future == "planned":
        return list(runs.values())
    runs = {bar: run for bar, run in runs.items() if bar.status in ("done", "running")}
    events = plan.events(future)
    finder = _BarFinder(bar for bar in plan.bars if bar.status != "done")
    running = events[events["state"] == RUNNING].sort_values("start", kind="stable")
    event: Any
    for event in running.itertuples():
        if bar := finder.worked_on(event):
            runs[bar] = _Run(event.machine, runs[bar].start if bar in runs else event.start, event.end, bar.index)
    return list(runs.values())


class _BarFinder:
    """Matches events to bars. The log names a task by order, product, step and quantity, which equal lots share."""

    def __init__(self, bars: Iterable[Bar]) -> None:
        self._alike: dict[object, list[Bar]] = defaultdict(list)
        self._in_hand: dict[str, Bar] = {}
        self._begun: set[Bar] = set()
        for bar in bars:
            self._alike[bar.task.order, bar.task.step].append(bar)

    def candidates(self, event: Any) -> list[Bar]:
        return [
            bar
            for bar in self._alike[event.order, event.step]
            if event.product == " + ".join(dict.fromkeys(row.product or "" for row in bar.rows))
            and math.isclose(event.quantity, sum(row.quantity or 0.0 for row in bar.rows))
        ]

    def worked_on(self, event: Any) -> Bar | None:
        """The bar of a running event. Call it in order of time. Equal lots that run back to back show as one."""
        alike = self.candidates(event)
        if self._in_hand.get(event.machine) not in alike:
            fresh = [bar for bar in alike if bar not in self._begun]
            if not fresh:
                return None
            self._in_hand[event.machine] = min(fresh, key=lambda bar: bar.machine != event.machine)
            self._begun.add(self._in_hand[event.machine])
        return self._in_hand[event.machine]


def _bulker_spans(plan: PlanFindings, events: pd.DataFrame, first_lane: int) -> list[Span]:
    """The stays in bulkers. Filling, resting and draining make one bar."""
    lanes = {row.bulker: lane for lane, row in enumerate(plan.shop.scenario.bulkers, first_lane)}
    finder = _BarFinder(plan.bars if lanes else ())
    spans: dict[tuple[int, int], Span] = {}
    for event in events[events["machine"].isna()].itertuples():
        if alike := finder.candidates(event):
            key = lanes[str(event.bulker)], min(alike, key=lambda bar: bar.task.bulker != event.bulker).index
            start = spans[key][1] if key in spans else round(event.start, 2)
            spans[key] = key[0], start, round(event.end, 2), key[1]
    return list(spans.values())


def _stops(events: pd.DataFrame, lanes: Mapping[str, int], states: Sequence[str]) -> list[Span]:
    stops = events[events["state"].isin(states) & events["machine"].isin(list(lanes))]
    columns = (
        stops["machine"].map(lanes),
        stops["start"].round(2),
        stops["end"].round(2),
        stops["state"].map({state: index for index, state in enumerate(states)}),
    )
    return list(zip(*(column.tolist() for column in columns), strict=True))


def _midnights(shop: Shop, start: float, end: float) -> list[float]:
    """The times of all midnights, from the Monday before `start`, so that weeks can be counted off."""
    first = shop.clock.moment(start).date()
    first -= timedelta(days=first.weekday())
    days = (shop.clock.moment(end).date() - first).days + 2
    return [shop.clock.at(first + timedelta(days=day)) for day in range(days + 1)]


def _closed_time(shop: Shop, spans: Sequence[Span], start: float, end: float) -> list[tuple[float, float]]:
    """The stretches in which every machine that has shifts is closed, less the time of tasks that lie within."""
    calendars = {shop.calendars[name] for name, machine in shop.machines.items() if machine.calendar}
    windows = merge(window for one in calendars or shop.calendars.values() for window in one.windows(start, end))
    closed = _gaps(windows, start, end)
    openings = [opens for _, opens in closed]
    used = defaultdict(list)
    for _, begins, ends, _ in spans:
        at = bisect_right(openings, begins)
        if at < len(closed) and closed[at][0] <= begins < ends <= closed[at][1]:
            used[at].append((begins, ends))
    return [gap for at, stretch in enumerate(closed) for gap in _gaps(merge(used[at]), *stretch)]


def _gaps(windows: Iterable[tuple[float, float]], start: float, end: float) -> list[tuple[float, float]]:
    edges = [(start, start), *windows, (end, end)]
    return [(earlier[1], later[0]) for earlier, later in pairwise(edges) if earlier[1] < later[0]]


def _colourings(
    plan: PlanFindings, orders: Mapping[str, Mapping[str, Any]], served: Mapping[Bar, list[str]]
) -> dict[str, Any]:
    """A load, or a run to stock, has the colour of its worst order."""
    colourings = {}
    orders_of = [tuple(served.get(bar) or [row.order for row in bar.rows]) for bar in plan.bars]
    for name, scale in (("risk", style.RISKS), ("outcome", _OUTCOMES)):
        rank = {group: place for place, group in enumerate([UNDATED, *scale])}
        worst = {
            own: max((orders[one][name] for one in own if one in orders), key=rank.__getitem__, default=UNDATED)
            for own in set(orders_of)
        }
        groups = [DONE if bar.status == "done" else worst[own] for bar, own in zip(plan.bars, orders_of, strict=True)]
        colourings[name] = _colouring(groups, scale | _NEUTRAL)
    group_of, colours = style.product_colours(plan.shop, {bar.task.product or "" for bar in plan.bars})
    colourings["product"] = _colouring([group_of[bar.task.product or ""] for bar in plan.bars], colours)
    return colourings


def _colouring(groups: Sequence[str], colours: Mapping[str, str]) -> dict[str, Any]:
    numbers = {group: number for number, group in enumerate(colours)}
    shown = {group for group in set(groups) if not group.startswith(style.UNNAMED)}
    return {
        "of": [numbers[group] for group in groups],
        "colours": list(colours.values()),
        "legend": [{"label": group, "colour": colour} for group, colour in colours.items() if group in shown],
    }
