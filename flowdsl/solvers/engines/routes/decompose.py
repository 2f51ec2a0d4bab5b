"""From a flow to its routes, and back to the arc rates that they add up to."""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model import Context, Flow, Model, Rates, Routes
from flowdsl.solvers.engines.routes.links import Units, link_flow
from flowdsl.solvers.engines.routes.storage import cut_stored_loops
from flowdsl.solvers.engines.routes.walk import WholeRoutes, walk_routes
from flowdsl.solvers.engines.routes.walk_kernel import NONE
from flowdsl.solvers.network.routed_flow import as_paths
from flowdsl.transforms.intervals import canonical, subtract


def with_routes(model: Model, flow: Flow, context: Context) -> Flow:
    """The feasible `flow` as a sum of routes, less its closed cycles and needless loops. Terminals keep their rates.

    A flow comes back as it is where it has routes already, or where they would take too many rows.
    """
    if flow.routes is not None:
        return flow
    if not len(flow.terminals):
        return Flow(Rates.empty(), flow.terminals, Routes(as_paths([]), Rates.empty()))
    tidy = Flow(canonical(flow.arcs), canonical(flow.terminals))
    units = Units.of(model, tidy)
    on_links = link_flow(model, tidy, units)
    walked = walk_routes(on_links, model.nodes.storage.infinite, context)
    if walked is None:
        return flow
    routes, unused = walked
    links = on_links.links
    unused = unused.take(links.arc[unused.item] != NONE)
    saved = units.rates(unused._replace(item=links.arc[unused.item]), links.commodity[unused.item])
    tidy = replace(tidy, arcs=subtract(tidy.arcs, saved))
    if shortened := cut_stored_loops(model, tidy, routes, units, context):
        routes, rows, commodity = shortened
        tidy = replace(tidy, arcs=subtract(tidy.arcs, units.rates(rows, commodity)))
    return Flow(tidy.arcs, flow.terminals, _exact_routes(model, routes, units))


def _exact_routes(model: Model, routes: WholeRoutes, units: Units) -> Routes:
    paths, departures = routes
    duration, offset = (replace(times, denominator=units.time) for times in (paths.duration, paths.offset))
    commodity = model.terminals.commodity[paths.source[departures.item]]
    return Routes(replace(paths, duration=duration, offset=offset), units.rates(departures, commodity))
