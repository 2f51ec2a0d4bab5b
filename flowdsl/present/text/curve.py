"""A small arrival curve. It samples a few steps, so the length of the horizon does not matter."""

from __future__ import annotations

from fractions import Fraction

from flowdsl.model import INF, Model, Number
from flowdsl.present.text.words import Style, clock, decimal
from flowdsl.runtime import Result

_COLUMNS = 48
_ROWS = 4
_BLOCKS = " ▁▂▃▄▅▆▇█"
_ASCII_BLOCKS = " ...::::#"
_LEVELS = len(_BLOCKS) - 1


def arrival_curve(result: Result, model: Model, style: Style) -> list[str]:
    """How much has arrived, against time. No lines where there is nothing to draw."""
    if not result.value or result.horizon in (0, INF):
        return []
    times = _column_times(result.horizon, model.continuous)
    heights = {time: _height(result.arrived(time), result.value) for time in set(times)}
    blocks, axis = (_BLOCKS, "│") if style.unicode else (_ASCII_BLOCKS, "|")
    labels = {_ROWS - 1: decimal(result.value), 0: "0"}
    margin = max(map(len, labels.values()))
    lines = []
    for row in reversed(range(_ROWS)):
        bars = "".join(blocks[min(max(heights[time] - row * _LEVELS, 0), _LEVELS)] for time in times)
        lines.append(f"{labels.get(row, ''):>{margin}} {axis}{style.paint(bars, 'cyan')}")
    start = "time 0" if model.continuous else "step 0"
    end = decimal(result.horizon) + (f" ({clock(result.horizon * model.step_seconds)})" if model.step_seconds else "")
    return [*lines, f"{'':{margin}}  {start} {end:>{len(times) - len(start) - 1}}"]


def _column_times(horizon: Number, continuous: bool) -> list[Number]:
    if continuous:
        return [Fraction(horizon) * (column + 1) / _COLUMNS for column in range(_COLUMNS)]
    steps = int(horizon) + 1
    if steps <= _COLUMNS:
        return [step for step in range(steps) for _ in range(_COLUMNS // steps)]
    return [steps * (column + 1) // _COLUMNS - 1 for column in range(_COLUMNS)]


def _height(arrived: Number, total: Number) -> int:
    """Only nothing is empty, and only everything is full."""
    return max(int(arrived * _ROWS * _LEVELS // total), 1) if arrived else 0
