"""Which arcs to reverse so that the most arrive, and soonest.

Solves `contraflow`, which is NP-hard with several sources. A reversal helps only if it widens the cut that proves the
present horizon. So a first choice grows from cut to cut, in the directions that a flow takes when every road serves
both at once. Then the search branches on the reversal that widens the cut most. At last, each reversal is undone in
turn, and stays only with a cut that shows it to be needed.

Complexity: a quickest flow for each choice that is tried, as far as `effort` allows, and about two for each reversal.

Reference: Ford and Fulkerson 1958, for the cuts.
"""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from flowdsl.model import INF, Context, Cut, Floats, Model, Port, Query, Solution
from flowdsl.model.certificates.composite import Branches, FreeFlows
from flowdsl.solvers.queries.branch_and_bound import Search
from flowdsl.transforms import intervals
from flowdsl.transforms.columns import at_best
from flowdsl.transforms.redesign import Branch, Reversals

_BATCHES = 8
"""Under a limit on the reversals, a first choice takes this part of those that are left at a time."""


def branch_and_bound(model: Model, query: Query, context: Context) -> Solution:
    choice = Reversals(model, query.arguments.get("most", INF))
    search = Search(choice, model, query, context)
    _grow(choice, search)
    tree = search.branch(lambda branch, bound: _widest(choice, branch.open, search.attempt(branch.chosen))[0][1])
    return search.solution(Branches(tree, _prune(search)))


def _grow(choice: Reversals, search: Search) -> None:
    chosen: set[int] = set()
    wanted, flows = _against_the_flow(choice, search.root), search.attempt(chosen)
    while search.can_improve(search.root) and len(chosen) < choice.most:
        widening = [arc for gain, arc in _widest(choice, wanted - chosen, flows) if gain > 0]
        if not widening:
            break
        chosen.update(widening if choice.most == INF else widening[: 1 + int(choice.most - len(chosen)) // _BATCHES])
        flows = search.attempt(chosen)


def _against_the_flow(choice: Reversals, relaxed: FreeFlows) -> set[int]:
    """The arcs that carry less than their other direction, where all serve both."""
    one_way = sorted(choice.root.open - choice.partner.keys())
    count = len(choice.model.arcs)
    other = choice.partner | {arc: count + position for position, arc in enumerate(one_way)}
    carried = intervals.amounts(relaxed.quickest.flow.arcs, count + len(one_way)).floats()
    return {arc for arc in choice.root.open if carried[arc] < carried[other[arc]]}


def _widest(choice: Reversals, arcs: Collection[int], flows: FreeFlows) -> list[tuple[float, int]]:
    """The arcs, by a guess of what each one's reversal adds to the cut that limits these flows."""
    gain = np.zeros(len(choice.model.arcs))
    for solution in {flows.most, flows.quickest}:
        for cut in _cuts(solution):
            gain = np.maximum(gain, _gains(choice, cut, float(flows.quickest.horizon)))
    return sorted(((gain[arc], arc) for arc in arcs), key=lambda pair: (-pair[0], pair[1]))


def _gains(choice: Reversals, cut: Cut, horizon: float) -> Floats:
    """Takes it that each place is on the sink side from the start, as where flow may wait."""
    arcs = choice.model.arcs
    transit = arcs.transit.floats()
    transit[list(choice.partner)] = transit[list(choice.partner.values())]
    end = horizon + 1 if cut.horizon < INF else 10 * (horizon + 1 + transit[transit < INF].max(initial=0))
    steps = np.maximum(np.minimum(cut.t_to.floats(), end) - cut.t_from.floats(), 0)
    until = np.bincount(cut.sink_side, steps, minlength=int(cut.place.max()) + 1)
    crossing = until[cut.place[arcs.tail, Port.ARRIVED]] - transit - until[cut.place[arcs.head, Port.LEAVING]]
    return np.maximum(crossing, 0) * np.minimum(at_best(max, arcs.capacity, arcs.capacity_profiles).floats(), 1e100)


def _prune(search: Search) -> dict[int, tuple[Cut, ...]]:
    """Undoes what is not needed. Gives, for each reversal that stays, the cuts of the network without it."""
    needed: dict[int, tuple[Cut, ...]] = {}
    untried, size = sorted(search.chosen), 1
    while untried:
        assert search.best is not None
        group = untried[:size]
        flows = search.bound(Branch(search.chosen.difference(group), frozenset()))
        if flows.merit >= search.best.merit:
            # An arc that is given back may make others needless, so those come up again.
            search.chosen, search.best = search.chosen.difference(group), flows
            untried, needed, size = [*untried[size:], *needed], {}, 2 * size
        elif len(group) > 1:
            size = len(group) // 2
        else:
            needed[untried.pop(0)] = (*_cuts(flows.most), *_cuts(flows.quickest))
    return needed


def _cuts(solution: Solution) -> list[Cut]:
    return [proof for proof in solution.certificates if isinstance(proof, Cut) and proof.counted.all()]
