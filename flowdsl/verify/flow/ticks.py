"""A claim in continuous time, restated in ticks so short that all its times are whole.

Rates and bounds are constant within a tick, and stocks linear, so what holds for each tick holds at every moment.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from flowdsl.model import INF, Cut, CutLinks, Model, Number, Numbers, Profile, Proof, Query
from flowdsl.transforms.time_scaling import multiplied, product, stretched_cut, time_arguments


def last_tick(end: Number, ticks: int) -> Number:
    """The last tick before a moment."""
    return product(end, ticks) - 1


def model_in_ticks(model: Model, ticks: int, *, no_time: bool = False) -> Model:
    """With `no_time`, a tick has no length, and so nothing has any capacity in it."""

    def rates(column: Numbers) -> Numbers:
        return Numbers.full(len(column), 0) if no_time else multiplied(column, Fraction(1, ticks))

    def profiles(table: Mapping[int, Profile], factor: int | Fraction) -> dict[int, Profile]:
        kept = {} if no_time else table
        return {i: tuple((product(t, ticks), product(value, factor)) for t, value in kept[i]) for i in kept}

    def deadlines(column: Numbers) -> Numbers:
        return Numbers.over(multiplied(column, ticks).numerators - 1).where(column.infinite, INF)

    nodes, arcs, terminals = model.nodes, model.arcs, model.terminals
    return replace(
        model,
        continuous=False,
        nodes=replace(
            nodes,
            capacity=rates(nodes.capacity),
            capacity_profiles=profiles(nodes.capacity_profiles, Fraction(1, ticks)),
        ),
        arcs=replace(
            arcs,
            capacity=rates(arcs.capacity),
            transit=multiplied(arcs.transit, ticks),
            release=multiplied(arcs.release, ticks),
            deadline=deadlines(arcs.deadline),
            capacity_profiles=profiles(arcs.capacity_profiles, Fraction(1, ticks)),
            transit_profiles=profiles(arcs.transit_profiles, ticks),
        ),
        terminals=replace(
            terminals,
            rate=rates(terminals.rate),
            release=multiplied(terminals.release, ticks),
            deadline=deadlines(terminals.deadline),
        ),
    )


def query_in_ticks(query: Query, ticks: int) -> Query:
    times = {name: product(time, ticks) for name, time in time_arguments(query).items()}
    if query.horizon is not None:
        times["T"] = max(last_tick(query.horizon, ticks), 0)
    return replace(query, arguments={**query.arguments, **times})


def cut_in_ticks(cut: Cut, ticks: int) -> Cut:
    return stretched_cut(cut, ticks, last_tick(cut.horizon, ticks))


def links_in_time(links: CutLinks, ticks: int) -> CutLinks:
    tick = Fraction(1, ticks)
    return replace(links, t_from=multiplied(links.t_from, tick), t_to=multiplied(links.t_to, tick))


def proof_in_time(proof: Proof, ticks: int) -> Proof:
    waiting, tick = proof.waiting, Fraction(1, ticks)
    t_from, t_to = multiplied(waiting.t_from, tick), multiplied(waiting.t_to, tick)
    waiting = replace(waiting, t_from=t_from, t_to=t_to, slope=multiplied(waiting.slope, ticks))
    return replace(proof, waiting=waiting, cut=proof.cut and links_in_time(proof.cut, ticks))
