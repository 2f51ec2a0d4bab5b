"""One sheet of a workbook."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

from flowdsl.extras import install_hint
from flowdsl.formats.archives import check_workbook, column_number
from flowdsl.formats.grid import Options, Row, find_table, header_key
from flowdsl.formats.table import Table, stored_number
from flowdsl.model import Diagnostic, Source, Span, did_you_mean, refusal

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_ERROR = re.compile(rb"""<(?:\w+:)?c\s[^>]*\bt=["']e["'][^>]*>""")
_UNCALCULATED = re.compile(
    rb"""(<c\s(?![^>]*t="str")[^>]*>)\s*<f\b[^>]*(?:/>|>[^<]*</f>)\s*(?:<v\s*/>|<v></v>)?\s*</c>"""
)
_ADDRESS = re.compile(rb"""\br=["']([A-Z]+)(\d+)""")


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
        unreadable = [*_merged(book, sheet), *_without_value(data, sheet)]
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
    if isinstance(value, float):
        return stored_number(repr(value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _merged(book: CalamineWorkbook, sheet: str) -> Iterator[tuple[int, int, str, str]]:
    """A merged cell may be meant for each of its rows, or for all of them together."""
    for (top, left), (bottom, right) in (book.get_sheet_by_name(sheet).merged_cell_ranges or ()) if sheet else ():
        for column in range(left, right + 1):
            if column > left or bottom > top:
                line = top + 1 + (column == left)
                yield line, column, "is part of a merged cell", "unmerge it, and give each cell its own value"


def _without_value(data: bytes, sheet: str) -> Iterator[tuple[int, int, str, str]]:
    """Errors such as #DIV/0!, and formulas that were never calculated. Calamine gives both as empty cells."""
    xml = _sheet_xml(data, sheet)
    errors = (_ERROR.findall(xml), "holds an error, such as #DIV/0! or #N/A", "mend its formula")
    formulas = (_UNCALCULATED.findall(xml), "holds a formula without a value", "open the workbook, and save it again")
    for tags, what, hint in (errors, formulas):
        for address in filter(None, map(_ADDRESS.search, tags)):
            yield int(address[2]), column_number(address[1]) - 1, what, hint


def _sheet_xml(data: bytes, sheet: str) -> bytes:
    """Empty for a workbook that is not xlsx."""
    if not data.startswith(b"PK"):
        return b""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        try:
            sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            ids = {entry.get("name"): link for entry in sheets for key, link in entry.items() if key.endswith("}id")}
            target = {link.get("Id"): link.get("Target", "") for link in links}[ids[sheet]]
            return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        except KeyError:
            return b""


def _faults(table: Table, unreadable: list[tuple[int, int, str, str]]) -> dict[int, Diagnostic]:
    faults: dict[int, Diagnostic] = {}
    for line, column, what, hint in sorted(unreadable):
        in_body = len(table) > 0 and table.lines[0] <= line <= table.lines[-1]
        if in_body and column < len(table.header) and column not in faults:
            span = Span(table.source, line, column + 1, line, column + 1)
            faults[column] = Diagnostic(f"row {line}, column `{table.header[column]}` {what}", hint, span)
    return faults
