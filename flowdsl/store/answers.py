"""A stored result read back whole, for reports and pictures: all of its answer but the certificates of optimality."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection

from flowdsl.model import (
    Answer,
    Flow,
    Model,
    Paths,
    Query,
    Rates,
    Routes,
    Solution,
    Status,
)
from flowdsl.model.certificates.composite import ExitFlow, Widenings
from flowdsl.model.certificates.duals import Tolls
from flowdsl.model.numbers import Numbers, indices
from flowdsl.store import columns
from flowdsl.store.names import CUT_LINKS, RATES, SHORTFALL, TOLLS, WAITING


def proof_record(answer: Answer, parts: Mapping[str, columns.Part]) -> dict[str, Any]:
    """What `completed` needs beside the tables."""
    tables = ("waiting", "cuts", "paths", "path_rates")
    return {
        "layouts": {table: columns.layout_of(parts[table]) for table in tables if table in parts},
        "shortfalls": [SHORTFALL.row(shortfall) for shortfall in answer.proof.shortfalls],
        "cost_floor": answer.proof.cost_floor,
        "tolls": [TOLLS.row(tolls) for tolls in answer.solution.certificates if isinstance(tolls, Tolls)],
        "outlines": [outline for outline in map(_outline, answer.solution.certificates) if outline],
    }


def _outline(certificate: object) -> tuple[Any, ...] | None:
    """Of a certificate that holds further solutions, their figures."""
    match certificate:
        case ExitFlow(kind, solution):
            return "exit_flow", kind, _figures(solution)
        case Widenings(asked, base, listed, together, tried, untried):
            timed = together is not None  # What widening all together saves is read off the two flows.
            solutions = _figures(base, timed), list(map(_figures, listed)), together and _figures(together, timed)
            return "widenings", asked.kind, asked.arguments, *solutions, tried, untried
    return None


def _from_outline(outline: tuple[Any, ...]) -> Any:
    if outline[0] == "exit_flow":
        return ExitFlow(outline[1], _solution(outline[2]))
    _, kind, arguments, base, listed, together, *counts = outline
    solutions = tuple(map(_solution, listed))
    return Widenings(Query(kind, arguments), _solution(base), solutions, together and _solution(together), *counts)


def _figures(solution: Solution, with_terminals: bool = False) -> tuple[Any, ...]:
    rates = solution.flow.terminals if with_terminals else Rates.empty()
    terminals = [column.tolist() for column in RATES.row(rates)]
    return solution.status.value, solution.horizon, solution.value, solution.tolerance, terminals


def _solution(figures: tuple[Any, ...]) -> Solution:
    status, horizon, value, tolerance, (item, commodity, *numbers) = figures
    terminals = RATES.from_row([indices(item), indices(commodity), *map(Numbers.of, numbers)])
    return Solution(Status(status), horizon, value, Flow(Rates.empty(), terminals), tolerance=tolerance)


def completed(
    connection: DuckDBPyConnection, result: int, record: Mapping[str, Any], bare: Answer, arcs: Rates
) -> Answer:
    """`record` is what `proof_record` gave."""
    parts = {table: columns.read(connection, table, result, layout) for table, layout in record["layouts"].items()}
    flow = Flow(arcs, bare.solution.flow.terminals, _routes(parts) if "paths" in parts else None)
    certificates = (*map(TOLLS.from_row, record["tolls"]), *map(_from_outline, record["outlines"]))
    proof = replace(
        bare.proof,
        waiting=WAITING.from_part(parts["waiting"]),
        cut=CUT_LINKS.from_part(parts["cuts"]) if "cuts" in parts else None,
        shortfalls=tuple(map(SHORTFALL.from_row, record["shortfalls"])),
        cost_floor=record["cost_floor"],
    )
    return replace(bare, solution=replace(bare.solution, flow=flow, certificates=certificates), proof=proof)


def with_closures(model: Model, answer: Answer) -> Model:
    """The arcs that `without` took out keep their places, with no capacity."""
    names = answer.params.get("without")
    if not isinstance(names, tuple) or not names:
        return model
    named = set(names)
    closed = np.array([name in named for name in model.arcs.name], dtype=bool)
    closed[answer.solution.flow.arcs.item] = False  # the other direction under the same label
    profiles = {arc: profile for arc, profile in model.arcs.capacity_profiles.items() if not closed[arc]}
    arcs = replace(model.arcs, capacity=model.arcs.capacity.where(closed, 0), capacity_profiles=profiles)
    return replace(model, arcs=arcs)


def _routes(parts: Mapping[str, Mapping[str, Any]]) -> Routes:
    ends, entries = parts["paths"], parts["path_arcs"]
    start = np.searchsorted(entries["path"], np.arange(len(ends["source"]) + 1))
    paths = Paths(ends["source"], ends["sink"], ends["duration"], start, entries["arc"], entries["entered"])
    return Routes(paths, RATES.from_part(parts["path_rates"]))
