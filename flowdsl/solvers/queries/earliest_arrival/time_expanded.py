"""An earliest arrival flow, as a lexicographically maximum flow in the time expansion.

Solves `earliest_arrival`. Each step in turn gets all that can arrive, and earlier arrivals are never taken back. The
copies that no source can reach any more are the cut of that step. With commodities, or a limited sink beside another
sink, that flow may fall short and is measured against the pattern; `approx=time` also tries the flow of
`doubling_horizons.py`, and takes whichever is less late.

Complexity: a maximum flow on as many copies of the network as there are steps. This is the method for evacuations,
where many sources are limited.

Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015),
Algorithm 2.3.
"""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model import INF, Context, Cut, Flow, Model, Number, Numbers, Query, Solution, Status
from flowdsl.model.certificates.composite import StepMaxima
from flowdsl.model.floating import TOLERANCE
from flowdsl.solvers.engines.expansion.stepping import Stepping, refusing_unbounded
from flowdsl.solvers.engines.routes import Fixed, without_waiting
from flowdsl.solvers.features import Feature, features_of, may_lack_earliest_arrival
from flowdsl.solvers.network.plain import PlainNetwork
from flowdsl.solvers.queries.earliest_arrival.approximation_factor import displaced, left_behind, with_factor
from flowdsl.solvers.queries.earliest_arrival.curves import arrivals_of, factor_in_time
from flowdsl.solvers.queries.earliest_arrival.doubling_horizons import check_doubling_applies, doubling_flow
from flowdsl.solvers.queries.earliest_arrival.greedy import greedy_flow
from flowdsl.solvers.queries.earliest_arrival.pattern import pattern_of
from flowdsl.solvers.queries.earliest_arrival.pattern_search import exact_pattern
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms import intervals

_MAY_CALL_FOR_WAITING = frozenset(
    {Feature.ARC_WINDOWS, Feature.PROFILES, Feature.NEGATIVE_TRANSIT, Feature.SOURCE_DEADLINES, Feature.SINK_RELEASES}
)


def solve(model: Model, query: Query, context: Context) -> Solution:
    features = features_of(model, query)
    if may_lack_earliest_arrival(features):
        return _approximate(model, query, context)
    if not model.nodes.storage.infinite.all() and _MAY_CALL_FOR_WAITING.isdisjoint(features):
        return _by_waiting_first(model, query, context) or _exact(model, query, context)
    return _exact(model, query, context)


def _by_waiting_first(model: Model, query: Query, context: Context) -> Solution | None:
    """The search is several times faster where flow may wait. Its cuts cross no storage, so they hold without it."""
    roomy = replace(model, nodes=replace(model.nodes, storage=Numbers.full(len(model.nodes), INF)))
    solution = _exact(roomy, query, context)
    flow = without_waiting(model, solution.flow, Fixed(arrivals=True), context)
    return None if flow is None else replace(solution, flow=flow)


def _exact(model: Model, query: Query, context: Context) -> Solution:
    network = split_nodes(model)
    with refusing_unbounded(model, query):
        run = Stepping(network, context, horizon=query.horizon).run(earliest=True)
    flow = run.flow()
    proof = run.engine.nested_cuts(query.horizon if model.arcs.has_negative_transit else run.step), run.cut()
    if query.horizon is not None:
        return Solution(Status.OPTIMAL, query.horizon, run.delivered, flow, proof)
    horizon = intervals.least_horizon(flow)
    if not (behind := left_behind(model, flow)):
        return Solution(Status.OPTIMAL, horizon, run.delivered, flow, proof)
    if cut := _stranding_cut(model, network, run, context):
        return Solution(Status.INFEASIBLE, horizon, run.delivered, flow, (*proof, cut))
    return Solution(Status.OPTIMAL, horizon, run.delivered, flow, proof, warnings=(displaced(behind[0]),))


def _approximate(model: Model, query: Query, context: Context) -> Solution:
    in_time = query.arguments.get("approx") == "time"
    if in_time:
        check_doubling_applies(model, query)
    pattern = pattern_of(model, query, context)
    flow = greedy_flow(model, query.horizon, context)

    def lateness(flow: Flow) -> Number:
        return factor_in_time(pattern.curve, arrivals_of(model, flow), query.horizon)

    if in_time and lateness(flow) > 1:
        flow = min(flow, doubling_flow(model, query.horizon, pattern.curve.final, context), key=lateness)
    if not pattern.is_exact:
        pattern = exact_pattern(model, query, context, pattern, arrivals_of(model, flow))
    used_floats = any(isinstance(proof, StepMaxima) and proof.maxima for proof in pattern.certificates)
    return replace(with_factor(model, query, context, flow, pattern), tolerance=TOLERANCE if used_floats else None)


def _stranding_cut(model: Model, network: PlainNetwork, run: Stepping, context: Context) -> Cut | None:
    """The cut that holds supplies back even where they have the network to themselves."""
    terminals = model.terminals
    counted = terminals.required | ~terminals.is_source
    if counted.all():
        return run.cut()
    supplies = terminals.amount.take(counted & terminals.is_source).sum()
    alone = Stepping(network, context, wanted=supplies, counted=counted).run()
    return alone.cut() if alone.delivered < supplies else None
