"""Warns of names that SQL has changed. DuckDB gives each CSV column a type, so the room `2.10` becomes 2.1."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

from flowdsl.compiler.loading.data import DataReader
from flowdsl.model import Diagnostic, ModelError, Span
from flowdsl.model.sql_rows import TEXT_FILE, SqlRows, sql_literal


def respelled_names(rows: SqlRows, positions: Iterable[int], data: DataReader, span: Span) -> list[Diagnostic]:
    """For the columns of a query's rows that serve as names. Files are read again only for a type at risk."""
    names = {rows.header[at]: set(rows.columns[at]) for at in positions if _may_respell(rows.types[at])}
    found: dict[str, dict[str, tuple[str, str]]] = {}
    for file, header, spellings in _changed_columns(rows, data, span) if names else ():
        # A column of another header may have been renamed.
        cells = names.get(header) or set() if header in rows.header else set().union(*names.values())
        if changed := next((pair for pair in spellings.items() if pair[1] in cells), None):
            found.setdefault(file, {})[header] = changed
    return [_warning(file, columns, span) for file, columns in found.items()]


def merged_values(rows: SqlRows, data: DataReader, span: Span) -> list[Diagnostic]:
    """For the rows of a loop, which may serve as names or as numbers: only where `2.1` and `2.10` both occur."""
    found: dict[str, dict[str, tuple[str, str]]] = {}
    for file, header, spellings in _changed_columns(rows, data, span) if "DOUBLE" in rows.types else ():
        if header in rows.header and rows.types[rows.header.index(header)] == "DOUBLE":
            texts = _query(data, file, ", all_varchar = true", span)
            written = set(texts.columns[texts.header.index(header)])
            if merged := next((pair for pair in spellings.items() if "." in pair[1] and pair[1] in written), None):
                found.setdefault(file, {})[header] = merged
    return [_warning(file, columns, span) for file, columns in found.items()]


def _may_respell(kind: str) -> bool:
    """DuckDB keeps `007` as text."""
    return kind != "VARCHAR" and "INT" not in kind


def _changed_columns(rows: SqlRows, data: DataReader, span: Span) -> Iterator[tuple[str, str, dict[str, str]]]:
    """Each file and header, with what the cells that change become. A whole number may lose its `.0`."""
    for file in filter(TEXT_FILE.search, map(str, rows.files)):
        with suppress(ModelError):  # The query has read it with options of its own.
            typed, texts = _query(data, file, "", span), _query(data, file, ", all_varchar = true", span)
            for header, cells, written in zip(typed.header, typed.columns, texts.columns, strict=False):
                if spellings := _spellings(written, cells):
                    yield file, header, spellings


def _spellings(written: Sequence[str], cells: Sequence[str]) -> dict[str, str]:
    pairs = dict(zip(written, cells, strict=False))
    return {text: cell for text, cell in pairs.items() if cell and text.strip() not in (cell, f"{cell}.0")}


def _query(data: DataReader, file: str, options: str, span: Span) -> SqlRows:
    return data.query(f"FROM read_csv({sql_literal(file)}{options})", span)


def _warning(file: str, columns: Mapping[str, tuple[str, str]], span: Span) -> Diagnostic:
    name = re.split(r"[/\\]", file)[-1]
    header, (text, cell) = next(iter(columns.items()))
    types = ", ".join(f"{sql_literal(column)}: 'VARCHAR'" for column in columns)
    hint = f"to keep names as written, read the file with `read_csv({sql_literal(name)}, types = {{{types}}})`"
    return Diagnostic(f"SQL reads `{text}` in the column `{header}` of `{name}` as `{cell}`", hint, span)
