"""Meets all supplies and demands on the time expansion, as early as possible.

The supplies can be met together with the demands exactly if each can be met alone (Mendelsohn and Dulmage). So there
are two maximum flows to grow: from the supplies to all sinks, and from all sources to the demands.
"""

from __future__ import annotations

from flowdsl.model import Context, Cut, Flags, Flow, Solution, Status
from flowdsl.solvers.engines.expansion.implicit import ExpandedFlow
from flowdsl.solvers.engines.expansion.stepping import Stepping
from flowdsl.solvers.network.plain import PlainNetwork, flow_on
from flowdsl.solvers.network.rates import total_amount
from flowdsl.transforms import intervals


def meet_obligations(network: PlainNetwork, required: Flags, horizon: int | None, context: Context) -> Solution:
    """A flow that meets them, with the cut for a step sooner; else the best that was found, with the cut why not."""

    def answer(status: Status, flow: Flow, *cuts: Cut) -> Solution:
        end = intervals.least_horizon(flow) if horizon is None else horizon
        return Solution(status, end, total_amount(flow, network.is_source), flow, cuts)

    slowest: Stepping | None = None
    flow = Flow.empty()
    for side in (network.is_source, ~network.is_source):
        obliged = required & side
        if _meets(network, flow, obliged):
            continue
        wanted = network.amount.take(obliged).sum()
        run = Stepping(network, context, horizon=horizon, wanted=wanted, counted=obliged | ~side).run()
        flow = run.flow()
        if run.delivered < wanted:
            return answer(Status.INFEASIBLE, flow, run.cut())
        if slowest is None or run.step > slowest.step:
            slowest = run
    if slowest is None:
        return answer(Status.OPTIMAL, flow)
    if not _meets(network, flow, required):
        engine = ExpandedFlow(network, context, bound=network.amount.take(required).sum())
        engine.serve(required, slowest.step)
        flow = flow_on(network.links, engine.link_rates())
    return answer(Status.OPTIMAL, flow, slowest.cut()) if slowest.step else answer(Status.OPTIMAL, flow)


def _meets(network: PlainNetwork, flow: Flow, obliged: Flags) -> bool:
    return intervals.amounts(flow.terminals, len(obliged)).take(obliged) == network.amount.take(obliged)
