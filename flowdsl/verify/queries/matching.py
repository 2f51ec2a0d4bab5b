"""Checks a matching over time, and the copies of nodes that prove it maximum.

Take any set of copies out of the expansion. A matching has at most one edge at each of them, and in each connected
part that is left at most half as many edges as the part has copies (Tutte and Berge). A vertex cover leaves no edge.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TypeAlias

from flowdsl.model import Assurance, Model, Status
from flowdsl.model.edges import Edge
from flowdsl.transforms.bipartite import Forest
from flowdsl.verify.faults import require
from flowdsl.verify.queries.claim import Claim, Finding

_Steps: TypeAlias = dict[int, list[tuple[int, int]]]
_Copy: TypeAlias = tuple[int, int]
_MOST_UNCOVERED = 10**7


def check_matching(claim: Claim) -> Finding:
    model, query, solution = claim.model, claim.query, claim.solution
    claim.require_status(Status.OPTIMAL)
    require({"matchings", "matching_covers"} <= solution.tables.keys(), "it lacks the matching or its cover")
    ends = {*model.edges.node1.tolist(), *model.edges.node2.tolist()}
    is_free = model.nodes.capacity.infinite[list(ends)].all() and ends.isdisjoint(model.nodes.capacity_profiles)
    require(is_free and not model.continuous, "there is no check for this kind of matching")
    size = _size_of_matching(model, solution.tables["matchings"], query.horizon)
    require(solution.value == size, f"its value is {solution.value}, but {size} edges are activated")
    bound = _upper_bound(model, solution.tables["matching_covers"], query.horizon)
    require(size == bound, f"it has {size} edges, but its cover allows {bound}")
    return Finding(Assurance.PROVED)


def _size_of_matching(model: Model, rows: Any, horizon: int) -> int:
    edges, names = {edge.name: edge for edge in model.edges}, model.nodes.name
    taken: _Steps = defaultdict(list)
    for row in rows:
        require(row.edge in edges, f"there is no edge `{row.edge}`")
        edge = edges[row.edge]
        require((row.node1, row.node2) == (names[edge.node1], names[edge.node2]), f"`{row.edge}` has other ends")
        require(_lies_within(row, edge.steps(horizon)), f"`{row.edge}` is activated outside its steps")
        for node, delay in ((edge.node1, edge.delay1), (edge.node2, edge.delay2)):
            taken[node].append((row.t_from + delay, row.t_to + delay))
    for node, steps in taken.items():
        for (_, end), (start, _) in pairwise(sorted(steps)):
            require(end <= start, f"`{names[node]}` is matched twice at step {start}")
    return int(sum(row.t_to - row.t_from for row in rows))


def _lies_within(row: Any, end: int) -> bool:
    return type(row.t_from) is int and type(row.t_to) is int and 0 <= row.t_from < row.t_to <= end


def _upper_bound(model: Model, rows: Any, horizon: int) -> int:
    position = {name: node for node, name in enumerate(model.nodes.name)}
    covered: _Steps = defaultdict(list)
    for row in rows:
        require(row.node in position and _lies_within(row, horizon + 1), "its cover has a copy that does not exist")
        covered[position[row.node]].append((row.t_from, row.t_to))
    left = [(edge, steps) for edge in model.edges for steps in _uncovered(edge, covered, horizon)]
    if left:
        require(Forest(model.edges).odd_cycle(), f"its cover misses `{left[0][0].name}` at step {left[0][1].start}")
        require(sum(steps.stop - steps.start for _, steps in left) <= _MOST_UNCOVERED, "its cover misses too much")
    return int(sum(row.t_to - row.t_from for row in rows)) + sum(size // 2 for size in _part_sizes(left))


def _uncovered(edge: Edge, covered: _Steps, horizon: int) -> Iterator[range]:
    """The steps of activation at which neither end is covered."""
    ends, last, step = ((edge.node1, edge.delay1), (edge.node2, edge.delay2)), edge.steps(horizon), 0
    blocked = [(t_from - delay, t_to - delay) for node, delay in ends for t_from, t_to in covered[node]]
    for start, end in [*sorted(blocked), (last, last)]:
        if step < min(start, last):
            yield range(step, min(start, last))
        step = max(step, end)


def _part_sizes(left: list[tuple[Edge, range]]) -> list[int]:
    leader: dict[_Copy, _Copy] = {}

    def find(copy: _Copy) -> _Copy:
        while leader.setdefault(copy, copy) != copy:
            leader[copy] = leader[leader[copy]]
            copy = leader[copy]
        return copy

    for edge, steps in left:
        for step in steps:
            one, other = find((edge.node1, step + edge.delay1)), find((edge.node2, step + edge.delay2))
            leader[one] = other
    return list(Counter(map(find, list(leader))).values())
