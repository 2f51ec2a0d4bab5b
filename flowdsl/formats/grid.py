"""Finds the table among the rows of a text file or a sheet: below any title, above any footer."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import TypeAlias

from flowdsl.formats.table import Table, line_span, tidy, without_nan
from flowdsl.model import Source, refusal

Row: TypeAlias = Sequence[str]

HEADER_WITHIN = 100
"""The header is among this many first rows."""
_TOTALS_WITHIN = 5
_TOTAL = re.compile(r"((grand|sub)[ -]?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt(summe)?|insgesamt):?", re.I)


def header_key(header: str) -> str:
    """What is left of a header without case, spaces and punctuation: `From Node` and `from_node` are alike."""
    return re.sub(r"""[\s_.:#*'"\u200b\ufeff-]+""", "", header.casefold())


@dataclass(frozen=True)
class Wanted:
    """What a load looks for, by which its header, its delimiter and its sheet are recognised."""

    name: str = ""
    known: Mapping[str, str] = field(default_factory=dict)
    """The key of each header that it can use, with what it would stand for."""
    required: tuple[frozenset[str], ...] = ()
    """For each column that it needs, the keys that would do."""

    def score(self, row: Row) -> int:
        return len({self.known[key] for key in map(header_key, row) if key in self.known})

    def is_met_by(self, row: Row) -> bool:
        return all(not keys.isdisjoint(map(header_key, row)) for keys in self.required)

    def header_among(self, rows: Sequence[Row]) -> int:
        """The first of the rows that name the most known columns."""
        scores = [self.score(row) for row in rows[:HEADER_WITHIN]]
        return scores.index(max(scores))


@dataclass(frozen=True)
class Options:
    """What a load says about its file. None is for the reader to find out."""

    wanted: Wanted = field(default_factory=Wanted)
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | int | None = None
    footer: int | None = None


def find_table(source: Source, rows: list[Row], lines: list[int], options: Options) -> Table:
    """The table in rows that are not blank, each of which starts on one of `lines`."""
    if not rows:
        raise refusal(f"`{source.name}` is empty", "start it with a line of column names", line_span(source, 1))
    top = options.wanted.header_among(rows)
    remarks = [f"header on row {lines[top]}"] if top else []
    header = rows[top]
    end = max(len(rows) - (options.footer or 0), top + 1)
    rows, lines = rows[top + 1 : end], lines[top + 1 : end]
    if header in rows:
        remarks.append("repeated header skipped")
        lines = [line for line, row in zip(lines, rows, strict=True) if row != header]
        rows = [row for row in rows if row != header]
    if options.footer is None:
        _refuse_totals(source, rows, lines)
    width = _width(source, header, rows, lines)
    columns = tuple(without_nan(tidy(list(map(itemgetter(position), rows)))) for position in range(width))
    return Table(source, tuple(tidy(header[:width])), columns, lines, tuple(remarks))


def _refuse_totals(source: Source, rows: Sequence[Row], lines: Sequence[int]) -> None:
    for position in range(max(len(rows) - _TOTALS_WITHIN, 1), len(rows)):
        label = next(filter(str.strip, rows[position]))
        if _TOTAL.fullmatch(label.strip()) and sum(label in row for row in rows) == 1:
            message = f"row {lines[position]} starts with `{label.strip()}`, so it seems to hold totals"
            hint = f"add `footer={len(rows) - position}` to the load to leave it out, or `footer=0` if it is data"
            raise refusal(message, hint, line_span(source, lines[position]))


def _width(source: Source, header: Row, rows: Sequence[Row], lines: Sequence[int]) -> int:
    """The number of columns up to the last named one. Refuses a row whose cells may have shifted."""
    width = max(position for position, cell in enumerate(header, 1) if cell.strip())
    lengths = Counter(map(len, rows))
    if set(lengths) <= {width}:
        return width
    usual = lengths.most_common(1)[0][0]
    for position, row in enumerate(rows):
        is_padded = len(row) == usual and not "".join(row[width:]).strip()
        if len(row) < width or not (len(row) in (width, len(header)) or is_padded):
            message = f"row {lines[position]} has {len(row)} cells, but the header has {width}"
            if len(row) < width:
                message += f": it ends before the column `{header[len(row)].strip()}`"
            hint = (
                "give each column a cell, even an empty one, and put a cell that holds the delimiter in double quotes"
            )
            if len(rows) - position <= _TOTALS_WITHIN and len(row) == 1 and position:
                hint = f"if the table ends above it, add `footer={len(rows) - position}` to the load"
            elif len(row) == usual:
                hint += '; or name the delimiter, as in `delimiter=";"`'
            raise refusal(message, hint, line_span(source, lines[position]))
    return width
