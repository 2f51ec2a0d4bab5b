"""Routes for any feasible flow: who leaves when, along which path, with no needless wait or loop."""

from flowdsl.solvers.engines.routes.decompose import with_routes
from flowdsl.solvers.engines.routes.layout import Fixed
from flowdsl.solvers.engines.routes.straight import are_straight, with_straight_routes, without_waiting

__all__ = ["Fixed", "are_straight", "with_routes", "with_straight_routes", "without_waiting"]
