"""A simulation on a network that is corrupted in any way fails its checks."""

from dataclasses import replace

import numpy as np
import pytest

from flowdsl.model import InternalError, Numbers
from flowdsl.model.certificates.composite import QueueRun
from flowdsl.model.result_tables import RESULT_TABLES
from flowdsl.verify import verify
from tests.runtime.test_simulated_queues import ROUNDABOUT
from tests.verify.claims import claim

TOWN = """arc s -> near capacity=2 transit=2
arc s -> far capacity=3 transit=4
arc far -> isle capacity=1 transit=1
source s supply=12
source isle supply=1
sink near limit=8 rate=2 deadline=30
sink far
plan = earliest_arrival
"""
NEAR, FAR = 2, 3


def partly_planned():
    return claim(TOWN, "simulate follow=plan compliance=0.5 runs=3")


def rejects(model, query, solution, words):
    with pytest.raises(InternalError, match=words):
        verify(model, query, solution)


def with_record(solution, **changes):
    return replace(solution, certificates=(replace(solution.certificates[0], **changes),))


def with_row(solution, table, **changes):
    *rows, last = solution.tables[table]
    return replace(solution, tables={**solution.tables, table: (*rows, last._replace(**changes))})


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([(0, 5, 1)], "no sink"),
        ([(NEAR, 5, 0)], "of nobody"),
        ([(FAR, 3, 1)], "sooner than step 4"),
        ([(NEAR, 31, 1)], "after its deadline"),
        ([(NEAR, 9, 3)], "more than its rate"),
        ([(NEAR, 9, 2), (NEAR, 9, 2)], "a step twice"),
        ([(NEAR, step, 2) for step in range(9, 14)], "more than it has room for"),
        ([(FAR, 4, 10)], "ahead of the earliest arrival flow"),
        ([(FAR, 40, 13)], "ahead of the earliest arrival flow"),
    ],
)
def test_impossible_arrivals(rows, words):
    model, query, solution = partly_planned()
    sink, step, amount = np.array(rows).T
    run = QueueRun(sink, step, Numbers.over(amount))
    rejects(model, query, with_record(solution, unplanned=run), words)
    rejects(model, query, with_record(solution, runs=(*solution.certificates[0].runs[:2], run)), words)


@pytest.mark.parametrize(
    "table", ["simulated_arrivals", "simulated_runs", "simulated_exits", "simulated_outcomes", "unplanned_arrivals"]
)
def test_each_figure_of_a_table(table):
    model, query, solution = partly_planned()
    for column, kind in RESULT_TABLES[table].columns.items():
        rejects(model, query, with_row(solution, table, **{column: "other" if kind is str else 99}), table)


def test_the_totals_and_the_record():
    model, query, solution = partly_planned()
    record, rates = solution.certificates[0], solution.flow.terminals
    assert verify(model, query, solution).assurance == "plausible"
    for member in ("horizon", "value", "factor"):
        rejects(model, query, replace(solution, **{member: 99}), f"its {member} is 99")
    rejects(model, query, with_record(solution, runs=record.runs[:2]), "2 runs, not 3")
    rejects(model, query, with_record(solution, unplanned=None), "unplanned run")
    rejects(model, query, with_record(solution, earliest=replace(record.earliest, value=13)), "its value is 13")
    moved = replace(solution.flow, terminals=replace(rates, item=np.full_like(rates.item, FAR)))
    rejects(model, query, replace(solution, flow=moved), "not the mean of the runs")
    rejects(model, query, with_row(solution, "simulated_stuck", amount=2), "does not account for everyone")
    rejects(model, query, with_row(solution, "simulated_stuck", node="nowhere"), "of the stuck is impossible")
    rejects(model, query, with_row(solution, "simulated_stuck", reason="gridlock"), "its gridlocks")
    rejects(model, query, with_row(solution, "simulated_queues", longest=14), "no room")
    rejects(model, query, with_row(solution, "simulated_queues", name="nowhere"), "which is no")


def test_gridlocks():
    model, query, solution = claim(ROUNDABOUT, "simulate exits=advice")
    rejects(model, query, with_row(solution, "gridlocks", arc="ab"), "no arc")
    rejects(model, query, with_row(solution, "gridlocks", arc="ab", tail="a", head="b"), "no ring")
    rejects(model, query, with_row(solution, "gridlocks", stuck=999), "does not hold")
    rejects(model, query, with_row(solution, "simulated_spillback", arcs=4), "more arcs than there are")
    rejects(model, query, replace(solution, tables={**solution.tables, "gridlocks": ()}), "its gridlocks")
