"""Reversed roads and opened shelters, in sentences."""

from __future__ import annotations

from flowdsl.model import Status
from flowdsl.present.text.orders import bound_sentences, stayers_listed
from flowdsl.present.text.terms import Terms
from flowdsl.present.text.words import counted, listed
from flowdsl.runtime import Solved
from flowdsl.transforms import intervals
from flowdsl.transforms.orders import stayers

_MOST_NAMED = 5


def reversal_sentences(solved: Solved, terms: Terms) -> list[str]:
    rows, arcs, nodes = solved.result.tables["reversals"], solved.model.arcs, solved.model.nodes.name
    sentences = [f"With {counted(len(rows), 'arc') if rows else 'no arc'} reversed, {_arrival(solved, terms)}."]
    sentences += bound_sentences(solved, terms, "choice")
    if rows:
        position = {name: arc for arc, name in enumerate(arcs.name)}
        node = {name: index for index, name in enumerate(nodes)}
        given_up = [
            f"{street} towards {terms.node(node[row.head])}"
            if (street := terms.streets[position[row.arc]])
            else f"the way from {row.tail} to {row.head}"
            for row in rows
        ]
        sentences.append(f"Given up to the other direction: {'; '.join(given_up[:_MOST_NAMED])}.")
        sentences += [f"There are {len(rows) - _MOST_NAMED:,} more."] * (len(rows) > _MOST_NAMED)
    return sentences + _about_the_rest(solved, terms, "reversals")


def opening_sentences(solved: Solved, terms: Terms) -> list[str]:
    rows = solved.result.tables["chosen_sinks"]
    sinks = [terms.find("sink", row.sink) for row in rows if row.open]
    intake = intervals.amounts(solved.answer.solution.flow.terminals, len(solved.model.terminals))
    shares = [
        f"{name} takes {terms.rounded(intake[sink])}"
        for (_, sink), name in zip(sinks, terms.mentions(sinks), strict=True)
    ]
    sentences = [f"With {len(sinks):,} of {counted(len(rows), 'sink')} open, {_arrival(solved, terms)}."]
    sentences += [*bound_sentences(solved, terms, "choice"), f"Of those, {listed(shares)}."]
    return sentences + _about_the_rest(solved, terms, "chosen_sinks")


def _arrival(solved: Solved, terms: Terms) -> str:
    return f"{terms.amount(solved.result.value)} arrive {terms.by(solved.result.horizon)}"


def _about_the_rest(solved: Solved, terms: Terms, view: str) -> list[str]:
    sentences = []
    if behind := stayers(solved.model, solved.answer.solution.flow):
        proved = " No choice brings all out." * (solved.result.status == Status.INFEASIBLE)
        sentences.append(f"Left behind: {stayers_listed(behind, terms)}.{proved}")
    name = solved.result.name
    return sentences + terms.advice(f"See the view `{view}`; `on={name}` asks any query on this network.")
