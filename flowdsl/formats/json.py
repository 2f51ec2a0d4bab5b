"""A table in JSON: an array of objects, an object a line, or an object of columns."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from flowdsl.formats.grid import Options, header_key
from flowdsl.formats.table import Table, stored_number, tidy, without_nan
from flowdsl.formats.text import GuessedText, decode_table
from flowdsl.model import ModelError, Source, Span, refusal

_SHAPES = 'write an array of objects, as in [{"tail": "a", "head": "b"}], an object a line, or an object of columns'
_SPACE = re.compile(r"\s*")
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def read_json(data: bytes, name: str, options: Options) -> Table:
    text, remarks = decode_table(data, name, options.encoding)
    source = Source(name, text)
    values, lines = _values(source)
    if len(values) == 1:
        columns, key = _columns(values[0], name, options)
        remarks += (f"from `{key}`",) if key else ()
    else:
        columns = _from_records(values, name)
    lengths = {len(cells) for cells in columns.values()}
    if len(lengths) > 1:
        sizes = ", ".join(f"`{header}` has {len(cells)}" for header, cells in columns.items())
        raise refusal(f"the columns of `{name}` differ in length: {sizes}", "write null for a missing value")
    if not columns:
        raise refusal(f"`{name}` is empty", _SHAPES)
    cells = tuple(without_nan(tidy(list(map(_cell, column)))) for column in columns.values())
    if _SURROGATE.search(text) and re.search("[\ud800-\udfff]", "".join(chain(columns, *cells))):
        raise refusal(f"`{name}` holds half of a character, as an escape such as \\ud83d", "mend or remove it")
    table = Table(
        source, tuple(tidy(list(columns))), cells, lines, remarks, guessed_encoding=isinstance(text, GuessedText)
    )
    if len(values) > 1:
        return table
    if key and options.wanted.name == "arcs" and values[0].get("directed") is False:  # The node-link format.
        table = replace(table, undirected=True, remarks=(*remarks, "the graph is undirected"))
    return replace(table, source=Source(name), lines=range(1, lengths.pop() + 1))


def _values(source: Source) -> tuple[list[Any], list[int]]:
    """The values that follow each other in the text, and their lines. Numbers stay text."""
    decoder = json.JSONDecoder(
        parse_float=stored_number, parse_int=str, parse_constant=_constant, object_pairs_hook=_object
    )
    text, values, lines = source.text, [], []
    start, end, line = 0, 0, 1
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        line += text.count("\n", start, space.end())
        start = space.end()
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            span = Span(source, error.lineno, error.colno, error.lineno, error.colno + 1)
            hint = "JSON has text in straight double quotes, no comments, and no comma before a closing bracket"
            raise refusal(f"this is not valid JSON: {error.msg}", hint, span) from None
        except RecursionError:
            raise refusal(f"`{source.name}` is nested too deeply", _SHAPES) from None
        except ModelError as error:
            raise error.at(Span(source, line, 1, line, 1)) from None
        values.append(value)
        lines.append(line)
    return values, lines


def _constant(word: str) -> str:
    """Python writes NaN for a missing number."""
    return "" if word == "NaN" else word


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise refusal(f"an object in this JSON has the key `{key}` twice", "remove one of them")
            seen.add(key)
    return found


def _columns(value: Any, name: str, options: Options) -> tuple[dict[str, Sequence[Any]], str]:
    """The columns in a file's only value, and the key under which they stand, if any."""
    if not isinstance(value, dict):
        return _from_records(value if isinstance(value, list) else [value], name), ""
    tables = {key: rows for key, rows in value.items() if isinstance(rows, list) and rows and isinstance(rows[0], dict)}
    if tables and not options.wanted.is_met_by([key for key in value if key not in tables]):
        fitting = [key for key, rows in tables.items() if options.wanted.is_met_by(list(rows[0]))] or list(tables)
        fitting = [key for key in fitting if header_key(key) == options.wanted.name] or fitting
        if len(fitting) > 1:
            hint = f"""choose one with `from sql "SELECT unnest({fitting[0]}, recursive := true) FROM 'FILE'"`"""
            raise refusal(f"`{name}` holds several tables: {', '.join(fitting)}", hint)
        return _from_records(tables[fitting[0]], name), fitting[0]
    if all(isinstance(column, list) for column in value.values()):
        return value, ""
    if all(isinstance(column, dict) for column in value.values()):  # As pandas writes them, by row label.
        labels = dict.fromkeys(chain.from_iterable(value.values()))
        return {header: list(map(column.get, labels)) for header, column in value.items()}, ""
    return _from_records([value], name), ""


def _from_records(records: list[Any], name: str) -> dict[str, Sequence[Any]]:
    for row, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise refusal(f"row {row} of `{name}` is not an object", _SHAPES)
    return {key: [record.get(key) for record in records] for key in dict.fromkeys(chain.from_iterable(records))}


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "" if value is None else json.dumps(value, ensure_ascii=False)
