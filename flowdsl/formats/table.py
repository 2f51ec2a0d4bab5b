"""What every reader of a table gives."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from flowdsl.model import Diagnostic, ModelError, Source, Span
from flowdsl.model.sql_rows import TimeCell

_INVISIBLE = {0xA0: " ", 0x202F: " ", 0x2007: " ", 0x200B: None, 0x2060: None, 0xFEFF: None}


class StoredNumber(str):
    """A cell that its file stores as a number, so that its point is surely a decimal point."""

    __slots__ = ()


@dataclass(frozen=True, eq=False)
class Table:
    """Cells as text, in columns. A missing value is the empty text."""

    source: Source
    header: tuple[str, ...]
    columns: tuple[Sequence[str], ...]
    lines: Sequence[int]
    """The line of the file on which each row starts. In a file without lines, the number of the row."""
    remarks: tuple[str, ...] = ()
    """What the reader found out or assumed."""
    point_may_group: bool = False
    """Whether the text `1.234` is as likely to mean 1234 here."""
    faults: Mapping[int, Mapping[int, Diagnostic]] = field(default_factory=dict)
    """Why a cell cannot be read, by the position of its column and its line. It matters only if the cell is used."""
    guessed_encoding: bool = False
    undirected: bool = False
    """Whether the file says that its links lead both ways."""

    def __len__(self) -> int:
        return len(self.lines)

    def span(self, row: int) -> Span:
        return line_span(self.source, self.lines[row])

    def refuse_faults(self, positions: Collection[int]) -> None:
        """Raises the first fault of each of these columns."""
        faulty = [faults for position, faults in self.faults.items() if position in positions]
        if found := [faults[line] for faults in faulty for line in sorted(faults.keys() & self.lines)[:1]]:
            raise ModelError(*found)

    def take(self, rows: Sequence[int]) -> Table:
        """Only these rows, which are given in their order."""
        if len(rows) == len(self):
            return self
        columns = tuple([column[row] for row in rows] for column in self.columns)
        return replace(self, columns=columns, lines=[self.lines[row] for row in rows])


def stored_number(text: str) -> str:
    """The cell for a number that a program wrote, in which a whole one such as 17.0 is `17`."""
    if text.endswith(".0"):
        return text[:-2]
    return format(Decimal(text), "f") if "e+" in text and len(text.partition("e+")[2]) < 4 else StoredNumber(text)


def tidy(cells: Sequence[str]) -> list[str]:
    """The cells without padding and invisible marks, and with one spelling for each accented letter."""
    if "".join(cells).isascii() and set(map(type, cells)) <= {str}:
        return list(map(str.strip, cells))
    return [cell if isinstance(cell, StoredNumber | TimeCell) else _tidy(cell) for cell in cells]


def without_nan(cells: list[str]) -> list[str]:
    """Programs write `NaN` for a missing value. In lower case it may be a name, unless it stands among numbers."""
    if "nan" not in "".join(cells).lower():
        return cells
    distinct = set(cells)
    missing = distinct & {"NaN", "nan", "-nan", "NAN"}
    if missing - {"NaN"} and any(cell[:1].isalpha() and cell.lower() != "inf" for cell in distinct - missing):
        missing &= {"NaN"}
    return ["" if cell in missing else cell for cell in cells] if missing else cells


def _tidy(cell: str) -> str:
    return (cell if cell.isascii() else unicodedata.normalize("NFC", cell.translate(_INVISIBLE))).strip()


def line_span(source: Source, line: int) -> Span:
    """A whole line. It takes a pass over the text, so it is for errors only."""
    lines = source.text.split("\n", line)
    return Span(source, line, 1, line, 1 + (len(lines[line - 1]) if line <= len(lines) else 0))
