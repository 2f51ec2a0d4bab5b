"""Directs a negotiation: first towards the most that arrives, and then towards the least horizon for that."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence

import numpy as np

from flowdsl import jit
from flowdsl.model import INF, Context, Number
from flowdsl.model.interruption import Interruption
from flowdsl.solvers.engines.negotiation.kernel import rounds
from flowdsl.solvers.engines.negotiation.kernel.state import HORIZON, IS_STRICT, WORK, Orders
from flowdsl.solvers.engines.negotiation.layout import Departure, Layout

_WORK_A_COPY, _WORK_A_ROOT = 100_000, 12_000_000
"""The default effort grows with the links' copies in the time expansion, and in a large one with their square root."""
_FEWEST_COPIES, _MOST_PLAIN_COPIES = 60, 5000
_FIRST_ROUNDS = 30
_ROUNDS_AN_ATTEMPT = 12
_TIDYING_ROUNDS = 8
_DESCENT = 12
"""A horizon that fits is shortened by this part of its distance from the bound."""


class Planner:
    """`best` is always a plan with no overload. Work is counted, not timed, so the same input gives the same plan."""

    def __init__(
        self, layout: Layout, shares: Sequence[Number], bound: int, seed: int, effort: Number, context: Context
    ) -> None:
        """`shares` is what each source sends in a free flow, and no plan sends all of that before `bound`."""
        self._layout, self._bound, self._seed, self._context = layout, bound, seed, context
        self._shares = layout.in_grains(shares)
        self._most = min(layout.in_grains([sum(shares)])[0], layout.units(layout.supplies).sum())
        copies = max(layout.link_count * (bound + 1), _FEWEST_COPIES)
        self._budget, self._spent = math.ceil(effort * min(_WORK_A_COPY * copies, _WORK_A_ROOT * math.isqrt(copies))), 0
        self._compile_at = time.perf_counter() + jit.seconds_to_load(rounds) * (copies <= _MOST_PLAIN_COPIES)
        self.interruption = Interruption()

    def plan(self, last_step: Number) -> list[Departure]:
        """All arrive by the last step, which may be INF."""
        is_for_all = (self._shares == self._layout.units(self._layout.supplies)).all()
        self._find_first(INF if is_for_all else last_step)
        with self.interruption:
            if not self._sends_all():
                self._spent = 0
                self._send_more(self._budget // 2)
            if self._sends_all() or last_step == INF:
                self._shorten()
            if self._horizon() > last_step:
                self._spent //= 2
                self._state.counter[HORIZON] = last_step
                self._attempt(_FIRST_ROUNDS)
                self._keep()
                self._send_more(self._budget)
            self._tidy()
        return list(self._layout.departures(self._best))

    def _find_first(self, last_step: Number) -> None:
        """Lengthens the horizon until all arrive, or until that has stopped helping."""
        horizon, sent = self._bound + self._bound // 4 + 1, -1
        hopeless_from = 4 * (self._bound + self._layout.last_change + 10)
        while True:
            horizon = int(min(horizon, last_step))
            self._state = self._layout.state(horizon, self._seed, self._context.memory_limit)
            self._state.orders.amount[: len(self._shares)] = self._shares
            self._attempt(_FIRST_ROUNDS)
            if is_better := self._sent() > sent:
                sent = self._sent()
                self._keep()
            if self._sends_all() or horizon == last_step or (not is_better and horizon >= hopeless_from):
                self._restore()
                return
            horizon += horizon // 2 + 1

    def _send_more(self, until: int) -> None:
        """Again and again, asks those who send less than their share for more than fits, and cuts back."""
        random = np.random.RandomState(self._seed % 2**32)  # numpy never changes the stream of this generator
        amount, grain = self._state.orders.amount[: len(self._shares)], self._state.roads.grain
        while self._goes_on(until) and not self._sends_all():
            goal = self._shares if random.rand() < 0.8 else self._state.roads.supply
            asked = random.rand(len(amount)) < random.rand()
            more = np.ceil(np.maximum(goal - amount, 0) * asked * min(2 * random.rand(), 1) / grain) * grain
            self._work(rounds.TAKE_OFF)
            amount[:] = np.minimum(amount + more.astype(np.int64), self._state.roads.supply)
            self._work(rounds.PUT_ON)
            self._attempt(_ROUNDS_AN_ATTEMPT)
            if self._sent() >= self._best.amount.sum():
                self._keep()
            elif random.rand() < 0.3:
                self._restore()
                self._forget()
        self._restore()

    def _shorten(self) -> None:
        """Each source keeps its amount. Where some stay behind, the bound is only a guide."""
        floor = self._bound if self._sends_all() else 0
        while (horizon := self._horizon()) > floor and self._goes_on(self._budget):
            self._state.counter[HORIZON] = horizon - max((horizon - self._bound) // _DESCENT, 1)
            while self._goes_on(self._budget):
                if self._work(rounds.NEGOTIATE):
                    self._keep()
                    break

    def _tidy(self) -> None:
        """Takes out the detours that the negotiation has left, and lets each source leave sooner, where that fits."""
        self._restore()
        self._forget()
        self._state.counter[HORIZON], self._state.counter[IS_STRICT] = self._horizon(), True
        for _ in range(_TIDYING_ROUNDS):
            if not self.interruption.is_asked and self._work(rounds.NEGOTIATE):
                self._keep()

    def _forget(self) -> None:
        traffic = self._state.traffic
        traffic.history[traffic.has_history], traffic.room_history[:] = 0, 0
        traffic.has_history[:] = False

    def _attempt(self, count: int) -> None:
        """Negotiates for at most so many rounds, and ends with no fault."""
        for _ in range(count):
            if self._work(rounds.NEGOTIATE) or self.interruption.is_asked:
                break
        self._work(rounds.CUT_BACK)

    def _goes_on(self, until: int) -> bool:
        return self._spent < until and not self.interruption.is_asked

    def _work(self, task: int) -> bool:
        counter, kernel = self._state.counter, jit.choose(rounds, compiled=time.perf_counter() >= self._compile_at)
        is_sound = kernel.work_on(self._state, task)
        self._spent, counter[WORK] = self._spent + int(counter[WORK]) + 20_000, 0
        activity = f"trying T={counter[HORIZON]:,}, bound {self._bound:,}"
        self._context.progress(activity, min(self._spent / self._budget, 1))
        return bool(is_sound)

    def _keep(self) -> None:
        route, *columns = (column[: len(self._shares)] for column in self._state.orders)
        self._best = Orders(route[:, : columns[0].max()].copy(), *(column.copy() for column in columns))

    def _restore(self) -> None:
        self._work(rounds.TAKE_OFF)
        for column, kept in zip(self._state.orders, self._best, strict=True):
            column[tuple(map(slice, kept.shape))] = kept
        self._work(rounds.PUT_ON)

    def _sent(self) -> int:
        return int(self._state.orders.amount[: len(self._shares)].sum())

    def _sends_all(self) -> bool:
        return bool(self._best.amount.sum() >= self._most)

    def _horizon(self) -> int:
        best = self._best
        return int((best.start + best.steps - 1 + best.duration)[best.length > 0].max(initial=0))
