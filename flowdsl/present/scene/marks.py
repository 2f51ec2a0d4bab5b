"""The bottlenecks that a picture marks."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from flowdsl.model import Model, Status
from flowdsl.model.numbers import Floats
from flowdsl.present.text.shortfall import cut_capacities
from flowdsl.present.text.terms import Part, Terms, part_names
from flowdsl.present.text.words import decimal
from flowdsl.runtime import Solved
from flowdsl.transforms import intervals


@dataclass(frozen=True)
class Mark:
    kind: str
    """`arc`, `node`, `storage`, `source` or `sink`."""
    name: str
    arc: int | None
    node: int | None
    """One of the two is given."""
    note: str
    basis: str
    """`gain` (confirmed by a `bottlenecks` result), `cut`, or `full` (at its capacity for longest)."""


def bottleneck_marks(solved: Solved, terms: Terms, ranking: Solved | None, most: int) -> list[Mark]:
    """The worst first: from `ranking`, a result of `bottlenecks`, else from the cut, else the arcs full longest."""
    if notes := _by_gain(solved, terms, ranking or solved):
        basis = "gain"
    elif notes := _by_cut(solved, terms, most):
        basis = "cut"
    else:
        basis, notes = "full", _by_fullness(solved, terms, most)
    parts = list(notes)[:most]
    return [
        _mark(solved.model, part, name, notes[part], basis)
        for part, name in zip(parts, terms.parts(parts), strict=True)
    ]


def _by_gain(solved: Solved, terms: Terms, ranking: Solved) -> dict[Part, str]:
    model, notes = solved.model, {}
    carried = intervals.amounts(solved.answer.solution.flow.arcs, len(model.arcs))
    for row in ranking.result.tables.get("bottlenecks", ()):
        items = [item for item, name in enumerate(part_names(model, row.kind)) if name == row.name]
        if not items or not (row.gain or row.total_time_saved):
            continue
        if ranking.answer.query.horizon is not None:
            gain = f"brings {decimal(row.gain)} more by {terms.moment(ranking.result.horizon)}"
        elif row.gain:
            gain = f"saves {terms.span(row.gain)}"
        else:
            gain = f"saves {terms.total_span(row.total_time_saved)} summed over all arrivals"
        item = max(items, key=carried.__getitem__) if row.kind == "arc" else items[0]
        before, after = terms.capacity(row.capacity, row.kind, bare=True), terms.capacity(row.widened, row.kind)
        notes[row.kind, item] = f"widening it from {before} to {after} {gain}"
    return notes


def _by_cut(solved: Solved, terms: Terms, most: int) -> dict[Part, str]:
    cut = solved.answer.proof.cut
    if cut is None or solved.result.status == Status.APPROXIMATE:  # then the cut bounds another flow than this one
        return {}
    passed = cut_capacities(cut, solved.model.terminals)
    noun = f" {terms.noun}" if terms.noun else ""
    return {
        part: f"lets no more than {decimal(amount)}{noun} pass" if amount else "closed"
        for part, amount in sorted(passed.items(), key=lambda entry: -entry[1])[:most]
    }


def _by_fullness(solved: Solved, terms: Terms, most: int) -> dict[Part, str]:
    longest = time_full(solved)
    worst = np.argsort(-longest, kind="stable")[:most].tolist()
    return {("arc", arc): f"full for {terms.span(longest[arc])}" for arc in worst if longest[arc]}


def time_full(solved: Solved) -> Floats:
    """How long each arc takes in all that it can."""
    model, rates = solved.model, solved.answer.solution.flow.arcs
    rates = intervals.canonical(replace(rates, commodity=np.zeros(len(rates), dtype=np.int64)))
    t_from, t_to, rate = rates.t_from.floats(), rates.t_to.floats(), rates.rate.floats() * (1 + 1e-9)
    full = (t_to - t_from) * (rate >= model.arcs.capacity.floats()[rates.item])
    for arc, profile in model.arcs.capacity_profiles.items():
        rows = slice(*np.searchsorted(rates.item, [arc, arc + 1]))
        full[rows] = 0
        for (start, capacity), (stop, _) in zip(profile, [*profile[1:], (np.inf, 0)], strict=True):
            shared = np.minimum(t_to[rows], float(stop)) - np.maximum(t_from[rows], float(start))
            full[rows] += np.maximum(shared, 0) * (rate[rows] >= float(capacity))
    return np.bincount(rates.item, full, len(model.arcs)).astype(float)


def _mark(model: Model, part: Part, name: str, note: str, basis: str) -> Mark:
    kind, item = part
    node = int(model.terminals.node[item]) if kind in ("source", "sink") else item
    arc = item if kind == "arc" else None
    return Mark(kind, name, arc, node if arc is None else None, note, basis)
