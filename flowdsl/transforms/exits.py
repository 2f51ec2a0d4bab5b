"""The model on which exits are assigned."""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model.network import Model


def without_demands(model: Model) -> Model:
    """An exit's demand is only the room that it has."""
    terminals = model.terminals
    return replace(model, terminals=replace(terminals, required=terminals.required & terminals.is_source))
