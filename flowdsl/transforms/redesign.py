"""What it means to reverse an arc or to close a sink, and the models that bound a choice of such changes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from flowdsl.model import INF, Answer, Arcs, Model, Number, Numbers, Query, Trait, refusal
from flowdsl.model.attributes import attributes_of
from flowdsl.model.result_tables import ChosenSink, Reversal, Tables
from flowdsl.transforms.columns import at_best

CHANGE_TABLES = ("reversals", "chosen_sinks")
Merit = tuple[Number, Number]
"""The amount that arrives, and the horizon negated: the greater is the better."""


class Branch(NamedTuple):
    """All choices that have the `chosen` items, and any of the `open` ones."""

    chosen: frozenset[int]
    open: frozenset[int]


class Reversals:
    """The items are arcs. A reversed one gives its capacity to its partner, or else runs the other way as it is."""

    def __init__(self, model: Model, most: Number) -> None:
        self.model, self.most, arcs = model, most, model.arcs
        self.partner = _partners(arcs)
        is_open = at_best(max, arcs.capacity, arcs.capacity_profiles).positive & (arcs.tail != arcs.head)
        self.root = self._within_most(frozenset(), frozenset(np.flatnonzero(is_open).tolist()))

    def split(self, branch: Branch, arc: int) -> tuple[Branch, Branch]:
        """With the arc, and without. A road is not given up in both directions."""
        others = branch.open - {arc}
        return self._within_most(branch.chosen | {arc}, others - {self.partner.get(arc)}), Branch(branch.chosen, others)

    def allows(self, chosen: Collection[int]) -> bool:
        is_twice = any(self.partner.get(arc) in chosen for arc in chosen)
        return len(chosen) <= self.most and not is_twice and self.root.open.issuperset(chosen)

    def relaxed(self, branch: Branch) -> Model:
        """Each open arc serves both directions at once."""
        model = _reversed(self.model, {arc: self.partner.get(arc) for arc in branch.chosen})
        arcs, own = model.arcs, self.model.arcs.capacity.tolist()
        capacity = arcs.capacity.tolist()
        for arc in branch.open & self.partner.keys():
            capacity[self.partner[arc]] += own[arc]
        arcs = arcs.changed(capacity=Numbers.of(capacity))
        one_way = arcs.take(np.isin(np.arange(len(arcs)), list(branch.open - self.partner.keys())))
        return replace(model, arcs=arcs.followed_by(one_way.changed(tail=one_way.head, head=one_way.tail)))

    def tables(self, chosen: Collection[int]) -> Tables:
        arcs, nodes = self.model.arcs, self.model.nodes.name
        partners = {arc: arcs.name[self.partner[arc]] if arc in self.partner else None for arc in sorted(chosen)}
        rows = (
            Reversal(arcs.name[arc], nodes[arcs.tail[arc]], nodes[arcs.head[arc]], arcs.capacity[arc], partner)
            for arc, partner in partners.items()
        )
        return {"reversals": tuple(rows)}

    def least_horizon(self, amount: Number) -> int:
        return 0

    def _within_most(self, chosen: frozenset[int], others: frozenset[int]) -> Branch:
        return Branch(chosen, others if len(chosen) < self.most else frozenset())


class Openings:
    """The items are sinks, but for those that are closed already. To open one more never does harm."""

    def __init__(self, model: Model, most: int) -> None:
        self.model, self.most = model, most
        self.sinks = np.flatnonzero(~model.terminals.is_source & model.terminals.rate.positive).tolist()
        self.root = self._within_most(frozenset(), frozenset(self.sinks))

    def split(self, branch: Branch, sink: int) -> tuple[Branch, Branch]:
        others = branch.open - {sink}
        return self._within_most(branch.chosen | {sink}, others), self._within_most(branch.chosen, others)

    def allows(self, chosen: Collection[int]) -> bool:
        return len(chosen) <= self.most and set(chosen) <= set(self.sinks)

    def relaxed(self, branch: Branch) -> Model:
        return _closed(self.model, set(self.sinks) - branch.chosen - branch.open)

    def tables(self, chosen: Collection[int]) -> Tables:
        terminals, nodes = self.model.terminals, self.model.nodes.name
        sinks = np.flatnonzero(~terminals.is_source).tolist()
        rows = (ChosenSink(terminals.name[sink], nodes[terminals.node[sink]], sink in chosen) for sink in sinks)
        return {"chosen_sinks": tuple(rows)}

    def least_horizon(self, amount: Number) -> int:
        width = self._most_in_a_step
        return int(-(-amount // width)) - 1 if 0 < width < INF and amount else 0

    @cached_property
    def _most_in_a_step(self) -> Number:
        """No more arrives than the arcs into the widest sinks bring."""
        arcs, terminals = self.model.arcs, self.model.terminals
        capacity, has_source = at_best(max, arcs.capacity, arcs.capacity_profiles), terminals.node[terminals.is_source]
        nodes = set(terminals.node[self.sinks].tolist())
        widths = (INF if node in has_source else capacity.take(arcs.head == node).sum() for node in nodes)
        return sum(sorted(widths, reverse=True)[: self.most])

    def _within_most(self, chosen: frozenset[int], others: frozenset[int]) -> Branch:
        if len(chosen) + len(others) <= self.most:
            return Branch(chosen | others, frozenset())
        return Branch(chosen, others if len(chosen) < self.most else frozenset())


Choice = Reversals | Openings


def choice_of(model: Model, query: Query) -> Choice:
    if query.has(Trait.REVERSES_ARCS):
        return Reversals(model, query.arguments.get("most", INF))
    return Openings(model, query.arguments["count"])


def changed(model: Model, tables: Tables, missing: Collection[str] = ()) -> Model:
    """The model with the changes that a result's tables list, but for the reversals of the `missing` arcs."""
    if rows := [row for row in tables.get("reversals", ()) if row.arc not in missing]:
        model = _with_reversals(model, rows, missing)
    if sinks := tables.get("chosen_sinks"):
        terminals, shut = model.terminals, {row.sink for row in sinks if not row.open}
        if unknown := {row.sink for row in sinks} - set(terminals.name):
            raise refusal(f"this model has no sink `{min(unknown)}`", "ask `choose_sinks` with the same `with`")
        model = _closed(model, [terminals.name.index(name) for name in shut])
    return model


