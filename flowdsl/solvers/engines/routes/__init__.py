"""Routes for any feasible flow: who leaves when, along which path, with no needless wait or loop."""

from flowdsl.solvers.engines.routes.decompose import with_routes
from flowdsl.solvers.engines.routes.layout import Fixed
from flowdsl.solvers.engines.routes.straight import with_straight_routes, without_waiting

__all__ = ["Fixed", "with_routes", "with_straight_routes", "without_waiting"]
