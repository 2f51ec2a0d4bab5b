"""A table of flow by link and step, as rows of constant rate."""

from __future__ import annotations

from typing import Any

import numpy as np

from flowdsl.model import Indices, Integers
from flowdsl.model.numbers import integers

_CELLS_AT_ONCE = 2**18


def runs(table: Any, rows: Indices, width: int) -> tuple[Indices, Indices, Indices, Integers]:
    """(position in `rows`, first step, step after the last, rate) for each stretch of constant, positive flow."""
    at_once = _CELLS_AT_ONCE // width + 1
    parts = [_runs(table[rows[first : first + at_once], :width], first) for first in range(0, len(rows) + 1, at_once)]
    row, t_from, t_to, rate = (np.concatenate(columns) for columns in zip(*parts, strict=True))
    return row, t_from, t_to, integers(rate)


def _runs(flow: Any, first_row: int) -> tuple[Any, Any, Any, Any]:
    width = flow.shape[1]
    table = np.zeros((len(flow), width + 1), dtype=flow.dtype)
    table[:, :width] = flow
    flat = table.ravel()
    change = np.flatnonzero(np.concatenate([flat[:1] != 0, flat[1:] != flat[:-1]]))
    starts = np.flatnonzero(flat[change] != 0)
    row, t_from = np.divmod(change[starts], width + 1)
    return first_row + row, t_from, t_from + change[starts + 1] - change[starts], flat[change[starts]]
