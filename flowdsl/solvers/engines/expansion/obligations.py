"""Meets all supplies and demands on the time expansion, as early as possible.

The supplies can be met together with the demands exactly if each can be met alone (Mendelsohn and Dulmage). So there
are two maximum flows to grow: from the supplies to all sinks, and from all sources to the demands.
"""

from __future__ import annotations

from dataclasses import dataclass

from flowdsl.model import Context, Cut, Flags, Flow, Number
from flowdsl.solvers.engines.expansion.implicit import ExpandedFlow
from flowdsl.solvers.engines.expansion.stepping import Stepping
from flowdsl.solvers.network.plain import PlainNetwork, flow_on
from flowdsl.transforms import intervals


@dataclass(frozen=True, eq=False)
class Attempt:
    is_met: bool
    flow: Flow
    """One that meets all obligations, else the best that was found."""
    value: Number
    cuts: tuple[Cut, ...]
    """Why the obligations cannot be met, or else not a step sooner."""


def meet_obligations(network: PlainNetwork, required: Flags, horizon: int | None, context: Context) -> Attempt:
    slowest: Stepping | None = None
    flow = Flow(intervals.add(), intervals.add())
    for side in (network.is_source, ~network.is_source):
        obliged = required & side
        if _meets(network, flow, obliged):
            continue
        wanted = network.amount.take(obliged).sum()
        run = Stepping(network, context, horizon=horizon, wanted=wanted, counted=obliged | ~side).run()
        flow = run.flow()
        if run.delivered < wanted:
            return Attempt(False, flow, run.delivered, (run.cut(),))
        if slowest is None or run.step > slowest.step:
            slowest = run
    if slowest is None:
        return Attempt(True, flow, 0, ())
    if not _meets(network, flow, required):
        flow = _meet_both_sides(network, required, slowest.step, context)
    value = intervals.amounts(flow.terminals, len(required)).take(network.is_source).sum()
    return Attempt(True, flow, value, (slowest.cut(),) if slowest.step else ())


def _meets(network: PlainNetwork, flow: Flow, obliged: Flags) -> bool:
    return intervals.amounts(flow.terminals, len(obliged)).take(obliged) == network.amount.take(obliged)


def _meet_both_sides(network: PlainNetwork, required: Flags, horizon: int, context: Context) -> Flow:
    """Serves obligations from each other first. An augmenting path never lessens what a terminal has moved."""
    engine = ExpandedFlow(network, context, bound=network.amount.take(required).sum())
    for terminals in (required, required | network.is_source, required | ~network.is_source):
        engine.admit(terminals)
        engine.fill(horizon)
    return flow_on(network.links, engine.link_rates())
