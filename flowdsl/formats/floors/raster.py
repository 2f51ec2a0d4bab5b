"""A storey typed as text, one character a cell."""

from __future__ import annotations

import os
import re
import string

import numpy as np

from flowdsl.model import Indices, Source, Span, refusal
from flowdsl.model.drawing import Crowd, Drawing
from flowdsl.model.limits import current_limits, past_limit

LEGEND = (
    "`#` wall, space outside, `.` room, `,` corridor, `+` door, `=` steps, `@` person, `A` to `Z` exit, "
    "`0` to `9` stair to another storey"
)
_UNKNOWN = re.compile(r"[^# .,+=@A-Z0-9]")


def read_raster(text: str, source: Source, line: int = 1, column: int = 1) -> Drawing:
    """`text` starts at that line and column of `source`. Blank lines around it and common indentation are dropped."""
    lines = [row.rstrip() for row in text.split("\n")]
    filled = [number for number, row in enumerate(lines) if row]
    if not filled:
        raise refusal("this floor plan is empty", f"draw it with {LEGEND}", Span(source, line, column, line, column))
    shared = os.path.commonprefix([lines[number] for number in filled])
    indent = len(shared) - len(shared.lstrip(" \t"))
    rows = [row[indent:] for row in lines[filled[0] : filled[-1] + 1]]
    width = max(map(len, rows))

    def place(cell: int) -> Span:
        number = filled[0] + cell // width
        start = indent + cell % width + (1 if number else column)
        return Span(source, line + number, start, line + number, start + 1)

    if len(rows) * width > (limit := current_limits().floor_cells):
        raise past_limit(
            "floor_cells", f"this floor plan has more than {limit:,} cells", "draw it with larger cells", place(0)
        )
    cells = "".join(row.ljust(width) for row in rows)
    if unknown := _UNKNOWN.search(cells):
        shown = f"`{unknown[0]}`" if unknown[0].isprintable() else f"U+{ord(unknown[0]):04X}"
        raise refusal(f"{shown} means nothing in a floor plan", f"use {LEGEND}", place(unknown.start()))
    grid = np.frombuffer(cells.encode(), dtype=np.uint8).reshape(len(rows), width)

    def find(signs: str) -> dict[str, Indices]:
        return {sign: np.flatnonzero(grid == ord(sign)) for sign in signs if sign in cells}

    landings = find(string.digits)
    for sign, landing in landings.items():
        if not _is_line(landing, width):
            hint = "draw one straight line, as long as the stair is wide, and give each stair its own digit"
            raise refusal(f"the cells of stair `{sign}` are not one line", hint, place(int(landing[-1])))
    crowds = tuple(Crowd(len(marks), marks, place(int(marks[0]))) for marks in find("@").values())
    walkable, seats = (grid != ord("#")) & (grid != ord(" ")), np.flatnonzero(grid == ord("."))
    return Drawing(walkable, grid == ord("="), find(string.ascii_uppercase), landings, seats, crowds, place)


def _is_line(cells: Indices, width: int) -> bool:
    rows, columns = np.divmod(cells, width)
    return sorted((int(np.ptp(rows)), int(np.ptp(columns)))) == [0, len(cells) - 1]
