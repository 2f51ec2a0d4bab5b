"""Opens one step after the other, until the horizon, or until all that is wanted or can ever arrive has arrived."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from flowdsl.model import INF, Context, Cut, Flags, Flow, Model, Number, Query
from flowdsl.solvers.engines.expansion import limits
from flowdsl.solvers.engines.expansion.implicit import ExpandedFlow, UnboundedError
from flowdsl.solvers.engines.expansion.patience import FIRST_FORECAST, Patience
from flowdsl.solvers.engines.static.unbounded import unbounded_in_time, unbounded_path
from flowdsl.solvers.network.plain import PlainNetwork, flow_on

_STEPS_A_REPORT = 4


class EndlessError(UnboundedError):
    """A path that can be used for ever."""


class Stepping:
    """A maximum flow between the `counted` terminals, for a horizon that grows."""

    def __init__(
        self,
        network: PlainNetwork,
        context: Context,
        *,
        horizon: Number | None = None,
        wanted: Number = INF,
        counted: Flags | None = None,
    ) -> None:
        self._counted = np.ones(len(network.amount), dtype=bool) if counted is None else counted
        self._network, self._context = network.only(self._counted), context
        self._horizon: Any = INF if horizon is None else horizon
        self._wanted = wanted
        self._goes_back = bool((network.links.transit.numerators < 0).any())
        self._next_review = limits.first_closing(network)
        self.limit = self._first_limit()
        self._bound = min(limits.finite_bound(self._network, self._horizon), self.limit.amount)
        self.engine = ExpandedFlow(self._network, context, bound=self._bound, wanted=wanted)
        self.step, self._has_forecast = -1, False

    @property
    def delivered(self) -> Number:
        return self.engine.delivered

    def run(self, *, earliest: bool = False, greedy: bool = False) -> Stepping:
        """With `earliest`, all steps share one expansion, which matters where transit times are negative."""
        shared = self._horizon if earliest and self._goes_back else None
        self._reserve_ahead()
        while self.step < self._horizon and (self.step < 0 or self.delivered < self._target()):
            self.step += 1
            before = self.delivered
            self.engine.fill(self.step, horizon=shared, revive=self._goes_back and not earliest, greedy=greedy)
            if self.delivered < self._wanted:
                self.engine.settle(self.step if shared is None else shared)
            self._after_step()
            if self.step % _STEPS_A_REPORT == 0:
                self._report()
            if self.delivered == before and self.step >= self._next_review:
                self._review_limit()
                if self._goes_back and not earliest:
                    self._look_ahead()
            if self.step >= FIRST_FORECAST and not self._has_forecast:
                self._forecast(self.delivered - before)
        return self

    def flow(self) -> Flow:
        return flow_on(self._network.links, self.engine.link_rates())

    def cut(self) -> Cut:
        """A cut that the flow fills; if all that was wanted has arrived, the one of the step before."""
        if self.limit.cut is not None and self.delivered == self.limit.amount < self._wanted:
            return self.limit.cut
        return self.engine.cut(self._counted)

    def _after_step(self) -> None:
        """For subclasses that watch the run."""

    @cached_property
    def _patience(self) -> Patience:
        return Patience(self._network, self._context, self.engine.longest)

    def _target(self) -> Number:
        return min(self._wanted, self.limit.amount)

    def _first_limit(self) -> limits.Limit:
        limit = limits.limit_for_ever(self._network, self._counted, 0, self._context)
        if limit.endless and self._horizon == self._wanted == INF:
            if detail := limits.last_burst(self._network):
                limit = limits.limit_for_ever(self._network, self._counted, detail, self._context)
            if limit.endless:
                raise EndlessError(limit.endless.links, limit.endless.path)
        return limit

    def _review_limit(self) -> None:
        """Arrivals have stalled, perhaps for good. Each review costs about a solve, so they come ever more rarely."""
        self._next_review = 2 * self.step + 1
        if self._horizon > self._next_review:
            self._lower_limit(self.step)

    def _lower_limit(self, detail: int) -> None:
        limit = limits.limit_for_ever(self._still_open(), self._counted, detail, self._context)
        self.limit = min(self.limit, limit, key=lambda each: each.amount)

    def _still_open(self) -> PlainNetwork:
        """The network whose limit is reviewed, for subclasses that commit to a part of their flow."""
        return self._network

    def _look_ahead(self) -> None:
        """Where flow can go back in time, no review may ever lower the limit to what has arrived."""
        far = self._patience.far_beyond(self.step)
        if self.step < max(self._patience.settled, FIRST_FORECAST) or self.delivered == self._target():
            return
        ahead = ExpandedFlow(self._network, self._context, bound=self._bound, wanted=self._wanted)
        ahead.fill(min(far, self._horizon))
        if ahead.delivered == self.delivered and self._horizon > far:
            self._lower_limit(far)
        if ahead.delivered == self.delivered < self._target():
            if self._horizon == INF:
                raise self._patience.stalled(far)
            self.step = max(self.step, self._horizon - 1)

    def _reserve_ahead(self) -> None:
        if self._target() == INF and self._next_review == INF:
            self.engine.reserve(self._horizon)

    def _forecast(self, pace: Number) -> None:
        """Refuses now, rather than after hours, if the steps that are sure to come do not fit in memory.

        That takes a static flow, so it waits for a step at whose `pace` the rest would arrive too late.
        """
        longest = self._patience.longest
        if self.step < self._patience.forecast_step or self.delivered + pace * longest >= self._target():
            return
        self._has_forecast = True
        if self._horizon > longest:
            if self._next_review < INF:
                self._review_limit()
            if limits.most_by(self._network, longest, self._context) < self._target():
                raise self._patience.out_of_reach()

    def _report(self) -> None:
        shares = [self.delivered / self._target()] if 0 < self._target() < INF else []
        shares += [(self.step + 1) / (self._horizon + 1)] if self._horizon < INF else []
        self._context.progress(f"step {self.step}", float(max(shares, default=1)))


@contextmanager
def refusing_unbounded(model: Model, query: Query) -> Iterator[None]:
    try:
        yield
    except UnboundedError as error:
        path = error.path
        if not model.terminals.is_source[error.links.item[path[0]]]:
            path = path[::-1]  # found in the reversed network
        explain = unbounded_in_time if isinstance(error, EndlessError) else unbounded_path
        raise explain(model, query, error.links, path) from None
