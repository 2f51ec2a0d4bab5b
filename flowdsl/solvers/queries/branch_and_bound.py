"""Chooses some changes to a network so that the most arrive, and then so that they arrive soonest.

A branch is bounded by a quickest flow in which all of its open changes serve at once. The search goes depth first, and
takes an item before it leaves it out. Once the effort is spent, the branches that are left give the bound.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import lru_cache

from flowdsl.model import Context, Model, Query, Solution
from flowdsl.model.certificates.composite import Branches, FreeFlows
from flowdsl.solvers.queries.free_flows import free_flows
from flowdsl.transforms.exits import everybody
from flowdsl.transforms.redesign import Branch, Choice, Merit
from flowdsl.transforms.verdicts import verdict

_EFFORT = 150_000_000
"""In copies of arcs that are solved."""
_COPIES_A_START, _MOST_STEPS = 60_000, 3000


class Search:
    def __init__(self, choice: Choice, model: Model, query: Query, context: Context) -> None:
        self._choice, self._query, self._context, self._everybody = choice, query, context, everybody(model)
        self._budget, self._spent = _EFFORT * query.arguments.get("effort", 1), 0
        self.bound = lru_cache(maxsize=4)(self._solve)
        self.root = self.bound(choice.root)
        self.chosen: frozenset[int] = frozenset()
        self.best: FreeFlows | None = None

    def has_effort(self, share: float = 1) -> bool:
        return self._spent < share * self._budget

    def can_improve(self, bound: FreeFlows) -> bool:
        return self.best is None or self._limited(bound.merit) > self.best.merit

    def attempt(self, chosen: Collection[int]) -> FreeFlows:
        """Solves one choice, and keeps it if it is the best so far."""
        flows = self.bound(Branch(frozenset(chosen), frozenset()))
        if self.best is None or flows.merit > self.best.merit:
            self.chosen, self.best = frozenset(chosen), flows
        return flows

    def branch(self, next_item: Callable[[Branch, FreeFlows], int]) -> tuple[int | FreeFlows, ...]:
        """The tree, as `Branches` holds it."""
        tree: list[int | FreeFlows] = []
        pending = [self._choice.root]
        while pending:
            branch = pending.pop()
            bound = self._bound_of(branch)
            item = next_item(branch, bound) if branch.open and self.can_improve(bound) and self.has_effort() else None
            if item is None or not self.can_improve(bound):
                tree.append(bound)
            else:
                tree.append(item)
                pending += reversed(self._choice.split(branch, item))
        return tuple(tree)

    def solution(self, proof: Branches) -> Solution:
        assert self.best is not None
        flows = self.best.quickest
        most, least = self._limited(max(leaf.merit for leaf in proof.tree if isinstance(leaf, FreeFlows)))
        judged = verdict(self._choice.model, self._query, flows.value, flows.horizon, most, -least)
        tables = self._choice.tables(self.chosen)
        return replace(flows, certificates=(proof,), tables=tables, **judged._asdict())

    def _bound_of(self, branch: Branch) -> FreeFlows:
        if not branch.open:
            return self.attempt(branch.chosen)
        return self.root if branch == self._choice.root else self.bound(branch)

    def _limited(self, merit: Merit) -> Merit:
        return merit[0], min(merit[1], -self._choice.least_horizon(merit[0]))

    def _solve(self, branch: Branch) -> FreeFlows:
        model, share = self._choice.relaxed(branch), min(float(self._spent / self._budget), 1)
        context = replace(self._context, progress=lambda *_: self._context.progress("comparing choices", share))
        context.progress("", None)
        flows = free_flows(model, self._query, context, self._everybody)
        self._spent += _COPIES_A_START + len(model.arcs) * min(int(flows.quickest.horizon), _MOST_STEPS)
        return flows
