"""The cheapest flow that meets all supplies and demands."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from flowdsl.model import (
    INF,
    Context,
    Diagnostic,
    Flags,
    Flow,
    Integers,
    Model,
    ModelError,
    Number,
    Numbers,
    Prices,
    Query,
    Solution,
    Status,
    refusal,
)
from flowdsl.model.certificates.duals import LinearDual
from flowdsl.model.numbers import indices, integers, magnitude, ratio, total, with_room
from flowdsl.solvers.engines.expansion import infinite_horizon, limits
from flowdsl.solvers.engines.expansion.explicit import (
    NO_LINK,
    ExplicitExpansion,
    expand,
    step_counts,
    waiting_is_needless,
)
from flowdsl.solvers.engines.expansion.obligations import meet_obligations
from flowdsl.solvers.engines.primal_dual.driver import cheapest_from
from flowdsl.solvers.engines.programs.highs import Outcome
from flowdsl.solvers.engines.static.circulation import UNLIMITED, Circulation, UnboundedCycleError
from flowdsl.solvers.network.plain import Links, Origin, PlainNetwork, flow_on, link_costs, whole
from flowdsl.solvers.network.shortest_paths import earliest_arrivals
from flowdsl.solvers.reductions.flow_program.goals import Goal, owing, solution_of, solved
from flowdsl.solvers.reductions.flow_program.program import FlowProgram
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms import intervals

_GENEROUS = 4


def time_expanded(model: Model, query: Query, context: Context) -> Solution:
    """The cheapest flow that meets all supplies and demands by `T`, on the time expansion.

    Solves `min_cost` for any model of one commodity. The primal-dual method finds the flow and its prices. Where `T`
    may be generous, maximum flows first find how soon the obligations can be met, and shorter horizons are tried: one
    whose cost no horizon beats is the answer. An infeasible answer has the cut from those maximum flows, and the
    cheapest of the flows that serve most of the obligations.

    Complexity: one minimum cost flow on at most `T` copies of the network.

    Reference: Ahuja, Magnanti and Orlin, Network Flows (1993), chapter 9.
    """
    flows, network, required = CheapestFlows(model, query, context), split_nodes(model), model.terminals.required
    has_costs, best = model.arcs.cost.numerators.any(), None
    if has_costs and _is_tight(network, required, query.horizon):
        with suppress(ModelError):  # It comes again below, where it is known whether it is a refusal or a warning.
            best = flows.by(query.horizon)
    if best is None or _served(model, best) < network.amount.take(required).sum():
        attempt = meet_obligations(network, required, query.horizon, context)
        if attempt.status == Status.INFEASIBLE:
            return _with_cheapest_part(flows, model, attempt, best) if has_costs else attempt
        best = _cheapest(flows, model, attempt)
    return Solution(Status.OPTIMAL, query.horizon, best.value, best.flow, (best.prices,))


def _is_tight(network: PlainNetwork, required: Flags, horizon: int) -> bool:
    """Whether some supply is so far from all sinks, though in reach, that the horizon cannot be generous."""
    links, transit = network.links, whole(network.links.transit)
    if (transit < 0).any():
        return False
    transit = with_room(transit, horizon + 1 + magnitude(transit))
    steps = np.full(network.place_count, horizon + 1, dtype=transit.dtype)
    steps[network.first_hub :][~network.is_source] = 0
    steps = earliest_arrivals(steps, links.head, links.tail, transit)[network.first_hub :]
    farthest = magnitude(steps[required & network.amount.positive])
    return farthest <= horizon < _GENEROUS * (farthest + 1)


def _served(model: Model, best: Cheapest) -> Number:
    return intervals.amounts(best.flow.terminals, len(model.terminals)).take(model.terminals.required).sum()


def _with_cheapest_part(flows: CheapestFlows, model: Model, attempt: Solution, best: Cheapest | None) -> Solution:
    try:
        best = best or _cheapest(flows, model, attempt)
    except ModelError as refused:  # That the obligations cannot be met is an answer all the same.
        message = f"the partial flow may not be the cheapest: {refused.diagnostics[0].message}"
        return replace(attempt, warnings=(Diagnostic(message, refused.diagnostics[0].hint),))
    return replace(attempt, value=best.value, flow=best.flow, certificates=(*attempt.certificates, best.prices))


def _cheapest(flows: CheapestFlows, model: Model, attempt: Solution) -> Cheapest:
    horizon, may_gain = int(intervals.least_horizon(attempt.flow)), (model.arcs.cost.numerators < 0).any()
    while not may_gain and _GENEROUS * (horizon + 1) <= attempt.horizon:
        best = flows.by(horizon)
        served, floor, prices = flows.best_ever(horizon)
        if _served(model, best) == served and best.cost == floor:
            return replace(best, prices=prices)
        horizon = 2 * horizon + 1
    return flows.by(int(attempt.horizon))


def linear_program(model: Model, query: Query, context: Context) -> Solution:
    """The cheapest flow that meets all obligations, by a linear program on the time expansion.

    Solves `min_cost` for any model in discrete time, with any number of commodities, in floating point. Where it has no
    solution, a second program finds the least shortfall and the dual ray.

    Complexity: one linear program with a variable for each commodity, arc and step. Fastest with several commodities.

    Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015), 2.2.
    """
    program = FlowProgram(model, query.horizon, context, obligations=True)
    outcome = program.minimise(program.columns, program.cost.floats(), exactly=True)
    if outcome is None and not (attempt := Goal(model, context).attempt(query.horizon)).is_enough:
        return _cheapest_part(model, query.horizon, context, attempt.lengths)
    outcome = solved(outcome)
    return solution_of(program, outcome, Status.OPTIMAL, program.lengths(outcome, cost_weight=1), only_owed=True)


def _cheapest_part(model: Model, horizon: int, context: Context, ray: LinearDual) -> Solution:
    program = FlowProgram(model, horizon, context)
    terminal, column = program.moved
    owed = column[owing(model)[terminal]]
    most = solved(program.maximise(owed, exact_from=-INF)).exact
    assert most is not None
    program.add_entries(program.add_rows(1, lower=[most.take(owed).sum()]), owed)  # type: ignore[arg-type]
    outcome = solved(program.minimise(program.columns, program.cost.floats(), exactly=True))
    return solution_of(program, outcome, Status.INFEASIBLE, ray, only_owed=True)


_BYTES_AN_ARC = 300


@dataclass(frozen=True, eq=False)
class Cheapest:
    cost: Number
    prices: Prices | LinearDual
    flow: Flow
    value: Number


@dataclass(frozen=True, eq=False)
class CheapestPrograms:
    """As `CheapestFlows`, for any number of commodities, by linear programs. Their costs are exact."""

    model: Model
    query: Query
    context: Context

    def by(self, horizon: int) -> Cheapest:
        program, outcome, cost = self._solve(horizon, for_ever=False)
        found = solution_of(program, outcome, Status.OPTIMAL, only_owed=True)
        return Cheapest(cost, program.lengths(outcome, cost_weight=1), found.flow, found.value)

    def floor(self, detail: int) -> tuple[Number, LinearDual]:
        program, outcome, cost = self._solve(detail, for_ever=True)
        return cost, program.lengths(outcome, cost_weight=1)

    def _solve(self, horizon: int, *, for_ever: bool) -> tuple[FlowProgram, Outcome, Number]:
        program = FlowProgram(self.model, horizon, self.context, obligations=True, for_ever=for_ever)
        outcome = solved(program.minimise(program.columns, program.cost.floats(), exactly=True))
        assert outcome.exact is not None
        paid = outcome.exact.numerators.astype(object) @ program.cost.numerators
        return program, outcome, ratio(int(paid), outcome.exact.denominator * program.cost.denominator)


class CheapestFlows:
    """By a minimum cost flow on the explicit expansion. It serves as much of the obligations as it can."""

    def __init__(self, model: Model, query: Query, context: Context) -> None:
        self._model, self._query, self._context = model, query, context
        self._network = split_nodes(model)
        self._potential = self._static_potential()
        self.longest = context.memory_limit // (_BYTES_AN_ARC * (len(self._network.links) + 1))
        """About the last step that fits in memory."""

    def by(self, horizon: int) -> Cheapest:
        network = self._network
        expansion, flow, cost, price = self._solve(network, horizon)
        sent = flow[len(flow) - len(network.amount) :][network.is_source]
        moves = flow_on(network.links, expansion.link_rates(flow, network.scale))
        return Cheapest(cost, self._prices(expansion, price), moves, ratio(total(sent), network.scale))

    def floor(self, detail: int) -> tuple[Number, Prices]:
        """A cost that no horizon beats, which rises with `detail`. The last column of its prices holds for ever."""
        return self.best_ever(detail)[1:]

    def best_ever(self, detail: int) -> tuple[Number, Number, Prices]:
        """As `floor`, and first a bound on how much of the obligations any horizon serves, which that cost is for."""
        folded = _folded(self._network, detail)
        expansion, flow, cost, price = self._solve(folded, detail)
        served = flow[len(flow) - len(folded.amount) + np.flatnonzero(self._model.terminals.required)]
        prices = self._prices(expansion, price)
        twins = price[expansion.first_hub + len(self._network.amount) :][: self._network.first_hub]
        return ratio(total(served), folded.scale), cost, replace(prices, copy=np.column_stack([prices.copy, twins]))

    def floor_by(self, horizon: int) -> Number:
        """A cost that no flow beats by the horizon. It takes one static flow, however long the horizon is."""
        return self._solve(_folded(limits.closed_after(self._network, horizon), 0), 0)[2]

    def _solve(self, network: PlainNetwork, horizon: int) -> tuple[ExplicitExpansion, Integers, Number, Integers]:
        """Terminals draw on one pool, whose price is 0. A reward that outweighs any cycle fills the obligations."""
        never_waits = waiting_is_needless(network, horizon)
        expanded = replace(network, storage=Numbers.full(network.first_hub, 0)) if never_waits else network
        expansion = expand(expanded, horizon, self._context.memory_limit, bytes_an_arc=_BYTES_AN_ARC)
        cost = np.append(link_costs(self._model, network.links), 0)[expansion.link]
        reward = total(np.abs(cost)) + 1
        rewarded = with_room(cost, reward).copy()
        rewarded[len(cost) - len(network.amount) + np.flatnonzero(self._model.terminals.required)] = -reward
        try:
            flow, price = self._circulate(expansion, rewarded, network.scale)
        except UnboundedCycleError as cycle:
            link = expansion.link[next(arc for arc in cycle.arcs if cost[arc] < 0 and expansion.link[arc] != NO_LINK)]
            name = self._model.arcs.name[network.links.item[link]]
            message = f"the cost is unbounded: any amount can take a path that gains, over arc `{name}`"
            raise refusal(message, "give that arc a `capacity`, or its source a `limit`", self._query.span) from None
        used = np.flatnonzero(flow)
        paid = total(with_room(flow[used], magnitude(flow) * reward) * cost[used])
        price = expansion.falling_in_time(price) if never_waits else price
        return expansion, flow, ratio(paid, network.scale * self._model.arcs.cost.denominator), price

    def _circulate(self, expansion: ExplicitExpansion, cost: Integers, scale: int) -> tuple[Integers, Integers]:
        """The flow and the prices. A sink that takes any amount is merged into the pool, so its own arc stays empty."""
        network, pool = expansion.network, expansion.source
        node = np.minimum(np.arange(expansion.node_count), pool)
        node[expansion.first_hub + np.flatnonzero(~network.is_source & network.amount.infinite)] = pool
        arcs = expansion.tail, node[expansion.head], expansion.capacity.scaled(scale, infinity=UNLIMITED), cost
        doing = f"cheapest flow by step {expansion.horizon}"
        found = cheapest_from(self._first_prices(expansion), *arcs, lambda share: self._context.progress(doing, share))
        if found is None:  # A path from a source without a limit gains, perhaps without bound.
            circulation = Circulation(pool + 1, *arcs)
            circulation.solve(lambda: self._context.progress(doing, None))
            found = circulation.flow, circulation.potential
        flow, price = found
        return flow, price[node[: pool + 1]] - price[pool]

    def _first_prices(self, expansion: ExplicitExpansion) -> Integers:
        """Each copy starts at minus the cost of its place's cheapest way to a sink, so that no link gains."""
        network, links = expansion.network, expansion.network.links
        cost = link_costs(self._model, links)
        far = total(np.abs(cost)) + 1
        cost = with_room(cost, 4 * far)
        way = np.full(network.place_count, far, dtype=cost.dtype)
        way[network.first_hub :][~network.is_source] = 0
        way = earliest_arrivals(way, links.head, links.tail, cost)
        copies = np.append(step_counts(expansion.earliest, expansion.latest), np.ones(len(network.amount), np.int64))
        return np.append(np.repeat(-way, copies), 0)

    def _prices(self, expansion: ExplicitExpansion, price: Integers) -> Prices:
        """Copies that were pruned are so dear, or so cheap, that no link to or from them gains."""
        cost = self._model.arcs.cost
        far = magnitude(price) + magnitude(cost.numerators) + magnitude(self._potential) + 1
        price = with_room(price, 4 * far)
        pruned = expansion.table(np.zeros(len(price), dtype=bool), too_early=True, too_late=True)
        copy = expansion.table(price, too_early=far, too_late=-far) + pruned * self._potential[:, None]
        terminals = price[expansion.first_hub :][: len(self._network.amount)]
        return Prices(self._network.place, copy, terminals, cost.denominator)

    def _static_potential(self) -> Integers:
        """A price for each place under which no link gains. Refuses a cycle that gains, as no route goes round one."""
        network, links = self._network, self._network.links
        cost = link_costs(self._model, links)
        if not (cost < 0).any():
            return np.zeros(network.first_hub, dtype=np.int64)
        plenty = np.ones(len(links), dtype=np.int64) * UNLIMITED
        try:
            Circulation(network.place_count, links.tail, links.head, plenty, cost).solve()
        except UnboundedCycleError as cycle:
            around = links.take(indices(cycle.arcs))
            names = ", ".join(f"`{self._model.arcs.name[arc]}`" for arc in around.item[around.origin == Origin.ARC])
            message = f"`{self._query.kind}` cannot take a cycle of negative cost ({names})"
            raise refusal(
                message, "raise a `cost` on it, so that going round gains nothing", self._query.span
            ) from None
        cost = with_room(cost, network.place_count * magnitude(cost))
        start = np.zeros(network.place_count, dtype=cost.dtype)
        return integers(earliest_arrivals(start, links.tail, links.head, cost)[: network.first_hub])


def _folded(network: PlainNetwork, detail: int) -> PlainNetwork:
    """`infinite_horizon.fold`, with a link from each twin to an empty sink, so that pruning keeps the twins."""
    folded, count = infinite_horizon.fold(network, detail), network.first_hub
    twins, drain = network.place_count + np.arange(count), np.full(count, folded.place_count)
    capacity, transit, then = (Numbers.full(count, value) for value in (INF, 0, detail))
    drains = Links(twins, drain, capacity, transit, then, then, np.full(count, Origin.NODE), twins)
    amount, is_source = Numbers.join([folded.amount, Numbers.of([0])]), np.append(folded.is_source, False)
    return replace(folded, links=Links.join([folded.links, drains]), amount=amount, is_source=is_source)
