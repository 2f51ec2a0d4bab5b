"""Values that are separated by commas, semicolons, tabs or bars, with a header."""

from __future__ import annotations

import csv
import io
import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from flowdsl.formats.grid import HEADER_WITHIN, Options, Row, Wanted, find_table
from flowdsl.formats.table import Table, line_span
from flowdsl.formats.text import GuessedText, decode_table
from flowdsl.model import Source, refusal

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.I | re.M)
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_GUARDED = re.compile(r"'+(\s*[=@+-]|[\t\r])")
_SAMPLE = 200_000
_LONGEST_CELL = 2**31 - 1


def read_csv(data: bytes, name: str, options: Options | None = None) -> Table:
    """Skips blank rows, and the spaces around a cell. Every row must be as wide as the header."""
    options = options or Options()
    text, remarks = decode_table(data, name, options.encoding)
    source = Source(name, text)
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    delimiter = options.delimiter or (declared[1] if declared else _delimiter(source, options.wanted))
    if delimiter != ",":
        remarks += (f"separated by {DELIMITERS.get(delimiter, repr(delimiter))}",)
    table = find_table(source, *_rows(source, text, delimiter), options)
    wrapped = '="' in text or ("'" in text and _GUARDED.search(text))
    columns = tuple([_unwrapped(cell) for cell in cells] for cells in table.columns) if wrapped else table.columns
    table = replace(table, columns=columns, remarks=remarks + table.remarks, point_may_group=delimiter != ",")
    return replace(table, guessed_encoding=isinstance(source.text, GuessedText))


def _unwrapped(cell: str) -> str:
    """Programs write `="007"` so that a spreadsheet keeps the zeros, and `'=a` so that it sees no formula."""
    if _GUARDED.match(cell):
        return cell[1:]
    return found[1] if cell.startswith("=") and (found := _TEXT_FORMULA.fullmatch(cell)) else cell


def _delimiter(source: Source, wanted: Wanted) -> str:
    """The delimiter that gives the header the most known columns, and then the most columns."""
    merits = {}
    for delimiter in DELIMITERS:
        with suppress(csv.Error):
            sample = csv.reader(io.StringIO(source.text[:_SAMPLE]), delimiter=delimiter, skipinitialspace=True)
            if rows := list(islice(filter(any, sample), HEADER_WITHIN)):
                header = rows[wanted.header_among(rows)]
                merits[delimiter] = (wanted.score(header), len(header))
    best = [delimiter for delimiter, merit in merits.items() if merit == max(merits.values())]
    if len(best) > 1 and merits[best[0]][1] > 1:
        message = f"the cells of `{source.name}` may be separated by {' or by '.join(DELIMITERS[d] for d in best)}"
        raise refusal(message, 'say which in the load, as in `delimiter=";"`', line_span(source, 1))
    return best[0] if best else ","


def _rows(source: Source, text: str, delimiter: str) -> tuple[list[Row], list[int]]:
    csv.field_size_limit(_LONGEST_CELL)  # A road's geometry can be long.
    if '" ' in text:
        text = _without_padding(text, delimiter)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True, skipinitialspace=True)
    rows: list[Row] = []
    lines = []
    line = 1
    try:
        for row in reader:
            if row and (row[0].strip() or "".join(row).strip()):
                rows.append(row)
                lines.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        hint = 'close each quoted cell right before its delimiter, and write a quote inside it as ""'
        raise refusal(f"this row is not valid CSV: {error}", hint, line_span(source, line)) from None
    return rows, lines


def _without_padding(text: str, delimiter: str) -> str:
    """Drops the spaces after a closing quote."""
    mark = re.escape(delimiter)
    return re.sub(rf'(?<![^{mark}\n])( *"(?:[^"]|"")*+") *', r"\1", text)
