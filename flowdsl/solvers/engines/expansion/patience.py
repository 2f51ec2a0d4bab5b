"""When a search for a horizon gives up.

Such a search ends once a horizon is enough, or once the bound for an infinite horizon shows that none is. Neither may
ever happen: the horizon that is needed may not fit in memory, and the bound knows nothing of flow that can reach a
node only at even steps, say.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from flowdsl.model import Context, ModelError, Number, refusal
from flowdsl.solvers.engines.memory import memory_size
from flowdsl.solvers.network.plain import PlainNetwork, whole

FIRST_FORECAST = 255
"""Searches that end by this step pay for no forecast."""
_COPIES_AHEAD = 200_000
_HINT = "ask `max_flow`, `transshipment`, `min_cost` or `earliest_arrival` with a horizon, as in `T=100`"


class Patience:
    def __init__(self, network: PlainNetwork, context: Context, longest: int) -> None:
        """`longest` is the last step that fits in memory. Whatever happens after it is left out of account."""
        self.longest, self._memory, links = longest, context.memory_limit, network.links
        first, last, transit = (
            steps[steps <= longest].tolist()
            for steps in (whole(links.first), whole(links.last, infinity=longest + 1), np.abs(whole(links.transit)))
        )
        self.settled: int = max([0, *first, *last]) + sum(transit)
        """By this step every link has opened or closed for good, and flow has had time to pass them all."""
        self.forecast_step = max(FIRST_FORECAST, self.settled if last else 0)
        """From this step on, links that close no longer lower the bound for an infinite horizon."""
        # Flow that cannot wait may have to go round one cycle as often as another is long, to meet a window.
        self._detours: int = min(sum(transit) ** 2, _COPIES_AHEAD // max(len(links), 1))
        self._last_gain: tuple[int, Number | None] = 0, None

    def far_beyond(self, step: int) -> int:
        """If nothing is gained from the step up to this one, the search gives up."""
        return min(max(2 * max(step, self.settled) + self._detours, FIRST_FORECAST), self.longest)

    def check(self, horizon: int, reached: Number, wanted: Number, most_by: Callable[[int], Number]) -> None:
        """For a search that doubles its horizon, after each that fell short. `most_by` bounds what one reaches."""
        step, before = self._last_gain
        if before is None or reached > before:
            step, self._last_gain = horizon, (horizon, reached)
        is_stalled = horizon > step and horizon >= self.far_beyond(step)
        if (is_stalled or horizon >= self.forecast_step) and most_by(self.longest) < wanted:
            raise self.out_of_reach()
        if is_stalled:
            raise self.stalled(horizon)

    def out_of_reach(self) -> ModelError:
        return refusal(
            f"the horizon lies beyond step {self.longest:,}, and so many steps do not fit in "
            f"{memory_size(self._memory)} of memory",
            f"choose a longer `step`, raise `--max-memory`, or {_HINT}",
        )

    @staticmethod
    def stalled(horizon: int) -> ModelError:
        return refusal(f"no horizon up to T={horizon} is enough, and there is no proof that none is", _HINT)
