"""One sheet of a workbook."""

from __future__ import annotations

import io
import zipfile
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

from flowdsl.extras import install_hint
from flowdsl.formats.archives import check_workbook
from flowdsl.formats.formulas import Unreadable, without_value
from flowdsl.formats.grid import Options, Row, find_table, header_key
from flowdsl.formats.table import Table, stored_number
from flowdsl.model import Diagnostic, Source, Span, did_you_mean, refusal
from flowdsl.model.sql_rows import TimeCell

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook


def read_xlsx(data: bytes, name: str, options: Options) -> Table:
    try:
        from python_calamine import CalamineError, CalamineWorkbook
    except ImportError:
        hint = install_hint("python-calamine", "xlsx") + ", or save the sheet as CSV"
        raise refusal(f"reading `{name}` needs the package python-calamine", hint) from None
    check_workbook(data, name)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheet, (rows, lines) = _choose(book, name, options)
        unreadable = [
            *_merged(book, sheet, max(lines, default=0), max(map(len, rows), default=0)),
            *without_value(data, sheet),
        ]
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError) as error:
        raise refusal(f"`{name}` cannot be read as a workbook: {error}", "save it as xlsx, with no password") from None
    table = find_table(Source(name), rows, lines, options)
    remarks = (f"sheet `{sheet}`", *table.remarks)
    return replace(table, remarks=remarks, point_may_group=True, faults=_faults(table, unreadable))


def _choose(book: CalamineWorkbook, name: str, options: Options) -> tuple[str, tuple[list[Row], list[int]]]:
    """The sheet that is asked for, or the only one with the columns, or among those the one named like the load."""
    names, wanted = book.sheet_names, options.wanted
    if options.sheet is not None:
        sheet = _named(names, name, options.sheet)
        return sheet, _rows(book, sheet)
    shown = [sheet.name for sheet in book.sheets_metadata if str(sheet.visible).endswith(".Visible")] or names
    filled = {sheet: content for sheet in shown if (content := _rows(book, sheet))[0]}
    fitting = [sheet for sheet, (rows, _) in filled.items() if wanted.is_met_by(rows[wanted.header_among(rows)])]
    fitting = [sheet for sheet in fitting if header_key(sheet) == wanted.name] or fitting or list(filled)
    if len(fitting) > 1:
        message = f"`{name}` has several sheets that may be meant: {', '.join(fitting)}"
        raise refusal(message, f'choose one in the load, as in `sheet="{fitting[0]}"`')
    return (fitting[0], filled[fitting[0]]) if fitting else ("", ([], []))


def _named(names: Sequence[str], name: str, sheet: str | int) -> str:
    for candidate in sorted(names, key=lambda candidate: candidate != sheet):
        if candidate.strip().casefold() == str(sheet).strip().casefold():
            return candidate
    if isinstance(sheet, int) and 1 <= sheet <= len(names):
        return names[sheet - 1]
    hint = did_you_mean(str(sheet), names) or f"its sheets are {', '.join(names)}"
    raise refusal(f"`{name}` has no sheet `{sheet}`", hint)


def _rows(book: CalamineWorkbook, sheet: str) -> tuple[list[Row], list[int]]:
    """The rows that are not blank, and their lines."""
    rows = (list(map(_cell, values)) for values in book.get_sheet_by_name(sheet).to_python(skip_empty_area=False))
    filled = {line: row for line, row in enumerate(rows, 1) if "".join(row).strip()}
    return list(filled.values()), list(filled)


def _cell(value: Any) -> str:
    if isinstance(value, timedelta):
        return TimeCell.of_timedelta(value)
    if isinstance(value, float):
        return stored_number(repr(value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _merged(book: CalamineWorkbook, sheet: str, last: int, width: int) -> Iterator[Unreadable]:
    """A merged cell may be meant for each of its rows, or for all of them together."""
    for (top, left), (bottom, right) in (book.get_sheet_by_name(sheet).merged_cell_ranges or ()) if sheet else ():
        for column in range(left, min(right + 1, width)):
            if column > left or bottom > top:
                hint = "unmerge it, and give each cell its own value"
                for line in range(top + 1 + (column == left), min(bottom, last) + 2):
                    yield Unreadable(line, column, "is part of a merged cell", hint)


def _faults(table: Table, unreadable: list[Unreadable]) -> dict[int, dict[int, Diagnostic]]:
    faults: dict[int, dict[int, Diagnostic]] = defaultdict(dict)
    for line, column, what, hint in unreadable:
        # A row that holds nothing else looks blank, and is not in the table. Its fault goes with the next one.
        row = bisect_left(table.lines, line)
        if row < len(table) and line >= table.lines[0] and column < len(table.header):
            span = Span(table.source, line, column + 1, line, column + 1)
            fault = Diagnostic(f"row {line}, column `{table.header[column]}` {what}", hint, span)
            faults[column].setdefault(table.lines[row], fault)
    return dict(faults)
