"""What several formats may get wrong in the same way, each with the words that put it right."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from statistics import median

from flowdsl.formats.networks.parts import Doubt, NetworkFile, cells, with_columns
from flowdsl.formats.table import Table

_SAMPLE = 1000
_NO_LIMIT = 99_999


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def one_of(column: str, texts: Iterable[str]) -> str:
    """The condition that a cell is among these."""
    return " or ".join(f"{column} == {quoted(text)}" for text in sorted(texts))


def none_of(column: str, texts: Iterable[str]) -> str:
    return " and ".join(f"{column} != {quoted(text)}" for text in sorted(texts))


def rows_with(table: Table, column: str, texts: Collection[str]) -> list[int]:
    return [row for row, text in enumerate(cells(table, column)) if text in texts] if texts else []


def as_float(text: str) -> float:
    """For guesses only. What is no number is NaN, for which no comparison holds."""
    with suppress(ValueError):
        return float(text)
    return math.nan


def sample(table: Table, column: str) -> list[float]:
    """Evenly spaced cells, from the same rows for each column."""
    return list(map(as_float, cells(table, column)[:: len(table) // _SAMPLE + 1]))


def typical(numbers: Iterable[float]) -> float:
    """The median of those above 0, or else NaN."""
    return median([number for number in numbers if number > 0] or [math.nan])


def placeholder_capacity(links: Table, example: str, hours: float = 1) -> list[Doubt]:
    """Files that were made for finding routes fill the column with 1, or with nines."""
    capacities = sample(links, "capacity")
    if typical(capacities) <= min(1, hours):
        message = "most capacities are 1 or less, which looks like a placeholder: that is at most one vehicle an hour"
    elif capacities and all(_NO_LIMIT <= capacity < math.inf for capacity in capacities) and hours <= 1:
        message = "the capacities are all 99999 or more, which looks like a placeholder: no link limits the flow"
    else:
        return []
    return [Doubt(message, f"give real ones in the load, such as `capacity={example}`", ("capacity=",))]


def links_without_cars(links: Table, column: str, carless: Collection[str]) -> list[Doubt]:
    if not (rows := rows_with(links, column, carless)):
        return []
    message = f"links whose `{column}` allow no `car` are loaded like the others ({len(rows):,} in all)"
    others = set(cells(links, column)) - set(carless)
    condition = one_of(column, others) if 0 < len(others) < len(carless) else none_of(column, carless)
    return [Doubt(message, f"to leave them out, end the load with `where {condition}`", (column,), links, rows)]


def labelled_by(links: Table, column: str, network: NetworkFile) -> Table:
    """Ids as labels. Some programs give one id to both directions of a road, and that cannot label either."""
    ids = cells(links, column)
    shared = {name for name, count in Counter(ids).items() if name and count > 1}
    if not shared:
        return with_columns(links, label=ids)
    network.notes.append(f"links that share their `{column}` have no label")
    keys = list(zip(ids, cells(links, "tail"), cells(links, "head"), strict=True))
    first = {key: row for row, key in reversed(list(enumerate(keys)))}
    if repeated := [row for row, key in enumerate(keys) if key[0] and first[key] != row]:
        message = f"the link `{ids[repeated[0]]}` stands here a second time, with the same ends"
        hint = "remove one of them; or, if they are two links, number all links with `label=row_number`"
        network.doubts.append(Doubt(message, hint, ("label=",), links, repeated, refuses=True))
    numbers: Sequence[str] = [str(row + 1) for row in range(len(links))]
    return with_columns(links, label=["" if name in shared else name for name in ids], row_number=numbers)


def banned_turns(count: int, origin: str) -> Doubt:
    message = f"turns that {origin} forbids are allowed here ({count:,} in all)"
    hint = "to forbid them, add `turns=true`, which splits their junctions; to allow them, add `turns=false`"
    return Doubt(message, hint, ("turns=",))
