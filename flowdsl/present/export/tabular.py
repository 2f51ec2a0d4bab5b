"""A view, or a part of the model that `load` reads back, as CSV, JSON or Parquet."""

from __future__ import annotations

from collections import Counter, UserString
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import duckdb

from flowdsl.model import INF, Diagnostic, did_you_mean, refusal
from flowdsl.model.attributes import ATTRIBUTES, Measure, attributes_of
from flowdsl.model.limits import safe_folder
from flowdsl.present.export.files import write_lines
from flowdsl.present.export.values import json_items
from flowdsl.present.text.records import plain
from flowdsl.present.text.tables import cell_text, csv_line
from flowdsl.present.text.words import listed
from flowdsl.runtime import Session
from flowdsl.runtime.flat import lossless
from flowdsl.runtime.network import Network, Row
from flowdsl.store.views import templates

PARTS = {"arcs": ("arc", "tail", "head"), "nodes": ("node",), "sources": ("label", "node"), "sinks": ("label", "node")}
"""The parts that `load` reads, each with the columns that stand before its attributes."""
_PAGE = 200_000
_NAMES = ("arc", "tail", "head", "node", "label", "commodity")
_OF_MODELS = ("models", "edges", "terminals", "profiles", "congestion", "arc_properties", "node_properties", *PARTS)


def needs_results(view: str) -> bool:
    """Refuses an unknown view."""
    known = list(dict.fromkeys([*PARTS, *templates()]))
    if view not in known:
        raise refusal(f"there is no view `{view}`", did_you_mean(view, known) or f"choose from {', '.join(known)}")
    return view not in _OF_MODELS


def write_view(path: Path, layout: str, session: Session, view: str, result: str | None) -> int:
    """Gives the number of rows."""
    literal = (result or "").encode("utf-8", "backslashreplace").hex()
    chosen = f"WHERE result = decode(unhex('{literal}'))" if result is not None and needs_results(view) else ""
    relation = session.sql(f"FROM {view} {chosen}")
    assert relation is not None
    count = len(relation)
    if layout == "parquet" and safe_folder():
        _write_from_elsewhere(path, relation)
    elif layout == "parquet":
        relation.write_parquet(str(path))
    else:
        pages = (relation.limit(_PAGE, start).fetchall() for start in range(0, count, _PAGE))
        _write_text(path, layout, relation.columns, chain.from_iterable(pages))
    return count


def write_part(path: Path, layout: str, network: Network, part: str, warn: Callable[[Diagnostic], None]) -> int:
    """Gives the number of rows, and warns of all that would not load back."""
    rows = network.arcs() if part == "arcs" else network.nodes() if part == "nodes" else network.terminals(part[:-1])
    if congested := [f"`{row['arc']}`" for row in rows if row.pop("congestion", None)]:
        message = f"a table cannot hold congestion, so it has only the shortest transit time of {listed(congested)}"
        warn(Diagnostic(message, "`--view congestion` writes the rest"))
    attributes = attributes_of(part[:-1])
    header = tuple(rows[0]) if rows else (*PARTS[part], *(name for name in attributes if attributes[name].read_unasked))
    if named := [f"{name}={name}" for name in header if name in attributes and not attributes[name].read_unasked]:
        warn(Diagnostic("`load` reads some of these columns only where it names them", f"add `{' '.join(named)}`"))
    for loss in chain(_drop_profiles(rows), _drop_shared_labels(rows), padded_names(rows), _lost_settings(network)):
        warn(loss)
    columns = {name: [_cell(name, row[name]) for row in rows] for name in header}
    types = list(map(_sql_type, columns, columns.values()))
    properties = network.properties(part[:-1]) if part in ("arcs", "nodes") else []
    for name in dict.fromkeys(chain.from_iterable(properties)):
        columns[name] = [own.get(name) for own in properties]
        types.append("VARCHAR")
    if layout == "parquet":
        _write_parquet(path, columns, types)
    else:
        _write_text(path, layout, list(columns), zip(*columns.values(), strict=True))
    return len(rows)


class _Exact(UserString):
    """A number that no double holds. It is no `str`, so a spreadsheet's guard leaves it alone."""


def _cell(name: str, value: Any) -> Any:
    if name in _NAMES or value == INF:
        return value
    cell = lossless(value)
    return _Exact(cell) if isinstance(cell, str) else cell


def _drop_profiles(rows: list[Row]) -> Iterator[Diagnostic]:
    changing = []
    for row in rows:
        for name, value in row.items():
            if isinstance(value, dict):
                row[name] = value[0]
                changing.append(f"the {name} of `{row.get('arc') or row['node']}`")
    if changing:
        message = f"a table cannot hold a profile, so it has only the first value of {listed(changing)}"
        yield Diagnostic(message, "`--view profiles` writes the rest")


def _drop_shared_labels(rows: list[Row]) -> Iterator[Diagnostic]:
    shared = {name for name, count in Counter(row["arc"] for row in rows if "arc" in row).items() if count > 1}
    for row in rows:
        if row.get("arc") in shared:
            row["arc"] = None
    if shared:
        names = listed([f"`{name}`" for name in sorted(shared)])
        yield Diagnostic(f"a table cannot give two arcs one label, so it leaves out {names}", "both arcs are there")


def padded_names(rows: list[Row]) -> Iterator[Diagnostic]:
    padded = {row[key] for row in rows for key in _NAMES if row.get(key) and row[key] != row[key].strip()}
    if padded:
        message = f"`load` drops the spaces around a name, as in {listed(sorted(map(repr, padded)))}"
        yield Diagnostic(message, "rename them, if the file is to be loaded")


def _lost_settings(network: Network) -> Iterator[Diagnostic]:
    model = network.model
    settings = ["`time continuous`"] * model.continuous
    settings += [f"`step {model.step_seconds} * 1s`"] * bool(model.step_seconds)
    if settings:
        yield Diagnostic("the table counts in steps, and holds no settings", f"load it with {listed(settings)}")


def _write_text(path: Path, layout: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    if layout == "csv":
        write_lines(path, map(csv_line, chain([header], rows)))
    else:
        records = (dict(zip(header, map(plain, row), strict=True)) for row in rows)
        write_lines(path, chain(["["], json_items(records), ["]"]))


def _write_from_elsewhere(path: Path, relation: duckdb.DuckDBPyRelation) -> None:
    """The connection of a safe session opens no file outside the model's folder, so another one writes its rows."""
    rows = relation.project("COLUMNS(*)::VARCHAR").fetchall()
    columns = {name: [row[position] for row in rows] for position, name in enumerate(relation.columns)}
    _write_parquet(path, columns, map(str, relation.types))


def _sql_type(name: str, cells: list[Any]) -> str:
    """A column is text where a double would round one of its numbers."""
    if name in _NAMES or any(isinstance(cell, _Exact) for cell in cells):
        return "VARCHAR"
    is_flag = any(attribute.name == name and attribute.measure == Measure.FLAG for attribute in ATTRIBUTES)
    return "BOOLEAN" if is_flag else "DOUBLE"


def _write_parquet(path: Path, columns: dict[str, list[Any]], types: Iterable[str]) -> None:
    names = (name.replace('"', '""') for name in columns)
    selected = ", ".join(f'unnest(?::VARCHAR[])::{kind} AS "{name}"' for name, kind in zip(names, types, strict=True))
    texts = [[None if cell is None else cell_text(cell) for cell in cells] for cells in columns.values()]
    with duckdb.connect() as connection:
        connection.execute(f"CREATE TABLE part AS SELECT {selected}", texts)
        connection.table("part").write_parquet(str(path))
