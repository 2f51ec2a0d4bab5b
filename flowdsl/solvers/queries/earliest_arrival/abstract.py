"""An earliest arrival abstract flow, or the greedy flow where there is none (Kappmeier 2015, 6.3 and Algorithm 6.3).

Step by step, as much arrives as can without lessening what arrived before; earlier flow may be rerouted. Without
supplies and demands, that is maximal at every step (Theorem 6.18). With them it is within a factor of 2 on networks
that respect their terminals. A second program finds the most that could arrive by each step, which gives the factor.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from itertools import accumulate

from flowdsl.model import INF, Diagnostic, Model, Number, Numbers, Query, Solution, Status, refusal
from flowdsl.model.certificates.cuts import Cover
from flowdsl.model.result_tables import PatternStep
from flowdsl.solvers.engines.abstract.expansion import (
    MOST_COPIES,
    AbstractExpansion,
    Expand,
    by_terminal,
    check_size,
    on_the_expansion,
)
from flowdsl.solvers.engines.abstract.paths import SourceSinkPath, flow_of, from_sources, in_the_end
from flowdsl.solvers.queries.earliest_arrival.curves import Curve, factor_in_amount

_GUARANTEE = "by every step, the most that could have arrived is at most this many times what has"


@on_the_expansion
def time_expanded(model: Model, query: Query, paths: list[SourceSinkPath], expand: Expand) -> Solution:
    most, for_ever = in_the_end(model, paths, from_sources(model))
    last = INF if query.horizon is None else query.horizon
    _check(model, query, paths, most)
    greedy = expand()
    arrived = _fill_greedily(greedy, paths, most, last)
    value, trips = arrived[-1], greedy.trips()
    horizon = max((trip.arrival for trip in trips), default=0) if last == INF else last
    pattern, cuts = _pattern(expand(), from_sources(model), most, last)
    possible, delivered = (Curve.through(enumerate(totals)) for totals in (pattern, arrived))
    steps = range(max(len(pattern), arrived.index(value) + 1))
    rows = [PatternStep(step, possible.at(step), delivered.at(step)) for step in steps]
    factor = factor_in_amount(possible, delivered)
    certificates, tables = (*cuts, for_ever) if most < INF else tuple(cuts), {"arrival_patterns": rows}
    solution = Solution(Status.OPTIMAL, horizon, value, flow_of(model, trips), certificates, factor=1, tables=tables)
    if factor > 1:
        solution = replace(solution, status=Status.APPROXIMATE, factor=factor, guarantee=_GUARANTEE)
    if value < pattern[-1]:
        message = f"this flow delivers {value}, and strands supply: another delivers {pattern[-1]}"
        solution = replace(solution, warnings=(Diagnostic(message, "ask `max_flow` for that one", query.span),))
    return _with_shortfall(model, paths, solution) if last == INF else solution


def _check(model: Model, query: Query, paths: list[SourceSinkPath], most: Number) -> None:
    if (approx := query.arguments.get("approx", "value")) != "value":
        raise refusal(
            f"`approx={approx}` cannot take an abstract network", "use `approx=value`", query.span_of("approx")
        )
    if query.horizon is None and most == INF:
        hint = "give a horizon, as in `T=100`, or give each source a `supply`"
        raise refusal("without `T` the flow is unbounded, as it would go on for ever", hint, query.span)
    longest = MOST_COPIES // len(model.arcs)
    if (query.horizon is None or query.horizon >= longest) and _most_by(model, paths, longest) < most:
        check_size(model, query.horizon or longest)


def _most_by(model: Model, paths: list[SourceSinkPath], horizon: int) -> Number:
    """A bound on what arrives, as if each path had its elements to itself."""
    carried: dict[int, list[Number]] = defaultdict(list)
    for path in (path for path in paths if sum(path.transits) <= horizon):
        for end in (path.source, path.sink):
            carried[end].append(min(model.arcs.capacity[element] for element in path.elements) * (horizon + 1))
    amounts, is_source = model.terminals.amount, model.terminals.is_source
    moved = Numbers.of(min(amount, Numbers.of(carried[end]).sum()) for end, amount in enumerate(amounts))
    return min(moved.take(is_source).sum(), moved.take(~is_source).sum())


def _fill_greedily(greedy: AbstractExpansion, paths: list[SourceSinkPath], most: Number, last: Number) -> list[Number]:
    """What has arrived by each step. It ends once every path has had time for a trip after the last arrival."""
    patience = max((sum(path.transits) for path in paths), default=0) + 1
    amounts: list[Number] = []
    total: Number = 0
    latest = 0
    while not amounts or (total < most and len(amounts) <= min(last, latest + patience)):
        step = len(amounts)
        amounts.append(greedy.maximise({("arrival", step): 1}, step))
        greedy.hold()
        if amounts[-1]:
            latest, total = step, total + amounts[-1]
    return list(accumulate(amounts))


def _pattern(
    free: AbstractExpansion, worth: tuple[int, ...], most: Number, last: Number
) -> tuple[list[Number], list[Cover]]:
    """The maximum for each step with its cut, until it stops growing for good."""
    pattern: list[Number] = []
    cuts = []
    while not pattern or (pattern[-1] < most and len(pattern) <= last):
        pattern.append(free.maximise(by_terminal(worth), len(pattern)))
        cuts.append(free.cover())
    return pattern, cuts


def _with_shortfall(model: Model, paths: list[SourceSinkPath], solution: Solution) -> Solution:
    owing = model.terminals.is_source & model.terminals.required
    possible, cut = in_the_end(model, paths, tuple(map(int, owing)))
    cuts = (*solution.certificates, cut)
    is_short = possible < model.terminals.amount.take(owing).sum()
    return replace(solution, status=Status.INFEASIBLE, certificates=cuts) if is_short else solution
