"""Simulates an evacuation person by person, and sets the runs beside the earliest arrival flow.

Solves `simulate` on a model with a floor plan. Each exit has a static floor field, its distance from every cell. In
each round the people take turns in a shuffled order, and step to a free neighbouring cell, most likely down their
field; two who block each other swap places. The automaton is in `flowdsl/buildings/`.

Complexity: one breadth-first search for each exit; then a round is linear in the people who are still inside.

Reference: Kappmeier 2015, 3.1.3 and 3.2.2; Burstedde, Klauck, Schadschneider and Zittartz 2001.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from flowdsl.buildings.simulation import Simulation
from flowdsl.model import Context, Diagnostic, Flow, Model, Numbers, Query, Rates, Solution, Status, refusal
from flowdsl.model.certificates.composite import STUCK, Simulated
from flowdsl.model.numbers import ratio
from flowdsl.model.queries import DEFAULT_RUNS
from flowdsl.model.result_tables import SimulatedExit, SimulatedRun, SimulatedStep
from flowdsl.solvers.queries.earliest_arrival.curves import arrivals_of
from flowdsl.solvers.queries.simulate.statistics import GUARANTEE, check_room
from flowdsl.transforms.percentiles import band_ranks


def solve(model: Model, query: Query, context: Context) -> Solution:
    runs = query.arguments.get("runs", DEFAULT_RUNS)
    _check_request(model, query, runs)
    earliest = context.solve(model, Query("earliest_arrival", span=query.span), context)
    assert model.floor is not None
    check_length = partial(check_room, query, context, runs, len(model.floor.exits), people=len(model.floor.people))
    check_length(int(earliest.horizon))
    simulation = Simulation(model, query)
    record = Simulated(simulation.sink, simulation.arrivals(context), earliest)
    ends, out = record.arrival.max(axis=1, initial=0), (record.arrival != STUCK).sum(axis=1)
    horizon, value, people = int(ends.max()), ratio(int(out.sum()), runs), len(record.sink)
    check_length(horizon)
    tables = {
        "simulated_arrivals": tuple(_steps(model, record, max(horizon, int(earliest.horizon)))),
        "simulated_runs": tuple(
            SimulatedRun(run, end, count, people - count)
            for run, (end, count) in enumerate(zip(ends.tolist(), out.tolist(), strict=True), 1)
        ),
        "simulated_exits": tuple(_exits(model, record)),
    }
    is_comparable = earliest.horizon and value == earliest.value
    return Solution(
        Status.FEASIBLE,
        horizon,
        value,
        Flow(Rates.empty(), _mean_arrivals(record, horizon)),
        (record,),
        factor=ratio(int(ends.sum()), runs * int(earliest.horizon)) if is_comparable else None,
        guarantee=GUARANTEE if is_comparable else None,
        warnings=(*simulation.warnings, *_about_the_stuck(model, query, record)),
        tables=tables,
    )


def _check_request(model: Model, query: Query, runs: int) -> None:
    plan, terminals = model.floor, model.terminals
    assert plan is not None
    if runs < 1:
        raise refusal("`runs` must be at least 1", "write, for example, `runs=100`", query.span_of("runs"))
    if not len(plan.people) or not len(plan.exits):
        missing = "exit" if len(plan.people) else "people"
        raise refusal(
            f"the floor plan has no {missing}, so there is nothing to simulate", "see docs/reference/floor-plans.md"
        )
    drawn = {*plan.people.source.tolist(), *plan.exits.sink.tolist()}
    for terminal, name in enumerate(terminals.name):
        if terminal not in drawn:
            kind = "source" if terminals.is_source[terminal] else "sink"
            hint = "draw people and exits in the plan, and leave this one out"
            raise refusal(f"`simulate` cannot take {kind} `{name}`, which is not on the floor plan", hint, query.span)


def _steps(model: Model, record: Simulated, last: int) -> Iterator[SimulatedStep]:
    curves = np.array([np.bincount(run[run != STUCK], minlength=last + 1).cumsum() for run in record.arrival])
    low, high = np.sort(curves, axis=0)[list(band_ranks(len(curves)))].tolist()
    earliest = arrivals_of(model, record.earliest.flow)
    for step, total in enumerate(curves.sum(axis=0).tolist()):
        yield SimulatedStep(step, ratio(total, len(curves)), low[step], high[step], earliest.at(step))


def _exits(model: Model, record: Simulated) -> Iterator[SimulatedExit]:
    heading = {sink: record.sink == sink for sink in np.flatnonzero(~model.terminals.is_source).tolist()}
    for run, steps in enumerate(record.arrival, 1):
        for sink, people in heading.items():
            out = steps[people & (steps != STUCK)]
            yield SimulatedExit(run, model.terminals.name[sink], len(out), int(out.max()) if len(out) else None)


def _mean_arrivals(record: Simulated, horizon: int) -> Rates:
    keys = record.sink * (horizon + 1) + record.arrival
    found, counts = np.unique(keys[record.arrival != STUCK], return_counts=True)
    sink, step = np.divmod(found, horizon + 1)
    rate = Numbers.over(counts, len(record.arrival))
    return Rates(sink, np.zeros_like(sink), Numbers.over(step), Numbers.over(step + 1), rate)


def _about_the_stuck(model: Model, query: Query, record: Simulated) -> Iterator[Diagnostic]:
    assert model.floor is not None
    stuck = np.flatnonzero((record.arrival == STUCK).any(axis=0))
    if len(stuck):
        storey, row, column = (int(index[0]) for index in model.floor.locate(model.floor.people.cell[stuck]))
        place = f"row {row + 1}, column {column + 1} of storey `{model.floor.storeys[storey]}`"
        hint = f"they have no way to an exit, or jam for good; the first starts in {place}"
        yield Diagnostic(f"{len(stuck):,} of the people are stuck", hint, query.span)
