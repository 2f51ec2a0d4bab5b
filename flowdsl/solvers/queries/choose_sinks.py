"""Which shelters to open: so many sinks that the most arrive, and soonest.

Solves `choose_sinks`, which is NP-hard. It starts with all sinks open and closes those that take in least, tries
swaps, and then branches on the open sink that takes in most.

Complexity: a quickest flow for each choice that is tried; at worst for all, but no more than `effort` allows.

Reference: Kappmeier 2015, 2.2, for the quickest flows.
"""

from __future__ import annotations

from collections.abc import Iterable

from flowdsl.model import Context, Model, Query, Solution, refusal
from flowdsl.model.certificates.composite import Branches, FreeFlows
from flowdsl.solvers.queries.branch_and_bound import Search
from flowdsl.transforms import intervals
from flowdsl.transforms.redesign import Branch, Openings


def branch_and_bound(model: Model, query: Query, context: Context) -> Solution:
    if not (count := query.arguments["count"]):
        raise refusal("`count` must be at least 1", "write, for example, `count=2`", query.span_of("count"))
    choice = Openings(model, count)
    search = Search(choice, model, query, context)

    def by_intake(sinks: Iterable[int], flows: FreeFlows) -> list[int]:
        intake = intervals.amounts(flows.quickest.flow.terminals, len(model.terminals))
        return sorted(sinks, key=lambda sink: (-intake[sink], sink))

    ranked = kept = by_intake(choice.sinks, search.root)
    while len(kept := kept[: (len(kept) + count) // 2]) > count:
        kept = by_intake(kept, search.bound(Branch(frozenset(kept), frozenset())))
    search.attempt(kept)
    for sink in ranked:
        if search.best and sink not in search.chosen and search.has_effort(0.5) and search.can_improve(search.root):
            search.attempt([*by_intake(search.chosen, search.best)[:-1], sink])
    return search.solution(Branches(search.branch(lambda branch, bound: by_intake(branch.open, bound)[0])))
