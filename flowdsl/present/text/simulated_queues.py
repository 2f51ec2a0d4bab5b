"""What a simulation on a network found, in sentences."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from flowdsl.model import Number
from flowdsl.model.queries import DEFAULT_JAM_DENSITY
from flowdsl.present.text.terms import Terms
from flowdsl.present.text.words import counted, decimal, listed
from flowdsl.runtime import Solved
from flowdsl.transforms.simulated_crowd import is_random

_REASONS = {"no way out": "no way out", "no orders": "no orders in the plan"}


def queue_sentences(solved: Solved, terms: Terms) -> list[str]:
    return [
        _comparison(solved, terms),
        *_gridlock(solved, terms),
        *_left_behind(solved, terms),
        *_worst_queue(solved, terms),
        _spillback(solved),
        *_chance(solved, terms),
    ]


def queue_outcome(solved: Solved, terms: Terms) -> str:
    tables = solved.result.tables
    own = tables["simulated_outcomes"][-2]
    average = " on average" * (len(tables["simulated_runs"]) > 1)
    stuck = f", {decimal(own.stuck)} stuck" * bool(own.stuck) + ", gridlock" * ("gridlocks" in tables)
    return f"{decimal(own.arrived)} out by {terms.moment(round(own.last_arrival))}{average}{stuck}"


def _comparison(solved: Solved, terms: Terms) -> str:
    *others, own, bound = solved.result.tables["simulated_outcomes"]

    def end(row: Any) -> str:
        return terms.moment(round(row.last_arrival))

    def told(row: Any) -> str:
        if not row.arrived:
            return "nobody gets out"
        who = f"only {_amount(row.arrived, terms)}" if row.stuck else f"all {_amount(row.arrived, terms)}"
        return f"{who} {'is' if row.arrived == 1 else 'are'} out by {end(row)}"

    def beside(row: Any) -> str:
        return f"it takes until {end(row)}" if not row.stuck and row.arrived == own.arrived != 0 else told(row)

    average = " on average" * (len(solved.result.tables["simulated_runs"]) > 1)
    clauses = [f"{_behaviour(solved)}, {told(own)}{average}", *(f"unplanned, {beside(row)}" for row in others)]
    return "; ".join([*clauses, f"at the very best, {beside(bound)}"]) + "."


def _behaviour(solved: Solved) -> str:
    arguments = solved.answer.query.arguments
    reactive, compliance = arguments.get("routing") == "reactive", arguments.get("compliance", 1)
    if "follow" not in arguments and "exits" not in arguments:
        return f"If all leave at once {'and avoid the queues' if reactive else 'for the nearest exit'}"
    obey = f"follow `{arguments['follow']}`" if "follow" in arguments else f"take the exits of `{arguments['exits']}`"
    rest = " and the rest avoid the queues" * (reactive and compliance != 1)
    return f"If {'all' if compliance == 1 else decimal(100 * compliance) + '%'} {obey}{rest}"


def _amount(amount: Number, terms: Terms) -> str:
    return f"{decimal(amount)} {terms.noun * (amount != 1)}".rstrip()


def _gridlock(solved: Solved, terms: Terms) -> Iterator[str]:
    tables, model = solved.result.tables, solved.model
    if not (rows := tables.get("gridlocks")):
        return
    first = min((row for row in rows if row.run == rows[0].run), key=lambda row: row.step)
    ring = {(row.arc, row.tail) for row in rows if (row.run, row.ring) == (first.run, first.ring)}
    keys = zip(model.arcs.name, (model.nodes.name[tail] for tail in model.arcs.tail), strict=True)
    streets = list(dict.fromkeys(terms.mentions([("arc", arc) for arc, key in enumerate(keys) if key in ring], "`")))
    stuck = sum(row.amount for row in tables["simulated_stuck"] if (row.run, row.reason) == (first.run, "gridlock"))
    runs, locked = len(tables["simulated_runs"]), len({row.run for row in rows})
    which = "the run" if runs == 1 else f"{locked:,} of the {runs:,} runs, first run {first.run}"
    yield (
        f"A gridlock ends {which}: after {terms.moment(first.step)} nothing moves on {listed(streets)}, and"
        f" it holds up {_amount(stuck, terms)} for good."
    )
    yield from terms.advice("The view `gridlocks` has its arcs.")


def _left_behind(solved: Solved, terms: Terms) -> Iterator[str]:
    tables = solved.result.tables
    for reason, words in _REASONS.items():
        by_node: dict[str, Number] = defaultdict(int)
        for row in tables.get("simulated_stuck", ()):
            if row.reason == reason:
                by_node[row.node] += row.amount
        if by_node:
            worst = sorted(by_node, key=lambda node: -by_node[node])
            places = terms.mentions([terms.find("node", node) for node in worst], "`")
            amount = Fraction(sum(by_node.values())) / len(tables["simulated_runs"])
            yield f"{_amount(amount, terms)} {'has' if amount == 1 else 'have'} {words}, at {listed(places, 3)}."


def _worst_queue(solved: Solved, terms: Terms) -> Iterator[str]:
    delays: dict[str, float] = defaultdict(float)
    for row in solved.result.tables.get("simulated_queues", ()):
        delays[row.node] += row.delay
    if delays and "gridlocks" not in solved.result.tables:
        node = max(delays, key=delays.__getitem__)
        [place] = terms.mentions([terms.find("node", node)], "`")
        total = terms.total_span(Fraction(f"{delays[node]:.1f}"))
        yield f"Most time is lost at {place}: {total}, summed over all who wait there."


def _spillback(solved: Solved) -> str:
    rows, arcs = solved.result.tables.get("simulated_spillback", ()), len(solved.model.arcs)
    if not rows:
        return "Queues never spill back, as no arc has a known length and lanes, or ends at a limited storage."
    density = decimal(solved.answer.query.arguments.get("jam_density", DEFAULT_JAM_DENSITY))
    bases = [
        f"on {row.arcs:,} of {counted(arcs, 'arc')} by "
        + (
            f"their lanes and lengths in {row.length_unit}, at {density} to a kilometre of lane"
            if row.basis == "length"
            else "the storage of the nodes that they lead to"
        )
        for row in rows
    ]
    return f"Queues spill back {', and '.join(bases)}."


def _chance(solved: Solved, terms: Terms) -> Iterator[str]:
    query, ends = solved.answer.query, [run.last_arrival for run in solved.result.tables["simulated_runs"]]
    if len(ends) > 1 and len(set(ends)) == 1:
        yield f"All {len(ends):,} runs end at the same time."
    elif len(ends) > 1:
        yield f"The {len(ends):,} runs end between {terms.moment(min(ends))} and {terms.moment(max(ends))}."
    elif not is_random(query) and query.arguments.get("runs", 1) > 1:
        yield "Nothing is left to chance, so one run stands for all."
