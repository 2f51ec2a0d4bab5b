"""Simulates traffic on a network, and sets it beside the unplanned departure and the earliest arrival flow.

Solves `simulate` on any network. Flow crosses an arc in its transit time, and then queues, first in, first out, for
the capacity of the next. Merges share capacity in proportion to that of their arcs. An arc whose room is known admits
nobody while it is full, so queues spill back. The kernel is in `engines/traffic/`.

Complexity: a step is linear in the network and in the groups that move; reactive routing adds a shortest path tree.

Reference: Jin 2015.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from flowdsl.model import Context, Diagnostic, Model, Number, Numbers, Query, Solution, refusal
from flowdsl.model.certificates.composite import Queued, QueueRun
from flowdsl.model.numbers import Indices, ratio
from flowdsl.model.queries import DEFAULT_QUEUE_RUNS
from flowdsl.model.result_tables import Gridlock, SimulatedQueue, Spillback, Stuck
from flowdsl.solvers.engines.traffic.driver import Driver, Outcome, gridlocks
from flowdsl.solvers.engines.traffic.roads import Roads
from flowdsl.solvers.engines.traffic.state import ENDLESS
from flowdsl.solvers.queries.simulate.departures import Departures, grains_for
from flowdsl.solvers.queries.simulate.lengths import Jam, jam_of
from flowdsl.solvers.queries.simulate.statistics import check_room, solution_of
from flowdsl.transforms.simulated_crowd import is_random, scenario_of, simulated_crowd


def solve(model: Model, query: Query, context: Context) -> Solution:
    crowd = simulated_crowd(model, query)
    _check_request(crowd, query)
    count = query.arguments.get("runs", DEFAULT_QUEUE_RUNS) if is_random(query) else 1
    check_length = partial(check_room, query, context, count, int((~model.terminals.is_source).sum()))
    earliest = context.solve(crowd, Query("earliest_arrival", span=query.span), context)
    check_length(int(earliest.horizon))
    stored, jam = replace(crowd, nodes=model.nodes), jam_of(model, query)
    roads, driver = Roads(stored, grains_for(stored, query), jam.amount), Driver(context, check_length)
    departures = Departures(roads, query)
    runs, reactive = [], query.arguments.get("routing") == "reactive"
    tables: dict[str, list[Any]] = defaultdict(list, simulated_spillback=list(_spillback(roads, jam)))
    for run in range(1, count + 1):
        random = np.random.default_rng([query.arguments.get("seed", 0), run])
        demand, staying = departures.draw(query.arguments.get("compliance", 1), random)
        outcome = driver.run(roads, demand, f"simulating run {run}", reactive=reactive)
        runs.append(_record(roads, outcome))
        tables["simulated_stuck"] += _stuck(roads, outcome, staying, run)
        tables["gridlocks"] += _gridlocks(roads, outcome, run)
        tables["simulated_queues"] += _queues(roads, outcome) if run == 1 else ()
    unplanned = None if scenario_of(query) == "unplanned" else _unplanned(roads, jam, driver)
    solution = solution_of(crowd, query, Queued(tuple(runs), unplanned, earliest))
    warnings = (*jam.warnings, *_about_the_orders(roads, query, departures))
    filled = {name: tuple(rows) for name, rows in tables.items() if rows}
    return replace(solution, warnings=warnings, tables={**solution.tables, **filled})


def _check_request(crowd: Model, query: Query) -> None:
    arguments, terminals = query.arguments, crowd.terminals
    if arguments.get("runs") == 0:
        raise refusal("`runs` must be at least 1", "write, for example, `runs=10`", query.span_of("runs"))
    if "follow" in arguments and "exits" in arguments:
        hint = "leave out `exits`: the plan's routes say who takes which exit"
        raise refusal("`simulate` takes either `follow` or `exits`", hint, query.span_of("exits"))
    if not 0 <= arguments.get("compliance", 1) <= 1:
        hint = "for 70%, write `compliance=0.7`"
        raise refusal("`compliance` is a share, from 0 to 1", hint, query.span_of("compliance"))
    if "compliance" in arguments and scenario_of(query) != "planned":
        hint = "name a result to comply with, as in `follow=plan`"
        raise refusal("`compliance` needs `follow` or `exits`", hint, query.span_of("compliance"))
    if query.plan and query.plan.step_seconds != crowd.step_seconds:
        message = f"`{arguments['follow']}` counts time in other steps"
        raise refusal(message, "give both queries the same `with`", query.span_of("follow"))
    if (endless := terminals.is_source & terminals.amount.infinite).any():
        message = f"source `{terminals.name[endless.argmax()]}` has no `supply`, so its queue would never end"
        raise refusal(message, "say how many start there, as in `supply=100`, or `follow` a result with a horizon")


def _unplanned(roads: Roads, jam: Jam, driver: Driver) -> QueueRun:
    query = Query("simulate")
    if (grains := grains_for(roads.model, query)) != roads.grains:
        roads = Roads(roads.model, grains, jam.amount)
    demand, _ = Departures(roads, query).draw(1, np.random.default_rng(0))
    return _record(roads, driver.run(roads, demand, "simulating without a plan", reactive=False))


def _record(roads: Roads, outcome: Outcome) -> QueueRun:
    return QueueRun(outcome.sink, outcome.step, Numbers.over(outcome.amount, roads.grains))


def _stuck(roads: Roads, outcome: Outcome, staying: Indices, run: int) -> Iterator[Stuck]:
    model, links, traffic = roads.model, roads.links, outcome.state.traffic
    held = traffic.held.copy()
    held[links.first_sink : links.first_source] = 0
    places = {
        "no way out": (roads.node_of, traffic.stranded),
        "no orders": (model.terminals.node, staying),
        "gridlock": (roads.node_of[links.head], held),
    }
    for reason, (nodes, amounts) in places.items():
        totals = np.zeros(len(model.nodes), dtype=np.int64)
        np.add.at(totals, nodes[amounts > 0], amounts[amounts > 0])
        for node in np.flatnonzero(totals).tolist():
            yield Stuck(run, model.nodes.name[node], reason, ratio(int(totals[node]), roads.grains))


def _gridlocks(roads: Roads, outcome: Outcome, run: int) -> Iterator[Gridlock]:
    arcs, names, traffic = roads.model.arcs, roads.model.nodes.name, outcome.state.traffic
    for number, ring in enumerate(gridlocks(roads, outcome.state), 1):
        step = int(np.maximum(traffic.last_left[ring], traffic.last_ready[ring]).max())
        for arc in ring:
            held = ratio(int(traffic.held[arc]), roads.grains)
            yield Gridlock(run, number, step, arcs.name[arc], names[arcs.tail[arc]], names[arcs.head[arc]], held)


def _queues(roads: Roads, outcome: Outcome) -> Iterator[SimulatedQueue]:
    """From the greatest delay down."""
    model, links, traffic = roads.model, roads.links, outcome.state.traffic
    places = {arc: ("arc", name) for arc, name in enumerate(model.arcs.name)}
    places |= {int(roads.link_of[source]): ("source", model.terminals.name[source]) for source in roads.sources}

    def amount(grains: int) -> Number:
        return ratio(int(grains), roads.grains)

    for link in np.argsort(-traffic.delay, kind="stable").tolist():
        if traffic.longest[link] and link in places:
            room = amount(links.room[link]) if links.room[link] < ENDLESS else None
            node, delay = model.nodes.name[roads.node_of[links.head[link]]], float(traffic.delay[link]) / roads.grains
            yield SimulatedQueue(
                *places[link], node, amount(traffic.longest[link]), int(traffic.longest_at[link]), delay, room
            )


def _spillback(roads: Roads, jam: Jam) -> Iterator[Spillback]:
    has_limit, has_length = roads.links.room[: len(jam.amount)] < ENDLESS, np.isfinite(jam.amount)
    if count := int((has_limit & has_length).sum()):
        yield Spillback("length", count, ", ".join(jam.units))
    if count := int((has_limit & ~has_length).sum()):
        yield Spillback("storage", count, None)


def _about_the_orders(roads: Roads, query: Query, departures: Departures) -> Iterator[Diagnostic]:
    if query.assignment is not None and (left_out := int(departures.without_orders.sum())):
        message = f"`{query.arguments['exits']}` gives {left_out / roads.grains:,.10g} of the people no exit"
        yield Diagnostic(message, "they head for the nearest exit", query.span_of("exits"))