def together(earlier: Tables, later: Tables) -> Tables:
    """The changes of a result that builds on another."""
    if "reversals" in later:
        later = {"reversals": (*earlier.get("reversals", ()), *later["reversals"])}
    return {**earlier, **later}


def own_changes(answer: Answer) -> Tables:
    """Those that the answer makes to the model that it was asked on."""
    tables = answer.solution.tables
    if answer.query.has(Trait.REVERSES_ARCS):
        return {"reversals": tables["reversals"][len(answer.query.changes.get("reversals", ())) :]}
    return {"chosen_sinks": tables["chosen_sinks"]}


def _with_reversals(model: Model, rows: list[Reversal], missing: Collection[str]) -> Model:
    """A result that builds on another lists the reversals of both, and may turn an arc again."""
    position = {key: arc for arc, key in enumerate(model.arc_keys())}
    moves: dict[int, int | None] = {}
    for index, row in enumerate(rows):
        arc, partner = position.get((row.arc, row.tail)), position.get((row.partner or "", row.head))
        if moves and (arc is None or arc in moves or partner in moves):
            return _with_reversals(_reversed(model, moves), rows[index:], missing)
        if arc is None or (partner is None and row.partner not in (None, *missing)):
            name = row.arc if arc is None else row.partner
            raise refusal(f"this model has no arc `{name}` to reverse", "ask `contraflow` with the same `with`")
        moves[arc] = None if row.partner in missing else partner
    return _reversed(model, moves)


def _reversed(model: Model, moves: Mapping[int, int | None]) -> Model:
    """`moves` has the partner of each reversed arc. Where the two are not alike, the arc turns round instead."""
    arcs = model.arcs
    capacity, tail, head = arcs.capacity.tolist(), arcs.tail.copy(), arcs.head.copy()
    kinds = _kinds(arcs) if moves else []
    for arc, partner in moves.items():
        if partner is not None and kinds[arc] == kinds[partner]:
            capacity[partner], capacity[arc] = capacity[partner] + capacity[arc], 0
        else:
            tail[arc], head[arc] = head[arc], tail[arc]
    return replace(model, arcs=arcs.changed(capacity=Numbers.of(capacity), tail=tail, head=head))


def _closed(model: Model, sinks: Collection[int]) -> Model:
    """A closed sink takes nothing in any step. An amount of 0 would make it a shelter, which some methods refuse."""
    terminals = model.terminals
    shut = np.isin(np.arange(len(terminals)), list(sinks))
    columns = {"rate": terminals.rate.where(shut, 0), "amount": terminals.amount.where(shut, INF)}
    return replace(model, terminals=terminals.changed(**columns, required=terminals.required & ~shut))


def _kinds(arcs: Arcs) -> list[object]:
    """Two arcs can share one capacity if they are alike in all but that and the transit time, and have no profile."""
    attributes = attributes_of("arc").values()
    columns = [arcs.column(each).tolist() for each in attributes if each.name not in ("capacity", "transit")]
    kinds: list[object] = list(zip(*columns, strict=True))
    for arc in (*arcs.congestion, *(arc for each in attributes for arc in arcs.profiles(each))):
        kinds[arc] = arc
    return kinds


def _partners(arcs: Arcs) -> dict[int, int]:
    """The other direction of each road. Among parallel arcs it has the same label, or else the same transit time."""
    unpaired, partner, kinds = list(range(len(arcs))), {}, _kinds(arcs)
    tail, head = arcs.tail.tolist(), arcs.head.tolist()
    for marks in (arcs.name, arcs.transit.tolist(), [0] * len(arcs)):
        waiting: dict[object, list[int]] = defaultdict(list)
        for arc in unpaired:
            if opposite := waiting[head[arc], tail[arc], marks[arc], kinds[arc]]:
                partner[arc] = opposite.pop(0)
                partner[partner[arc]] = arc
            else:
                waiting[tail[arc], head[arc], marks[arc], kinds[arc]].append(arc)
        unpaired = [arc for arc in unpaired if arc not in partner]
    return partner
