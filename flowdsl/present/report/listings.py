"""The tables of a report. Every cell is text already."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from flowdsl.model import Indices, Number
from flowdsl.model.result_tables import RESULT_TABLES
from flowdsl.present.text.commodities import terminal_name
from flowdsl.present.text.orders import NUMERIC_COLUMNS, order_columns
from flowdsl.present.text.result_tables import field_text, in_terms
from flowdsl.present.text.tables import cell_text
from flowdsl.present.text.terms import Terms
from flowdsl.present.text.words import clock, decimal, listed
from flowdsl.runtime import Result, Solved
from flowdsl.transforms import intervals

_MOST_ROWS = 50
_MOST_ROUTES = 8
_MOST_STOPS = 4
_TOLD_OTHERWISE = (
    "simulated_arrivals",
    "simulated_exits",
    "unplanned_arrivals",
    "simulated_spillback",
    "arrival_patterns",
    "formulas",
    "formula_pieces",
)


def when(time: Number, step_seconds: Number | None, continuous: bool) -> str:
    if isinstance(time, float):
        return "no limit"
    return clock(time * step_seconds) if step_seconds else f"{'time' if continuous else 'step'} {decimal(time)}"


def changes(result: Result, varied: Sequence[str], terms: Terms) -> str:
    """Its values of the params in which the results differ."""
    params = result.params
    words = [f"{name}={cell_text(params[name])}" for name in varied if name in params and name != "without"]
    if closed := params.get("without"):
        streets = dict(zip(terms.model.arcs.name, terms.streets, strict=True))
        names = closed if isinstance(closed, list | tuple) else [closed]
        words.append(f"without {listed(list(dict.fromkeys(_closed(str(name), streets) for name in names)))}")
    return " ".join(words)


def _closed(arc: str, streets: dict[str, str]) -> str:
    return f"a part of {streets[arc]}" if streets.get(arc) else arc


def comparison(
    results: Sequence[Result], varied: Sequence[str], terms: Terms, rankings: Sequence[Solved]
) -> dict[str, Any]:
    """The value of one of the `rankings` is a time, unless it was asked for a horizon."""
    values = {
        solved.result.name: f"saves {Terms(solved.model).span(solved.result.value)}"
        for solved in rankings
        if solved.answer.query.horizon is None
    }
    columns = {
        "Result": [result.name for result in results],
        "Query": [result.query for result in results],
        "Setting": [changes(result, varied, terms) for result in results],
        "Status": [result.status for result in results],
        "Value": [values.get(result.name) or decimal(result.value) for result in results],
        "Horizon": [when(result.horizon, result.step_seconds, result.continuous) for result in results],
        "Cost": [decimal(result.cost) if result.cost else "" for result in results],
    }
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    numeric = [name in ("Value", "Horizon", "Cost") for name in columns]
    return {"columns": list(columns), "numeric": numeric, "rows": list(zip(*columns.values(), strict=True))}


def result_tables(solved: Solved, terms: Terms) -> list[dict[str, Any]]:
    tables = [_sinks(solved, terms)] if len(solved.answer.solution.flow.terminals) else []
    names = [name for name in solved.result.tables if name not in (*_TOLD_OTHERWISE, "orders")]
    tables += [_own_table(solved, terms, name) for name in names]
    return [table for table in tables if table["rows"]]


def orders(solved: Solved, terms: Terms) -> dict[str, Any] | None:
    """All of them, as they are to be handed out: by the time at which they begin."""
    rows = sorted(solved.result.tables.get("orders", ()), key=lambda order: (order.t_from, order.place))
    if not rows:
        return None
    columns = order_columns(rows, terms)
    times = "Times count from the start" if terms.model.step_seconds else "Times are steps, both included"
    return {
        "title": "Orders",
        "note": f"Each place leaves at a steady rate, by one route, and does not stop on the way. {times}.",
        "columns": [(terms.noun or name if name == "amount" else name).capitalize() for name in columns],
        "numeric": [name in NUMERIC_COLUMNS for name in columns],
        "rows": list(zip(*columns.values(), strict=True)),
    }


def _own_table(solved: Solved, terms: Terms, name: str) -> dict[str, Any]:
    table, rows = RESULT_TABLES[name], solved.result.tables[name]
    first = rows[:_MOST_ROWS]
    fields = table.printed or tuple(field for field in table.columns if field != "partner")
    texts = {field: [field_text(getattr(row, field), in_decimals=True) for row in first] for field in fields}
    columns = in_terms(texts, first, solved, terms)
    return {
        "title": name.replace("_", " ").capitalize(),
        "note": table.description + _cut_short(len(rows)),
        "columns": [field.replace("_", " ").capitalize() for field in columns],
        "numeric": [table.columns[field] is not str for field in columns],
        "rows": list(zip(*columns.values(), strict=True)),
    }


def main_routes(solved: Solved, terms: Terms) -> list[dict[str, Any]]:
    """The ways that carry most, whenever they are taken."""
    routes = solved.answer.solution.flow.routes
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
                "name": " → ".join(terminal_name(terms, int(end[path])) for end in (paths.source, paths.sink)),
                "via": _via(terms, arcs),
                "amount": amount,
                "share": amount / float(amounts.sum()),
                "duration": float(min(paths.duration.take(np.array(group)).floats().min(), 1e300)),
                "arcs": arcs.tolist(),
            }
        )
    return main


def _via(terms: Terms, arcs: Indices) -> str:
    """The streets on which most of the time is spent, in the order of travel, or else the nodes."""
    times: dict[str, float] = {}
    for arc, transit in zip(arcs.tolist(), terms.model.arcs.transit.take(arcs).floats(), strict=True):
        if street := terms.street_names[arc]:
            times[street] = times.get(street, 0) + transit
    if longest := sorted(times, key=lambda street: -times[street])[:_MOST_STOPS]:
        return f"via {', '.join(street for street in times if street in longest)}"
    stops = terms.model.arcs.head[arcs[:-1]].tolist()
    if len(stops) > _MOST_STOPS:
        return f"over {len(stops) + 1:,} arcs"
    return f"via {', '.join(map(terms.node, stops))}" if stops else "direct"


def _sinks(solved: Solved, terms: Terms) -> dict[str, Any]:
    model, rates = solved.model, solved.answer.solution.flow.terminals
    amounts, sinks = intervals.amounts(rates, len(model.terminals)), np.flatnonzero(~model.terminals.is_source)
    rows = []
    for sink in sinks[np.argsort(-amounts.floats()[sinks], kind="stable")][:_MOST_ROWS].tolist():
        last = intervals.last_step(intervals.select(rates, rates.item == sink), continuous=model.continuous)
        ended = "" if last is None else when(last, model.step_seconds, model.continuous)
        rows.append([terminal_name(terms, sink), terms.rounded(amounts[sink]), ended])
    return {
        "title": "Where they arrive",
        "note": _cut_short(len(sinks)),
        "columns": ["Place", f"{terms.noun} arrived".strip().capitalize(), "Last arrival"],
        "numeric": [False, True, True],
        "rows": rows if len(sinks) > 1 else [],
    }


def _cut_short(count: int) -> str:
    return f" These are {_MOST_ROWS} of {count:,} rows." if count > _MOST_ROWS else ""
