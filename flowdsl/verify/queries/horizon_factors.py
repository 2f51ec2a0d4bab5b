"""Checks a horizon that is only near the least: it is at most its factor times a proved lower bound."""

from __future__ import annotations

from flowdsl.model import Number, Solution, Status
from flowdsl.verify.faults import fault, require


def check_horizon_factor(solution: Solution, least: Number, promised: Number) -> None:
    """The caller has proved that no horizon below `least` is enough. `promised` is the method's factor."""
    horizon, factor = solution.horizon, solution.factor
    if solution.status == Status.OPTIMAL:
        require(horizon <= least, f"its horizon is {horizon}, but nothing rules out {least}")
        return
    require(solution.status == Status.APPROXIMATE, f"its status is {solution.status}, not approximate")
    if factor is None or not 1 <= factor <= promised:
        raise fault(f"its factor is {factor}, not between 1 and {promised}")
    require(bool(solution.guarantee), "it does not say what its factor bounds")
    require(horizon <= factor * least, f"its horizon {horizon} is more than {factor} times the lower bound of {least}")
