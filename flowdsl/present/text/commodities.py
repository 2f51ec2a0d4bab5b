"""How each commodity fares in an answer."""

from __future__ import annotations

from flowdsl.model.floating import shown
from flowdsl.present.text.terms import Terms
from flowdsl.present.text.words import brief, number
from flowdsl.runtime import Solved
from flowdsl.transforms import intervals

_MOST_LINES = 8


def commodity_lines(solved: Solved, terms: Terms) -> list[str]:
    model, rates = solved.model, solved.answer.solution.flow.terminals
    if len(model.commodities) < 2:
        return []
    if len(model.commodities) > _MOST_LINES:
        return terms.advice(f"The view `arrivals` shows each of the {len(model.commodities):,} commodities.")
    terminals, lines = model.terminals, []
    for index, name in enumerate(model.commodities):
        received = intervals.select(rates, ~terminals.is_source[rates.item] & (rates.commodity == index))
        sources = terminals.is_source & (terminals.commodity == index)
        supply = f" of {number(terminals.amount.take(sources).sum())}" if terminals.required[sources].all() else ""
        last = intervals.last_step(received, continuous=model.continuous)
        when = "" if last is None else f" by {terms.moment(last)}"
        amount = brief(shown(intervals.amount(received), solved.result.tolerance))
        lines.append(f"{name or 'outside the blocks'}: {amount}{supply}{when}")
    return lines


def terminal_name(terms: Terms, terminal: int) -> str:
    """With its commodity, if it has one."""
    [name] = terms.mentions([("source", terminal)])
    commodity = terms.model.commodities[terms.model.terminals.commodity[terminal]]
    return f"{name} ({commodity})" if commodity else name
