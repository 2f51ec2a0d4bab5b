"""The model on which exits are assigned."""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model import INF, Number, refusal
from flowdsl.model.network import Model


def without_demands(model: Model) -> Model:
    """An exit's demand is only the room that it has."""
    terminals = model.terminals
    return replace(model, terminals=replace(terminals, required=terminals.required & terminals.is_source))


def everybody(model: Model) -> Number:
    """What the sources have, or else what the sinks take."""
    terminals = model.terminals
    for side in (terminals.is_source, ~terminals.is_source):
        if (amount := terminals.amount.take(side).sum()) < INF:
            return amount
    name = terminals.name[(terminals.is_source & terminals.amount.infinite).argmax()]
    hint = "give it a `supply`, or ask for the most by a horizon where the query takes `T`"
    raise refusal(f"source `{name}` has no amount, so there is no last one out", hint)
