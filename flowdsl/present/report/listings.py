"""The tables of a report. Every cell is text already."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from flowdsl.model import Model, Number
from flowdsl.model.result_tables import RESULT_TABLES
from flowdsl.present.text.commodities import terminal_name
from flowdsl.present.text.result_tables import field_text
from flowdsl.present.text.tables import cell_text
from flowdsl.present.text.words import clock, decimal
from flowdsl.runtime import Result, Solved
from flowdsl.transforms import intervals

_MOST_ROWS = 50
_MOST_ROUTES = 8
_MOST_STOPS = 4
_TOLD_OTHERWISE = ("simulated_arrivals", "simulated_exits", "arrival_patterns", "formulas", "formula_pieces")


def when(time: Number, step_seconds: Number | None, continuous: bool) -> str:
    if isinstance(time, float):
        return "no limit"
    return clock(time * step_seconds) if step_seconds else f"{'time' if continuous else 'step'} {decimal(time)}"


def changes(result: Result, varied: Sequence[str]) -> str:
    """Its values of the params in which the results differ."""
    params = result.params
    words = [f"{name}={cell_text(params[name])}" for name in varied if name in params and name != "without"]
    if closed := params.get("without"):
        words.append(f"without {cell_text(closed).removeprefix('[').removesuffix(']')}")
    return " ".join(words)


def comparison(results: Sequence[Result], varied: Sequence[str]) -> dict[str, Any]:
    columns = {
        "Result": [result.name for result in results],
        "Query": [result.query for result in results],
        "Setting": [changes(result, varied) for result in results],
        "Status": [result.status for result in results],
        "Value": [decimal(result.value) for result in results],
        "Horizon": [when(result.horizon, result.step_seconds, result.continuous) for result in results],
        "Cost": [decimal(result.cost) if result.cost else "" for result in results],
    }
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    numeric = [name in ("Value", "Horizon", "Cost") for name in columns]
    return {"columns": list(columns), "numeric": numeric, "rows": list(zip(*columns.values(), strict=True))}


def result_tables(solved: Solved) -> list[dict[str, Any]]:
    tables = [_sinks(solved)] if len(solved.answer.solution.flow.terminals) else []
    tables += [_own_table(name, rows) for name, rows in solved.result.tables.items() if name not in _TOLD_OTHERWISE]
    return [table for table in tables if table["rows"]]


def _own_table(name: str, rows: Sequence[Any]) -> dict[str, Any]:
    table = RESULT_TABLES[name]
    fields = table.printed or tuple(table.columns)
    return {
        "title": name.replace("_", " ").capitalize(),
        "note": table.description + _cut_short(len(rows), name),
        "columns": [field.replace("_", " ").capitalize() for field in fields],
        "numeric": [table.columns[field] is not str for field in fields],
        "rows": [[field_text(getattr(row, field), in_decimals=True) for field in fields] for row in rows[:_MOST_ROWS]],
    }


def main_routes(solved: Solved) -> list[dict[str, Any]]:
    """The ways that carry most, whenever they are taken."""
    model, routes = solved.model, solved.answer.solution.flow.routes
    if routes is None:
        return []
    paths = routes.paths
    amounts = intervals.amounts(routes.departures, len(paths)).floats()
    alike: dict[tuple[int, int, bytes], list[int]] = {}
    for path in np.flatnonzero(amounts).tolist():
        arcs = paths.arc[paths.start[path] : paths.start[path + 1]]
        alike.setdefault((int(paths.source[path]), int(paths.sink[path]), arcs.tobytes()), []).append(path)
    main = []
    for group in sorted(alike.values(), key=lambda group: -amounts[group].sum())[:_MOST_ROUTES]:
        path, amount = group[0], float(amounts[group].sum())
        arcs = paths.arc[paths.start[path] : paths.start[path + 1]]
        main.append(
            {
                "name": " → ".join(terminal_name(model, end[path]) for end in (paths.source, paths.sink)),
                "via": _via(model, model.arcs.head[arcs[:-1]].tolist()),
                "amount": amount,
                "share": amount / float(amounts.sum()),
                "duration": float(min(paths.duration.take(np.array(group)).floats().min(), 1e300)),
                "arcs": arcs.tolist(),
            }
        )
    return main


def _via(model: Model, stops: list[int]) -> str:
    if len(stops) > _MOST_STOPS:
        return f"over {len(stops) + 1:,} arcs"
    return f"via {', '.join(model.nodes.name[node] for node in stops)}" if stops else "direct"


def _sinks(solved: Solved) -> dict[str, Any]:
    model, rates = solved.model, solved.answer.solution.flow.terminals
    amounts, sinks = intervals.amounts(rates, len(model.terminals)), np.flatnonzero(~model.terminals.is_source)
    rows = []
    for sink in sinks[np.argsort(-amounts.floats()[sinks], kind="stable")][:_MOST_ROWS].tolist():
        last = intervals.last_step(intervals.select(rates, rates.item == sink), continuous=model.continuous)
        ended = "" if last is None else when(last, model.step_seconds, model.continuous)
        rows.append([terminal_name(model, sink), decimal(amounts[sink]), ended])
    return {
        "title": "Where they arrive",
        "note": _cut_short(len(sinks), "arrivals"),
        "columns": ["Sink", "Arrived", "Last arrival"],
        "numeric": [False, True, True],
        "rows": rows if len(sinks) > 1 else [],
    }


def _cut_short(count: int, view: str) -> str:
    return f" These are {_MOST_ROWS} of {count:,} rows; the view `{view}` has more." if count > _MOST_ROWS else ""
