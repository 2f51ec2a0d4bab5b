"""Forbids turns by splitting their junctions: each link gets an end of its own there, and each allowed turn an arc."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from flowdsl.compiler.network.builder import Network, Rows
from flowdsl.model import INF, Span, refusal


def split_junctions(
    network: Network, link_ids: Sequence[Sequence[str]], banned: Collection[tuple[str, str, str]], span: Span
) -> int:
    """Rewires the last batches of arcs, whose links have these ids, and gives the number of junctions.

    A junction keeps its node for its sources and sinks, but nothing passes through that any more.
    """
    junctions = {node for node, _, _ in banned if node in network.touched and _is_open(network, node)}
    exits: dict[str, dict[str, str]] = defaultdict(dict)
    entries: dict[str, dict[str, str]] = defaultdict(dict)

    def rewired(nodes: Sequence[str], ids: Sequence[str], ends: dict[str, dict[str, str]], word: str) -> list[str]:
        pairs = zip(nodes, ids, strict=True)
        return [
            ends[node].setdefault(link, f"{node} {word} {link}") if node in junctions else node for node, link in pairs
        ]

    for position, ids in enumerate(link_ids, len(network.arcs) - len(link_ids)):
        rows = network.arcs[position]
        tails, heads = (
            rewired(rows.column("tail"), ids, exits, "to"),
            rewired(rows.column("head"), ids, entries, "from"),
        )
        network.arcs[position] = replace(rows, columns={**rows.columns, "tail": tails, "head": heads})
    arcs = []
    places: dict[str, dict[str, object]] = {}
    for node in sorted(junctions):
        ways_in, ways_out = entries[node].items(), exits[node].items()
        arcs += [(end, node) for _, end in ways_in] + [(node, start) for _, start in ways_out]
        arcs += [(end, start) for a, end in ways_in for b, start in ways_out if (node, a, b) not in banned]
        places |= {end: network.nodes[node] or {} for _, end in (*ways_in, *ways_out)}
    if taken := places.keys() & network.nodes.keys():
        raise refusal(f"a split junction needs the name `{min(taken)}`, which a node has", "rename that node", span)

    def add(kind: str, count: int, **columns: Sequence[object]) -> None:
        network.add(kind, Rows(count, columns, lambda row: span))

    if arcs:
        starts, ends = zip(*arcs, strict=True)
        add("arc", len(arcs), tail=starts, head=ends, capacity=[INF] * len(arcs), transit=[0] * len(arcs))
        add("node", len(places), node=list(places), **{c: [at.get(c) for at in places.values()] for c in "xy"})
        add("node", len(junctions), node=sorted(junctions), through=[False] * len(junctions))
    return len(junctions)


def _is_open(network: Network, node: str) -> bool:
    return (network.nodes[node] or {}).get("through", True)
