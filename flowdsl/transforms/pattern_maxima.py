"""The earliest arrival pattern as maximum flows, which prove it from above and from below."""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model.network import Model
from flowdsl.model.numbers import Numbers
from flowdsl.model.query import Query


def question_for(model: Model, step: int, horizon: int | None) -> tuple[Model, Query]:
    """The most that arrives by the step. With a negative transit time, flow may get there by way of later steps."""
    if not model.arcs.has_negative_transit:
        return model, Query("max_flow", {"T": step})
    terminals = model.terminals
    pairs = zip(terminals.deadline, terminals.is_source, strict=True)
    deadline = Numbers.of(time if is_source else min(time, step) for time, is_source in pairs)
    return replace(model, terminals=replace(terminals, deadline=deadline)), Query("max_flow", {"T": horizon})
