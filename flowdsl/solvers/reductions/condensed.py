"""What the methods on condensed time share. The layers are in `transforms/condensed_time.py`."""

from __future__ import annotations

import math
from fractions import Fraction

from flowdsl.model import Model, Numbers, Query, refusal
from flowdsl.transforms.condensed_time import why_not_condensable


def require_condensable(model: Model, query: Query, *, growing: bool = False) -> None:
    if obstacle := why_not_condensable(model, growing=growing):
        hint = "leave out `method` and `eps`, to solve it step by step"
        raise refusal(f"method `condensed` cannot take {obstacle}", hint, query.span_of("eps"))


def ample_steps(model: Model) -> int:
    """Time enough for all amounts to pass the narrowest place, one terminal after the other, over all arcs."""
    terminals = model.terminals
    capacities = _finite(Numbers.join([model.arcs.capacity, model.nodes.capacity, terminals.rate]))
    narrowest = min(capacities.take(capacities.positive), default=1)
    passing = math.ceil(Fraction(_finite(terminals.amount).sum()) / Fraction(narrowest))
    return passing + len(terminals) * int(_finite(model.arcs.transit).sum() + 1) + int(_finite(terminals.release).sum())


def _finite(column: Numbers) -> Numbers:
    return column.take(~column.infinite)
