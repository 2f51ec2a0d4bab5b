"""A claim in continuous time, restated in ticks so short that all its times are whole.

Rates and bounds are constant within a tick, and stocks linear, so what holds for each tick holds at every moment.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from flowdsl.model import INF, Cut, CutLinks, Model, Number, Numbers, Profile, Proof, Query
from flowdsl.model.attributes import Attribute, Measure
from flowdsl.transforms.columns import mapped
from flowdsl.transforms.time_scaling import multiplied, product, stretched_cut, time_arguments


def last_tick(end: Number, ticks: int) -> Number:
    """The last tick before a moment."""
    return product(end, ticks) - 1


def model_in_ticks(model: Model, ticks: int, *, no_time: bool = False) -> Model:
    """With `no_time`, a tick has no length, and so nothing has any capacity in it."""

    factors: dict[Measure, int | Fraction] = {
        Measure.RATE: Fraction(1, ticks),
        Measure.DURATION: ticks,
        Measure.RELEASE: ticks,
    }

    def column(attribute: Attribute, values: Numbers) -> Numbers:
        if no_time and attribute.measure == Measure.RATE:
            return Numbers.full(len(values), 0)
        if attribute.measure == Measure.DEADLINE:  # the last tick before it
            return Numbers.over(multiplied(values, ticks).numerators - 1).where(values.infinite, INF)
        return multiplied(values, factors[attribute.measure]) if attribute.measure in factors else values

    def profile(attribute: Attribute, changes: Profile) -> Profile:
        values = column(attribute, Numbers.of(value for _, value in changes))
        return tuple(zip((product(time, ticks) for time, _ in changes), values, strict=True))

    return replace(mapped(model, column, profile), continuous=False)


def query_in_ticks(query: Query, ticks: int) -> Query:
    times = {name: product(time, ticks) for name, time in time_arguments(query).items()}
    if query.horizon is not None:
        times["T"] = max(last_tick(query.horizon, ticks), 0)
    return replace(query, arguments={**query.arguments, **times})


def cut_in_ticks(cut: Cut, ticks: int) -> Cut:
    return stretched_cut(cut, ticks, last_tick(cut.horizon, ticks))


def stretched_links(links: CutLinks, factor: int | Fraction) -> CutLinks:
    return replace(links, t_from=multiplied(links.t_from, factor), t_to=multiplied(links.t_to, factor))


def proof_in_time(proof: Proof, ticks: int) -> Proof:
    waiting, tick = proof.waiting, Fraction(1, ticks)
    t_from, t_to = multiplied(waiting.t_from, tick), multiplied(waiting.t_to, tick)
    waiting = replace(waiting, t_from=t_from, t_to=t_to, slope=multiplied(waiting.slope, ticks))
    return replace(proof, waiting=waiting, cut=proof.cut and stretched_links(proof.cut, tick))
