"""Places for the nodes of a network without coordinates."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from flowdsl.model import Model
from flowdsl.model.numbers import Floats

_MOST_LAYERED = 150
_PIVOTS = 16
_SWEEPS = 8
GOLDEN_ANGLE = 2.399963


def links(model: Model) -> list[tuple[int, int]]:
    """The ends of the arcs, then those of a matching's edges."""
    tails, heads = np.append(model.arcs.tail, model.edges.node1), np.append(model.arcs.head, model.edges.node2)
    return list(zip(tails.tolist(), heads.tolist(), strict=True))


def neighbours_of(model: Model) -> list[list[int]]:
    neighbours: list[list[int]] = [[] for _ in model.nodes.name]
    for tail, head in links(model):
        neighbours[tail].append(head)
        neighbours[head].append(tail)
    return neighbours


def lay_out(model: Model) -> Floats:
    """A row of x and y for each node."""
    if len(model.nodes) > _MOST_LAYERED:
        return _by_pivots(neighbours_of(model))
    return _layered(model) if len(model.arcs) else _ring(len(model.nodes))


def _ring(count: int) -> Floats:
    angle = np.arange(count) * 2 * np.pi / max(count, 1)
    return np.column_stack([np.sin(angle), np.cos(angle)])


def hops(neighbours: list[list[int]], starts: Iterable[int]) -> list[int]:
    """The fewest links from any of `starts` to each node, or -1."""
    distance, queue = [-1] * len(neighbours), list(starts)
    for node in queue:
        distance[node] = 0
    for node in queue:
        for other in neighbours[node]:
            if distance[other] < 0:
                distance[other] = distance[node] + 1
                queue.append(other)
    return distance


def _layered(model: Model) -> Floats:
    """Columns from sources to sinks. A long arc keeps a free place in each column that it passes."""
    layer, count = _layers(model), len(model.nodes)
    neighbours: list[list[int]] = [[] for _ in layer]
    for left, right in sorted({tuple(sorted(ends, key=layer.__getitem__)) for ends in links(model)}):
        chain = [left]
        for between in range(layer[left] + 1, layer[right]):
            chain.append(len(layer))
            layer.append(between)
            neighbours.append([])
        for one, other in zip(chain, [*chain[1:], right], strict=True):
            neighbours[one].append(other)
            neighbours[other].append(one)
    columns: list[list[int]] = [[] for _ in range(max(layer) + 1)]
    for node, place in enumerate(layer):
        columns[place].append(node)
    height = [0.0] * len(layer)
    for sweep in range(_SWEEPS):
        for column in columns[:: -1 if sweep % 2 else 1]:
            if sweep:
                column.sort(key=lambda node: sum(height[n] for n in neighbours[node]) / max(len(neighbours[node]), 1))
            for rank, node in enumerate(column):
                height[node] = rank - (len(column) - 1) / 2
    stretch = max(1.4, 1.6 * max(map(len, columns)) / len(columns))
    return np.column_stack([np.array(layer) * stretch, np.negative(height)])[:count]


def _layers(model: Model) -> list[int]:
    """The longest way to each node, over the arcs that a search from the sources does not find to close a cycle."""
    count, terminals, pairs = len(model.nodes), model.terminals, set(links(model))
    to_sink = hops(neighbours_of(model), terminals.node[~terminals.is_source].tolist())
    onward: list[list[int]] = [[] for _ in range(count)]
    for tail, head in sorted(pairs):
        if (head, tail) not in pairs or to_sink[tail] > to_sink[head]:
            onward[tail].append(head)
    finished: dict[int, int] = {}
    seen: set[int] = set()

    def visit(node: int) -> None:
        if node not in seen:
            seen.add(node)
            for head in onward[node]:
                visit(head)
            finished[node] = len(finished)

    for node in [*terminals.node[terminals.is_source].tolist(), *range(count)]:
        visit(node)
    forward = [[head for head in onward[node] if finished[head] < finished[node]] for node in range(count)]
    layer = [0] * count
    for node in reversed(finished):
        for head in forward[node]:
            layer[head] = max(layer[head], layer[node] + 1)
    for node in finished:
        layer[node] = min((layer[head] - 1 for head in forward[node]), default=layer[node])
    return layer


def _by_pivots(neighbours: list[list[int]]) -> Floats:
    """Pivot MDS (Brandes and Pich, 2006): the two main axes of the distances to a few far-flung nodes."""
    count, columns = len(neighbours), []
    pivot = max(range(count), key=lambda node: len(neighbours[node]))
    nearest = np.full(count, np.inf)
    for _ in range(_PIVOTS):
        distance = np.array(hops(neighbours, [pivot]), dtype=float)
        nearest = np.minimum(nearest, distance)
        columns.append(np.where(distance < 0, distance.max() + 1, distance) ** 2)
        pivot = int(nearest.argmax())
    squares = np.column_stack(columns)
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, weights, _ = np.linalg.svd(centred, full_matrices=False)
    points = axes[:, :2] * np.sqrt(weights[:2])
    return _spread(points, (np.ptp(points) or 1) / np.sqrt(count) / 3)


def _spread(points: Floats, gap: float) -> Floats:
    """Nodes that share a place go on a spiral around it."""
    met: dict[tuple[float, float], int] = {}
    rank = np.zeros(len(points))
    for node, (x, y) in enumerate(np.round(points / gap).tolist()):
        rank[node] = met[x, y] = met.get((x, y), -1) + 1
    angle = rank * GOLDEN_ANGLE
    return points + gap * np.sqrt(rank)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
