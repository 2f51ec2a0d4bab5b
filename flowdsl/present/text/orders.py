"""A plan's orders, in sentences and as a table."""

from __future__ import annotations

from collections.abc import Sequence

from flowdsl.model import Status
from flowdsl.model.result_tables import Order, Unassigned
from flowdsl.present.text.shortfall import held_back, without_path
from flowdsl.present.text.terms import Terms
from flowdsl.present.text.words import counted, decimal, listed, padded
from flowdsl.runtime import Solved
from flowdsl.transforms.verdicts import IN_TIME

NUMERIC_COLUMNS = ("amount", "rate", "from", "until", "last out")
_MOST_ROWS = 10
_WIDEST = 24


def order_sentences(solved: Solved, terms: Terms) -> list[str]:
    result, orders = solved.result, solved.result.tables["orders"]
    if not orders:
        return ["No plan was found that brings anybody out.", *_stayer_sentences(solved, terms)]
    terminals, last = solved.model.terminals, max(order.last_arrival for order in orders)
    who = "all " * (result.value == terminals.at_sources) + terms.amount(result.value)
    each = f"each of {len(orders):,} places" if len(orders) > 1 else "one place"
    sentences = [f"With one route and one window for {each}, {who} arrive {terms.by(last)}."]
    if solved.answer.query.arguments.get("routes") == "convergent":
        sentences.append("All that passes a junction goes on the same way.")
    return sentences + bound_sentences(solved, terms, "plan") + _stayer_sentences(solved, terms)


def bound_sentences(solved: Solved, terms: Terms, noun: str) -> list[str]:
    """How far from the best the answer can be."""
    result, factor = solved.result, solved.result.factor
    if factor is None:
        return []
    by_then = f"by {terms.moment(result.horizon)}"
    if factor == 1:
        return [f"No {noun} {'is quicker' if solved.answer.query.horizon is None else f'brings more {by_then}'}."]
    gap = f"{float((factor - 1) * 100):,.{1 if factor > 1.001 else 4}f}%"
    if result.guarantee == IN_TIME:
        return [f"That is {gap} above the bound: no {noun} ends before {terms.moment(round(result.horizon / factor))}."]
    return [f"The bound is {gap} higher: no {noun} brings more than {terms.amount(result.value * factor)}."]


def stayers_listed(behind: Sequence[Unassigned], terms: Terms) -> str:
    names = terms.mentions([terms.find("source", row.source) for row in behind])
    return listed([f"{decimal(row.amount)} at {name}" for row, name in zip(behind, names, strict=True)])


def _stayer_sentences(solved: Solved, terms: Terms) -> list[str]:
    behind = sorted(solved.result.tables["unassigned"], key=lambda row: -row.amount)
    if not behind:
        return []
    sentences = [f"Left behind, with no orders: {stayers_listed(behind, terms)}."]
    if len(behind) > 1:
        sentences.append(f"That is {terms.amount(sum(row.amount for row in behind))} in all.")
        sentences += terms.advice("The view `unassigned` lists them.")
    if solved.result.status == Status.INFEASIBLE:
        sources = [terms.find("source", row.source)[1] for row in behind]
        sentences += without_path(sources, terms) + held_back(solved, terms, ("sink",))
    elif solved.result.status == Status.APPROXIMATE:
        sentences.append("A free flow brings more, as it may split a place's people and let them wait on the way.")
    return sentences


def order_columns(orders: Sequence[Order], terms: Terms) -> dict[str, list[str]]:
    """Times are on the clock where the model has a step. Without one, `until` is the last step of departure."""
    clocked = bool(terms.model.step_seconds)
    return {
        "place": [_called(order.place, order.source) for order in orders],
        "amount": [decimal(order.amount) for order in orders],
        "from": [order.clock_from or str(order.t_from) for order in orders],
        "until": [order.clock_to or str(order.t_to - 1) for order in orders],
        "rate": [_rate(order, terms) + ("/h" if clocked else "") for order in orders],
        "by": [order.streets for order in orders],
        "exit": [order.exit_place for order in orders],
        "last out": [order.clock_arrival or str(order.last_arrival) for order in orders],
    }


def order_lines(solved: Solved, terms: Terms) -> list[str]:
    """The first orders, cut to the width of a terminal."""
    orders = solved.result.tables["orders"]
    if not orders:
        return []
    columns = order_columns(orders[:_MOST_ROWS], terms)
    columns["place"] = [order.place for order in orders[:_MOST_ROWS]]
    del columns["last out"]
    cells = [
        padded([name, *map(_cut_short, texts)], to_right=name in NUMERIC_COLUMNS) for name, texts in columns.items()
    ]
    lines = ["  ".join(row).rstrip() for row in zip(*cells, strict=True)]
    is_cut = len(orders) > _MOST_ROWS or any("..." in line for line in lines)
    return lines + [f"The view `orders` has {counted(len(orders), 'order')} in full."] * is_cut


def _called(place: str, source: str) -> str:
    """Several sources may lie on one street."""
    return place if place == source else f"{place} ({source})"


def _rate(order: Order, terms: Terms) -> str:
    rate = order.rate * terms.rate_factor
    return f"{round(rate):,}" if rate >= 100 else f"{float(rate):.3g}"


def _cut_short(text: str) -> str:
    return text if len(text) <= _WIDEST else f"{text[: _WIDEST - 3]}..."
