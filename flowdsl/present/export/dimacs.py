"""The time expansion as a DIMACS maximum flow problem."""

from __future__ import annotations

import json
from collections.abc import Iterator

import numpy as np

from flowdsl.model import Model, Port, refusal
from flowdsl.model.numbers import total
from flowdsl.solvers.engines.expansion.explicit import ExplicitExpansion, expand
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms.columns import unhonoured

_BYTES_AN_ARC = 120
_ARCS_AT_ONCE = 100_000


def dimacs_lines(model: Model, horizon: int, memory_limit: int) -> Iterator[str]:
    if model.continuous:
        raise refusal("a model in continuous time has no time expansion", "write `time discrete`")
    if len(set(model.terminals.commodity.tolist())) > 1:
        raise refusal("a DIMACS file cannot hold several commodities", "export a model with one of them")
    if model.arcs.congestion:
        raise refusal("a DIMACS file cannot hold congestion", "export a model with fixed transit times")
    if len(model.edges):
        raise refusal("a DIMACS file cannot hold the edges of a matching", "export the view `edges` as a table instead")
    network = split_nodes(model, besides=unhonoured(model, ()))  # `flowdsl export` warns of what is left out
    expansion = expand(network, horizon, memory_limit, bytes_an_arc=_BYTES_AN_ARC)
    scale = expansion.capacity.denominator
    unlimited = total(expansion.capacity.numerators) + 1
    capacity = expansion.capacity.scaled(scale, infinity=unlimited)
    yield f"c The time expansion of the model {json.dumps(model.name)}, for the steps 0..{horizon}."
    yield "c Divide capacities and the maximum flow by the scale."
    yield f"c scale {scale}"
    yield "c This capacity stands for no limit. A maximum flow that reaches it is unbounded."
    yield f"c unlimited {unlimited}"
    yield from _numbering(model, expansion)
    yield f"p max {expansion.node_count} {len(capacity)}"
    yield f"n {expansion.source + 1} s"
    yield f"n {expansion.sink + 1} t"
    for start in range(0, len(capacity), _ARCS_AT_ONCE):
        rows = slice(start, start + _ARCS_AT_ONCE)
        columns = expansion.tail[rows] + 1, expansion.head[rows] + 1, capacity[rows]
        yield "\n".join(map("a {} {} {}".format, *(column.tolist() for column in columns)))


def _numbering(model: Model, expansion: ExplicitExpansion) -> Iterator[str]:
    yield "c `copies N FIRST LAST PORT NAME`: the nodes from N on are NAME at the steps FIRST..LAST. Copies that lie"
    yield "c on no path from a source to a sink may be left out. A node capacity or through=false splits a node"
    yield "c into ports. `terminal N NAME`: node N is the reservoir of that source or sink."
    places = expansion.network.place
    _, first_mention = np.unique(places, return_index=True)
    number = 1
    for place, mention in enumerate(first_mention.tolist()):
        node, port = divmod(mention, len(Port))
        first, last = int(expansion.earliest[place]), int(expansion.latest[place])
        if first <= last:
            role = "whole" if (places[node] == place).all() else Port(port).name.lower()
            yield f"c copies {number} {first} {last} {role} {json.dumps(model.nodes.name[node])}"
            number += last - first + 1
    for hub, name in enumerate(model.terminals.name, expansion.first_hub + 1):
        yield f"c terminal {hub} {json.dumps(name)}"
