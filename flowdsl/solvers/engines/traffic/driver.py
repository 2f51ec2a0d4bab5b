"""Runs the kernel in slices until the traffic has ended, and reads off what happened."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flowdsl import jit
from flowdsl.model import Context, Indices, refusal
from flowdsl.solvers.engines.traffic import steps
from flowdsl.solvers.engines.traffic.roads import Roads
from flowdsl.solvers.engines.traffic.state import (
    BUSY_UNTIL,
    ENDLESS,
    INSIDE,
    NOW,
    OUT_OF_PACKETS,
    Demand,
    State,
    empty_state,
)

_BYTES_A_PACKET = 40
_PACKETS_A_LINK = 200
_MOST_PLAIN_LINES = 3000
_PLAIN_SHARE = 0.1
"""Of the wait for the compiled kernel: how long to try without it."""
_LINES_A_SLICE = {False: 2000, True: 2_000_000}


class Outcome(NamedTuple):
    """Row i of the first three: so many grains enter that sink, a terminal, in that step."""

    sink: Indices
    step: Indices
    amount: Indices
    state: State


class Driver:
    def __init__(self, context: Context, check_length: Callable[[int], None], *, compiled: bool | None = None) -> None:
        """`check_length` may refuse a run of so many steps. `compiled` changes the speed alone."""
        self._context, self._check_length = context, check_length
        self._compiled, self._is_free = bool(compiled), compiled is None
        self._started = time.perf_counter()

    def run(self, roads: Roads, demand: Demand, activity: str, *, reactive: bool) -> Outcome:
        most = self._context.memory_limit // _BYTES_A_PACKET
        packets = _PACKETS_A_LINK * len(roads.links.head)
        while True:
            state = empty_state(roads.links, demand, min(packets, most))
            outcome = self._attempt(roads, demand, state, activity, reactive)
            if not state.traffic.counter[OUT_OF_PACKETS]:
                return outcome
            if packets >= most:
                raise refusal("the simulated traffic does not fit in memory", "use longer steps, or raise --max-memory")
            packets *= 8

    def _attempt(self, roads: Roads, demand: Demand, state: State, activity: str, reactive: bool) -> Outcome:
        links, counter, total = roads.links, state.traffic.counter, max(int(demand.amount.sum()), 1)
        before, found = np.zeros((1, len(roads.sinks)), dtype=np.int64), []
        size = len(links.line_link) * (len(demand.group_sink) if reactive else 1)
        while True:
            self._context.progress(activity, int(before.sum()) / total)
            kernel, start = jit.choose(steps, compiled=self._should_compile(size)), int(counter[NOW])
            received = np.zeros((1 + _LINES_A_SLICE[self._compiled] // size, len(roads.sinks)), dtype=np.int64)
            taken = kernel.run(links, roads.changes, demand, state, reactive, received)
            gains = np.diff(received[:taken], axis=0, prepend=before)
            step, sink = np.nonzero(gains)
            found.append((roads.sinks[sink], start + step, gains[step, sink]))
            if taken < len(received):
                sinks, times, amounts = map(np.concatenate, zip(*found, strict=True))
                return Outcome(sinks, times, amounts, state)
            self._check_length(int(counter[[NOW, BUSY_UNTIL]].max()))
            before = received[-1:]

    def _should_compile(self, size: int) -> bool:
        if self._is_free and not self._compiled:
            spent = time.perf_counter() - self._started
            self._compiled = size > _MOST_PLAIN_LINES or spent > _PLAIN_SHARE * jit.seconds_to_load(steps)
        return self._compiled


def gridlocks(roads: Roads, state: State) -> list[list[int]]:
    """The rings of full arcs at the end of a run, in each of which the first in line waits for the next arc."""
    links, rings = roads.links, []
    seen: set[int] = set()
    is_jammed = (state.traffic.held > 0) & (links.room < ENDLESS)
    for arc in np.flatnonzero(is_jammed[: links.arc_count]).tolist() if state.traffic.counter[INSIDE] else ():
        walk = []
        while arc not in seen:
            seen.add(arc)
            walk.append(arc)
            arc = int(state.lines.wanted[links.first_line[arc]])
        if arc in walk:
            rings.append(walk[walk.index(arc) :])
    return rings
