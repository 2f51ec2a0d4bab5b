"""Flow and queues at given times. Each function gives a row for each time, and adds up the commodities.

In discrete time, a queue at `t` is what stays behind after step `t`.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from flowdsl.model import Indices, Rates
from flowdsl.model.numbers import Floats, to_float
from flowdsl.runtime import Solved
from flowdsl.transforms import intervals


def end_time(solved: Solved) -> float:
    """The horizon, or without one the end of the flow."""
    horizon = to_float(solved.result.horizon)
    if math.isfinite(horizon):
        return max(horizon, 0)
    last = intervals.least_horizon(solved.answer.solution.flow, continuous=solved.model.continuous)
    return min(to_float(last), 1e300)


def frame_times(solved: Solved, most: int) -> Floats:
    """At most `most` rising times from 0 to the end: every step where that fits, else evenly spaced round ones."""
    end = end_time(solved)
    if end == 0:
        return np.zeros(1)
    stride = end / max(most - 1, 1)
    if solved.model.continuous:
        power = 10.0 ** math.floor(math.log10(stride))
        stride = next(power * factor for factor in (1, 2, 2.5, 5, 10) if power * factor >= stride)
    else:
        stride = float(math.ceil(stride))
    times = np.arange(math.ceil(end / stride)) * stride
    return np.append(times[times < end], end)


def arc_inflow(solved: Solved, times: ArrayLike) -> Floats:
    """The rate at which flow enters each arc."""
    rates, times = solved.answer.solution.flow.arcs, np.asarray(times, dtype=float)
    row, frame = _covered(rates.t_from.floats(), rates.t_to.floats(), times)
    return _table(len(times), len(solved.model.arcs), None, frame, rates.item[row], rates.rate.floats()[row])


def arc_load(solved: Solved, times: ArrayLike) -> Floats:
    """The amount that is under way on each arc, going by the transit time that it has at first."""
    rates, count = solved.answer.solution.flow.arcs, len(solved.model.arcs)
    after, transit = _after(solved, times), solved.model.arcs.transit.floats()[rates.item]
    return np.maximum(carried(rates, after, count) - carried(rates, after, count, delay=transit), 0)


def node_queues(solved: Solved, times: ArrayLike, nodes: Indices | None = None) -> Floats:
    """What has set out and waits at each node, or each of the rising positions `nodes`."""
    waiting, times = solved.answer.proof.waiting, np.asarray(times, dtype=float)
    t_from = waiting.t_from.floats()
    row, frame = _covered(t_from, waiting.t_to.floats(), times)
    amount = waiting.amount.floats()[row] + waiting.slope.floats()[row] * (times[frame] - t_from[row])
    return _table(len(times), len(solved.model.nodes), nodes, frame, waiting.node[row], np.maximum(amount, 0))


def source_queues(solved: Solved, times: ArrayLike, nodes: Indices | None = None) -> Floats:
    """What has yet to leave the sources at each node. A source without an amount has no queue."""
    terminals, rates = solved.model.terminals, solved.answer.solution.flow.terminals
    sources = np.flatnonzero(terminals.is_source & ~terminals.amount.infinite)
    sent = carried(rates, np.append(_after(solved, times), np.inf), len(terminals), sources)
    stock = np.where(terminals.required[sources], terminals.amount.floats()[sources], sent[-1])
    left = stock - sent[:-1]
    frame, source = np.nonzero(left > stock * 1e-12)
    node = terminals.node[sources[source]]
    return _table(len(left), len(solved.model.nodes), nodes, frame, node, left[frame, source])


def carried(
    rates: Rates, times: Floats, count: int, items: Indices | None = None, delay: Floats | float = 0.0
) -> Floats:
    """What each of `count` items has carried before each of the rising times, with each row put off by `delay`."""
    t_from, t_to, rate = rates.t_from.floats() + delay, rates.t_to.floats() + delay, rates.rate.floats()
    ended = _table(len(times) + 1, count, items, np.searchsorted(times, t_to), rates.item, rate * (t_to - t_from))
    row, frame = _covered(t_from, t_to, times)
    running = _table(len(times), count, items, frame, rates.item[row], rate[row] * (times[frame] - t_from[row]))
    return np.cumsum(ended[:-1], axis=0) + running


def _after(solved: Solved, times: ArrayLike) -> Floats:
    return np.asarray(times, dtype=float) + (0 if solved.model.continuous else 1)


def _covered(t_from: Floats, t_to: Floats, times: Floats) -> tuple[Indices, Indices]:
    """All pairs of an interval and one of the rising times within it."""
    first = np.searchsorted(times, t_from)
    counts = np.searchsorted(times, t_to) - first
    row = np.repeat(np.arange(len(first)), counts)
    return row, np.arange(len(row)) - (np.cumsum(counts) - counts - first)[row]


def _table(frames: int, count: int, chosen: Indices | None, frame: Indices, item: Indices, value: Floats) -> Floats:
    if chosen is not None:
        column = np.full(count, -1)
        column[chosen] = np.arange(len(chosen))
        kept = column[item] >= 0
        count, frame, item, value = len(chosen), frame[kept], column[item[kept]], value[kept]
    return np.bincount(frame * count + item, value, frames * count).astype(float, copy=False).reshape(frames, count)
