"""An Answer to tables, and back as far as later statements need it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from duckdb import DuckDBPyConnection

from flowdsl.model import (
    Answer,
    Argument,
    Assurance,
    Flags,
    Flow,
    Model,
    Proof,
    Query,
    Rates,
    Routes,
    Solution,
    Status,
    Trait,
    Waiting,
)
from flowdsl.model.floating import shown
from flowdsl.model.numbers import exact_text, to_float
from flowdsl.store import answers, changes, columns, exact, legs, networks, tables
from flowdsl.store.columns import Part
from flowdsl.store.curve import arrival_pieces
from flowdsl.store.names import CUT_LINKS, RATES, WAITING
from flowdsl.store.records import StoredResult
from flowdsl.store.views import ASSURANCE

TABLES = (
    "params",
    "arc_rates",
    "terminal_rates",
    "curve",
    "waiting",
    "cuts",
    "paths",
    "path_arcs",
    "path_rates",
    "cells",
)


def write(
    connection: DuckDBPyConnection,
    result: int,
    network: int,
    answer: Answer,
    variant: Model | None,
    deferred: legs.Deferred,
    **placement: Any,
) -> None:
    """`placement` gives the columns of the result's row that say where it belongs."""
    layout = networks.read_layout(connection, network)
    is_source = networks.read_part(connection, network, layout, "terminals").is_source
    parts = dict(_parts(answer, is_source, layout["continuous"]))
    for table, part in parts.items():
        columns.insert(connection, table, result, part)
    solution = answer.solution
    numbers = {
        "horizon": solution.horizon,
        "value": solution.value,
        "cost": answer.proof.cost,
        "factor": solution.factor,
    }
    plain: dict[str, Any] = {
        "name": answer.name,
        "query": answer.query.kind,
        "method": solution.method,
        "status": solution.status.value,
        "guarantee": solution.guarantee,
        "seconds": answer.seconds,
    }
    record = plain | numbers | {"arguments": answer.query.arguments, "params": answer.params}
    record["terminal_rates"] = columns.layout_of(parts["terminal_rates"])
    record["tables"] = solution.tables
    record["proof"] = proof = answers.proof_record(answer, parts)
    if (routes := solution.flow.routes) is not None:
        deferred.insert(connection, result, routes.paths)
        proof["layouts"][legs.TABLE] = legs.layout_of(routes.paths)
    if solution.tolerance is not None:
        record["tolerance"] = str(solution.tolerance)
        numbers["value"] = shown(solution.value, solution.tolerance)
        numbers["cost"] = shown(answer.proof.cost, solution.tolerance)
    record["arc_rates"] = columns.layout_of(parts["arc_rates"])
    if variant is not None:
        record["changes"] = changes.between(networks.read(connection, network), variant)
    columns.insert_row(
        connection,
        "results",
        id=result,
        network=network,
        value_exact=exact_text(solution.value) if solution.tolerance is None else None,
        verified=True,
        record=exact.dumps(record),
        **{name: None if number is None else to_float(number) for name, number in numbers.items()},
        **plain,
        **placement,
    )


def read(connection: DuckDBPyConnection, result: int) -> StoredResult:
    network, record = _read_record(connection, result)
    layout = networks.read_layout(connection, network)
    terminals, nodes = (networks.read_part(connection, network, layout, table) for table in ("terminals", "nodes"))
    return StoredResult(_bare_answer(connection, result, record), terminals, nodes.name, layout["step_seconds"])


def read_flow(connection: DuckDBPyConnection, result: int) -> tuple[Model, Rates]:
    """The model that a result was solved on, and its exact flow on that model's arcs."""
    network, record = _read_record(connection, result)
    model = networks.read(connection, network)
    rates = RATES.from_part(columns.read(connection, "arc_rates", result, record["arc_rates"]))
    return changes.applied(model, record["changes"]) if "changes" in record else model, rates


def read_answer(connection: DuckDBPyConnection, result: int) -> tuple[Model, Answer]:
    """The model that a result was solved on, in which closed arcs have no capacity, and the answer."""
    (_, record), (model, arcs) = _read_record(connection, result), read_flow(connection, result)
    answer = answers.completed(connection, result, record["proof"], _bare_answer(connection, result, record), arcs)
    return answers.with_closures(model, answer), answer


def _read_record(connection: DuckDBPyConnection, result: int) -> tuple[int, dict[str, Any]]:
    query = f"SELECT network, record, {ASSURANCE} FROM _flowdsl.results r WHERE id = {result}"
    [(network, text, assurance)] = connection.execute(query).fetchall()
    return network, exact.loads(text) | {"assurance": assurance}


def _bare_answer(connection: DuckDBPyConnection, result: int, record: Mapping[str, Any]) -> Answer:
    terminals = RATES.from_part(columns.read(connection, "terminal_rates", result, record["terminal_rates"]))
    solution = Solution(
        Status(record["status"]),
        record["horizon"],
        record["value"],
        Flow(Rates.empty(), terminals),
        method=record["method"],
        factor=record["factor"],
        guarantee=record["guarantee"],
        tables=tables.typed(record["tables"]),
        tolerance=float(record["tolerance"]) if "tolerance" in record else None,
    )
    proof = Proof(waiting=Waiting.empty(), cost=record["cost"], assurance=Assurance(record["assurance"]))
    query = Query(record["query"], record["arguments"])
    return Answer(record["name"], query, solution, proof, record["seconds"], record["params"])


def _parts(answer: Answer, is_source: Flags, continuous: bool) -> Iterator[tuple[str, Part]]:
    flow, proof = answer.solution.flow, answer.proof
    yield "params", _param_rows(answer.params)
    yield "cells", tables.cells(answer.solution.tables, proof.assurance.value)
    yield "arc_rates", RATES.part(flow.arcs)
    yield "terminal_rates", RATES.part(flow.terminals)
    if answer.query.has(Trait.FLOW | Trait.SIMULATION):  # else a curve of zeros would mislead
        yield "curve", arrival_pieces(flow.terminals, is_source, answer.solution.horizon, continuous)
    yield "waiting", WAITING.part(proof.waiting)
    if proof.cut is not None:
        yield "cuts", CUT_LINKS.part(proof.cut)
    if flow.routes is not None:
        yield from _route_parts(flow.routes)


def _param_rows(params: Mapping[str, Argument]) -> Part:
    """Each closed arc has a row of its own, under `without`."""
    rows = [
        (name, _param_text(item))
        for name, value in params.items()
        for item in (value if name == "without" and isinstance(value, tuple) else (value,))
    ]
    return {"param": tuple(name for name, _ in rows), "value": tuple(text for _, text in rows)}


def _route_parts(routes: Routes) -> Iterator[tuple[str, Part]]:
    paths = routes.paths
    yield "paths", {"source": paths.source, "sink": paths.sink, "duration": paths.duration}
    yield "path_rates", RATES.part(routes.departures)


def _param_text(value: Argument) -> str:
    """Exact, and where a decimal is exact, one that SQL can cast to a number."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return f"[{', '.join(map(_param_text, value))}]"
    if isinstance(value, Fraction) and abs(value) < 2**53 and Fraction(decimal := str(float(value))) == value:
        return decimal.removesuffix(".0")
    return str(value)
