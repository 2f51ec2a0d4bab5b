"""Checks that a flow has the shape of orders, and how far from the best it can be."""

from __future__ import annotations

import numpy as np

from flowdsl.model import Model, Paths, Routes, Status
from flowdsl.model.certificates.composite import FreeFlows
from flowdsl.transforms.orders import order_tables
from flowdsl.transforms.single_routes import single_route_bound
from flowdsl.verify.faults import fault, require
from flowdsl.verify.queries.claim import Finding, FlowClaim
from flowdsl.verify.queries.free_flows import check_verdict, verify_free_flows


def check_evacuation_plan(claim: FlowClaim) -> Finding:
    model, solution, routes = claim.model, claim.solution, claim.solution.flow.routes
    if routes is None:
        raise fault("it has no routes")
    _check_one_order_each(model, routes)
    _check_no_waiting(claim, routes)
    if claim.query.arguments.get("routes") == "convergent":
        _check_convergent(model, routes.paths)
    require(solution.tables == order_tables(model, solution.flow), "its tables are not those of its routes")
    return _check_bounds(claim)


def _check_one_order_each(model: Model, routes: Routes) -> None:
    """One row of departures is one window at one rate."""
    orders = np.bincount(routes.paths.source[routes.departures.item], minlength=len(model.terminals))
    if (orders > 1).any():
        raise fault(f"source `{model.terminals.name[int(orders.argmax())]}` has {orders.max()} routes or windows")


def _check_no_waiting(claim: FlowClaim, routes: Routes) -> None:
    """Each route goes on as soon as it has crossed an arc, at every step of its window."""
    arcs, paths, rows = claim.model.arcs, routes.paths, routes.departures
    transits, offsets, legs = arcs.transit.tolist(), paths.offset.tolist(), paths.arc.tolist()
    for path, t_from, t_to in zip(rows.item.tolist(), rows.t_from, rows.t_to, strict=True):
        name, elapsed = claim.model.terminals.name[paths.source[path]], 0
        for leg in range(paths.start[path], paths.start[path + 1]):
            arc = legs[leg]
            require(offsets[leg] == elapsed, f"the route of `{name}` waits before arc `{arcs.name[arc]}`")
            transit = transits[arc]
            for start, later in arcs.transit_profiles.get(arc, ()):
                if start <= t_from + elapsed:
                    transit = later
                else:
                    is_steady = start >= t_to + elapsed or later == transit
                    require(is_steady, f"some from `{name}` wait after arc `{arcs.name[arc]}`")
            elapsed += transit
        require(paths.duration[path] == elapsed, f"the route of `{name}` waits before its exit")


def _check_convergent(model: Model, paths: Paths) -> None:
    """To end at a node is one more way on from it. Nothing passes a node with `through=false`."""
    way: dict[tuple[int, bool], int | None] = {}
    for path in range(len(paths)):
        arcs = paths.arc[paths.start[path] : paths.start[path + 1]].tolist()
        nodes = [int(model.terminals.node[paths.source[path]]), *model.arcs.head[arcs].tolist()]
        for position, (node, arc) in enumerate(zip(nodes, [*arcs, None], strict=True)):
            only_ends_here = position > 0 and not model.nodes.through[node]
            is_same = way.setdefault((node, only_ends_here), arc) == arc
            require(is_same, f"its routes part at node `{model.nodes.name[node]}`")


def _check_bounds(claim: FlowClaim) -> Finding:
    """No plan beats a free flow. Where all must get out, none beats its slowest source alone either."""
    model, free = claim.model, claim.certificate(FreeFlows, "it comes without the free flow that bounds it")
    proof, most, soonest = verify_free_flows(claim, model, free), free.most.value, free.quickest.horizon
    if claim.query.horizon is None and most == model.terminals.at_sources:
        soonest = max(soonest, single_route_bound(model))
    return Finding(
        check_verdict(claim, most, soonest), proof.cut if claim.solution.status == Status.INFEASIBLE else None
    )
