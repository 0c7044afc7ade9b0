"""Compile ahead of the tests, whose workers would otherwise each do all of it: python -m tests.warm_up PART."""

import sys

import scenarios
import twin
from policies.local_search import jobshop, sequencing
from scenarios.generators import generate


def general():
    twin.plan(scenarios.load("knitting-small"), "ga", generations=0)


def specialists():
    search = twin.Search(generations=1)
    shop = generate("jobshop", 30)
    shop["settings"]["objective"] = "makespan"
    jobshop.search(scenarios.from_tables(shop), search, [])
    sequencing.search(scenarios.load("polymer-small"), search, [])


if __name__ == "__main__":
    {"general": general, "specialists": specialists}[sys.argv[1]]()
