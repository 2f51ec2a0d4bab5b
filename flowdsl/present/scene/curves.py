"""Arrivals against time, as lines through few points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flowdsl.model import Flags
from flowdsl.model.numbers import Floats, to_float
from flowdsl.model.result_tables import Tables
from flowdsl.present.scene.motion import carried, end_time
from flowdsl.runtime import Solved
from flowdsl.transforms import intervals

_MOST_POINTS = 800
_MOST_COMMODITIES = 6


@dataclass(frozen=True, eq=False)
class Curve:
    """`amount[i]` has arrived by `time[i]`, and the amount grows evenly in between."""

    label: str
    kind: str
    """`arrived`, `commodity`, `bound` (the most that could arrive), `simulated` or `unplanned`."""
    time: Floats
    amount: Floats
    low: Floats | None = None
    high: Floats | None = None
    """The 90% band of a simulation."""


def curves_of(solved: Solved) -> list[Curve]:
    """A result's own curve first, then what it is to be compared with. None where it tells of no arrivals."""
    name, tables, model = solved.result.name, solved.result.tables, solved.model
    if "simulated_outcomes" in tables:
        return _in_queues(name, tables)
    if rows := tables.get("simulated_arrivals"):
        step, mean, low, high, earliest = _columns(rows)
        simulated = Curve(f"{name}: mean of the runs", "simulated", step, mean, low, high)
        return [simulated, Curve(f"{name}: earliest arrival", "bound", step, earliest)]
    if not solved.answer.query.gives_flow or not len(solved.answer.solution.flow.terminals):
        return []
    curves = [arrival_curve(solved)]
    if any(row.possible != row.arrived for row in tables.get("arrival_patterns", ())):
        step, possible, _ = _columns(tables["arrival_patterns"])
        end = max(end_time(solved), step[-1])
        curves.append(Curve(f"{name}: most possible", "bound", np.append(step, end), np.append(possible, possible[-1])))
    if 1 < len(model.commodities) <= _MOST_COMMODITIES:
        for index, commodity in enumerate(model.commodities):
            curve = arrival_curve(solved, model.terminals.commodity == index)
            curves.append(replace(curve, label=f"{name}: {commodity or 'others'}", kind="commodity"))
    return curves


def _in_queues(name: str, tables: Tables) -> list[Curve]:
    """Each ends with its own last arrival."""
    rows, runs = tables["simulated_arrivals"], tables["simulated_runs"]
    *_, own, bound = tables["simulated_outcomes"]
    step, mean, low, high, _ = _columns(rows[: max(run.last_arrival for run in runs) + 1])
    band = (low, high) if len(runs) > 1 else ()
    kind = "unplanned" if own.scenario == "unplanned" else "simulated"
    curves = [Curve(f"{name}: {own.scenario}", kind, step, mean, *band)]
    step, *_, earliest = _columns(rows[: bound.last_arrival + 1])
    curves.append(Curve(f"{name}: bound", "bound", step, earliest))
    if unplanned := tables.get("unplanned_arrivals"):
        curves.append(Curve(f"{name}: unplanned", "unplanned", *_columns(unplanned)))
    return curves


def without_repeats(groups: Sequence[list[Curve]]) -> list[list[Curve]]:
    """Simulations of one model share their bound and their unplanned curve, which may be a result's own too."""

    def shape(curve: Curve) -> tuple[str, bytes, bytes]:
        return curve.kind, curve.time.tobytes(), curve.amount.tobytes()

    seen, kept = {shape(curves[0]) for curves in groups}, []
    for own, *others in groups:
        kept.append([own, *(curve for curve in others if curve.kind == "commodity" or shape(curve) not in seen)])
        seen.update(map(shape, others))
    return kept


def arrival_curve(solved: Solved, among: Flags | None = None) -> Curve:
    """At all sinks, or at those `among` the terminals."""
    model, rates = solved.model, solved.answer.solution.flow.terminals
    sinks = ~model.terminals.is_source if among is None else among & ~model.terminals.is_source
    arriving = intervals.select(rates, sinks[rates.item])
    zeros = np.zeros(len(arriving), dtype=np.int64)
    total = intervals.canonical(replace(arriving, item=zeros, commodity=zeros))
    shift, end = 0 if model.continuous else 1, end_time(solved)
    corners = np.concatenate([total.t_from.floats() - shift, total.t_to.floats() - shift, [0, end]])
    time = _thinned(np.unique(np.clip(corners, 0, end)))
    return Curve(solved.result.name, "arrived", time, carried(total, time + shift, 1)[:, 0])


def _columns(rows: Sequence[Any]) -> list[Floats]:
    kept = _thinned(np.arange(len(rows), dtype=float)).astype(int).tolist()
    return list(np.array([[to_float(cell) for cell in rows[row]] for row in kept]).T)


def _thinned(values: Floats) -> Floats:
    if len(values) <= _MOST_POINTS:
        return values
    return values[np.linspace(0, len(values) - 1, _MOST_POINTS).round().astype(int)]
