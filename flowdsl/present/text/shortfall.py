"""An infeasible answer in plain words: who is left behind, how many, and why."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import TypeVar

import numpy as np

from flowdsl.model import CutLinks, Model, Number, Shortfall, Terminals, Trait
from flowdsl.model.floating import shown
from flowdsl.present.text.commodities import terminal_name
from flowdsl.present.text.terms import Terms
from flowdsl.present.text.words import brief, listed, number
from flowdsl.runtime import Solved
from flowdsl.transforms import intervals
from flowdsl.transforms.abstract_paths import open_paths

_Key = TypeVar("_Key")
_LINK_WORDS = {
    "arc": "arc {}",
    "node": "the capacity of node {}",
    "storage": "the storage of node {}",
    "source": "source {}",
    "sink": "sink {}",
}


def explain_shortfall(solved: Solved, terms: Terms) -> list[str]:
    query, proof = solved.answer.query, solved.answer.proof
    when = ", however long it takes" if query.horizon is None else f" by {terms.moment(query.horizon)}"
    sentences = []
    if "amount" in query.arguments:
        asked, possible = terms.amount(query.arguments["amount"]), number(solved.result.value)
        sentences.append(f"Only {possible} of the {asked} asked for can arrive{when}.")
    causes = _causes(solved, terms)
    for shortfall in proof.shortfalls:
        reasons = [*without_path(shortfall.terminals, terms), *(_imbalance(shortfall, terms) or causes)]
        if not reasons and not sentences:
            reasons = ["No further path is open and short enough to get there in time."]
        sentences += [*_who(shortfall, solved, terms, when), *reasons]
        causes = []  # the cut is that of the first shortfall
    if query.has(Trait.LEAST_COST) and solved.result.value:
        cheapest = ", and none that serves as much costs less" * (proof.cost_floor is not None)
        value, cost = number(solved.result.value), number(solved.result.cost)
        causes.append(f"This partial flow delivers {value} at a cost of {cost}{cheapest}.")
    return [*sentences, *causes]


def _imbalance(shortfall: Shortfall, terms: Terms) -> list[str]:
    """Where the amounts alone explain all of the shortfall, whatever the network."""
    terminals = terms.model.terminals
    if not shortfall.terminals:
        return []
    are_sources = terminals.is_source[shortfall.terminals[0]]
    own = np.isin(terminals.commodity, terminals.commodity[list(shortfall.terminals)])
    owed = terminals.amount.take(own & terminals.required & (terminals.is_source == are_sources)).sum()
    room = terminals.amount.take(own & (terminals.is_source != are_sources)).sum()
    if room >= owed or owed - room != shortfall.required - shortfall.possible:
        return []
    word, others = ("supply", "the sinks take") if are_sources else ("demand", "the sources have")
    return [
        f"The {word} is {number(owed)} in all, but {others} only {number(room)}.",
        *terms.advice(f"If it need not be met in full, write `limit=` in place of `{word}=`."),
    ]


def _who(shortfall: Shortfall, solved: Solved, terms: Terms, when: str) -> list[str]:
    terminals = solved.model.terminals
    members = shortfall.terminals
    if not members:
        return []
    missing = number(shown(shortfall.required - shortfall.possible, solved.result.tolerance))
    required = terms.amount(shortfall.required)
    names = listed([terminal_name(terms, terminal) for terminal in members])
    if terminals.is_source[members[0]]:
        sentences = [f"Left behind: {missing} of the {required} at {names} cannot reach a sink{when}."]
    else:
        sentences = [f"Not served: {missing} of the {required} demanded at {names} cannot get there{when}."]
    if len(members) > 1 and solved.result.value:
        moved = intervals.amounts(solved.answer.solution.flow.terminals, len(terminals))
        short = {member: terminals.amount[member] - moved[member] for member in members}
        if (tolerance := solved.result.tolerance) is not None:
            noise = tolerance * (shortfall.required - shortfall.possible)
            short = {member: shown(amount, tolerance) for member, amount in short.items() if amount > noise}
        shares = [
            f"{brief(amount)} at {terminal_name(terms, member)}"
            for member, amount in _largest_first(short)
            if amount > 0
        ]
        sentences.append(f"In this plan that is {listed(shares)}.")
    return sentences


def without_path(members: Sequence[int], terms: Terms) -> list[str]:
    """Names those of these sources, or of these sinks, that are cut off."""
    model, terminals = terms.model, terms.model.terminals
    if not members:
        return []
    are_sources = bool(terminals.is_source[members[0]])
    connected = _connected(model, to_sinks=are_sources)
    cut_off = [member for member in members if int(terminals.node[member]) not in connected]
    names = terms.mentions([("source", member) for member in cut_off])
    if not names:
        return []
    ends = f"from {listed(names)} to a sink" if are_sources else f"from a source to {listed(names)}"
    return [f"No open path leads {ends}."]


def _connected(model: Model, *, to_sinks: bool) -> set[int]:
    """The nodes that have a path to a sink, or else from a source, over arcs that are not always closed."""
    arcs, terminals = model.arcs, model.terminals
    if model.paths:
        return {int(arcs.tail[path[0 if to_sinks else -1]]) for path, _, _ in open_paths(model)}
    is_open = arcs.capacity.positive
    for arc, profile in arcs.capacity_profiles.items():
        is_open[arc] = any(capacity for _, capacity in profile)
    near, far = (arcs.head, arcs.tail) if to_sinks else (arcs.tail, arcs.head)
    neighbours = defaultdict(list)
    for node, neighbour in np.column_stack([near, far])[is_open].tolist():
        neighbours[node].append(neighbour)
    pending = terminals.node[terminals.is_source != to_sinks].tolist()
    found = set(pending)
    while pending:
        new = set(neighbours[pending.pop()]) - found
        found |= new
        pending += [node for node in new if model.nodes.through[node]]
    return found


def cut_capacities(cut: CutLinks, terminals: Terminals, even: Collection[str] = ()) -> dict[tuple[str, int], Number]:
    """What each part of a cut lets pass in all, by kind and position.

    A terminal that is served in full is left out, unless its kind is in `even`.
    """
    passed: dict[tuple[str, int], Number] = defaultdict(int)
    for kind, item, capacity in zip(cut.kind, cut.item.tolist(), cut.capacity, strict=True):
        is_served = kind in ("source", "sink") and terminals.required[item] and capacity == terminals.amount[item]
        if kind in even or not is_served:
            passed[kind, item] += capacity
    return passed


def _causes(solved: Solved, terms: Terms) -> list[str]:
    shortfalls, is_source = solved.answer.proof.shortfalls, solved.model.terminals.is_source
    members = shortfalls[0].terminals if shortfalls else ()
    # A supply that is used up holds a demand back, and a demand that is met holds a supply back.
    return held_back(solved, terms, ("sink" if is_source[members[0]] else "source",) if members else ("source", "sink"))


def held_back(solved: Solved, terms: Terms, others: Collection[str]) -> list[str]:
    """Names the links of the cut. Of terminals that are served in full, only those of the kinds `others`."""
    model, proof, tolerance = solved.model, solved.answer.proof, solved.result.tolerance
    if proof.cut is None:
        return []
    passed: dict[str, Number] = defaultdict(int)
    capacities = cut_capacities(proof.cut, model.terminals, others)
    for ((kind, item), capacity), name in zip(capacities.items(), terms.mentions(list(capacities)), strict=True):
        is_street = kind == "arc" and terms.streets[item]
        passed[name if is_street else _LINK_WORDS[kind].format(name)] += capacity
    passed = {link: shown(most, tolerance) for link, most in passed.items()}
    links = [
        f"{link} ({f'full at {terms.amount(most)}' if most else 'closed'})" for link, most in _largest_first(passed)
    ]
    return [f"Held back by {listed(links)}."] if links else []


def _largest_first(amounts: dict[_Key, Number]) -> list[tuple[_Key, Number]]:
    return sorted(amounts.items(), key=lambda entry: -entry[1])
