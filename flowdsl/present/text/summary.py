"""A few lines that answer the question asked."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from typing import NamedTuple

from flowdsl.model import Model, Number, Status, Trait
from flowdsl.model.floating import shown
from flowdsl.model.queries import QUERIES
from flowdsl.present.text.assurance import assurance_sentence, guarantee_text, tolerance_sentences
from flowdsl.present.text.commodities import commodity_lines
from flowdsl.present.text.costs import cost_sentences
from flowdsl.present.text.curve import arrival_curve
from flowdsl.present.text.formulas import formula_lines, formula_sentences
from flowdsl.present.text.orders import order_lines, order_sentences
from flowdsl.present.text.planning import bottleneck_sentences, exit_sentences
from flowdsl.present.text.redesign import opening_sentences, reversal_sentences
from flowdsl.present.text.result_tables import table_lines
from flowdsl.present.text.shortfall import explain_shortfall
from flowdsl.present.text.simulation import simulation_outcome, simulation_sentences
from flowdsl.present.text.tables import cell_text
from flowdsl.present.text.terms import Terms
from flowdsl.present.text.tradeoffs import tradeoff_sentences
from flowdsl.present.text.words import Style, clock, counted, listed, number
from flowdsl.runtime import Solved

_LINE_WIDTH = 98
_ALL_ARRIVE = "All {value} arrive by {horizon}, and at every step as many have arrived as possible."
_RELAXED = (
    "This is a bound: it lets a part of a step's inflow cross a congested arc faster than the rest,"
    " so a real flow may bring less, or take longer."
)
_RELAXED_ROUGHLY = (
    "This flow lets a part of a step's inflow cross a congested arc faster than the rest, so it may not be possible,"
    " and it bounds real flows only up to its factor."
)
_PLAIN = "{value} arrive by {horizon}."


def summarise(solved: Solved, style: Style) -> str:
    result, terms = solved.result, Terms(solved.model)
    status = style.paint(result.status, "yellow" if result.status == Status.INFEASIBLE else "cyan")
    title = style.paint(style.safe(_question(solved)), "bold")
    if solved.in_sweep:
        return f"{title}: {status}, {style.safe(_wording(solved).outcome(solved, terms))}"
    lines = [line for sentence in explain(solved, terms) for line in _wrapped(style.safe(sentence))]
    if solved.answer.query.has(Trait.FLOW | Trait.SIMULATION):
        lines += arrival_curve(result, solved.model, style)
    lines += map(style.safe, _wording(solved).lines(solved, terms))
    lines += table_lines(solved, terms, style) + tolerance_sentences(result)
    closing = f"{assurance_sentence(result)} Solved by {result.method} in {_duration(result.seconds)}."
    lines += [style.paint(line, "dim") for line in _wrapped(closing)]
    return "\n  ".join([f"{title}: {status}", *lines])


def explain(solved: Solved, terms: Terms | None = None) -> list[str]:
    """The answer in sentences, not yet made safe for any medium."""
    wording, terms = _wording(solved), terms or Terms(solved.model)
    if solved.in_sweep:
        return [wording.outcome(solved, terms)]
    sentences = wording.sentences(solved, terms)
    if (on := solved.answer.query.arguments.get("on")) and not terms.for_author:
        sentences.insert(1, f"This holds only with the reversed roads or closed exits of the result `{on}`.")
    return sentences


def describe_model(model: Model) -> str:
    sources = int(model.terminals.is_source.sum())
    sizes = {"node": len(model.nodes), "arc": len(model.arcs), "source": sources}
    if model.paths:
        sizes = {"element": len(model.arcs), "path": len(model.paths), "source": sources}
    sizes["sink"] = len(model.terminals) - sources
    if len(model.edges):
        sizes = (sizes if len(model.arcs) else {"node": len(model.nodes)}) | {"edge": len(model.edges)}
    steps = f", in steps of {clock(model.step_seconds)}" if model.step_seconds else ""
    if model.continuous:
        steps = f", in continuous time{steps.replace('in steps', 'counted in units')}"
    kinds = f" of {len(model.commodities):,} commodities" if len(model.commodities) > 1 else ""
    return listed([counted(count, noun) for noun, count in sizes.items()]) + kinds + steps


def _wrapped(sentence: str) -> list[str]:
    return textwrap.wrap(sentence, _LINE_WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)


def _outcome(solved: Solved, terms: Terms) -> str:
    result = solved.result
    cost = f", at a cost of {number(result.cost)}" if result.cost else ""
    return f"{terms.amount(result.value)} by {terms.moment(result.horizon)}{cost}"


def _question(solved: Solved) -> str:
    query, name = solved.answer.query, solved.result.name
    asked = " ".join([query.kind, *(f"{key}={cell_text(value)}" for key, value in query.arguments.items())])
    asked = f"{asked} {solved.changes}".rstrip()
    return asked if name == query.kind else f"{name} = {asked}"


def _flow_sentences(solved: Solved, terms: Terms) -> list[str]:
    result, query = solved.result, solved.answer.query
    if about_costs := cost_sentences(solved, terms):
        return about_costs
    if result.status == Status.INFEASIBLE and query.has(Trait.SINGLE_PATH):
        return ["No single open path can carry that amount from one source to one sink."]
    if result.status == Status.INFEASIBLE:
        return explain_shortfall(solved, terms)
    supply = shown(_supply(solved.model), result.tolerance)
    is_best = result.status in (Status.OPTIMAL, Status.FEASIBLE)
    template = QUERIES[query.kind].sentence if is_best and QUERIES[query.kind].sentence else _PLAIN
    if is_best and query.has(Trait.EARLIEST_ARRIVALS) and result.value in (0, supply):
        template = _ALL_ARRIVE if result.value else "Nothing can arrive by {horizon}."
    if solved.model.continuous:
        template = template.replace("every step", "every moment")
    if result.step_seconds and not terms.for_author:
        template = template.replace("by {horizon}", "within {horizon}")
    sentences = [template.format(value=terms.amount(result.value), horizon=terms.moment(result.horizon))]
    if supply > result.value and not query.has(Trait.GIVEN_AMOUNT):
        sentences.append(f"That leaves {terms.amount(supply - result.value)} of the supply of {number(supply)} behind.")
    if result.status == Status.RELAXED:
        sentences.append(_RELAXED if result.factor in (None, 1) else _RELAXED_ROUGHLY)
    falls_short = result.factor != 1 or result.status == Status.APPROXIMATE  # it may be late at a factor of 1
    if result.factor is not None and falls_short and result.status != Status.OPTIMAL:
        sentences.append(f"Within a factor of {number(result.factor)}: {guarantee_text(result, terms)}.")
        sentences += tradeoff_sentences(solved, terms)
    if result.cost:
        sentences.append(f"This flow costs {number(result.cost)}.")
    return sentences


def _own_sentence(solved: Solved, terms: Terms) -> list[str]:
    result = solved.result
    return [QUERIES[result.query].sentence.format(value=number(result.value), horizon=terms.moment(result.horizon))]


def _snapshot_sentences(solved: Solved, terms: Terms) -> list[str]:
    return [f"In an earliest arrival flow until {terms.moment(solved.result.horizon)}, {_entering(solved, terms)}."]


def _entering(solved: Solved, terms: Terms) -> str:
    model, arguments, value = solved.model, solved.answer.query.arguments, solved.result.value
    if model.step_seconds and value:
        amount, rate = f"{terms.capacity(value, 'arc')} enter", ""
    else:
        amount = f"{terms.amount(value)} {'enters' if value == 1 else 'enter'}" if value else "nothing enters"
        rate = " per unit of time" if model.continuous and value else ""
    both = ", in both directions together," if model.arcs.name.count(arguments["arc"]) > 1 else ""
    arc = f"`{arguments['arc']}`"
    if arguments["arc"] in model.arcs.name:  # else `without` has taken it out
        [arc] = terms.mentions([terms.find("arc", arguments["arc"])], "`")
    return f"{amount} {arc}{both}{rate} at {terms.moment(arguments['time'])}"


def _supply(model: Model) -> Number:
    """What all sources must send, or 0 where some need not send anything."""
    sources = model.terminals.is_source
    return model.terminals.amount.take(sources).sum() if model.terminals.required[sources].all() else 0


def _duration(seconds: float) -> str:
    return f"{seconds * 1000:.1f} ms" if seconds < 0.1 else f"{seconds:.2f} s"


class _Wording(NamedTuple):
    sentences: Callable[[Solved, Terms], list[str]]
    outcome: Callable[[Solved, Terms], str] = _outcome
    """One line, for a sweep."""
    lines: Callable[[Solved, Terms], list[str]] = lambda solved, terms: []
    """What stands below the sentences and the curve."""


_WORDINGS = {
    Trait.ORDERS: _Wording(order_sentences, lines=order_lines),
    Trait.REVERSES_ARCS: _Wording(reversal_sentences),
    Trait.OPENS_SINKS: _Wording(opening_sentences),
    Trait.FLOW: _Wording(_flow_sentences, lines=commodity_lines),
    Trait.ONE_MOMENT: _Wording(_snapshot_sentences, _entering),
    Trait.FORMULA: _Wording(
        formula_sentences, lambda solved, terms: solved.result.tables["formulas"][0].text, formula_lines
    ),
    Trait.ASSIGNS_EXITS: _Wording(exit_sentences, lambda solved, terms: exit_sentences(solved, terms)[0]),
    Trait.RANKS_PARTS: _Wording(bottleneck_sentences, lambda solved, terms: bottleneck_sentences(solved, terms)[0]),
    Trait.SIMULATION: _Wording(simulation_sentences, simulation_outcome),
}


def _wording(solved: Solved) -> _Wording:
    """A query with none of these traits is told by the sentence in its row."""
    return next((own for trait, own in _WORDINGS.items() if solved.answer.query.has(trait)), _Wording(_own_sentence))
