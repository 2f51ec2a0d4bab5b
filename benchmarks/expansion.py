"""Writes the static network that the peers solve: the pruned time expansion of an evacuation.

python -m benchmarks.expansion MODEL.flow HORIZON EXPANSION.npz

Flow waits only at its source, and pays for each step until it arrives. That loses nothing where capacities are
constant and sinks unlimited, and it is several times faster for the peers than an expansion with waiting arcs.
"""

import json
import sys
from pathlib import Path

import numpy as np

from flowdsl.compiler import compile_program, read_source
from flowdsl.model import Context
from flowdsl.solvers.engines.expansion.explicit import NO_LINK, expand
from flowdsl.solvers.network.plain import link_costs
from flowdsl.solvers.reductions.node_splitting import split_nodes


def static_network(model, horizon, *, by_arc_costs=False):
    """Nodes: the copies, a hub for each source, and one sink. None is isolated, and arcs are sorted by their ends."""
    expansion = expand(split_nodes(model), horizon, Context().memory_limit, bytes_an_arc=200)
    is_source, sink = expansion.network.is_source, expansion.sink
    hubs = expansion.first_hub + np.arange(len(is_source))
    supply = np.zeros(expansion.node_count, dtype=np.int64)
    supply[hubs[is_source]] = expansion.network.amount.scaled(1, infinity=0)[is_source]
    amount = int(supply.sum())
    supply[sink] = -amount

    kept = expansion.link != NO_LINK
    tail, head = expansion.tail[kept], expansion.head[kept]
    head[head >= expansion.first_hub] = sink
    capacity = np.minimum(expansion.capacity.scaled(1, infinity=amount)[kept], amount)
    transit = expansion.network.links.transit.numerators[expansion.link[kept]]
    cost = transit + np.where(tail >= expansion.first_hub, expansion.step[kept], 0)
    if by_arc_costs:  # as `min_cost` counts, and not by the time of arrival
        cost = link_costs(model, expansion.network.links)[expansion.link[kept]]

    used = supply != 0
    used[tail] = used[head] = True
    number, order = np.cumsum(used) - 1, np.lexsort((head, tail))
    columns = {"tail": number[tail], "head": number[head], "capacity": capacity, "cost": cost}
    width = np.int32 if amount < 2**31 else np.int64
    return {"supply": supply[used].astype(width)} | {name: row[order].astype(width) for name, row in columns.items()}


def main(path, horizon, target):
    network = static_network(compile_program([read_source(Path(path))]).model, int(horizon))
    np.savez(target, **network)
    print(json.dumps({"nodes": len(network["supply"]), "arcs": len(network["tail"])}))


if __name__ == "__main__":
    main(*sys.argv[1:])
