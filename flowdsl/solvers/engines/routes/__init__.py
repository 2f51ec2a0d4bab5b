"""Clean routes for any feasible flow: who leaves when, along which path, with no loop where waiting would do."""

from flowdsl.solvers.engines.routes.decompose import with_routes

__all__ = ["with_routes"]
