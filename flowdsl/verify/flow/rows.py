"""A solver's rates, checked for their form and turned into whole numbers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flowdsl.model import Flags, Indices, Integers, Rates
from flowdsl.model.numbers import indices, times
from flowdsl.verify.exact import are_positions, numerators, product, whole_steps
from flowdsl.verify.faults import fault, first, require
from flowdsl.verify.flow.timeline import Line, Stretches, first_overlap


class Rows(NamedTuple):
    """Like `Rates`, with the rates as numerators over a unit that the whole flow shares."""

    item: Indices
    commodity: Indices
    t_from: Integers
    t_to: Integers
    rate: Integers

    def take(self, rows: Indices | Flags) -> Rows:
        return Rows(*(column[rows] for column in self))

    def at(self, item: Indices) -> Rows:
        """The same rows, with each item replaced by its entry in a table."""
        return self._replace(item=item[self.item])

    def negated(self) -> Rows:
        return self._replace(rate=-self.rate)

    def amounts(self) -> Integers:
        return product(self.rate, self.t_to - self.t_from)

    def on(self, line: Line, commodity_count: int = 1) -> tuple[Stretches, Integers]:
        """With a count of commodities, each has a part of the line to itself: `item * count + commodity`."""
        item = self.item if commodity_count == 1 else self.item * commodity_count + self.commodity
        return line.stretches(item, self.t_from, self.t_to), self.rate


def read_rows(rates: Rates, kind: str, names: Sequence[object], commodity_count: int, line: Line, unit: int) -> Rows:
    """`kind` and `names` say what the items are."""
    what, length = f"the {kind} rows", len(rates)
    require(are_positions(rates.item, len(names)), f"{what} name no {kind} that exists")
    known = are_positions(rates.commodity, commodity_count) and len(rates.commodity) == length
    require(known, f"{what} name no commodity that exists")
    rows = Rows(
        indices(rates.item),
        indices(rates.commodity),
        whole_steps(rates.t_from, length, f"the times of {what}"),
        whole_steps(rates.t_to, length, f"the times of {what}"),
        times(numerators(rates.rate, length, f"the rates of {what}"), unit // rates.rate.denominator),
    )
    for wrong, problem in (
        (rates.t_from.infinite | rates.t_to.infinite | rates.rate.infinite, "is infinite"),
        (rows.rate <= 0, "has a rate that is not positive"),
        (rows.t_from >= rows.t_to, "is empty"),
        ((rows.t_from < 0) | (rows.t_to > line.end), f"lies outside the steps 0..{line.end - 1}"),
    ):
        if (i := first(wrong)) is not None:
            raise fault(
                f"a row of {kind} `{names[rows.item[i]]}`, from {rates.t_from[i]} up to {rates.t_to[i]}, {problem}"
            )
    if (shared := first_overlap(rows.on(line, commodity_count)[0])) is not None:
        item, step = line.locate_one(shared)
        raise fault(f"two rows of {kind} `{names[item // commodity_count]}` overlap at step {step}")
    return rows


def last_step(*tables: Rows) -> int:
    """The last step that any row uses, or 0."""
    return max(int(np.max(rows.t_to, initial=1)) for rows in tables) - 1
