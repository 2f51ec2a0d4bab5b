"""What it means to widen a part of a model, and how the gain is measured."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from flowdsl.model.certificates.composite import Widenings
from flowdsl.model.network import Model
from flowdsl.model.numbers import INF, Number, Numbers, ratio
from flowdsl.model.query import Query
from flowdsl.model.result_tables import Bottleneck
from flowdsl.model.solution import Solution

DEFAULT_TOP = 5
DEFAULT_FACTOR = 2


class Part(NamedTuple):
    """Both directions of a labelled `<->` have one name, and so are one part."""

    kind: str
    name: str


def capacities(model: Model) -> dict[Part, Number]:
    """The parts that widening would change, each with the greatest finite capacity that it ever has."""
    nodes, arcs, terminals = model.nodes, model.arcs, model.terminals
    bounds: list[tuple[str, str, Number]] = []
    for kind, table in (("arc", arcs), ("node", nodes)):
        bounds += [(kind, name, bound) for name, bound in zip(table.name, table.capacity, strict=True)]
        bounds += [(kind, table.name[row], bound) for row, own in table.capacity_profiles.items() for _, bound in own]
    bounds += [("arc", arcs.name[arc], levels[-1][0]) for arc, levels in arcs.congestion.items()]
    bounds += [("storage", name, bound) for name, bound in zip(nodes.name, nodes.storage, strict=True)]
    bounds += zip(_terminal_kinds(model), terminals.name, terminals.rate, strict=True)
    found: dict[Part, Number] = {}
    for kind, name, bound in bounds:
        if 0 < bound < INF:
            found[Part(kind, name)] = max(bound, found.get(Part(kind, name), 0))
    return found


def widened(model: Model, parts: Collection[Part], factor: Number) -> Model:
    """Multiplies their capacities at all times, and the thresholds of their congestion."""
    nodes, arcs, terminals = model.nodes, model.arcs, model.terminals

    def wider(bound: Any) -> Number:
        return INF if bound == INF else ratio(bound * factor)

    def rows(kinds: Collection[str], names: tuple[str, ...]) -> set[int]:
        wanted = {part.name for part in parts if part.kind in kinds}
        return {row for row, name in enumerate(names) if name in wanted}

    def column(bounds: Numbers, chosen: set[int]) -> Numbers:
        return Numbers.of(wider(bound) if row in chosen else bound for row, bound in enumerate(bounds))

    def table(old: Any, chosen: set[int]) -> Any:
        changing: Mapping[int, Any] = old.capacity_profiles
        new = {row: tuple((time, wider(bound)) for time, bound in changing[row]) for row in chosen & changing.keys()}
        return replace(old, capacity=column(old.capacity, chosen), capacity_profiles={**changing, **new})

    roads = rows(["arc"], arcs.name)
    levels = {arc: tuple((wider(a), b) for a, b in arcs.congestion[arc]) for arc in roads & arcs.congestion.keys()}
    storage = column(nodes.storage, rows(["storage"], nodes.name))
    return replace(
        model,
        arcs=replace(table(arcs, roads), congestion={**arcs.congestion, **levels}),
        nodes=replace(table(nodes, rows(["node"], nodes.name)), storage=storage),
        terminals=replace(terminals, rate=column(terminals.rate, rows(["source", "sink"], terminals.name))),
    )


def finish(model: Model, asked: Query, solution: Solution) -> Number:
    """The horizon; for earliest arrivals, the step of the last one."""
    if asked.kind != "earliest_arrival":
        return solution.horizon
    return max((t_to - 1 for _, _, t_to in _arrivals(model, solution)), default=0)


def gain(model: Model, asked: Query, base: Solution, wider: Solution) -> Number:
    if asked.kind != "max_flow":
        return ratio(Fraction(finish(model, asked, base) - finish(model, asked, wider)))
    more = Fraction(wider.value - base.value)
    if tolerance := base.tolerance or wider.tolerance:
        return 0 if more <= 2 * tolerance * wider.value else ratio(more.limit_denominator(1000))
    return ratio(more)


def outcome(model: Model, proof: Widenings, part: Part, capacity: Any, factor: Any, wider: Solution) -> Bottleneck:
    """The row of a part, not yet ranked."""
    gained, saved = Fraction(gain(model, proof.asked, proof.base, wider)), None
    if proof.asked.kind == "earliest_arrival":
        saved = ratio(_total_time(model, proof.base) - _total_time(model, wider))
    per_unit = ratio(gained, capacity * (factor - 1))
    return Bottleneck(0, part.kind, part.name, capacity, ratio(capacity * factor), ratio(gained), per_unit, saved)


def merit(row: Bottleneck) -> tuple[Number, Number]:
    return row.gain, row.total_time_saved or 0


def _terminal_kinds(model: Model) -> list[str]:
    return ["source" if is_source else "sink" for is_source in model.terminals.is_source]


def _arrivals(model: Model, solution: Solution) -> list[tuple[Any, Any, Any]]:
    rates = solution.flow.terminals
    rows = ~model.terminals.is_source[rates.item]
    return list(zip(rates.rate.take(rows), rates.t_from.take(rows), rates.t_to.take(rows), strict=True))


def _total_time(model: Model, solution: Solution) -> Fraction:
    return Fraction(sum(rate * (end - start) * (start + end - 1) for rate, start, end in _arrivals(model, solution)), 2)
