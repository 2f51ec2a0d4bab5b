"""Works out the capacity of a cut over time from the model and the cut's sides."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from flowdsl.model import INF, Cut, CutLinks, Flags, Indices, Integers, Model, Number, Numbers, Port
from flowdsl.model.attributes import Measure
from flowdsl.model.frozen import frozen
from flowdsl.model.numbers import common_denominator, indices, magnitude, with_room
from flowdsl.transforms.columns import numeric_attributes
from flowdsl.verify.exact import are_positions, clipped_steps, joined, product, sums_by, taken
from flowdsl.verify.faults import require
from flowdsl.verify.flow.expansion import ARC, KINDS, NODE, SINK, SOURCE, IntervalExpansion, Links, Periods
from flowdsl.verify.flow.timeline import Line, Stretches, first_overlap, gaps, overlaps


class Crossed(NamedTuple):
    """Rows of links from the source side to the sink side. `t_to` is INF where they cross for ever."""

    kind: Indices
    item: Indices
    t_from: Integers
    t_to: Numbers
    capacity: Numbers
    """Over the whole interval."""

    def take(self, rows: Indices | Flags) -> Crossed:
        return taken(self, rows)


@frozen(eq=False)
class Crossing:
    """All that a cut crosses at one horizon."""

    parts: tuple[Crossed, ...]
    paid: Flags
    """The terminals that add their own amount, so that the rest of the cut does not hold them back."""

    @cached_property
    def capacity(self) -> Number:
        return Numbers.of(part.capacity.sum() for part in self.parts).sum()

    def links(self, *, with_closed: bool = False) -> CutLinks:
        """The rows in order, with neighbours merged. `with_closed` keeps arcs and nodes of capacity 0."""
        rows: Crossed = joined(self.parts)
        rows = rows.take(rows.capacity.positive | (with_closed & np.isin(rows.kind, (ARC, NODE))))
        rows = rows.take(np.lexsort((rows.t_from, rows.item, rows.kind)))
        opens = np.ones(len(rows.item), dtype=bool)
        opens[1:] = (np.diff(rows.kind) != 0) | (np.diff(rows.item) != 0) | rows.t_to.infinite[:-1]
        opens[1:] |= rows.t_from[1:] != rows.t_to.numerators[:-1]
        return CutLinks(
            tuple(KINDS[kind] for kind in rows.kind[opens].tolist()),
            rows.item[opens],
            Numbers.over(rows.t_from[opens]),
            rows.t_to.take(np.roll(opens, -1)),
            _sums_by(np.cumsum(opens) - 1, rows.capacity, int(opens.sum())),
        )


def cross(expansion: IntervalExpansion, cut: Cut, horizon: Number) -> Crossing:
    """The cut within the steps `0..horizon`, whatever horizon it was meant for."""
    model = expansion.model
    times = cut.t_from, cut.t_to, Numbers.of([cut.departing_from])
    end, settled = stand_in_for_ever(model, *times) if horizon == INF else (int(horizon) + 1, None)
    if end > expansion.end:
        expansion = IntervalExpansion(model, end)
    sides = _Sides.of(cut, expansion.line, end, settled)
    links = expansion.links(cut.place, sides.place_count)
    return Crossing(*_with_terminals(sides, expansion, cut, _cross_links(sides, links)))


def check_form(model: Model, cut: Cut) -> None:
    flags = cut.counted.dtype == bool and cut.counted.shape == (len(model.terminals),)
    require(flags, "a cut does not have one `counted` flag for each terminal")
    require(are_positions(cut.sink_side, _place_count(cut)), "a cut's rows name no place that exists")
    require(len(cut.t_from) == len(cut.t_to) == len(cut.sink_side), "a cut's columns differ in length")
    start = cut.departing_from
    require(0 <= start < INF and start == math.floor(start), f"a cut counts departures from {start}, which is no step")


def _place_count(cut: Cut) -> int:
    """Places need not be numbered densely, and one that no port has is harmless."""
    return max(len(cut.place) * len(Port), magnitude(cut.place) + 1, magnitude(cut.sink_side) + 1)


def stand_in_for_ever(model: Model, *times: Numbers) -> tuple[int, int]:
    """A finite stand-in for an infinite horizon: an end for the expansion, and a step after which nothing changes.

    A link that crosses a cut after that step crosses it for ever.
    """
    columns = list(times)
    for part, attribute in numeric_attributes(model):
        profiles = part.profiles(attribute).values()
        columns.append(Numbers.of(profile[-1][0] for profile in profiles))
        if attribute.measure in (Measure.DURATION, Measure.RELEASE, Measure.DEADLINE):
            columns += [part.column(attribute), Numbers.of(value for profile in profiles for _, value in profile)]
    largest = max(magnitude(column.numerators) for column in columns) + 1
    return 4 * largest, 2 * largest


@frozen(eq=False)
class _Sides:
    line: Line
    end: int
    settled: int | None
    place_count: int
    source: Stretches
    sink: Stretches

    @staticmethod
    def of(cut: Cut, line: Line, end: int, settled: int | None) -> _Sides:
        t_from, t_to = (clipped_steps(column, 0, end, "a cut's times") for column in (cut.t_from, cut.t_to))
        used = t_from < t_to
        rows = line.stretches(indices(cut.sink_side[used]), t_from[used], t_to[used])
        require(first_overlap(rows) is None, "two rows of a cut overlap")
        sink = Stretches(np.sort(rows.start), np.sort(rows.stop))
        place_count = _place_count(cut)
        return _Sides(line, end, settled, place_count, gaps(sink, place_count * (line.end + 1)), sink)

    def within(
        self, side: Stretches, place: Indices, t_from: Integers, t_to: Integers
    ) -> tuple[Indices, Integers, Integers]:
        """The parts of intervals in which their places stand on one side, each with the row that it came from."""
        t_to = np.minimum(with_room(t_to, self.end), self.end)
        used = np.flatnonzero(t_from < t_to)
        origins = self.line.origins(indices(place[used]))
        pieces = overlaps(Stretches(origins + t_from[used], origins + t_to[used]), side)
        origins = origins[pieces.row]
        return used[pieces.row], pieces.start - origins, pieces.stop - origins

    def crossed(self, kind: Indices, periods: Periods, t_from: Integers, t_to: Integers) -> Crossed:
        rate = periods.capacity
        for_ever = np.zeros(len(t_to), dtype=bool) if self.settled is None else t_to > self.settled
        infinite = rate.infinite | (for_ever & rate.positive)
        capacity = Numbers(product(rate.numerators, np.where(infinite, 0, t_to - t_from)), rate.denominator, infinite)
        return Crossed(kind, periods.item, t_from, Numbers(np.where(for_ever, 0, t_to), 1, for_ever), capacity)


def _cross_links(sides: _Sides, links: Links) -> Crossed:
    periods = links.periods
    link, t_from, t_to = sides.within(sides.source, links.tail, periods.t_from, periods.t_to)
    transit = periods.transit[link]
    row, t_from, t_to = sides.within(sides.sink, links.head[link], t_from + transit, t_to + transit)
    link, transit = link[row], transit[row]
    return sides.crossed(links.kind[link], periods.take(link), t_from - transit, t_to - transit)


def _with_terminals(
    sides: _Sides, expansion: IntervalExpansion, cut: Cut, links: Crossed
) -> tuple[tuple[Crossed, ...], Flags]:
    terminals, place = expansion.model.terminals, expansion.terminal_places(cut.place)
    parts, paid = [links], np.zeros(len(terminals), dtype=bool)
    for kind, chosen, side, first_step in (
        (SOURCE, terminals.is_source, sides.sink, min(int(cut.departing_from), sides.end)),
        (SINK, ~terminals.is_source, sides.source, 0),
    ):
        windows = expansion.terminals.take((chosen & cut.counted)[expansion.terminals.item])
        row, t_from, t_to = sides.within(
            side, place[windows.item], np.maximum(windows.t_from, first_step), windows.t_to
        )
        by_rate = sides.crossed(np.full(len(row), kind), windows.take(row), t_from, t_to)
        capped = _at_least(_sums_by(by_rate.item, by_rate.capacity, len(terminals)), terminals.amount)
        paid |= capped & chosen & cut.counted
        parts += [by_rate.take(~capped[by_rate.item]), _by_amount(by_rate.take(capped[by_rate.item]), terminals.amount)]
    return tuple(parts), paid


def _by_amount(rows: Crossed, amount: Numbers) -> Crossed:
    """One row for each terminal, from its first crossing to its last."""
    opens = np.diff(rows.item, prepend=-1) != 0
    merged = rows.take(opens)
    return merged._replace(t_to=rows.t_to.take(np.roll(opens, -1)), capacity=amount.take(merged.item))


def _sums_by(group: Indices, values: Numbers, count: int) -> Numbers:
    infinite = np.bincount(group[values.infinite], minlength=count) > 0
    return Numbers(np.where(infinite, 0, sums_by(group, values.numerators, count)), values.denominator, infinite)


def _at_least(values: Numbers, bounds: Numbers) -> Flags:
    common = common_denominator(values, bounds)
    return ~bounds.infinite & (values.infinite | (values.scaled(common) >= bounds.scaled(common)))


def capped(copies: Integers, rate: Numbers, amount: Numbers, unit: int) -> tuple[Integers, Flags]:
    """What each terminal (a row) adds to each cut (a column), at most its amount; and where that has no end."""
    by_rate = product(copies, rate.scaled(unit)[:, None])
    amounts, unlimited = amount.scaled(unit)[:, None], amount.infinite[:, None]
    endless = (copies > 0) & rate.infinite[:, None]
    return np.where(~unlimited & (endless | (by_rate > amounts)), amounts, by_rate), endless & unlimited
