"""`load commodities`: a TNTP trips file as one commodity for each origin, with its destinations as demands."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from flowdsl.compiler.expressions.evaluator import Scope
from flowdsl.compiler.loading.columns import TableLoad, take
from flowdsl.compiler.loading.conditions import RowConditions
from flowdsl.compiler.network.attributes import by_name
from flowdsl.compiler.network.builder import Network, Rows
from flowdsl.compiler.report import Report, located
from flowdsl.formats.networks import read_tntp_trips
from flowdsl.model import Note, Span, refusal
from flowdsl.model.numbers import ratio
from flowdsl.syntax import tree


def load_trips(
    statement: tree.Load,
    path: Path,
    scope: Scope,
    report: Report,
    network: Network,
    read: Callable[[Path, Span], bytes],
) -> None:
    by_name(statement.attributes, "load commodities", ("demand", "deadline", "commodity"))
    with located(statement.origin.span):
        file = read_tntp_trips(path, lambda path: read(path, statement.origin.span))
    report.warnings += file.warnings
    conditions = RowConditions(statement, scope, report)
    table = conditions.kept(file.parts[0].table)
    pairs = TableLoad(statement, "sink", table, scope, report).rows()
    if None in pairs.column("demand") or None in pairs.column("commodity"):
        raise refusal("every pair of zones needs a `demand` and a `commodity`", "give a value for every row")
    kept = [row for row, demand in enumerate(pairs.column("demand")) if demand]
    # Rounding the demands and their sums apart would leave a commodity out of balance, so they do not count as loaded.
    sinks = replace(take(pairs, kept), loaded=False)
    sources = _sources(sinks, [table.columns[0][row] for row in kept])
    network.add("source", sources)
    network.add("sink", sinks)
    count = len(set(sources.column("commodity")))
    counts = f"{count:,} commodit{'y' if count == 1 else 'ies'} with {sinks.count:,} sink{'s' * (sinks.count != 1)}"
    clauses = [f"read {counts} from {path.name} (TNTP)", *conditions.conclude()]
    report.notes.append(Note("; ".join(clauses), statement.span))


def _sources(sinks: Rows, origins: list[str]) -> Rows:
    """One for each origin of each commodity, with the sum of its trips."""
    pairs: dict[tuple[str, str], list[int]] = defaultdict(list)
    for row, key in enumerate(zip(origins, sinks.column("commodity"), strict=True)):
        pairs[key].append(row)
    demands = sinks.column("demand")
    totals = [sum(demands[row] for row in rows) for rows in pairs.values()]
    columns: dict[str, list[Any]] = {
        "node": [origin for origin, _ in pairs],
        "commodity": [commodity for _, commodity in pairs],
        "supply": [ratio(*total.as_integer_ratio()) for total in totals],
    }
    return replace(take(sinks, [rows[0] for rows in pairs.values()]), columns=columns)
