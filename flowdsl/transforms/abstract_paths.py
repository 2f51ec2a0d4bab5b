"""Abstract networks: elements, and the paths through them that flow must keep to.

In a `Model`, an element is a node and a loop at it, both of its name. The loop has the capacity and the transit time,
so flows, routes, cuts and `without` speak of elements as they do of arcs. `Model.paths` lists nodes.
"""

from __future__ import annotations

from flowdsl.model.network import Model


def open_paths(model: Model) -> list[tuple[tuple[int, ...], list[int], list[int]]]:
    """The paths that can carry flow, as positions among the arcs, each with its sources and its sinks."""
    arcs, terminals = model.arcs, model.terminals
    element_at = {node: arc for arc, node in enumerate(arcs.tail.tolist()) if arcs.capacity[arc] > 0}
    at: dict[tuple[int, bool], list[int]] = {}
    for terminal, place in enumerate(zip(terminals.node.tolist(), terminals.is_source.tolist(), strict=True)):
        at.setdefault(place, []).append(terminal)
    return [
        (tuple(element_at[node] for node in path), at[path[0], True], at[path[-1], False])
        for path in model.paths
        if (path[0], True) in at and (path[-1], False) in at and all(node in element_at for node in path)
    ]
