"""Checks the accounts of a simulation on a network, and that it beats no bound. It does not replay the queues."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, groupby
from typing import Any

import numpy as np

from flowdsl.model import INF, Assurance, Model, Number, Numbers, Query, Rates, Solution
from flowdsl.model.certificates.composite import Queued, QueueRun
from flowdsl.model.queries import DEFAULT_QUEUE_RUNS
from flowdsl.transforms import intervals
from flowdsl.transforms.columns import at_best
from flowdsl.transforms.percentiles import band_ranks
from flowdsl.transforms.simulated_crowd import is_random, scenario_of, simulated_crowd
from flowdsl.verify.faults import require
from flowdsl.verify.queries.arrival_factors import ArrivalBound
from flowdsl.verify.queries.claim import Claim, Finding

_Curve = list[Number]
"""The total by each step."""


def check_queues(claim: Claim) -> Finding:
    query, solution = claim.query, claim.solution
    record, crowd = claim.certificate(Queued, "it has no record of its runs"), simulated_crowd(claim.model, query)
    count = query.arguments.get("runs", DEFAULT_QUEUE_RUNS) if is_random(query) else 1
    require(len(record.runs) == count, f"it has {len(record.runs)} runs, not {count}")
    require((record.unplanned is None) == (scenario_of(query) == "unplanned"), "it lacks the unplanned run")
    claim.verify(crowd, Query("earliest_arrival", span=query.span), record.earliest)
    bound, soonest = _bound(crowd, record.earliest), _soonest(crowd)
    for run in filter(None, (*record.runs, record.unplanned)):
        _check_possible(crowd, run, soonest, bound)
    everyone = crowd.terminals.at_sources
    _check_curves(solution, record, bound, scenario_of(query), everyone)
    _check_runs(crowd, solution, record.runs, everyone)
    _check_mean_flow(solution, record.runs)
    _check_gridlocks(crowd, solution)
    _check_queue_rows(crowd, solution, everyone)
    return Finding(Assurance.PLAUSIBLE)


def _bound(crowd: Model, earliest: Solution) -> _Curve:
    """Up to the step at which it has reached its total."""
    if rows := earliest.tables.get("arrival_patterns"):
        line = ArrivalBound((-1, *(row.step for row in rows)), (0, *(row.possible for row in rows)), rows[-1].possible)
        curve = [line.at(step) for step in range(rows[-1].step + 1)]
    else:
        rates = intervals.select(earliest.flow.terminals, ~crowd.terminals.is_source[earliest.flow.terminals.item])
        changes: _Curve = [0] * (int(earliest.horizon) + 2)
        for t_from, t_to, rate in zip(rates.t_from, rates.t_to, rates.rate, strict=True):
            changes[int(t_from)] += rate
            changes[int(t_to)] -= rate
        curve = list(accumulate(accumulate(changes)))
    return curve[: curve.index(curve[-1]) + 1]


def _soonest(crowd: Model) -> dict[int, Number]:
    """The first step at which anybody could be at each node, with all arcs open and at their quickest."""
    arcs, terminals, leaving = crowd.arcs, crowd.terminals, defaultdict(list)
    transit = at_best(min, arcs.transit, arcs.transit_profiles).tolist()
    for arc in np.flatnonzero(at_best(max, arcs.capacity, arcs.capacity_profiles).positive).tolist():
        leaving[int(arcs.tail[arc])].append((transit[arc], int(arcs.head[arc])))
    sources = np.flatnonzero(terminals.is_source & terminals.amount.positive).tolist()
    queue = sorted((terminals.release[source], int(terminals.node[source])) for source in sources)
    soonest: dict[int, Number] = {}
    while queue:
        step, node = heapq.heappop(queue)
        if node not in soonest:
            soonest[node] = step
            for steps, head in leaving[node]:
                heapq.heappush(queue, (step + steps, head))
    return soonest


def _check_possible(crowd: Model, run: QueueRun, soonest: dict[int, Number], bound: _Curve) -> None:
    terminals = crowd.terminals
    require(len(run.sink) == len(run.step) == len(run.amount), "the record of a run is not whole")
    require(np.isin(run.sink, np.flatnonzero(~terminals.is_source)).all(), "some arrive at what is no sink")
    require((run.amount.numerators > 0).all(), "a run has an arrival of nobody, or of less")
    for sink in np.unique(run.sink).tolist():
        name, steps, amounts = terminals.name[sink], run.step[run.sink == sink], run.amount.take(run.sink == sink)
        first = max(soonest.get(int(terminals.node[sink]), INF), terminals.release[sink])
        require(int(steps.min()) >= first, f"some reach `{name}` sooner than step {first}, the first that is possible")
        require(int(steps.max()) <= terminals.deadline[sink], f"some enter `{name}` after its deadline")
        require(len(np.unique(steps)) == len(steps), f"a run has a step twice for `{name}`")
        require(amounts[amounts.numerators.argmax()] <= terminals.rate[sink], f"`{name}` takes more than its rate")
        require(amounts.sum() <= terminals.amount[sink], f"`{name}` takes more than it has room for")
    for step, arrived in enumerate(_curve(run)):
        require(arrived <= _at(bound, step), f"by step {step} a run is ahead of the earliest arrival flow")


def _curve(run: QueueRun) -> _Curve:
    """Up to the last arrival."""
    gains = [0] * (int(run.step.max(initial=0)) + 1)
    for step, amount in zip(run.step.tolist(), run.amount.numerators.tolist(), strict=True):
        gains[step] += amount
    return Numbers.over(list(accumulate(gains)), run.amount.denominator).tolist()


def _at(curve: _Curve, step: int) -> Number:
    return curve[min(step, len(curve) - 1)]


def _require_table(solution: Solution, name: str, expected: Sequence[tuple[Any, ...]]) -> None:
    require(list(solution.tables.get(name, ())) == list(expected), f"its table `{name}` is not that of the runs")


def _check_curves(solution: Solution, record: Queued, bound: _Curve, scenario: str, everyone: Number) -> None:
    curves, least = [_curve(run) for run in record.runs], len(bound) - 1
    horizon, (low, high), rows = max(map(len, curves)) - 1, band_ranks(len(curves)), []
    for step in range(max(horizon, least) + 1):
        totals = sorted(_at(curve, step) for curve in curves)
        mean = Fraction(sum(totals)) / len(totals)
        rows.append((step, mean, math.floor(totals[low]), math.ceil(totals[high]), _at(bound, step)))
    _require_table(solution, "simulated_arrivals", rows)

    def outcome(name: str, curve: _Curve, end: Number) -> tuple[Any, ...]:
        shares = (Fraction(1, 2) * everyone, Fraction(9, 10) * everyone)
        steps = (sum(total < share for total in curve) if curve[-1] >= share else None for share in shares)
        return name, curve[-1], everyone - curve[-1], *steps, end

    mean_end = Fraction(sum(map(len, curves)), len(curves)) - 1
    unplanned = _curve(record.unplanned) if record.unplanned else []
    outcomes = [outcome("unplanned", unplanned, len(unplanned) - 1)] if unplanned else []
    outcomes += [outcome(scenario, [row[1] for row in rows], mean_end), outcome("bound", bound, least)]
    _require_table(solution, "simulated_outcomes", outcomes)
    _require_table(solution, "unplanned_arrivals", list(enumerate(unplanned)))
    require(solution.horizon == horizon, f"its horizon is {solution.horizon}, but the last arrives at {horizon}")
    require(solution.value == mean, f"its value is {solution.value}, but {mean} arrive on average")
    factor = mean_end / least if least and mean == bound[-1] else None
    require(solution.factor == factor, f"its factor is {solution.factor}, but the runs give {factor}")


def _check_runs(crowd: Model, solution: Solution, runs: Sequence[QueueRun], everyone: Number) -> None:
    stuck: dict[int, Number] = defaultdict(int)
    nodes = set(crowd.nodes.name)
    for row in solution.tables.get("simulated_stuck", ()):
        require(row.amount > 0 and row.node in nodes and 1 <= row.run <= len(runs), "a row of the stuck is impossible")
        stuck[row.run] += row.amount
    totals, exits = [], []
    for number, run in enumerate(runs, 1):
        arrived: Number = 0
        for sink in np.flatnonzero(~crowd.terminals.is_source).tolist():
            before, arrived = arrived, arrived + run.amount.take(run.sink == sink).sum()
            last = max(run.step[run.sink == sink].tolist(), default=None)
            exits.append((number, crowd.terminals.name[sink], math.floor(arrived) - math.floor(before), last))
        require(arrived + stuck[number] == everyone, f"run {number} does not account for everyone")
        totals.append((number, run.step.max(initial=0), math.floor(arrived), math.ceil(stuck[number])))
    _require_table(solution, "simulated_runs", totals)
    _require_table(solution, "simulated_exits", exits)


def _check_mean_flow(solution: Solution, runs: Sequence[QueueRun]) -> None:
    sink, step = (np.concatenate([getattr(run, column) for run in runs]) for column in ("sink", "step"))
    amount = Numbers.join([run.amount for run in runs])
    share = Numbers.over(amount.numerators, amount.denominator * len(runs))
    expected = intervals.canonical(Rates(sink, np.zeros_like(sink), Numbers.over(step), Numbers.over(step + 1), share))
    found = intervals.canonical(solution.flow.terminals)
    is_same = all(list(getattr(found, name)) == list(column) for name, column in vars(expected).items())
    require(is_same, "what enters its sinks is not the mean of the runs")


def _check_gridlocks(crowd: Model, solution: Solution) -> None:
    rows, names, arcs = solution.tables.get("gridlocks", ()), crowd.nodes.name, crowd.arcs
    locked: dict[int, Number] = defaultdict(int)
    for row in solution.tables.get("simulated_stuck", ()):
        if row.reason == "gridlock":
            locked[row.run] += row.amount
    require(locked.keys() == {row.run for row in rows}, "its gridlocks are not in the runs that have people in one")
    known = {(name, names[arcs.tail[arc]], names[arcs.head[arc]]) for arc, name in enumerate(arcs.name)} if rows else ()
    for (run, _), group in groupby(rows, key=lambda row: (row.run, row.ring)):
        ring = list(group)
        require(all((row.arc, row.tail, row.head) in known for row in ring), "a gridlock names what is no arc")
        require([row.head for row in ring] == [row.tail for row in (*ring[1:], ring[0])], "a gridlock is no ring")
        locked[run] -= sum(row.stuck for row in ring)
        require(locked[run] >= 0 and all(row.stuck > 0 for row in ring), "a gridlock does not hold those who are stuck")


def _check_queue_rows(crowd: Model, solution: Solution, everyone: Number) -> None:
    names = {"arc": set(crowd.arcs.name), "source": set(crowd.terminals.name)}
    for row in solution.tables.get("simulated_queues", ()):
        require(row.name in names.get(row.kind, ()), f"it has a queue at `{row.name}`, which is no {row.kind}")
        require(0 < row.longest <= min(everyone, row.room or INF), f"the queue at `{row.name}` has no room there")
    limited = sum(row.arcs for row in solution.tables.get("simulated_spillback", ()))
    require(limited <= len(crowd.arcs), "it has spillback on more arcs than there are")
