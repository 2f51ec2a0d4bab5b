"""How a failed check is reported."""

from __future__ import annotations

from flowdsl.model import INF, Diagnostic, Flags, InternalError, Number
from flowdsl.model.floating import ImpreciseError


def fault(message: str) -> InternalError:
    hint = "this is a fault of flowdsl, not of the model; please report it, and try another `method=` meanwhile"
    return InternalError(Diagnostic(f"the answer failed verification: {message}", hint))


def require(holds: object, message: str) -> None:
    if not holds:
        raise fault(message)


def require_closely(holds: object, message: str) -> None:
    """For a gap between a flow and a dual solution, which rounding errors alone can open."""
    if not holds:
        raise ImpreciseError(Diagnostic(message))


def first(wrong: Flags) -> int | None:
    """The first marked row, if there is one."""
    return int(wrong.argmax()) if wrong.any() else None


def at_horizon(horizon: Number) -> str:
    return "over all time" if horizon == INF else f"at horizon {horizon}"
