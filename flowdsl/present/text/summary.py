"""A few lines that answer the question asked."""

from __future__ import annotations

import textwrap

from flowdsl.model import Model, Number, Status
from flowdsl.model.floating import shown
from flowdsl.present.text.commodities import commodity_lines
from flowdsl.present.text.costs import cost_sentences
from flowdsl.present.text.curve import arrival_curve
from flowdsl.present.text.formulas import formula_lines, formula_sentences
from flowdsl.present.text.planning import bottleneck_sentences, exit_sentences
from flowdsl.present.text.result_tables import table_lines
from flowdsl.present.text.shortfall import explain_shortfall
from flowdsl.present.text.simulation import simulation_outcome, simulation_sentences
from flowdsl.present.text.tradeoffs import tradeoff_sentences
from flowdsl.present.text.words import Style, clock, counted, listed, moment, number
from flowdsl.runtime import Solved

_LINE_WIDTH = 98
_SENTENCES = {
    "max_flow": "At most {value} can arrive by {horizon}.",
    "earliest_arrival": "{value} can arrive by {horizon}, and at every step as many have arrived as possible.",
    "latest_departure": "{value} can arrive by {horizon}, all leaving as late as possible.",
    "lex_max": "{value} arrive by {horizon}; in turn, each source sends the most and each sink takes the least.",
    "matching": "The most activations of edges by {horizon}, with no node taken twice in a step, is {value}.",
    "quickest_flow": "The earliest that {value} can arrive is {horizon}.",
    "quickest_path": "The earliest that {value} can arrive along a single path is {horizon}.",
    "transshipment": "Every supply and demand can be met by {horizon}; {value} arrive.",
    "quickest_transshipment": "The earliest that every supply and demand can be met is {horizon}; {value} arrive.",
}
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
    result = solved.result
    status = style.paint(result.status, "yellow" if result.status == Status.INFEASIBLE else "cyan")
    title = style.paint(style.safe(_question(solved)), "bold")
    if solved.in_sweep:
        return f"{title}: {status}, {style.safe(_outcome(solved))}"
    lines = [line for sentence in _sentences(solved) for line in _wrapped(style.safe(sentence))]
    if solved.answer.query.gives_flow or result.query == "simulate":
        lines += arrival_curve(result, solved.model, style)
    if result.query == "formula":
        lines += map(style.safe, formula_lines(solved))
    if solved.answer.query.gives_flow:
        lines += map(style.safe, commodity_lines(solved))
    lines += table_lines(result.tables, style)
    if result.tolerance is not None:
        lines.append(f"A floating-point answer: amounts hold to a relative tolerance of {result.tolerance:g}.")
    lines.append(style.paint(f"Verified. Solved by {result.method} in {_duration(result.seconds)}.", "dim"))
    return "\n  ".join([f"{title}: {status}", *lines])


def explain(solved: Solved) -> list[str]:
    """The answer in sentences, not yet made safe for any medium."""
    return [_outcome(solved)] if solved.in_sweep else _sentences(solved)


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


def _outcome(solved: Solved) -> str:
    result = solved.result
    if result.query == "snapshot":
        return _entering(solved)
    if result.query == "simulate":
        return simulation_outcome(result, solved.model)
    if result.query == "formula":
        return str(result.tables["formulas"][0].text)
    if result.query == "assign_exits":
        return exit_sentences(solved)[0]
    if result.query == "bottlenecks":
        return bottleneck_sentences(solved)[0]
    cost = f", at a cost of {number(result.cost)}" if result.cost else ""
    return f"{number(result.value)} by {moment(result.horizon, solved.model)}{cost}"


def _question(solved: Solved) -> str:
    query, name = solved.answer.query, solved.result.name
    asked = " ".join([query.kind, *(f"{key}={_argument(value)}" for key, value in query.arguments.items())])
    asked = f"{asked} {solved.changes}".rstrip()
    return asked if name == query.kind else f"{name} = {asked}"


def _argument(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_argument, value))}]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _sentences(solved: Solved) -> list[str]:
    result = solved.result
    if result.query == "simulate":
        return simulation_sentences(result, solved.model)
    if result.query == "assign_exits":
        return exit_sentences(solved)
    if result.query == "bottlenecks":
        return bottleneck_sentences(solved)
    if about_costs := cost_sentences(solved):
        return about_costs
    if result.status == Status.INFEASIBLE and result.query == "quickest_path":
        return ["No single open path can carry that amount from one source to one sink."]
    if result.status == Status.INFEASIBLE:
        return explain_shortfall(solved)
    if result.query == "snapshot":
        return [f"In an earliest arrival flow until {moment(result.horizon, solved.model)}, {_entering(solved)}."]
    if result.query == "formula":
        return formula_sentences(solved)
    if result.query == "matching":
        return [_SENTENCES["matching"].format(value=number(result.value), horizon=moment(result.horizon, solved.model))]
    supply = shown(_supply(solved.model), result.tolerance)
    template = _SENTENCES.get(result.query, _PLAIN) if result.status in (Status.OPTIMAL, Status.FEASIBLE) else _PLAIN
    if template == _SENTENCES["earliest_arrival"] and result.value in (0, supply):
        template = _ALL_ARRIVE if result.value else "Nothing can arrive by {horizon}."
    if solved.model.continuous:
        template = template.replace("every step", "every moment")
    sentences = [template.format(value=number(result.value), horizon=moment(result.horizon, solved.model))]
    if supply > result.value and result.query not in ("quickest_flow", "quickest_path"):
        sentences.append(f"That leaves {number(supply - result.value)} of the supply of {number(supply)} behind.")
    if result.status == Status.RELAXED:
        sentences.append(_RELAXED if result.factor in (None, 1) else _RELAXED_ROUGHLY)
    falls_short = result.factor != 1 or result.method == "condensed"  # that one may be late at a factor of 1
    if result.factor is not None and falls_short and result.status != Status.OPTIMAL:
        sentences.append(f"Within a factor of {number(result.factor)}: {result.guarantee or 'of the best'}.")
        sentences += tradeoff_sentences(solved)
    if result.cost:
        sentences.append(f"This flow costs {number(result.cost)}.")
    return sentences


def _entering(solved: Solved) -> str:
    model, arguments, value = solved.model, solved.answer.query.arguments, solved.result.value
    amount = f"{number(value)} {'enters' if value == 1 else 'enter'}" if value else "nothing enters"
    both = ", in both directions together," if model.arcs.name.count(arguments["arc"]) > 1 else ""
    rate = " per unit of time" if model.continuous and value else ""
    return f"{amount} `{arguments['arc']}`{both}{rate} at {moment(arguments['time'], model)}"


def _supply(model: Model) -> Number:
    """What all sources must send, or 0 where some need not send anything."""
    sources = model.terminals.is_source
    return model.terminals.amount.take(sources).sum() if model.terminals.required[sources].all() else 0


def _duration(seconds: float) -> str:
    return f"{seconds * 1000:.1f} ms" if seconds < 0.1 else f"{seconds:.2f} s"
