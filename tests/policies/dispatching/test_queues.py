"""The rules pass most of a long queue by. They must still choose as if they had read all of it."""

import itertools
import math
import statistics
from random import Random
from typing import NamedTuple

import pytest

import twin
from twin.engine.priority_rules import CHANGEOVER_FACTORS, SLACK_FACTORS
from twin.model.durations import Duration
from twin.model.rows import Changeover, Machine, Order, Product, Route

CHANGEOVER = 15


class Job(NamedTuple):
    name: str
    family: str
    minutes: int
    release: int
    due: int
    weight: int


def order_book(seed, families):
    """300 orders, with many ties. Half wait from the start, and the last of all is of a family of its own."""
    rng = Random(seed)
    jobs = [
        Job(
            f"O{number:03}",
            f"F{rng.randrange(families)}",
            5 * rng.randint(1, 8),
            rng.choice((0, rng.randrange(0, 9000, 100))),
            rng.randrange(0, 12_000, 200),
            rng.randint(1, 3),
        )
        for number in range(300)
    ]
    return [*jobs, Job("Z", "last", 50, 20_000, 30_000, 1)]


def plant(jobs, forbidden):
    return twin.Scenario(
        (Machine("M"),),
        tuple(Route(job.name, 1, "M", Duration.fixed(job.minutes)) for job in jobs),
        tuple(Order(job.name, job.name, 1, job.release, job.due, weight=job.weight) for job in jobs),
        products=tuple(Product(job.name, job.family) for job in jobs),
        changeovers=(Changeover("*", "*", Duration.fixed(CHANGEOVER)), *(Changeover(*it, None) for it in forbidden)),
    )


def by_reading_all(jobs, value, forbidden):
    """The sequence and its weighted tardiness. A changeover starts as soon as the machine is free."""
    left, sequence, free, family, tardiness = list(jobs), [], 0, None, 0

    def changeover(job):
        return 0 if family in (None, job.family) else CHANGEOVER

    while left:
        allowed = [job for job in left if (family, job.family) not in forbidden]
        now = max(free, min(job.release for job in allowed))
        job = min((it for it in allowed if it.release <= now), key=lambda it: value(it, now, changeover(it)))
        free, family = max(free + changeover(job), job.release) + job.minutes, job.family
        tardiness += job.weight * max(free - job.due, 0)
        left.remove(job)
        sequence.append(job.name)
    return sequence, tardiness


def apparent_cost(slack_scale, changeover_scale):
    def value(job, now, changeover):
        slack = max(job.due - job.minutes - now, 0)
        cost = slack / slack_scale + changeover / changeover_scale - math.log(job.weight / job.minutes)
        return cost, job.due, job.release

    return value


def variants(rule, jobs):
    usual = statistics.fmean(job.minutes for job in jobs)
    factors = itertools.product(SLACK_FACTORS, CHANGEOVER_FACTORS)
    return {
        "fifo": [lambda job, *_: job.release],
        "edd": [lambda job, *_: (job.due, job.release)],
        "spt": [lambda job, *_: (job.minutes, job.due, job.release)],
        "atcs": [apparent_cost(slack * usual, changeover * CHANGEOVER) for slack, changeover in factors],
    }[rule]


@pytest.mark.parametrize("rule", ["fifo", "edd", "spt", "atcs"])
@pytest.mark.parametrize(
    ("seed", "families", "forbidden"), [(0, 4, ()), (1, 1000, ()), (2, 6, (("F0", "F1"), ("F3", "F2")))]
)
def test_a_rule_chooses_as_if_it_read_the_whole_queue(rule, seed, families, forbidden):
    jobs = order_book(seed, families)
    outcomes = [by_reading_all(jobs, value, forbidden) for value in variants(rule, jobs)]
    sequence, tardiness = min(outcomes, key=lambda outcome: outcome[1])
    planned = twin.plan(plant(jobs, forbidden), rule)
    assert [task.order for task in planned.plan.tasks] == sequence
    assert planned.kpis["tardiness"] == pytest.approx(tardiness)
