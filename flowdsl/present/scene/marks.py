"""The bottlenecks that a picture marks."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from flowdsl.model import Model, Number, Status
from flowdsl.present.text.shortfall import cut_capacities, part_names
from flowdsl.present.text.words import clock, decimal, moment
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


def bottleneck_marks(solved: Solved, ranking: Solved | None, most: int) -> list[Mark]:
    """The worst first: from `ranking`, a result of `bottlenecks`, else from the cut, else the arcs full longest."""
    return (_by_gain(solved, ranking or solved) or _by_cut(solved, most) or _by_fullness(solved, most))[:most]


def _by_gain(solved: Solved, ranking: Solved) -> list[Mark]:
    model, marks = solved.model, []
    carried = intervals.amounts(solved.answer.solution.flow.arcs, len(model.arcs))
    for row in ranking.result.tables.get("bottlenecks", ()):
        items = [item for item, name in enumerate(part_names(model, row.kind)) if name == row.name]
        if not items or not (row.gain or row.total_time_saved):
            continue
        if ranking.answer.query.horizon is not None:
            gain = f"brings {decimal(row.gain)} more by {moment(ranking.result.horizon, model)}"
        elif row.gain:
            gain = f"saves {_span(row.gain, model)}"
        else:
            gain = f"saves {_span(row.total_time_saved, model)} summed over all arrivals"
        item = max(items, key=carried.__getitem__) if row.kind == "arc" else items[0]
        note = f"widening it from {decimal(row.capacity)} to {decimal(row.widened)} {gain}"
        marks.append(_mark(model, row.kind, item, note, "gain"))
    return marks


def _by_cut(solved: Solved, most: int) -> list[Mark]:
    cut = solved.answer.proof.cut
    if cut is None or solved.result.status == Status.APPROXIMATE:  # then the cut bounds another flow than this one
        return []
    passed = cut_capacities(cut, solved.model.terminals)
    return [
        _mark(solved.model, kind, item, f"lets no more than {decimal(amount)} pass" if amount else "closed", "cut")
        for (kind, item), amount in sorted(passed.items(), key=lambda entry: -entry[1])[:most]
    ]


def _by_fullness(solved: Solved, most: int) -> list[Mark]:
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
    longest = np.bincount(rates.item, full, len(model.arcs))
    worst = np.argsort(-longest, kind="stable")[:most].tolist()
    return [_mark(model, "arc", arc, f"full for {_span(longest[arc], model)}", "full") for arc in worst if longest[arc]]


def _span(time: Number, model: Model) -> str:
    time = Fraction(time)
    if model.step_seconds:
        return clock(time * model.step_seconds)
    return f"{decimal(time)} {'unit' if model.continuous else 'step'}{'' if time == 1 else 's'}"


def _mark(model: Model, kind: str, item: int, note: str, basis: str) -> Mark:
    node = int(model.terminals.node[item]) if kind in ("source", "sink") else item
    arc = item if kind == "arc" else None
    return Mark(kind, part_names(model, kind)[item], arc, node if arc is None else None, note, basis)
