"""What it means to widen a part of a model, and how the gain is measured."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from fractions import Fraction
from itertools import repeat
from typing import Any, NamedTuple

from flowdsl.model.attributes import Attribute, attributes_of
from flowdsl.model.certificates.composite import Widenings
from flowdsl.model.floating import simplest
from flowdsl.model.network import Model
from flowdsl.model.numbers import INF, Number, Numbers, ratio
from flowdsl.model.queries import Trait
from flowdsl.model.query import Query
from flowdsl.model.result_tables import Bottleneck
from flowdsl.model.solution import Solution
from flowdsl.transforms.columns import with_columns

DEFAULT_TOP = 5
DEFAULT_FACTOR = 2


class Part(NamedTuple):
    """Both directions of a labelled `<->` have one name, and so are one part."""

    kind: str
    name: str


class _Bound(NamedTuple):
    """A column that can be widened, with the part that each of its rows belongs to."""

    table: Any
    attribute: Attribute
    parts: list[Part]


def _bounds(model: Model) -> Iterator[_Bound]:
    sides = ["source" if is_source else "sink" for is_source in model.terminals.is_source]
    for table, name, kinds in (
        (model.arcs, "capacity", repeat("arc")),
        (model.nodes, "capacity", repeat("node")),
        (model.nodes, "storage", repeat("storage")),
        (model.terminals, "rate", sides),
    ):
        yield _Bound(table, attributes_of(table.owner)[name], list(map(Part, kinds, table.name)))


def capacities(model: Model) -> dict[Part, Number]:
    """The parts that widening would change, each with the greatest finite capacity that it ever has."""
    bounds: list[tuple[Part, Number]] = []
    for table, attribute, parts in _bounds(model):
        bounds += zip(parts, table.column(attribute), strict=True)
        bounds += [(parts[row], bound) for row, profile in table.profiles(attribute).items() for _, bound in profile]
    bounds += [(Part("arc", model.arcs.name[arc]), levels[-1][0]) for arc, levels in model.arcs.congestion.items()]
    found: dict[Part, Number] = {}
    for part, bound in bounds:
        if 0 < bound < INF:
            found[part] = max(bound, found.get(part, 0))
    return found


def widened(model: Model, parts: Collection[Part], factor: Number) -> Model:
    """Multiplies their capacities at all times, and the thresholds of their congestion."""
    chosen = set(parts)

    def wider(part: Part, bound: Any) -> Number:
        return ratio(bound * factor) if part in chosen and bound != INF else bound

    changes: dict[str, dict[str, Any]] = defaultdict(dict)
    for table, attribute, own in _bounds(model):
        changes[table.owner][attribute.column] = Numbers.of(map(wider, own, table.column(attribute)))
        if profiles := table.profiles(attribute):
            changes[table.owner][attribute.profile_column] = {
                row: tuple((time, wider(own[row], bound)) for time, bound in profile)
                for row, profile in profiles.items()
            }
    changes["arc"]["congestion"] = {
        arc: tuple((wider(Part("arc", model.arcs.name[arc]), threshold), time) for threshold, time in levels)
        for arc, levels in model.arcs.congestion.items()
    }
    return with_columns(model, changes)


def finish(model: Model, asked: Query, solution: Solution) -> Number:
    """The horizon; for earliest arrivals, the step of the last one."""
    if not asked.has(Trait.EARLIEST_ARRIVALS):
        return solution.horizon
    return max((t_to - 1 for _, _, t_to in _arrivals(model, solution)), default=0)


def gain(model: Model, asked: Query, base: Solution, wider: Solution) -> Number:
    if asked.horizon is None:
        return ratio(Fraction(finish(model, asked, base) - finish(model, asked, wider)))
    more = Fraction(wider.value - base.value)
    if base.tolerance or wider.tolerance:  # what is less than this share of the value is a rounding error
        return 0 if more * 10**12 <= wider.value else simplest(more)
    return ratio(more)


def outcome(model: Model, proof: Widenings, part: Part, capacity: Any, factor: Any, wider: Solution) -> Bottleneck:
    """The row of a part, not yet ranked."""
    gained, saved = Fraction(gain(model, proof.asked, proof.base, wider)), None
    if proof.asked.has(Trait.EARLIEST_ARRIVALS):
        saved = ratio(_total_time(model, proof.base) - _total_time(model, wider))
    per_unit = ratio(gained, capacity * (factor - 1))
    return Bottleneck(0, part.kind, part.name, capacity, ratio(capacity * factor), ratio(gained), per_unit, saved)


def merit(row: Bottleneck) -> tuple[Number, Number]:
    return row.gain, row.total_time_saved or 0


def _arrivals(model: Model, solution: Solution) -> list[tuple[Any, Any, Any]]:
    rates = solution.flow.terminals
    rows = ~model.terminals.is_source[rates.item]
    return list(zip(rates.rate.take(rows), rates.t_from.take(rows), rates.t_to.take(rows), strict=True))


def _total_time(model: Model, solution: Solution) -> Fraction:
    return Fraction(sum(rate * (end - start) * (start + end - 1) for rate, start, end in _arrivals(model, solution)), 2)
