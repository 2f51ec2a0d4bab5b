"""Which shelters to open: so many sinks that the most arrive, and soonest.

Solves `choose_sinks`, which is NP-hard. It starts with all sinks open and closes those that take in least, tries
swaps, and then branches on the open sink that takes in most.

Complexity: a quickest flow for each choice that is tried; at worst for all, but no more than `effort` allows.

Reference: Kappmeier 2015, 2.2, for the quickest flows.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from flowdsl.model import Context, Model, Query, Solution, refusal
from flowdsl.model.certificates.composite import Branches, FreeFlows
from flowdsl.solvers.queries.branch_and_bound import Search
from flowdsl.transforms import intervals
from flowdsl.transforms.nearest_exits import quickest_ways
from flowdsl.transforms.redesign import Branch, Openings


def branch_and_bound(model: Model, query: Query, context: Context) -> Solution:
    if not (count := query.arguments["count"]):
        raise refusal("`count` must be at least 1", "write, for example, `count=2`", query.span_of("count"))
    choice = Openings(model, count)
    search = Search(choice, model, query, context)

    ranked = kept = _by_intake(model, choice.sinks, search.root)
    while len(kept := kept[: (len(kept) + count) // 2]) > count:
        kept = _by_intake(model, kept, search.bound(Branch(frozenset(kept), frozenset())))
    search.attempt(kept)
    _swap(model, search, ranked)
    return search.solution(Branches(search.branch(lambda branch, bound: _by_intake(model, branch.open, bound)[0])))


def _swap(model: Model, search: Search, untried: list[int]) -> None:
    """Tries each other sink in place of the one that takes in least. A small sink that saves people comes first."""
    nearest, rescuers = quickest_ways(model), set[int]()
    while search.best and search.has_effort(0.5) and search.can_improve(search.root):
        before, saved = search.best, Counter[int]()
        moved = intervals.amounts(before.quickest.flow.terminals, len(model.terminals))
        for source, way in nearest.items():
            saved[way.sink] += moved[source] < model.terminals.amount[source]
        untried = sorted((sink for sink in untried if sink not in search.chosen), key=lambda sink: -saved[sink])
        if not untried or search.chosen <= rescuers:
            return
        sink, least = untried.pop(0), _by_intake(model, search.chosen - rescuers, before)[-1]
        if search.attempt(search.chosen - {least} | {sink}).most.value > before.most.value and saved[sink]:
            rescuers.add(sink)


def _by_intake(model: Model, sinks: Iterable[int], flows: FreeFlows) -> list[int]:
    intake = intervals.amounts(flows.quickest.flow.terminals, len(model.terminals))
    return sorted(sinks, key=lambda sink: (-intake[sink], sink))
