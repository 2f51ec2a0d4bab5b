"""A flow on the time expansion that grows, and the cuts that prove it."""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np

from flowdsl import jit
from flowdsl.model import INF, Context, Cut, Flags, NestedCuts, Number, Numbers, Rates
from flowdsl.model.numbers import ratio
from flowdsl.solvers.engines.expansion import tables
from flowdsl.solvers.engines.expansion.evacuation import filling
from flowdsl.solvers.engines.expansion.evacuation.state import FOREVER, LAST_PATH, PATH_ROWS, STRAYED, SURVEY_COST
from flowdsl.solvers.engines.memory import check_memory
from flowdsl.solvers.engines.runs import runs
from flowdsl.solvers.network.plain import Links, PlainNetwork
from flowdsl.transforms import intervals

_PLAIN_LINKS = 1500
_FEW_SECONDS = 0.3
_SLICE = {False: 2_000, True: 500_000}


class UnboundedError(Exception):
    """Nothing limits the flow on a path: positions in `links`, from the source on."""

    def __init__(self, links: Links, path: list[int]) -> None:
        self.links, self.path = links, path


class ExpandedFlow:
    """Sends at most `wanted`. Raises `UnboundedError` on sending more than `bound`, which no finite flow can."""

    _plain_seconds = 0.0
    """Of all flows in this process, since many small ones are worth compiling too."""
    _patience = _FEW_SECONDS

    def __init__(self, network: PlainNetwork, context: Context, *, bound: Number, wanted: Number = INF) -> None:
        self.network, self._context = network, context
        self._scale = math.lcm(network.scale, Numbers.of([wanted]).denominator)
        self._bound = math.floor(min(bound, wanted) * self._scale)
        self._wanted = self._bound + 1 if wanted > bound else self._bound
        self._layout = tables.lay_out(network, self._scale, self._bound + 2)
        self._state = tables.empty_state(self._layout)
        self._state.demand[-1] = self._wanted
        self._sinks = self._layout.graph.sinks
        self._no_waiting = np.flatnonzero(~self._layout.graph.waits)
        self.delivered: Number = 0
        self._settled: tuple[int, Any, Any] = (-1, self._state.dead.copy(), self._state.unseen[:, self._no_waiting])
        self._filled = (-1, -1)
        self._revival_is_due = False
        self.admit(np.ones(len(network.amount), dtype=bool))

    @property
    def width(self) -> int:
        return int(self._state.flow.shape[1])

    def admit(self, terminals: Flags) -> None:
        """From now on only these terminals give or take more. The others keep what they have moved."""
        hubs, is_source = self.network.first_hub, self.network.is_source
        left = np.where(terminals, self._layout.amount - self._moved(), 0)
        self._state.stock[hubs:] = np.where(is_source, left, 0)
        self._state.demand[:-1] = left[~is_source]
        self._revive()

    @property
    def longest(self) -> int:
        """The last step that fits in memory."""
        return min(self._context.memory_limit // self._layout.bytes_a_step(), tables.LONGEST) - 1

    def reserve(self, horizon: int) -> None:
        if horizon >= self.width:
            a_step = self._layout.bytes_a_step()
            check_memory((horizon + 1) * a_step, horizon, min(self._context.memory_limit, tables.LONGEST * a_step))
            steps = max(horizon + 1, min(self.width + min(self.width, max(self.width // 4, 512)), self.longest + 1))
            self._state = tables.widened(self._layout, self._state, -(-steps // tables.WORD))

    def fill(self, step: int, *, horizon: int | None = None, revive: bool = False, greedy: bool = False) -> None:
        """Sends all that can arrive by `step`, over the copies up to `horizon`, or up to `step` itself.

        What is dead stays so while only later arrivals are added. It does not where new copies lead back in time
        (pass `revive`), nor behind a sink that is full, as a new arrival there frees an old one for another sink.
        A `greedy` fill never takes an arrival back in that way.
        """
        horizon = step if horizon is None else horizon
        self.reserve(horizon)
        has_room = self._state.demand[:-1] > 0
        if revive or (self._revival_is_due and not greedy):
            self._revive()
        # A path that is moved on stays within the expansion only if that has grown too.
        repeat = self._filled == (step - 1, horizon - 1)
        if not repeat:
            self._state.counter[PATH_ROWS] = 0
        self._filled = step, horizon
        self._run(step, horizon, repeat=repeat)
        while not greedy and self._state.demand[-1] > 0 and (has_room != (self._state.demand[:-1] > 0)).any():
            has_room, self._revival_is_due = self._state.demand[:-1] > 0, True
            if has_room.any():
                self._revive()
                self._run(step, horizon)
        delivered = self._wanted - int(self._state.demand[-1])
        if delivered > self._bound:
            raise UnboundedError(self._layout.links, self._last_path())
        self.delivered = delivered if self._scale == 1 else ratio(delivered, self._scale)

    def serve(self, terminals: Flags, horizon: int) -> None:
        """Moves the amounts of these terminals: between themselves, and then from and to any others.

        No later path lessens what a terminal has moved.
        """
        for admitted in (terminals, terminals | self.network.is_source, terminals | ~self.network.is_source):
            self.admit(admitted)
            self.fill(horizon)

    def settle(self, horizon: int) -> None:
        """Notes the cut of a fill that ended for want of a path."""
        if not self._state.demand[:-1].any():
            self._revive()  # The amounts of the sinks are the cut.
        self._settled = horizon, self._state.dead.copy(), self._state.unseen[:, self._no_waiting]

    def cut(self, counted: Flags) -> Cut:
        """The cut that was last settled."""
        horizon, dead, unseen = self._settled
        dead = np.minimum(dead[: self.network.first_hub], horizon).astype(np.int64)
        places = np.flatnonzero((dead >= 0) & self.network.storage.infinite)
        sink_side = np.unpackbits(unseen.T.copy().view(np.uint8), axis=1, count=horizon + 1, bitorder="little") == 0
        sink_side |= np.arange(horizon + 1) <= dead[self._no_waiting, None]
        row, change = np.nonzero(np.diff(sink_side, axis=1, prepend=False, append=False))
        t_from = Numbers.over(np.concatenate([np.zeros_like(places), change[::2]]))
        t_to = Numbers.over(np.concatenate([dead[places] + 1, change[1::2]]))
        places = np.concatenate([places, self._no_waiting[row[::2]]])
        return Cut(horizon, counted, self.network.place, places, t_from, t_to)

    def thresholds(self) -> Any:
        """The same cut where flow may wait everywhere: the last step of each place on the sink side."""
        horizon, dead, _ = self._settled
        return np.minimum(dead[: self.network.first_hub], horizon).astype(np.min_scalar_type(-horizon - 1))

    def full_sinks(self) -> Flags:
        """One flag for each terminal. A sink that never had room does not count."""
        full = np.zeros(len(self.network.amount), dtype=bool)
        full[~self.network.is_source] = self._state.demand[:-1] == 0
        return full & self.network.amount.positive

    def dead_hubs(self) -> Flags:
        return np.asarray(self._settled[1][self.network.first_hub :] >= 0)

    def nested_cuts(self, horizon: int) -> NestedCuts:
        """Valid where nothing was revived since the first step."""
        self.reserve(horizon)
        return NestedCuts(self.network.place, self._state.died[:, : horizon + 1])

    def link_rates(self) -> Rates:
        """The flow on the links of the plain network."""
        position, flow = self._layout.position, self._state.flow
        used = np.flatnonzero(self._state.has_flow.any(axis=0) & (position < len(self.network.links)))
        if not len(used):
            return Rates.empty()
        used = used[np.argsort(position[used])]
        width = min(self.width, (int(np.flatnonzero(self._state.has_flow.any(axis=1))[-1]) + 1) * tables.WORD)
        row, t_from, t_to, rate = runs(flow, self._state.flow_row[used], width)
        return intervals.summed(position[used[row]], t_from, t_to, rate, rate_denominator=self._scale)

    def _run(self, step: int, horizon: int, *, repeat: bool = False) -> None:
        while True:
            compiled, started = self._is_worth_compiling(), time.perf_counter()
            kernel = jit.choose(filling, compiled=compiled)
            outcome = kernel.fill_sinks(self._layout.graph, self._state, step, horizon, _SLICE[compiled], repeat)
            repeat = False
            if not compiled and self._state.flow.dtype != object:
                ExpandedFlow._plain_seconds += time.perf_counter() - started
            if outcome == filling.DONE:
                return
            if outcome == filling.OUT_OF_RECORDS:
                self._state = tables.with_more_records(self._state)
            self._context.progress(f"step {step}", None)

    def _is_worth_compiling(self) -> bool:
        if ExpandedFlow._patience == _FEW_SECONDS < self._plain_seconds:
            ExpandedFlow._patience += jit.seconds_to_load(filling)
        is_large = len(self._layout.links) > _PLAIN_LINKS or self._plain_seconds > self._patience
        return is_large and self._state.flow.dtype != object

    def _revive(self) -> None:
        """Forgets what is dead. A sink that has room is where searches start, never where they lead."""
        state = self._state
        state.dead[:] = -1
        state.dead[self._sinks[state.demand[:-1] > 0]] = FOREVER
        state.seen[:] = state.dead
        state.unseen[:, self._no_waiting] = -1
        state.counter[STRAYED] = state.counter[SURVEY_COST] + 1

    def _moved(self) -> Any:
        graph = self._layout.graph
        moved = np.zeros(len(graph.waits), dtype=self._layout.amount.dtype)
        hub = np.maximum(graph.tail, graph.head)
        links = np.flatnonzero(hub >= graph.first_hub)
        np.add.at(moved, hub[links], self._state.flow[self._state.flow_row[links]].sum(axis=1).astype(moved.dtype))
        return moved[graph.first_hub :]

    def _last_path(self) -> list[int]:
        path, start = self._state.path, self._state.counter[LAST_PATH]
        return [link for link in path[start + 1 : start + path[start, 0], 0].tolist() if link >= 0]
