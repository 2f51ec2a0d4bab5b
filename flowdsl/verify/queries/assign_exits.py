"""Checks an exit assignment: everybody is counted once, can get there, and follows the method's rule."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from flowdsl.model import INF, Assurance, Model, Number, Numbers, Profile, Query, Solution, Status, Trait
from flowdsl.model.certificates.composite import ExitFlow
from flowdsl.model.certificates.duals import ExitEstimates
from flowdsl.model.frozen import frozen
from flowdsl.transforms import intervals
from flowdsl.transforms.columns import unhonoured
from flowdsl.transforms.exits import without_demands
from flowdsl.verify.certificates.shortest_paths import nearest_first
from flowdsl.verify.columns import STATIC
from flowdsl.verify.faults import require
from flowdsl.verify.queries.claim import Claim, Finding

Pairs = dict[tuple[int, int], Any]
_NO_CERTIFICATE = "the assignment comes without its certificate"
_NEVER_CLOSING = STATIC | {"terminal.release"}


@frozen()
class _Plan:
    taken: Pairs
    distance: Pairs
    """From each source with people to each exit that it can reach."""
    moved: list[Any]
    """What each terminal sends or receives."""
    amount: list[Any]
    sources: list[int]
    exits: list[int]
    person: Fraction


def check_exits(claim: Claim) -> Finding:
    plan, method = _read(claim.model, claim.solution), claim.solution.method
    _check_totals(claim.model, plan, claim.solution)
    require(method in _RULES, f"there is no check for the rule of `{method}`")
    return Finding(_RULES[method](claim, plan))


def _check_nearest(claim: Claim, plan: _Plan) -> Assurance:
    _check_everybody_is_placed(plan)
    _check_no_better_exit(plan, lambda sink, more: 0)
    return _if_walks_are_open(claim.model, Assurance.PROVED)


def _check_equilibrium(claim: Claim, plan: _Plan) -> Assurance:
    """The exits' capacities are the solver's estimates. It may also give up on an equilibrium, with a warning."""
    _check_everybody_is_placed(plan)
    if claim.solution.certificates or not claim.solution.warnings:
        capacity = claim.certificate(ExitEstimates, _NO_CERTIFICATE).capacity
        require(all(capacity[sink] > 0 for _, sink in plan.distance), "an exit within reach has no capacity")
        _check_no_better_exit(plan, lambda sink, more: (plan.moved[sink] + more) / Fraction(capacity[sink]))
    return _if_walks_are_open(claim.model, Assurance.FEASIBLE)


def _check_everybody_is_placed(plan: _Plan) -> None:
    placed = all(plan.moved[source] == plan.amount[source] for source, _ in plan.distance)
    require(placed, "somebody who can reach an exit has none")


def _if_walks_are_open(model: Model, assurance: Assurance) -> Assurance:
    """A distance does not show that people get there, if something closes or changes on the way."""
    return Assurance.PLAUSIBLE if unhonoured(model, _NEVER_CLOSING) else assurance


def _read(model: Model, solution: Solution) -> _Plan:
    terminals = model.terminals
    position = {name: k for k, name in enumerate(terminals.name)}
    sources = [k for k in position.values() if terminals.is_source[k]]
    exits = [k for k in position.values() if not terminals.is_source[k]]
    distance, person = _distances(model, sources, exits), Fraction(1, terminals.amount.denominator)
    plan = _Plan({}, distance, [0] * len(terminals), terminals.amount.tolist(), sources, exits, person)
    for row in solution.tables["exit_assignments"]:
        pair = position.get(row.source, -1), position.get(row.exit, -1)
        require(distance.get(pair) == row.distance, f"`{row.source}` is not {row.distance} from `{row.exit}`")
        require(row.node == model.nodes.name[terminals.node[pair[0]]], f"`{row.source}` is not at `{row.node}`")
        require(pair not in plan.taken, f"`{row.source}` is assigned to `{row.exit}` twice")
        require(row.amount > 0 and row.amount % person == 0, f"{row.amount} is no whole number of people")
        plan.taken[pair] = row.amount
        for end in pair:
            plan.moved[end] += row.amount
    return plan


def _check_totals(model: Model, plan: _Plan, solution: Solution) -> None:
    terminals, names = model.terminals, model.terminals.name
    for name, moved, amount in zip(names, plan.moved, plan.amount, strict=True):
        require(moved <= amount, f"{moved} are assigned at `{name}`, which has an amount of {amount}")
    behind = [
        (names[k], model.nodes.name[terminals.node[k]], plan.amount[k] - plan.moved[k])
        for k in plan.sources
        if plan.moved[k] < plan.amount[k]
    ]
    require(list(solution.tables["unassigned"]) == behind, "not everybody is counted exactly once")
    require(solution.status == (Status.INFEASIBLE if behind else Status.FEASIBLE), f"its status is {solution.status}")
    require(solution.value == sum(plan.taken.values()), f"its value {solution.value} is not the number assigned")
    walks: dict[int, list[Number]] = {sink: [] for sink in plan.exits}
    horizon: Number = 0
    for source, sink in plan.taken:
        walks[sink].append(plan.distance[source, sink])
        horizon = max(horizon, terminals.release[source] + walks[sink][-1], terminals.release[sink])
    loads = [(names[sink], plan.moved[sink], len(own), max(own, default=None)) for sink, own in walks.items()]
    require(list(solution.tables["exit_loads"]) == loads, "the loads of the exits are not those of the assignment")
    require(solution.horizon == horizon, f"its horizon is {solution.horizon}, but the last walk ends at {horizon}")


def _check_no_better_exit(plan: _Plan, queueing: Callable[[int, Number], Number]) -> None:
    joining = {sink: queueing(sink, plan.person) for sink in {sink for _, sink in plan.distance}}
    best: dict[int, Number] = defaultdict(lambda: INF)
    for (source, sink), far in plan.distance.items():
        best[source] = min(best[source], far + joining[sink])
    for source, sink in plan.taken:
        require(plan.distance[source, sink] + queueing(sink, 0) <= best[source], "somebody gains by changing exits")


def _check_least_cost(claim: Claim, plan: _Plan) -> Assurance:
    """By complementary slackness. The quotas follow the exits' capacities, which are the solver's estimates."""
    estimates = claim.certificate(ExitEstimates, _NO_CERTIFICATE)
    potential, penalty = estimates.potential, estimates.penalty
    require(penalty > (len(plan.exits) + 1) * max(plan.distance.values(), default=0), "the penalty is too small")
    everybody, together = sum(plan.amount[k] for k in plan.sources), Fraction(sum(estimates.capacity.values()))

    def check(flow: Number, capacity: Number, reduced_cost: Number) -> None:
        is_best = (flow == capacity or reduced_cost >= 0) and (flow == 0 or reduced_cost <= 0)
        require(is_best, "another assignment fills the quotas at less cost")

    for (source, sink), far in plan.distance.items():
        check(plan.taken.get((source, sink), 0), INF, far + potential[source] - potential[sink])
    for source in plan.sources:
        check(plan.moved[source], plan.amount[source], -2 * penalty - potential[source])
    for sink in plan.exits:
        quota, room = estimates.quota[sink], min(plan.amount[sink], everybody)
        share = everybody * estimates.capacity[sink] / together if together else 0
        require(abs(quota - share) < plan.person, "a quota is out of proportion to its exit's capacity")
        within = min(quota, room)
        check(min(plan.moved[sink], within), within, potential[sink])
        check(max(plan.moved[sink] - within, 0), room - within, penalty + potential[sink])
    return _if_walks_are_open(claim.model, Assurance.FEASIBLE)


def _check_flow(claim: Claim, plan: _Plan) -> Assurance:
    solution, basis = claim.solution, claim.certificate(ExitFlow, _NO_CERTIFICATE)
    basis_query = Query(basis.kind)
    is_earliest = basis_query.has(Trait.EARLIEST_ARRIVALS)
    require(is_earliest or solution.warnings, f"it follows `{basis.kind}` without saying so")
    claim.verify(without_demands(claim.model), basis_query, basis.solution)
    is_short = basis.solution.status == Status.INFEASIBLE
    require(is_short == (solution.status == Status.INFEASIBLE), "its status is not that of its flow")
    routes = basis.solution.flow.routes
    require(routes, "its flow has no routes")
    assert routes is not None
    apart: Pairs = defaultdict(int, plan.taken)
    paths = routes.paths
    carried = intervals.amounts(routes.departures, len(paths))
    for source, sink, amount in zip(paths.source.tolist(), paths.sink.tolist(), carried, strict=True):
        apart[source, sink] -= amount
    require(all(abs(gap) < plan.person for gap in apart.values()), "the assignment does not follow its flow")
    return Assurance.PROVED


_RULES: dict[str, Callable[[Claim, _Plan], Assurance]] = {
    "earliest_arrival": _check_flow,
    "shortest_path": _check_nearest,
    "min_cost": _check_least_cost,
    "best_response": _check_equilibrium,
}
"""Each method of `assign_exits` stands for another rule."""


def _extreme(pick: Callable[..., Any], column: Numbers, profiles: Mapping[int, Profile]) -> list[Any]:
    values = column.tolist()
    for row, profile in profiles.items():
        values[row] = pick(value for _, value in profile)
    return values


def _distances(model: Model, sources: list[int], exits: list[int]) -> Pairs:
    """From each exit backwards, with every arc at its widest and quickest."""
    nodes, arcs, terminals = model.nodes, model.arcs, model.terminals
    gate = _extreme(max, nodes.capacity, nodes.capacity_profiles)
    widths = _extreme(max, arcs.capacity, arcs.capacity_profiles)
    transits = _extreme(min, arcs.transit, arcs.transit_profiles)
    require(min(transits, default=0) >= 0, "there is no check for `assign_exits` with negative transit times")
    into = defaultdict(list)
    for tail, head, width, transit, release in zip(
        arcs.tail.tolist(), arcs.head.tolist(), widths, transits, arcs.release, strict=True
    ):
        if width and gate[tail] and release != INF:
            into[head].append((tail, transit))
    at, through = terminals.node.tolist(), nodes.through.tolist()
    works = terminals.amount.positive & terminals.rate.positive & ~terminals.release.infinite
    distance: Pairs = {}
    for sink in (sink for sink in exits if works[sink] and gate[at[sink]]):
        onward = partial(_ways_into, into, through, at[sink])
        label = dict(nearest_first(at[sink], onward))
        distance |= {(k, sink): label[at[k]] for k in sources if works[k] and at[k] in label}
    return distance


def _ways_into(into: dict[int, Any], through: list[bool], exit_node: int, node: int) -> Any:
    return into[node] if through[node] or node == exit_node else ()
