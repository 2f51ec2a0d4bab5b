"""Checks the accounts of a simulation. It does not replay the moves."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from flowdsl.model import Assurance, Indices, Model, Number, Query, Rates, Solution, Status
from flowdsl.model.certificates.composite import STUCK, Queued, Simulated
from flowdsl.model.queries import DEFAULT_RUNS
from flowdsl.transforms import intervals
from flowdsl.transforms.percentiles import band
from flowdsl.verify.faults import require
from flowdsl.verify.queries.claim import Claim, Finding
from flowdsl.verify.queries.simulated_queues import check_queues
from flowdsl.verify.queries.walking_times import check_people


def check_simulation(claim: Claim) -> Finding:
    model, query, solution = claim.model, claim.query, claim.solution
    claim.require_status(Status.FEASIBLE)
    if claim.certificates(Queued):
        return check_queues(claim)
    record = claim.certificate(Simulated, "it has no record of its runs")
    runs = query.arguments.get("runs", DEFAULT_RUNS)
    require(len(record.arrival) == runs, f"it has {len(record.arrival)} runs, not {runs}")
    check_people(model, record)
    claim.verify(model, Query("earliest_arrival", span=query.span), record.earliest)
    _check_runs(model, record, solution)
    _check_steps(model, record, solution)
    _check_mean_flow(record, solution)
    _check_totals(record, solution)
    return Finding(Assurance.PLAUSIBLE)


def _arrived(steps: Indices) -> list[int]:
    return [step for step in steps.tolist() if step != STUCK]


def _check_runs(model: Model, record: Simulated, solution: Solution) -> None:
    runs, exits = [], []
    sinks = np.flatnonzero(~model.terminals.is_source).tolist()
    for run, steps in enumerate(record.arrival, 1):
        out = _arrived(steps)
        runs.append((run, max(out, default=0), len(out), len(steps) - len(out)))
        for sink in sinks:
            out = _arrived(steps[record.sink == sink])
            exits.append((run, model.terminals.name[sink], len(out), max(out, default=None)))
    require(list(solution.tables.get("simulated_runs", ())) == runs, "its table of runs is not that of the runs")
    require(list(solution.tables.get("simulated_exits", ())) == exits, "its table of exits is not that of the runs")


def _check_steps(model: Model, record: Simulated, solution: Solution) -> None:
    """The curves are counted afresh from the arrival times, so they cannot fall."""
    rows = solution.tables.get("simulated_arrivals", ())
    steps = np.arange(int(max(solution.horizon, record.earliest.horizon)) + 1)
    require([row.step for row in rows] == steps.tolist(), "its table of arrivals does not have each step once")
    curves = np.array([np.searchsorted(sorted(_arrived(run)), steps, side="right") for run in record.arrival])
    terminals = record.earliest.flow.terminals
    gains = _by_step(intervals.select(terminals, ~model.terminals.is_source[terminals.item]))
    earliest: Number = 0
    for row, counts in zip(rows, curves.T.tolist(), strict=True):
        earliest += sum(gains.get(row.step, {}).values())
        expected = (row.step, Fraction(sum(counts), len(counts)), *band(counts), earliest)
        require(row == expected, f"its statistics for step {row.step} are not those of the runs")


def _by_step(rates: Rates) -> dict[int, dict[int, Number]]:
    found: dict[int, dict[int, Number]] = {}
    for item, t_from, t_to, rate in zip(rates.item.tolist(), rates.t_from, rates.t_to, rates.rate, strict=True):
        for step in range(int(t_from), int(t_to)):
            at_step = found.setdefault(step, {})
            at_step[item] = at_step.get(item, 0) + rate
    return found


def _check_mean_flow(record: Simulated, solution: Solution) -> None:
    expected: dict[int, dict[int, Number]] = {}
    for sink in set(record.sink.tolist()):
        steps, counts = np.unique(record.arrival[:, record.sink == sink], return_counts=True)
        for step, count in zip(steps.tolist(), counts.tolist(), strict=True):
            if step != STUCK:
                expected.setdefault(step, {})[sink] = Fraction(count, len(record.arrival))
    require(_by_step(solution.flow.terminals) == expected, "what enters its sinks is not the mean of the runs")


def _check_totals(record: Simulated, solution: Solution) -> None:
    ends = [max(_arrived(run), default=0) for run in record.arrival]
    require(solution.horizon == max(ends), f"its horizon is {solution.horizon}, but the last arrives at {max(ends)}")
    mean = Fraction(int((record.arrival != STUCK).sum()), len(ends))
    require(solution.value == mean, f"its value is {solution.value}, but {mean} arrive on average")
    least = int(record.earliest.horizon)
    factor = Fraction(sum(ends), len(ends) * least) if least and mean == record.earliest.value else None
    require(solution.factor == factor, f"its factor is {solution.factor}, but the runs give {factor}")
