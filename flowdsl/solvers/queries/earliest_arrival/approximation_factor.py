"""The approximation factor of a flow: by how much its arrivals fall short of the earliest arrival pattern."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flowdsl.model import Context, Cut, Diagnostic, Flow, Model, Query, Solution, Status
from flowdsl.model.certificates.cuts import Stranding
from flowdsl.model.result_tables import PatternStep
from flowdsl.solvers.engines.expansion import limits
from flowdsl.solvers.engines.expansion.stepping import Stepping
from flowdsl.solvers.network.plain import PlainNetwork
from flowdsl.solvers.queries.earliest_arrival.curves import (
    Curve,
    arrivals_of,
    bends_of,
    factor_in_amount,
    factor_in_time,
)
from flowdsl.solvers.queries.earliest_arrival.pattern import Pattern
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms import intervals

_MOST_SINGLE_STEPS = 10_000
_IN_AMOUNT = "by every step, no flow delivers more than this factor times what has arrived"
_IN_TIME = "what any flow delivers in n steps has arrived within this factor times n steps"
_MEET_ALL = "ask `quickest_transshipment` for a flow that meets every supply"


def with_factor(model: Model, query: Query, context: Context, flow: Flow, pattern: Pattern) -> Solution:
    arrived = arrivals_of(model, flow)
    horizon = intervals.least_horizon(flow) if query.horizon is None else query.horizon
    tables = {"arrival_patterns": pattern_rows(pattern.curve, arrived)}
    solution = Solution(Status.OPTIMAL, horizon, arrived.final, flow, pattern.certificates, tables=tables, factor=1)
    if (factor := factor_in_amount(pattern.curve, arrived)) > 1:
        guarantee = _IN_AMOUNT
        if query.arguments.get("approx") == "time":
            factor, guarantee = factor_in_time(pattern.curve, arrived, query.horizon), _IN_TIME
        if not pattern.is_exact:
            guarantee += ", measured against an upper bound on what is possible"
        solution = replace(solution, status=Status.APPROXIMATE, factor=factor, guarantee=guarantee)
    if not (behind := left_behind(model, flow)):
        return solution
    warnings = _warnings(behind[0], query, pattern, arrived)
    if query.horizon is None and (stranding := _stranding(model, context)):
        certificates = (*solution.certificates, stranding)
        warnings = warnings if arrived.final < pattern.curve.final else ()
        return replace(solution, status=Status.INFEASIBLE, certificates=certificates, warnings=warnings)
    return replace(solution, warnings=warnings)


def pattern_rows(possible: Curve, arrived: Curve) -> list[PatternStep]:
    """Every step until both curves end; if those are very many, the steps at which one of them may bend."""
    bends = bends_of(possible, arrived)
    steps = range(bends[-1] + 1) if bends[-1] < _MOST_SINGLE_STEPS else bends
    return [PatternStep(step, possible.at(step), arrived.at(step)) for step in steps]


def left_behind(model: Model, flow: Flow) -> list[str]:
    terminals = model.terminals
    sent = intervals.amounts(flow.terminals, len(terminals))
    supplies = np.flatnonzero(terminals.required & terminals.is_source)
    if sent.take(supplies) == terminals.amount.take(supplies):
        return []
    return [terminals.name[source] for source in supplies if sent[source] < terminals.amount[source]]


def displaced(source: str) -> Diagnostic:
    return Diagnostic(
        f"the supply of `{source}` does not arrive in full, because sources without a `supply` take its place",
        _MEET_ALL,
    )


def _warnings(source: str, query: Query, pattern: Pattern, arrived: Curve) -> tuple[Diagnostic, ...]:
    if arrived.final == pattern.curve.final:
        return (displaced(source),) if query.horizon is None else ()
    more = "another flow delivers more" if pattern.is_exact else "another flow may deliver more"
    hint = _MEET_ALL if query.horizon is None else f"ask `max_flow T={query.horizon}` for the most by that step"
    return (Diagnostic(f"this flow strands supply of `{source}`, and {more}", hint, query.span),)


def _stranding(model: Model, context: Context) -> Stranding | None:
    """A cut that holds supplies back even where they have the network to themselves."""
    terminals, network = model.terminals, split_nodes(model)
    for commodity in [*range(len(model.commodities)), None] if len(model.commodities) > 1 else [None]:
        own = network if commodity is None else network.only(terminals.commodity == commodity)
        if cut := _holding_back(own, terminals.required | ~terminals.is_source, context):
            return Stranding(commodity, cut)
    return None


def _holding_back(network: PlainNetwork, counted: np.ndarray, context: Context) -> Cut | None:
    counted = counted & (network.amount.positive | ~network.is_source)
    supplies = network.amount.take(counted & network.is_source).sum()
    run = Stepping(network, context, wanted=supplies, counted=counted)
    if limits.first_closing(network) < float("inf"):
        run.run()
    return run.limit.cut if run.limit.amount < supplies else None
