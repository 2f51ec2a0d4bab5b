"""A model with some arcs taken out, and its answers in terms of the whole model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flowdsl.model.network import Model
from flowdsl.model.solution import Answer


def without_arcs(model: Model, closed: Sequence[int]) -> Model:
    """Nodes and terminals all stay, in their places."""
    if not closed:
        return model
    return replace(model, arcs=model.arcs.take(~np.isin(np.arange(len(model.arcs)), closed)))


def on_whole_model(answer: Answer, model: Model, closed: Sequence[int]) -> Answer:
    """An answer for `without_arcs(model, closed)`, with its arcs numbered as in `model`, which is stored already."""
    if not closed:
        return answer
    position = np.delete(np.arange(len(model.arcs)), closed)
    flow, cut = answer.solution.flow, answer.proof.cut
    flow = replace(flow, arcs=replace(flow.arcs, item=position[flow.arcs.item]))
    if routes := flow.routes:
        flow = replace(flow, routes=replace(routes, paths=replace(routes.paths, arc=position[routes.paths.arc])))
    if cut:
        item, is_arc = cut.item.copy(), np.array([kind == "arc" for kind in cut.kind], dtype=bool)
        item[is_arc] = position[item[is_arc]]
        cut = replace(cut, item=item)
    return replace(answer, solution=replace(answer.solution, flow=flow), proof=replace(answer.proof, cut=cut))
